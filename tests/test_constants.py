"""Related constants are never taken for independent ones in a proof of absence."""

from random import Random

import pytest
import sympy
from conftest import SCALE
from oracles import assert_antiderivative, assert_first_integral, assert_vanishes, derive, slope_of, x, y
from sympy import CRootOf, E, EulerGamma, I, Rational, cbrt, cos, erf, erfc, erfi, exp, log, pi, sin, sqrt

import hybrid
from hybrid.symbolic.space import Space

a = sympy.Symbol("a")
HALF = Rational(1, 2)
# Two constants, of which the second is the square of the first.
SQUARES = [
    (sqrt(pi), pi),
    (cbrt(pi), pi ** Rational(2, 3)),
    (sqrt(2 * pi), 2 * pi),
    (sqrt(1 + pi), 1 + pi),
    (exp(HALF), E),
    (exp(sqrt(2) + HALF), E * exp(sqrt(8))),
    (2 ** sqrt(2), 4 ** sqrt(2)),
    (6**pi, 4**pi * 9**pi),
    (pi ** sqrt(2), pi ** sqrt(8)),
    (log(4), 4 * log(2) ** 2),
    (sqrt(log(8)), 3 * log(2)),
    (log(6), (log(2) + log(3)) ** 2),
    (log(2 * pi), (log(2) + log(pi)) ** 2),
    (log(3 + 2 * sqrt(2)), 4 * log(1 + sqrt(2)) ** 2),
    (log(1000003 * 1000033), (log(1000003) + log(1000033)) ** 2),
    (exp(2 * pi * I / 5), exp(4 * pi * I / 5)),
    (exp(a), exp(2 * a)),
    (log(2 * a), (log(a) + log(2)) ** 2),
]


@pytest.mark.parametrize(("c", "square"), SQUARES, ids=str)
def test_a_factor_that_needs_a_relation(c, square):
    F = y**2 - square * x**2 + c
    result = hybrid.integrating_factor(F)
    assert result.kind == "liouvillian" and hybrid.check(result.to_dict())
    assert_vanishes(derive(log(result.expr) - c * x**2 + 2 * log(y - c * x), F))


@pytest.mark.parametrize(
    "integral",
    [
        log(x + 4**x),
        log(x + 6**x),
        log(x + 2**x + 8**x),
        4**x / log(4) + 2**x / log(2),
        x * a**x,
        log(x + a**x),
        log(x + Rational(9, 4) ** x) + Rational(3, 2) ** x,
        x / (1 + exp(x**2) * erf(x)),
        x / (1 + exp(-(x**2)) * erfi(x)),
        log(x + pi * exp(4 * x**2) * erfc(2 * x)),
    ],
    ids=str,
)
def test_planted_antiderivatives(integral):
    f = sympy.expand_log(integral.diff(x), factor=True)
    result = hybrid.integrate(f, x)
    assert_antiderivative(result, f)
    assert hybrid.check(result.to_dict())


@pytest.mark.parametrize(
    "f",
    [
        (1 + 1 / x) / (x + log(2 * x)) + 1 / ((x + 1) * log(2 * x)) - 1 / ((x + 1) * (log(x) + log(2))),
        1 / (x * log(x) * log(x**2)),
        log(x**2) / ((x + 1) * log(x)),
        (2 * x) ** sqrt(2) / (x ** sqrt(2) * (x + 1)),
    ],
    ids=str,
)
def test_logarithms_that_differ_by_a_constant(f):
    result = hybrid.integrate(f, x)
    assert_antiderivative(result, f)
    assert hybrid.check(result.to_dict())


def test_a_choice_of_branch_is_stated():
    absent = hybrid.integrate(log(x**2) / (x + log(x)), x)
    assert not absent and "near x = 2" in absent.notes[0]


@pytest.mark.parametrize("c", [pi, E + exp(sqrt(2)), pi + exp(pi), log(Rational(3, 2)), sin(1), sqrt(pi) + pi], ids=str)
def test_a_known_independence_needs_no_assumption(c):
    result = hybrid.integrating_factor(y**2 + c * x, 4)
    assert not result and "assum" not in str(result) and "generic" not in result.reason


@pytest.mark.parametrize("c", [pi + E, log(2) + log(3), EulerGamma, pi**pi, sin(1) + pi], ids=str)
def test_an_unknown_independence_is_stated(c):
    result = hybrid.integrating_factor(y**2 + c * x, 4)
    assert not result and "assuming that" in result.reason and "assuming" in result.to_dict()["reason"]


@pytest.mark.parametrize(
    "F",
    [
        y**2 - x**2 + sin(1) ** 2 + cos(1) ** 2,
        y**2 - (1 + pi**2) * x**2 + sqrt(1 + pi**2),
        y**2 - x**2 + 8 * cos(pi / 9) ** 3 - 6 * cos(pi / 9),
        y**2 - x**2 + 2 * sympy.sinh(1) / (E - 1 / E),
    ],
    ids=str,
)
def test_a_relation_that_cannot_be_used_leaves_the_search_undecided(F):
    """Each of these has a Liouvillian factor."""
    with pytest.raises(hybrid.Undecided, match="no proof") as stop:
        hybrid.integrating_factor(F, 4)
    assert all(", if " in statement for statement in stop.value.proved)


def test_an_answer_that_divides_by_a_hidden_zero_is_not_returned():
    with pytest.raises(hybrid.Undecided, match="may be zero"):
        hybrid.integrate(x ** (sin(1) ** 2 + cos(1) ** 2 - 2), x)
    F = sin(1) * y / x + cos(1)
    assert_first_integral(hybrid.first_integral(F).expr, F)


QUINTIC = [CRootOf(x**5 - x - 1, i) for i in range(3)]


@pytest.mark.parametrize(
    ("numbers", "degree"),
    [
        ([cbrt(2), cbrt(3), cbrt(5)], 27),
        ([cbrt(2), cbrt(3), cbrt(6), cbrt(12)], 9),
        ([2 ** Rational(1, 64), 2 ** Rational(1, 32), sqrt(2)], 64),
        ([sqrt(3 + 2 * sqrt(2)), sqrt(2), sympy.GoldenRatio, sqrt(5)], 4),
        ([sympy.root(-1, 3), I, sqrt(3)], 4),
        (QUINTIC[:2], 20),
        (QUINTIC, 60),
    ],
    ids=str,
)
def test_number_fields_have_their_true_degree(numbers, degree):
    space, f = Space((x, y), numbers), sum(number * x**i for i, number in enumerate(numbers))
    square = space.expr(space.fraction(f) ** 2)
    assert space.numbers.degree == degree and space.fraction(square) == space.fraction(f) ** 2
    assert_vanishes((square - f**2).xreplace({root: root.eval_approx(40) for root in QUINTIC}))


def test_three_cube_roots():
    F = cbrt(2) * x + cbrt(3) * y + cbrt(5)
    result = hybrid.first_integral(F)
    assert result.problem["F"] == F and hybrid.check(result.to_dict())
    assert_first_integral(result.expr, F)


def test_a_field_of_the_largest_degree():
    c = 2 ** Rational(1, 64)
    assert hybrid.first_integral(c * y / x).expr == log(y) - c * log(x)


def test_two_roots_of_one_polynomial():
    first, second = (CRootOf(x**3 - 3 * x - 1, i) for i in range(2))
    F = slope_of(first * log(x + second) + y)
    assert_first_integral(hybrid.first_integral(F).expr, F)


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_constants_come_back_with_their_values(seed):
    rng = Random(seed)

    def constant():
        base, n = rng.choice([2, 3, 4, 6, Rational(8, 9), pi, 2 * pi, 1 + sqrt(2), E]), rng.choice([-2, 1, 3])
        return rng.choice([log(base**n), base ** (n * rng.choice([HALF, sqrt(2), pi, 1 + sqrt(2)]))])

    f = sum(constant() * constant() * x**i for i in range(3))
    space = Space((x, y), [f])
    back = space.expr(space.fraction(f))
    assert abs((back / f - 1).subs(x, Rational(3, 7)).evalf(30, chop=True)) < 1e-20
    assert space.fraction(back) == space.fraction(f)


@pytest.mark.parametrize("function", [erf, erfi, erfc])
@pytest.mark.parametrize("u", [x, 2 * x, x - 1, x / 3 + 1, a * x, sqrt(2) * x], ids=str)
def test_error_functions_integrate_to_2f2(function, u):
    f = exp(-(u**2) if function is erfi else u**2) * function(u)
    result = hybrid.integrate(f, x)
    assert_antiderivative(result, f, [(Rational(3, 7), 0)], closed=u.subs(x, 0) == 0)
    if (function, u) == (erfi, x):
        assert result.expr == x**2 * sympy.hyper([1, 1], [3 * HALF, 2], -(x**2)) / sqrt(pi)
