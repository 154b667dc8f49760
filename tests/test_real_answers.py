"""Answers are real where they are needed. NumPy is the judge, since it gives nan for any step that is not real."""

import pickle
from random import Random

import mpmath
import numpy as np
import pytest
import sympy
from conftest import SCALE
from oracles import assert_first_integral, numerical_solution, x, y
from paper import cubic
from sympy import Rational, log

import hybrid


def values_of(expr, variables, *arrays):
    with np.errstate(all="ignore"):
        return sympy.lambdify(variables, expr, "numpy")(*map(np.array, arrays))


def is_real_round(expr, centre):
    angles = np.linspace(0.1, 6.2, 9)
    values = values_of(expr, (x, y), centre[0] + np.cos(angles) / 50, centre[1] + np.sin(angles) / 50)
    return np.isrealobj(values) and np.isfinite(values).all()


@pytest.mark.parametrize(
    ("system", "centres"),
    [
        ("x'=-4y+x^2, y'=4x+y^2", [(0, 0)]),
        ("x'=x(1+y), y'=-y(x+1)", [(-1, -1)]),
        ("x'=y(x-1), y'=-x(x-3)(2x-1)(x-2)", [(0, 0), (0.5, 0), (2, 0), (3, 0)]),
        ("x'=(x-1)y, y'=x + y^2 sqrt(2)", [(0, 0)]),
    ],
)
def test_the_real_form_is_real_near_every_centre(system, centres):
    result = hybrid.first_integral(system)
    points = hybrid.singular_points(system).points
    turning = [own.coordinates for own in points if own.kind in ("centre", "focus", "centre or focus")]
    assert turning and set(turning) <= {tuple(map(sympy.nsimplify, centre)) for centre in centres}
    assert all(is_real_round(result.real_expr, list(map(float, centre))) for centre in turning)
    assert_first_integral(result.real_expr, result.problem["F"])
    assert f"first integral = {result.real_expr}" in str(result)
    assert hybrid.from_dict(result.to_dict()).real_expr == pickle.loads(pickle.dumps(result)).real_expr


def test_expr_keeps_its_meaning():
    result = hybrid.first_integral("x'=-4y+x^2, y'=4x+y^2")
    assert result.expr.has(log(x - y - 4)) and sympy.cancel(result.expr.diff(y) - result.U) == 0
    rational, riccati = hybrid.first_integral("-x/y"), hybrid.first_integral("x + y^2")
    assert (rational.real_expr, riccati.real_expr) == (x**2 + y**2, None)


def test_planted_centres():
    rng = Random(3)
    for _ in range(4 * SCALE):
        p, q, c = (rng.choice([-3, -2, 2, 3]) for _ in range(3))
        # The gradient of this first integral vanishes at (p, q), where it has an extremum.
        integral = abs(c) * (x / p - log(x)) + (y - q) ** 2 + rng.randint(0, 1) * (y - q) ** 3
        result = hybrid.first_integral(sympy.cancel(-integral.diff(x) / integral.diff(y)))
        assert is_real_round(result.real_expr, (p, q))


@pytest.mark.parametrize(
    ("f", "interval"),
    [
        ("log(x/(1 - x))", (0.2, 0.7)),
        ("atanh(x)", (-0.5, 0.7)),
        ("atanh(x)/x^2", (0.2, 0.7)),
        ("log(1 - x^2)", (-0.5, 0.7)),
        ("log((x - 100)/(101 - x))", (100.2, 100.7)),
        ("exp(x)*sin(10x)", (-1, 1)),
        ("sin(log(x^2))", (0.5, 3)),
        ("1/sqrt(1 - x^2)", (-0.5, 0.7)),
        ("x*asin(x)", (-0.5, 0.7)),
        ("x*exp(x)*cos(x) + sqrt(x)", (0.5, 2)),
        ("|x - 1|", (1.5, 3)),
    ],
)
def test_an_antiderivative_is_real_where_its_integrand_is(f, interval):
    result = hybrid.integrate(f)
    low, high = values_of(result.expr, [x], interval)
    area = mpmath.quad(sympy.lambdify(x, result.problem["f"], "mpmath"), np.linspace(*interval, 5))
    assert high - low == pytest.approx(float(area)) and hybrid.check(result.to_dict())


@pytest.mark.parametrize("f", ["sqrt(1 + x^3)", "x^x", "sin(sin(x))"])
def test_what_no_change_integrates_is_refused_and_not_absent(f):
    with pytest.raises(hybrid.InputError, match="does not rule one out"):
        hybrid.integrate(f)


@pytest.mark.parametrize(
    ("F", "start", "ends"),
    [(y**2 - x**4, (Rational(-1, 2), 2), [-0.45, -1]), (y**2 + x**2, (Rational(1, 2), 0), [0.9, -0.5])],
)
def test_a_riccati_solution_is_in_real_functions_that_scipy_has(F, start, ends):
    (solution,) = hybrid.dsolve(F, ics=start).explicit
    assert not solution.has(sympy.hyper)
    for end in ends:
        steps = (node.subs(x, end).evalf() for node in sympy.preorder_traversal(solution))
        assert all(step.is_real for step in steps)
        assert float(solution.subs(x, end)) == pytest.approx(next(numerical_solution(F, *start, [end]))[1], abs=1e-6)


def test_what_real_constants_miss_is_said():
    assert any("only the solutions with C1 > 0" in note for note in hybrid.dsolve("f'' = exp(f)").notes)
    assert any("the real root" in note for note in hybrid.dsolve("y' = 1/y^2").notes)
    assert not any("real" in note for text in ("x'' = -x", "y' = -x/y") for note in hybrid.dsolve(text).notes)


def test_the_cubic_has_two_logarithms():
    a, b = sympy.symbols("a b")
    r = sympy.sqrt(x**2 - y**2)
    result = hybrid.first_integral(cubic(a, b))
    assert result.expr == result.real_expr and len(result.expr.atoms(log)) == 2
    expected = a * log((x - r) / y) + b * log((r - 1) / (r + 1))
    point = {x: 3, y: 1, a: 2, b: 5}
    assert abs(float(result.expr.subs(point))) == pytest.approx(abs(float(expected.subs(point))))


@pytest.mark.parametrize("weights", [sympy.symbols("a b"), (3, sympy.pi), (sympy.pi, 3), (1, sympy.sqrt(2))])
def test_a_logarithm_that_was_turned_has_no_double_sign(weights):
    logarithms = hybrid.first_integral(cubic(*weights)).expr.atoms(log)
    assert len(logarithms) == 2
    for logarithm in logarithms:
        assert "-(" not in str(logarithm) and logarithm.subs({x: 3, y: 1}).is_real
