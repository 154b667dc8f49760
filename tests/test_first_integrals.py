"""Planted first integrals and integrating factors of every class."""

from random import Random

import paper
import pytest
import sympy
from conftest import SCALE
from oracles import (
    assert_first_integral,
    assert_vanishes,
    degree_of_first_integral,
    derive,
    fraction,
    random_polynomial,
    slope_of,
    x,
    y,
)
from sympy import Rational, atan, exp, log, sqrt

import hybrid
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.search.minimal_factor import simplest_factor
from hybrid.symbolic.space import Space


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_planted_rational_integrals(seed):
    rng = Random(seed)
    degree = rng.randint(1, 6)
    F = slope_of(random_polynomial(rng, degree) / random_polynomial(rng, rng.randint(0, degree)))
    assert degree_of_first_integral(hybrid.first_integral(F, seed=seed).R, F) == degree


def test_a_composite_integral_gives_the_least_degree():
    inner = (x**2 + y) / (x - y**2 + 1)
    assert hybrid.first_integral(slope_of(inner**3 + inner), 6).degree == 2


@pytest.mark.parametrize("degrees", [(1, 1), (2, 2), (4, 3), (6, 7)])
def test_the_family_of_section_3_2(degrees):
    rng = Random(0)
    F, U = paper.darbouxian(*(random_polynomial(rng, degree) for degree in degrees))
    found = hybrid.integrating_factor(F)
    assert (found.k, found.degree) == (1, degrees[0] + 2 * degrees[1])
    assert all(part.is_constant() for part in fraction(found.expr / U))
    assert_first_integral(hybrid.first_integral(F).expr, F)


@pytest.mark.parametrize("k", [2, 3, 6, 7, 11])
def test_algebraic_factors(k):
    """The first integral is ∫dz/(z³ + 2)^(1/k) − x·(z³ + 2)^(1 − 1/k), for z = x + y."""
    z = x + y
    F = (z**3 + 2) / (1 - (1 - Rational(1, k)) * 3 * x * z**2) - 1
    U = (1 - (1 - Rational(1, k)) * 3 * x * z**2) * (z**3 + 2) ** Rational(-1, k)
    for result in (hybrid.integrating_factor(F), hybrid.first_integral(F, kind="darbouxian")):
        assert (result.kind, result.k) == ("darbouxian", k)
        assert all(part.is_constant() for part in fraction(result.R / U**k))
    assert_first_integral(result.expr, F)
    assert not hybrid.first_integral(F, 12, "rational")


def test_step_8_finds_the_least_k_from_a_liouvillian_factor():
    F = 1 + (Rational(1, 6) / x + Rational(3, 4) / (x + 1)) * y
    result = hybrid.integrating_factor(F, 3)
    assert (result.k, result.R) == (12, 1 / (x**2 * (x + 1) ** 9))


def test_step_9_turns_a_liouvillian_factor_into_a_rational_one():
    phi = y + x**7
    F = slope_of(exp(x) * phi).simplify()
    result = hybrid.integrating_factor(F, 2)
    assert (result.k, result.R) == (1, 1 / phi)
    space = Space((x, y))
    foliation = Foliation(space.fraction(F))
    assert (
        space.fraction(1 / phi)
        == simplest_factor(foliation, Invariant("liouvillian", None, space.fraction(sympy.S.Zero))).R
    )


def test_irrational_exponents_stay_liouvillian():
    F = 1 + y / (x**2 - 2)
    result = hybrid.integrating_factor(F)
    assert result.kind == "liouvillian"
    assert_vanishes(derive(result.expr, F, 1))


@pytest.mark.parametrize(
    "integral",
    [
        log(x) + sqrt(2) * log(y + 1) + x / y,
        atan((x + y) / (x * y - 1)) + log(x**2 + y) - 1 / (x + y) ** 2,
        sqrt(3) * log((y - sqrt(3) * x) / (y + sqrt(3) * x)) + x,
        y * sqrt(1 - x**2) - sympy.asin(x),
        y * exp(-(x**2)) - sqrt(sympy.pi) * sympy.erf(x),
        x * exp(y) + sympy.Ei(y),
        exp((x + 1 / y) ** 2) / x + sqrt(sympy.pi) * sympy.erfi(x + 1 / y),
        log((y - sqrt(x)) / (y + sqrt(x))) + sqrt(x),
    ],
    ids=str,
)
def test_closed_forms_of_planted_integrals(integral):
    F = sympy.simplify(slope_of(integral))
    result = hybrid.first_integral(F)
    assert_first_integral(result.expr, F)
    assert not result.expr.has(sympy.Integral, sympy.I)


def test_cubic_residues_give_a_root_sum():
    F = (x + y) ** 3 + x + y
    result = hybrid.first_integral(F)
    assert result.expr.has(sympy.RootSum)
    assert_first_integral(result.expr, F)


def test_a_quadrature_along_a_path_differentiates():
    F = (1 + y**2) * (1 - 2 * x * y) / (1 + x**2)
    result = hybrid.first_integral(F)
    assert result.k == 4 and result.expr.has(sympy.Integral)
    assert_vanishes(derive(result.expr, F), [(Rational(1, 3), Rational(1, 2))])


def test_a_closed_form_that_fails_verification_gives_way_to_a_quadrature(monkeypatch):
    monkeypatch.setattr(
        "hybrid.solvers.first_integrals.rational_equations.first_integral_expr", lambda *_: y * exp(-(x**2))
    )
    result = hybrid.first_integral(2 * x * y + 2)
    assert result.expr.has(sympy.Integral)
    assert_first_integral(result.expr, 2 * x * y + 2)


def test_riccati_class():
    airy = hybrid.first_integral("x - y^2")
    assert (airy.kind, airy.R, airy.expr) == ("riccati", 0, None) and "Derivative(u(x), (x, 2)) = x*u(x)" in str(airy)
    z = y**3 + x * y
    F = (x - z**2 - z.diff(x)) / z.diff(y)
    result = hybrid.first_integral(F)
    assert result.kind == "riccati" and fraction(derive(result.R, F, 2) - F.diff(y, 3) / 2)[0].is_zero()
    # The second equation is solved by (∂𝓕/∂y)^(−1/2), for any first integral 𝓕.
    second = result.linear_equations[1]
    (f,) = second.atoms(sympy.core.function.AppliedUndef)
    u = sqrt(x) * sympy.besseli(Rational(1, 3), 2 * x ** Rational(3, 2) / 3)
    w = u.diff(x) - z * u
    assert_vanishes((second.lhs - second.rhs).subs(f, w / sqrt(z.diff(y))).doit())
    assert not hybrid.first_integral(F, kind="liouvillian")


def test_absence_states_its_bounds():
    result = hybrid.first_integral("-(x^3 + y)/y")
    assert dict(result.bounds) == {"degree": 100, "kind": "riccati", "rational_degree": 10000, "max_k": 6}


def test_invariant_curves_come_with_their_cofactors():
    result = hybrid.first_integral("y*(2*x - 3)/(x*(5 - y))")
    B, A = sympy.fraction(result.problem["F"])
    assert {curve.polynomial for curve in result.curves} == {x, y}
    for p, K in ((curve.polynomial, curve.cofactor) for curve in result.curves):
        assert sympy.expand(A * p.diff(x) + B * p.diff(y) - K * p) == 0


def test_a_rational_integral_past_the_bound_can_surface():
    """With two integrating factors of degree 3, a relation need not be either of them."""
    result = hybrid.first_integral("(y^2 - 1)/x", 2)
    assert_first_integral(result.expr, (y**2 - 1) / x)


@pytest.mark.parametrize(("F", "R"), [("0", y), ("1", x - y), ("2*x", x**2 - y), ("y^2", (x * y + 1) / y)])
def test_degenerate_equations(F, R):
    assert hybrid.first_integral(F).R == R


def test_degree_zero():
    assert not hybrid.first_integral("0", 0, "rational")
    assert hybrid.first_integral("x^5", 0).R == 1


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (("y", -1), {}, "degree must be at least 0"),
        (("y", 2.5), {}, "whole number"),
        (("y", 2, "elementary"), {}, "kind must be"),
        (("1/((x+1)^2 - x^2 - 2*x - 1)",), {}, "zero denominator"),
        ((sympy.sin(x) + x * y**3,), {}, r"contains sin\(x\)"),
        ((sqrt(y**3 + 1) + x,), {}, r"contains sqrt\(y\*\*3 \+ 1\)"),
        ((None,), {}, "must be text or a SymPy expression"),
        ((float("nan"),), {}, "not finite"),
        (("y",), {"backend": "tpu"}, "backend must be"),
        (("y",), {"threads": 0}, "threads must be at least 1"),
        (("y",), {"timeout": -1}, "timeout must be"),
        (("y",), {"variables": "x"}, "two different names"),
    ],
)
def test_bad_input(arguments, keywords, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.first_integral(*arguments, **keywords)


def test_the_users_own_symbols_come_back():
    t, u = sympy.symbols("t u", positive=True)
    assert hybrid.first_integral(-t / u, variables=(t, u)).expr == t**2 + u**2
    real = sympy.Symbol("x", real=True)
    assert hybrid.first_integral(-real / y).expr == real**2 + y**2
