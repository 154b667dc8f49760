from random import Random

import mpmath
import pytest
import sympy
from conftest import SCALE
from oracles import assert_antiderivative, assert_vanishes, derive, fraction, random_polynomial, telescoper_defect, x, y
from sympy import Ei, LambertW, Rational, atan, atanh, cosh, cot, erf, exp, log, pi, polylog, sinh, sqrt, tan, tanh

import hybrid

a = sympy.Symbol("a")
INSIDE = [(Rational(3, 7), 0), (Rational(4, 5), 0)]


@pytest.mark.parametrize("seed", range(10 * SCALE))
def test_random_antiderivatives_of_the_logarithm_foliation(seed):
    """Differentiate Ei terms, polylogarithms, logarithms and a rational part, and integrate back."""
    rng = Random(seed)

    def n():
        return rng.choice([-3, -2, -1, 1, 2, 3])

    pole, S = rng.choice([y + n(), y**2 + n(), y**3 + y + n()]), random_polynomial(rng, rng.randint(1, 2), 3)
    exact = random_polynomial(rng, 2, 3) / (x ** rng.randint(0, 2) * rng.choice([S, pole, x + 5]) ** rng.randint(1, 2))
    G = derive(exact + n() * log(S) + n() * atan(x * y + n()), 1 / x)
    G += n() * x ** n() / pole + n() * y ** rng.randint(0, 3) / rng.choice([x + 4, x**2 + x + 1, x**3 + 2])
    result = hybrid.integrate_ln_foliation(G)
    assert_antiderivative(result, G.subs(y, log(x)), INSIDE[:1])
    assert hybrid.check(result.to_dict())
    if result.telescoper.order <= 3:
        assert fraction(telescoper_defect(result.telescoper, G, 1 / x))[0].is_zero()
    spoiled = hybrid.integrate_ln_foliation(G + 1 / (x + y + 7))
    assert not spoiled and spoiled.pole == x + log(x) + 7


@pytest.mark.parametrize(
    "f",
    [
        x**3 / (exp(x) - 1),
        x**2 / (exp(x) + 1),
        x * LambertW(x),
        1 / LambertW(x),
        log(x) / (x**2 * (3 * x**2 + 7 * x + 2)),
        x * exp(2 * x) / (1 + exp(-x)),
        x * sinh(x) / cosh(x) ** 3,
        exp(x + 1) / (exp(x) + 1),
        x * 2**x,
        exp(x) / (x**2 + x + 1),
        exp(-(x**2)) * x**4,
        exp(1 / x) / (x + 1),
        x * exp(x**3),
        exp(x / (x**2 + 1)) * (1 - x**2) / (x * (x**2 + 1)),
        x**3 / (exp(x**2) + 1),
        x**2 * tan(x) ** 3,
        x * cot(2 * x + 1),
        1 / (2 + sympy.cos(x)),
        x**2 * tanh(x),
        atan(x) ** 2 / x**2,
        x / ((x**2 + 1) ** 2 * atan(x)),
        x * atanh(x) ** 2,
        log(x) * log(2 * x),
        log((x + 1) / (x + 2)) ** 2 / x,
        x**2 * log(x**2 + x + 3),
        log(x**2 + 1) / (x + 2),
        log(x**2 + 2) ** 2,
        x**3 / log(x**2 + 2),
        x**3 * LambertW(x**2),
        exp(x**2) * erf(x) / x**2,
        sqrt(pi) * x**3 * exp(x**2) * erf(x),
        x ** sqrt(2) / (1 + x ** sqrt(2)),
        x * exp(a * x) / (exp(a * x) + 1),
        log(x) / (x**2 + a),
        1 / (x**3 + x + 3),
        sympy.S(3),
        exp((2 * x + 2) / (x + 1)) / x,
    ],
    ids=str,
)
def test_closed_forms(f):
    result = hybrid.integrate(f, x)
    assert_antiderivative(result, f, INSIDE)
    assert hybrid.check(result.to_dict())


@pytest.mark.parametrize(
    "f", [log(x) / (1 + x), x**3 / (exp(x) - 1), log(x) / (x**2 + x + 1), (x**2 - 3) / (x**4 - 5 * x**2 + 7)], ids=str
)
def test_real_and_continuous_for_positive_x(f):
    J = hybrid.integrate(f, x).expr
    low, high = (complex(J.subs(x, value).evalf()) for value in (0.25, 7.0))
    assert abs(low.imag) + abs(high.imag) < 1e-10
    assert abs(high.real - low.real - mpmath.quad(sympy.lambdify(x, f, "mpmath"), mpmath.linspace(0.25, 7, 28))) < 1e-9


def test_answers_are_in_the_users_functions():
    assert hybrid.integrate(log(x) / (1 + x)).expr == log(x) * log(x + 1) + polylog(2, -x)
    assert hybrid.integrate("1/LambertW(x)").expr == x / LambertW(x) + Ei(LambertW(x))
    assert not hybrid.integrate(cot(x) ** 3).expr.has(sympy.I, exp)
    t = sympy.Symbol("t", positive=True)
    assert hybrid.integrate(y * exp(t), t).expr == y * exp(t) and hybrid.integrate(exp(t)).expr == exp(t)


@pytest.mark.parametrize(
    "f", [exp(x**2) / (x + 1), log(x**2 + x + 1) ** 2 / x, (2 * x + 1) * (x**2 + x) / (exp(x**2 + x) + 1)], ids=str
)
def test_quadratures_can_be_differentiated_and_evaluated(f):
    result = hybrid.integrate(f, x)
    assert result.expr.has(sympy.Integral) and result.telescoper and hybrid.check(result.to_dict())
    assert_antiderivative(result, f, INSIDE[:1], closed=False)
    low, high = (result.expr.subs(x, value).evalf(10) for value in (Rational(1, 2), 1))
    assert abs(high - low - mpmath.quad(sympy.lambdify(x, f, "mpmath"), [0.5, 1])) < 1e-7


@pytest.mark.parametrize(
    ("f", "pole"),
    [(1 / ((x + 1) * log(x)), log(x)), (exp(x) / (x + exp(x)), x + exp(x)), (tan(x) / x, x), (1 / atan(x), atan(x))],
)
def test_absence_names_the_pole(f, pole):
    result = hybrid.integrate(f, x)
    assert isinstance(result, hybrid.Absent) and result.pole == pole and not result.bounds


def test_with_an_equation():
    F = x - y**2
    assert_vanishes(derive(hybrid.integrate(F / y + y**2 - x, ode=F).expr, F) - (F / y + y**2 - x))
    assert not hybrid.integrate("1/(x + y^3)", ode=F, degree=6)


@pytest.mark.parametrize("f", [exp(x) * log(x), exp(x) + exp(x**2), log(log(x)), sqrt(x) * exp(x), erf(x)])
def test_integrands_with_no_telescoper_are_solved_as_equations(f):
    result = hybrid.integrate(f, x)
    assert_antiderivative(result, f)
    assert result.telescoper is None and hybrid.check(result.to_dict())


@pytest.mark.parametrize(
    ("f", "names"),
    [
        (exp(x) / log(x), ["exp(x)", "log(x)"]),
        (1 / (exp(x) + exp(x**2)), ["exp(x)", "exp(x**2)"]),
        (1 / log(log(x)), ["log(log(x))"]),
        (1 / (sqrt(x) + exp(x)), ["sqrt(x)"]),
        (1 / erf(x), ["erf(x)", "exp(x**2)"]),
    ],
)
def test_unsupported_integrands_are_named(f, names):
    with pytest.raises(hybrid.InputError) as error:
        hybrid.integrate(f, x)
    assert all(name in str(error.value) for name in names)
