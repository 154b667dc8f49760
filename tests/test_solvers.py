"""`dsolve` and `plane_dsolve`."""

import paper
import pytest
import sympy
from oracles import flow, x, y
from sympy import Eq, Rational, S, exp, sqrt, tan

import hybrid

t, C1 = sympy.symbols("t C1")
u = sympy.Function("u")


@pytest.mark.parametrize(
    "equation",
    [
        u(t).diff(t) - u(t) * (1 - u(t)),
        Eq(t * u(t).diff(t), 2 * u(t) + t**3),
        (t * u(t)).diff(t) - u(t) ** 2,
        u(t) * u(t).diff(t) + t,
        u(t).diff(t) - t * u(t) - 1,
    ],
    ids=str,
)
def test_explicit_solutions(equation):
    solutions = hybrid.dsolve(equation, u(t)).equations
    assert solutions and all(s.lhs == u(t) and s.has(C1) for s in solutions)
    assert all(sympy.checkodesol(equation, solution)[0] for solution in solutions)


def test_an_implicit_solution():
    result = hybrid.dsolve("y' = (x + y)/(x - y)")
    f = sympy.Function("y")(x)
    assert result.equations == (Eq(sympy.atan(f / x) - sympy.log(x**2 + f**2) / 2, C1),) and not result.explicit


@pytest.mark.parametrize(
    ("equation", "ics", "expected"),
    [
        ("y' = y(1 - y)", (0, "1/2"), 1 / (1 + exp(-x))),
        ("y' = y(1 - y)", "y(0) = 1", S.One),
        ("y y' = -x", {sympy.Function("y")(0): -2}, -sqrt(4 - x**2)),
        ("y' = 1 + y^2", (0, 1), tan(x + sympy.pi / 4)),
        ("y' = y^2", (3, 0), S.Zero),
    ],
)
def test_initial_conditions(equation, ics, expected):
    assert hybrid.dsolve(equation, ics=ics).explicit == (expected,)


def test_missed_solutions():
    assert hybrid.dsolve("y' = y^2").missed == (y,)
    assert hybrid.dsolve("y' = y(1 - y)").missed == (y,)
    assert hybrid.dsolve("y' = x y + 1").missed == ()


@pytest.mark.parametrize(
    ("equation", "ics", "message"),
    [
        (u(t).diff(t, 2) + t * u(t), None, "not of first order"),
        ("y''' = y", None, "not of first order"),
        (u(t).diff(t) ** 2 - u(t), None, "not linear in u'"),
        (sympy.sin(u(t).diff(t)) - u(t), None, "not linear in u'"),
        (u(t).diff(t) - sympy.sin(t * u(t)), None, r"sin\(t\*u\)"),
        (u(t).diff(t) - u(t - 1), None, r"u\(t - 1\)"),
        (Eq(u(t), t), None, "no derivative"),
        ("y' = 1/y", (0, 0), "singular at the initial point"),
        ("y' = y", "z(0) = 1", "initial condition"),
    ],
)
def test_errors_say_which_part_is_at_fault(equation, ics, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.dsolve(equation, ics=ics)


SYSTEMS = {
    "example 7": (paper.A_7, paper.B_7),
    "example 8": (paper.A_8, paper.B_8),
    "example 9": (paper.A_9, paper.B_9),
    "oscillator": (y, -x),
    "damped": (y, -x - y),
    "node": (y, -2 * x - 3 * y),
    "Duffing": (y, -x - x**3),
    "A = 0": (S.Zero, y**2 + x),
    "B = 0": (x**2 + y, S.Zero),
    "equal rates": (-3 * x * y / (x * y + 7 * x + 5 * y),) * 2,
    "cusps": (3 * x, 4 * y),
    "homogeneous": (y**2, x**2),
    "logistic": (x * (1 - x), x * y + y),
}


def change(expr, start, end):
    before, after = (complex(expr.subs({x: p, y: q}).evalf(15)) for p, q in (start, end))
    return (after - before) / max(abs(before), 1), after - before


@pytest.mark.parametrize("name", SYSTEMS)
def test_systems_agree_with_numerical_integration(name):
    A, B = SYSTEMS[name]
    solution, start = hybrid.plane_dsolve(A, B), (Rational(5, 2), Rational(7, 4))
    end = flow(A, B, start, 0.0625)
    assert abs(change(solution.first_integral, start, end)[0]) < 1e-9
    assert abs(change(solution.time, start, end)[1] - 0.0625) < 1e-8
    assert solution.time.has(sympy.Integral) == (name in ("example 9", "Duffing", "homogeneous")) and hybrid.check(
        solution.to_dict()
    )


@pytest.mark.parametrize(("A", "B"), [(x - x * y / 4, x * y / 5 - 3 * y / 5), (-3 * x * y / 7, 3 * x * y / 7 - 5 * y)])
def test_a_first_integral_without_a_time(A, B):
    solution, start = hybrid.plane_dsolve(A, B), (Rational(5, 2), Rational(7, 4))
    assert solution.time is None and "no telescoper of order at most 6 and degree at most 20" in solution.notes[0]
    assert abs(change(solution.first_integral, start, flow(A, B, start, 0.5))[0]) < 1e-9


def test_time_on_a_curve_of_high_degree():
    solution = hybrid.plane_dsolve(y**3 + x, -(x**3) - y)
    assert solution.first_integral == x**4 + 4 * x * y + y**4 and "Y(s, c) is the branch" in solution.notes[0]
    assert hybrid.check(solution.to_dict())


def test_ways_to_give_a_system():
    p, q = sympy.Function("x")(t), sympy.Function("y")(t)
    forms = [
        ("x' = y, y' = -x",),
        ("dx/dt = y\ndy/dt = -x",),
        ("ẋ = y; ẏ = -x",),
        ("y' = -x", "x' = y"),
        ("{x'[t] == y[t], y'[t] == -x[t]}",),
        ([Eq(p.diff(t), q), Eq(q.diff(t), -p)],),
    ]
    assert {hybrid.plane_dsolve(*form) for form in forms} == {hybrid.plane_dsolve(y, -x)}
    for form, message in ((("0", "0"), "both zero"), (("x' = t*y, y' = x",), "autonomous"), (("x",), "two components")):
        with pytest.raises(hybrid.InputError, match=message):
            hybrid.plane_dsolve(*form)
    assert not hybrid.plane_dsolve("y", "-x^3 - y", degree=6)


@pytest.mark.parametrize(
    ("text", "M", "N", "expected"),
    [
        ("(x + y^2) dx - 2xy dy = 0", x + y**2, -2 * x * y, x**-2),
        ("xdy - ydx = x^2 dx", -y - x**2, x, None),
        ("x y' + 2 x^2 y = 1", 2 * x**2 * y - 1, x, exp(x**2) / x),
        ("dy/y = dx/x + x dx", -1 / x - x, 1 / y, S.One),
        ("(x + y)*(y' - y) = 0", -y * (x + y), x + y, 1 / (y * (x + y))),
        ("x' = x*(1 - y), y' = y*(x - 2)", y * (2 - x), x * (1 - y), 1 / (x * y)),
        ("y' = 2xy + 2", -2 * x * y - 2, S.One, exp(-(x**2))),
    ],
)
def test_the_multiplier_makes_the_typed_form_exact(text, M, N, expected):
    result = hybrid.integrating_factor(text)
    mu = result.multiplier
    assert sympy.simplify((mu * M).diff(y) - (mu * N).diff(x)) == 0 and expected in (None, mu)
    assert "factor of dy - F dx" in str(result) and ("multiplier" in str(result)) == (N != 1)
    assert hybrid.from_dict(result.to_dict()) == result and hybrid.check(result.to_dict())


@pytest.mark.parametrize(
    ("equation", "missed"),
    [
        ("y*y' + y = 0", {y}),
        ("(x + y)*y' = 0", {x + y}),
        ("(y - a x) dx = (y - a x) y dy", {sympy.Symbol("a") * x - y}),
        ("(y - 1)*(y' - y^2) = 0", {y, y - 1}),
        ("y*y' = y^3", {y}),
        ("y*y' = 0", set()),
        ("x*y' = x", set()),
        (sympy.Function("y")(x) * (sympy.Function("y")(x).diff(x) + 1), {y}),
    ],
)
def test_a_common_factor_is_a_solution(equation, missed):
    result = hybrid.dsolve(equation)
    lines = str(result).split("\n")
    assert set(result.missed) == missed and len(set(lines)) == len(lines) and hybrid.check(result.to_dict())


def test_two_solutions_through_one_point():
    result = hybrid.dsolve("y*y' + y = 0", ics=(0, 0))
    assert result.explicit == (-x,) and "y = 0 is also a solution through the initial point" in result.notes


def test_a_regular_point_where_the_arctangent_jumps():
    result = hybrid.dsolve("y' = (x + y)/(x - y)", ics="y(0) = 1")
    assert (result.expr, result.constant) == (sympy.log(x**2 + y**2) / 2 + sympy.atan(x / y), 0)


def test_a_quadrature_starts_at_the_initial_point():
    result = hybrid.dsolve("y' = 2xy + 1/(x - 1)", ics="y(2) = 0")
    assert {integral.limits[0][1] for integral in result.explicit[0].atoms(sympy.Integral)} == {2}
    assert abs(result.explicit[0].subs(x, Rational(21, 10)).evalf() - 0.1183961794) < 1e-9 and result.constant == 0


@pytest.mark.parametrize(
    ("F", "start"),
    [
        ((x + y) / (x - y), (0, -2)),
        ((2 * x + y) / (x + y), (0, 1)),
        ((x**2 + y**2 + y) / x, (1, 0)),
        (y * (y + x**2 + y**2) / (x * y - x**2 - y**2), (1, 0)),
        (x * y + 1 / (x + 2), (-3, 1)),
        (y**2 / (x - 1) + x * y, (2, 1)),
        (1 / (2 * x * y + 1 / (y - 1)), (1, 3)),
        ((1 + y**2) * (1 - 2 * x * y) / (1 + x**2), (2, 1)),
    ],
    ids=str,
)
def test_particular_solutions_agree_with_numerical_ones(F, start):
    result, start = hybrid.dsolve(F, ics=start), tuple(map(S, start))
    end = dict(zip((x, y), flow(S.One, F, start, 0.03125), strict=True))
    left = result.expr - result.constant if result.curve is None else result.curve
    assert abs(left.subs(end).evalf(12, chop=1e-11)) < 1e-8 and hybrid.check(result.to_dict())
