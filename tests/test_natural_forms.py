"""Answers in the form that people write, real where the problem is, and checked against numerical ones."""

import re
from dataclasses import replace
from itertools import takewhile
from random import Random

import mpmath
import numpy as np
import pytest
import sympy
from conftest import SCALE
from oracles import numerical_solution, x, y
from sympy import LambertW, Rational, besselj, cos, cosh, exp, log, sin, sinh, sqrt, tan, tanh

import hybrid

a, C1 = sympy.symbols("a C1")
SPECIAL = (sympy.Integral, sympy.hyper, LambertW, sympy.erf, sympy.erfi, sympy.Si, besselj, sympy.besseli, sympy.airyai)


@pytest.mark.parametrize(
    ("equation", "explicit", "missed"),
    [
        ("y' = y", [C1 * exp(x)], []),
        ("y' = y(1 - y)", [1 / (1 + C1 * exp(-x))], [y]),
        ("x y' + a y + x^2 = 0", [C1 * x**-a - x**2 / (a + 2)], []),
        ("y' = 2y/x", [C1 * x**2], []),
        ("y' = y^2", [1 / (C1 - x)], [y]),
        ("y' = -y/(1 + y)", [LambertW(C1 * exp(-x)), LambertW(C1 * exp(-x), -1)], []),
        ("y' + y = sin(x)", [C1 * exp(-x) + sin(x) / 2 - cos(x) / 2], []),
        ("y' = sqrt(y)", [(C1 + x / 2) ** 2], [y]),
        ("y' = y log(a y)", [exp(C1 * exp(x)) / a], []),
        ("y' = sin(y)", [2 * sympy.atan(C1 * exp(x))], [cos(y / 2)]),
        ("y' = sqrt(1 - y^2)", [sin(C1 + x)], [y - 1, y + 1]),
    ],
)
def test_the_constant_is_absorbed(equation, explicit, missed):
    result = hybrid.dsolve(equation)
    assert list(result.explicit) == explicit and set(result.missed) == set(missed) and hybrid.check(result.to_dict())
    values = {x: Rational(1, 3), C1: Rational(1, 5), a: 3}
    assert abs(result.expr.subs(y, explicit[0]).subs(values).evalf() - 0.2) < 1e-12


def test_no_branch_cut_where_none_is_needed():
    assert hybrid.dsolve("x(x^2 + y^2) dx + y dy = 0").expr == exp(x**2) * (x**2 + y**2 - 1)


def test_particular_forms():
    g, c, m, t = sympy.symbols("g c m t", positive=True)
    v = sympy.Function("v")
    (falling,) = hybrid.dsolve(v(t).diff(t) - g + c * v(t) ** 2 / m, v(t), {v(0): 0}).explicit
    assert falling == sqrt(g * m / c) * tanh(sqrt(c * g / m) * t)
    assert hybrid.dsolve("y' = 1/(1 - x)", ics=(0, 0)).explicit == (-log(1 - x),)
    assert hybrid.dsolve("y' = y/(1 + y)", ics=(0, -2)).explicit == (LambertW(-2 * exp(x - 2), -1),)
    assert hybrid.dsolve("x^2 + y^2", ics=(0, 0)).explicit == (
        x * besselj(Rational(3, 4), x**2 / 2) / besselj(Rational(-1, 4), x**2 / 2),
    )


def test_a_note_says_where_a_branch_holds():
    assert "the explicit solution holds where x/2 + 1 >= 0" in hybrid.dsolve("y' = sqrt(y), y(0) = 1").notes
    assert "the explicit solution holds where b >= 0" in hybrid.dsolve("y y' = 1, y(0) = b").notes
    assert "y = 0 is also a solution through the initial point" in hybrid.dsolve("y' = sqrt(y), y(0) = 0").notes


def agrees_with_numerical_solution(F, x0, y0):
    """Near the point to many digits, and then on the whole interval of existence, within 5 of the point."""
    result, step = hybrid.dsolve(F, ics=(x0, y0)), 1 / 4096
    (branch,) = result.explicit
    rate = sympy.lambdify((x, y), F, "mpmath")
    with mpmath.workdps(30):
        expected = mpmath.odefun(rate, mpmath.mpf(x0.p) / x0.q, mpmath.mpf(y0.p) / y0.q, tol=1e-14)(float(x0) + step)
        is_special = branch.has(*SPECIAL)
        end = (mpmath.mpf if is_special else np.float64)(float(x0) + step)
        value = sympy.lambdify(x, branch, ["mpmath", "sympy"] if is_special else "numpy")(end)
    is_right_near = (is_special or np.isrealobj(value)) and abs(value - expected) < 1e-9
    return is_right_near and not wrong_places(result, F, x0, y0) and hybrid.check(result.to_dict())


def promised(result, place):
    """Whether the notes leave this x in the range of the explicit solution."""
    found = (re.match("the explicit solution holds (?:only for|where) ([^;]*)", note) for note in result.notes)
    ranges = [match[1].split(" < x < ") for match in found if match]
    conditions = [c for r in ranges for c in (r if len(r) == 1 else [f"x > {r[0]}", f"x < {r[1]}"])]
    return all(sympy.sympify(condition).subs(x, place) for condition in conditions)


def wrong_places(result, F, x0, y0):
    """Where the formula is promised and differs from a numerical solution."""
    formula, wrong = sympy.lambdify(x, result.explicit[0], ["mpmath", "sympy"]), []
    for direction in (-1, 1):
        values = numerical_solution(F, x0, y0, [float(x0) + direction * 0.2371 * k for k in range(1, 22)])
        for place, value in takewhile(lambda pair: promised(result, pair[0]), values):
            if not abs(formula(mpmath.mpf(place)) - value) < 1e-5 * (1 + abs(value)):
                wrong.append(place)
    return wrong


# Each is regular at every point whose coordinates are odd multiples of 1/4.
REAL_EQUATIONS = """y*(1 - y);
1/(1 - x); (y**2 - 2)/x; y/(2*x); x/y**2; -x/y; (1 - x*y)/(x**2 - 1); y**3 - y; 1/(x**4 + 4);
y/(1 + y); y/(3*x) + 1/(x - 1); x*y + 1; sin(y); tan(x)*y + 1; 2*cos(x)*cos(y); exp(x - y); (y - exp(x))**2 + exp(x);
sqrt(y**2 + 1); tan(y/x) + y/x; coth(y); x - y**2; x**2 - y**2; y**2 + x*y + 3; -y**2 - 3/x; y**2 + x**2 + 1;
(y**2*(1 - x) + x)/(2*x**2 - 2*x); y**2 + exp(x); y**2 + 1/x**3; x**2 + y**2; sin(x + y); y*sin(x)/x;
x*y/(x**2 - 1) + 1; 1/(x**2 - x + 1); 1/(2 + cos(x)); y**2 - x**3; cos(x - y)"""


@pytest.mark.parametrize("F", [sympy.sympify(text.strip()) for text in REAL_EQUATIONS.split(";")], ids=str)
def test_solutions_through_a_random_point_are_real_and_hold_throughout(F):
    rng = Random(str(F))
    for _ in range(SCALE):
        assert agrees_with_numerical_solution(F, *(Rational(2 * rng.randint(-4, 3) + 1, 4) for _ in "xy"))


@pytest.mark.parametrize("F", [x**2 + y**2, y**2 + x**3, y**2 + x**2 - 2, x - y**2], ids=str)
def test_riccati_equations_at_the_centre_of_their_substitution(F):
    assert agrees_with_numerical_solution(F, Rational(0), Rational(1, 2))
    (branch,) = hybrid.dsolve(F, ics=(0, Rational(1, 2))).explicit
    assert abs((branch.diff(x) - F.subs(y, branch)).subs(x, -0.25).evalf()) < 1e-12


@pytest.mark.parametrize(
    ("problem", "place", "expected"),
    [
        ("y' = x^2 + y^2, y(1) = 1", -0.5, 0.258756),
        ("y' = x*y/(x^2-1) + 1, y(-1/2) = 0", 0.5, 0.906900),
        ("y' = y*sin(x)/x, y(-1) = 1", 1, 6.633723),
        ("y' = sin(x+y), y(0) = 0", 3, 0.785094),
    ],
)
def test_a_formula_stays_the_same_solution(problem, place, expected):
    result = hybrid.dsolve(problem)
    assert abs(result.explicit[0].subs(x, place).evalf() - expected) < 1e-5 and not result.notes


@pytest.mark.parametrize(
    ("F", "x0", "interval"),
    [(cos(x) / (x**2 + 1), 1, "x > 0"), (x / (2 + cos(x)), 1, "-pi < x < pi"), (sin(x - y) / x, 1, "x < 4.")],
    ids=str,
)
def test_a_formula_that_leaves_the_solution_has_its_interval(F, x0, interval):
    result = hybrid.dsolve(F, ics=(x0, 0))
    assert any(note.startswith(f"the explicit solution holds only for {interval}") for note in result.notes)
    assert not wrong_places(result, F, x0, 0) and wrong_places(replace(result, notes=()), F, x0, 0)


def test_a_motion_has_its_interval():
    notes = hybrid.dsolve("x' = 1, y' = cos(x)/(x^2+1), x(0)=1, y(0)=0").notes
    assert any("holds only for t > -1;" in note for note in notes)


def test_a_sum_over_roots_needs_no_interval():
    result = hybrid.dsolve("y' = y/(2x + 8) + 1/(x^2 + 1), y(1) = 1")
    assert result.explicit[0].has(sympy.RootSum) and not any("holds" in note for note in result.notes)


@pytest.mark.parametrize(("F", "x0"), [(log(1 + x) / x, 1), (log(x + 3) / (x + 2), 1), (x / (exp(x) - 1), -1)], ids=str)
def test_a_dilogarithm_on_its_cut(F, x0):
    assert not wrong_places(hybrid.dsolve(F, ics=(x0, 1)), F, x0, 1)


def test_a_stored_curve_with_no_point_is_no_false_claim():
    result = hybrid.dsolve("y' = 2 sqrt(y^2 + 1) + 13")
    assert not result.missed and hybrid.check(replace(result, missed=(y + sqrt(y**2 + 1),)))


def test_half_a_line_is_no_orbit():
    result = hybrid.dsolve("x' = -y - x*sqrt(x^2+y^2), y' = x - y*sqrt(x^2+y^2)")
    assert not any(curve.subs({x: 0, y: -1}) == 0 for curve in result.missed) and hybrid.check(result.to_dict())
    assert not hybrid.check(replace(result, missed=(y + sqrt(x**2 + y**2),)))


@pytest.mark.parametrize(
    "equation",
    ["y' = y^2 + x^n", "y' = y^2 + a x^2 + b", "(1 - x^2)(y' + y^2) - 2x y + a = 0", "y' = y^2 - 25/x^4 + 1/x^3"],
)
def test_general_solutions_in_special_functions(equation):
    result = hybrid.dsolve(equation)
    (branch,) = result.explicit
    residual = branch.diff(x) - result.problem["F"].subs(y, branch)
    values = {symbol: Rational(3 + i, 11) for i, symbol in enumerate(sympy.ordered(residual.free_symbols))}
    assert abs(residual.subs(values).evalf(20, maxn=30)) < 1e-12 and hybrid.check(result.to_dict())


def test_another_riccati_equation_leads_with_the_linear_one():
    result = hybrid.dsolve("y' = y^2 + x^3 + x + 1")
    assert not result.explicit and "ordinary linear equation" in str(result).split("\n")[2]


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (cos(x), sin(x)),
        (sin(x) / x, sympy.Si(x)),
        (sinh(2 * x) / x, sympy.Shi(2 * x)),
        (sin(x), -cos(x)),
        (tanh(x), log(cosh(x))),
        (tan(x), -log(cos(x))),
        (x * sin(x), sin(x) - x * cos(x)),
        (x * cosh(x), x * sinh(x) - cosh(x)),
        (1 / (1 + sin(x)), -cos(x) / (1 + sin(x))),
        (sin(x) / (2 + cos(x)), -log(cos(x) + 2)),
    ],
    ids=str,
)
def test_antiderivatives_are_in_the_users_functions(f, expected):
    assert hybrid.integrate(f).expr == expected


@pytest.mark.parametrize(
    "f",
    [
        *(1 / (2 + cos(x)), 1 / (3 + sin(x) + cos(x)), 1 / (1 + sin(x) ** 2), cos(x) / (2 + sin(x)) ** 2, sin(x) ** 4),
        *(1 / (2 - sin(3 * x)) ** 2, 1 / cosh(x), 1 / (x**2 + 4 - sympy.pi), 1 / (x**4 + 1), sin(2 * x) * cos(3 * x)),
    ],
    ids=str,
)
def test_antiderivatives_of_continuous_functions_are_real_and_do_not_jump(f):
    result, rng = hybrid.integrate(f), Random(str(f))
    low, high = rng.uniform(-7, -4), rng.uniform(4, 7)
    values = sympy.lambdify(x, result.expr, "numpy")(np.array([low, high]))
    expected = mpmath.quad(sympy.lambdify(x, f, "mpmath"), mpmath.linspace(low, high, 30))
    assert np.isrealobj(values) and abs(values[1] - values[0] - expected) < 1e-9 and hybrid.check(result.to_dict())


def test_a_jump_that_stays_has_a_note():
    assert "it may jump by a constant where tan(x/2) is infinite" in hybrid.integrate("1/(a + b cos(x))").notes
    assert "it may jump by a constant where x = 0" in hybrid.integrate("cos(x)/(x^2 + 1)").notes
    assert not hybrid.integrate("atan(x)/x").notes and not hybrid.integrate("log(x)/(x^2 + 1)").notes


@pytest.mark.parametrize(
    ("problem", "expected", "side"),
    [
        ("y' = sqrt(y^2), y(0) = -1", -exp(-x), "-y"),
        ("y' = sqrt(y^2), y(0) = 2", 2 * exp(x), "y"),
        ("y' = sqrt(4y^2) - 2, y(0) = 0", exp(-2 * x) - 1, "-y"),
        ("y' = y sqrt(x^2 - 2x + 1), y(0) = 1", exp(x - x**2 / 2), "1 - x"),
    ],
)
def test_the_root_of_a_square_is_taken_on_the_side_of_the_point(problem, expected, side):
    result = hybrid.dsolve(problem)
    assert result.explicit == (expected,) and hybrid.check(result.to_dict())
    assert sympy.sympify(result.notes[0].partition("holds where ")[2]) == (sympy.sympify(side) >= 0)


def test_the_root_of_a_square_has_a_first_integral():
    assert hybrid.check(hybrid.first_integral("sqrt(y^2)")) and hybrid.check(hybrid.plane_dsolve("sqrt(x^2)", "y"))


@pytest.mark.parametrize("damping", [1, 3])
def test_the_damped_oscillator(damping):
    result = hybrid.dsolve("x'' + a x' + x = 0, x(0)=1, x'(0)=0")
    expected = mpmath.odefun(lambda t, z: [z[1], -damping * z[1] - z[0]], 0, [1, 0])(2)[0]
    assert abs(result.explicit[0].subs({a: damping, result.t: 2}).evalf() - expected) < 1e-10 and hybrid.check(result)
    assert set(result.conditions) == {a, a - 2, a + 2}
