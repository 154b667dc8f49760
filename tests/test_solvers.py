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
        ("y' = y(1 - y)", (0, "1/2"), exp(x) / (exp(x) + 1)),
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
    assert set(hybrid.dsolve("y' = y(1 - y)").missed) == {y, y - 1}
    assert hybrid.dsolve("y' = x y + 1").missed == ()


@pytest.mark.parametrize(
    ("equation", "ics", "message"),
    [
        (u(t).diff(t, 2) + u(t), None, "not of first order"),
        ("y'' = y", None, "not of first order"),
        (u(t).diff(t) ** 2 - u(t), None, "not linear in u'"),
        (sympy.sin(u(t).diff(t)) - u(t), None, "not linear in u'"),
        (u(t).diff(t) - sympy.sin(u(t)), None, r"sin\(u\)"),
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
    for form, message in ((("0", "0"), "both zero"), (("x' = t, y' = x",), "autonomous"), (("x",), "two components")):
        with pytest.raises(hybrid.InputError, match=message):
            hybrid.plane_dsolve(*form)
    assert not hybrid.plane_dsolve("y", "-x^3 - y", degree=6)
