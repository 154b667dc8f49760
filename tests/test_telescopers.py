from dataclasses import replace
from random import Random

import paper
import pytest
import sympy
from conftest import SCALE
from oracles import assert_vanishes, derive, fraction, random_polynomial, telescoper_defect, x, y
from sympy import Rational, exp, sqrt

import hybrid

AIRY = x - y**2


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_planted_antiderivatives_with_no_factor(seed):
    rng = Random(seed)
    H, S = random_polynomial(rng, 2) / random_polynomial(rng, 2), random_polynomial(rng, 1)
    rational = hybrid.find_telescoper(derive(H, AIRY), AIRY, factor=None)
    assert rational.order == 0 and sympy.cancel(rational.certificate - H).is_Rational
    G = derive(H + sympy.log(S), AIRY)
    T = hybrid.find_telescoper(G, AIRY)
    assert (T.coefficients, T.factor) == ((0, 1), None) and fraction(telescoper_defect(T, G, AIRY))[0].is_zero()
    assert_vanishes(derive(hybrid.integrate_telescoper(T).expr, AIRY) - G)


def test_the_free_constant_is_canonical():
    H = (x * y + 1) / (x + y**2)
    found = {hybrid.find_telescoper(derive(H, AIRY), AIRY, seed=seed, degree=2 + seed).certificate for seed in range(3)}
    assert len(found) == 1


def test_the_least_order_wins_over_the_least_degree():
    G = x**2 / y**2 + x**9 * y**5
    assert hybrid.find_telescoper(G, 1 / x, factor=1).order == 1
    assert hybrid.find_telescoper(G, 1 / x, order=6, degree=3, factor=1).order >= 1
    assert not hybrid.find_telescoper(G, 1 / x, order=1, degree=3, factor=1)


@pytest.mark.parametrize(
    ("G", "F", "factor"), [(1 / (x * y), 1 / x, None), (1 / (y + 1), y, None), (1 / (y + 1), y, exp(-x))]
)
def test_a_simpler_factor_than_the_given_one_hides_nothing(G, F, factor):
    T = hybrid.find_telescoper(G, F, factor=factor)
    assert T.order == 1 and fraction(telescoper_defect(T, G, F))[0].is_zero()


def test_forms_of_the_factor():
    F = 1 - x * y / (x**2 + 1)
    for factor in (sqrt(x**2 + 1), "sqrt(x^2 + 1)", "(x^2+1)/sqrt(x^2+1)", hybrid.integrating_factor(F), "auto"):
        T = hybrid.find_telescoper(y / x, F, factor=factor)
        assert (T.factor.k, T.factor.R, T.order) == (2, x**2 + 1, 2)


@pytest.mark.parametrize("factor", ["y", "0", "exp(x^2)", "sqrt(x)", "exp(-x^2)*(x + 1)", "sin(x)"])
def test_a_wrong_factor_is_an_input_error(factor):
    with pytest.raises(hybrid.InputError, match="factor"):
        hybrid.find_telescoper("y/x", "2*x*y + 2", factor=factor)


def test_a_rational_first_integral_is_reported():
    with pytest.raises(hybrid.Undecided, match="rational first integral") as stop:
        hybrid.find_telescoper("1/(x + y + 1)", "-x/y")
    assert stop.value.first_integral.expr == x**2 + y**2


def test_a_zero_integrand():
    T = hybrid.find_telescoper(0, AIRY)
    assert (T.coefficients, T.certificate) == ((1,), 0)


def test_the_checker_rejects_near_misses():
    G, F, U, degree, _ = paper.TELESCOPERS["I6"]
    T = hybrid.find_telescoper(G, F, degree=degree, factor=U)
    tiny = Rational(1, 10**30)
    misses = [
        replace(T, certificate=T.certificate + tiny * x),
        replace(T, coefficients=(T.coefficients[0] + tiny, 0, 1)),
        replace(T, coefficients=tuple(2 * a for a in T.coefficients), certificate=2 * T.certificate),
        replace(T, coefficients=(), certificate=sympy.S.Zero),
        replace(T, factor=replace(T.factor, R=2 / y)),
        replace(T, factor=None),
    ]
    assert hybrid.check_telescoper(T) and not any(hybrid.check_telescoper(miss.to_dict()) for miss in misses)


def test_reducing_a_pseudo_telescoper():
    """x·T + y·(D_h T) for T: D_h I + 3I = x³/y²."""
    H = x**3 / y**2
    T = hybrid.reduce_telescoper([3 * x, x + 3 * y, y], x * H + y * H.diff(y), x**2 / y**2, 1 / x, 1)
    assert (T.coefficients, T.certificate) == ((3, 1), H)
    with pytest.raises(hybrid.InputError, match="not a pseudo-telescoper"):
        hybrid.reduce_telescoper([3 * x, x + 3 * y, y], x * H, x**2 / y**2, 1 / x, 1)


@pytest.mark.parametrize(
    ("G", "F", "roots"),
    [
        ((x**2 + x) * (2 * x + 1) / (y + 1), (2 * x + 1) * y, "repeated"),
        (2 * x * y / ((x**2 + 2) ** 2 * (y + 1)), 4 * y / (x**2 + 2), "complex"),
        (y * x / (y + 1) / (x**2 - 2) ** 2, 4 * y / (x**2 - 2), "irrational"),
        (y**2 / x, 2 * x * y + 2, "hyperexponential"),
        (y / x, 1 - x * y / (x**2 + 1), "algebraic"),
    ],
)
def test_integrating_telescopers_with_all_kinds_of_roots(G, F, roots):
    J = hybrid.integrate_telescoper(hybrid.find_telescoper(G, F).to_dict())
    assert_vanishes(derive(J.expr, F) - G, [(Rational(3, 4), Rational(2, 3))])


def test_sol_series():
    taylor = sympy.series(1 / (1 - sympy.log(x)), x, 1, 6).removeO().subs(x, x + 1).expand()
    expected = [taylor.coeff(x, n) for n in range(6)]
    assert hybrid.sol_series(y**2 / x, (1, 1), 6) == expected
    one, _, square = hybrid.sol_series(y**2 / x, (1, 1), 6, 2, modulus=101)
    assert one == [1, 0, 0, 0, 0, 0]
    assert square == [c.p * pow(c.q, -1, 101) % 101 for c in ((taylor**2).expand().coeff(x, n) for n in range(6))]
    for point, modulus in (((0, 1), None), ((1, 1), 100), ((1, 1), 5), ((101, 1), 101), (("1/101", 1), 101)):
        with pytest.raises(hybrid.InputError):
            hybrid.sol_series(y**2 / x, point, 6, modulus=modulus)
