"""x(t) and y(t), initial conditions for systems, and whole problems as people paste them."""

from random import Random

import pytest
import sympy
from conftest import SCALE
from oracles import flow, x, y
from sympy import Eq, Rational, S, cos, exp, sin

import hybrid

t = sympy.Symbol("t")


def follows_the_flow(A, B, start):
    result = hybrid.plane_dsolve(A, B, ics=(1, *start))
    values = [complex(z.subs(t, Rational(9, 8))) for z in result.explicit]
    errors = [abs(value - end) for value, end in zip(values, flow(A, B, start, 0.125), strict=True)]
    return max(errors) < 1e-10 and not sympy.Tuple(*result.explicit).has(sympy.I) and hybrid.check(result.to_dict())


def test_every_linear_system_is_explicit():
    rng = Random(5)
    special = [(1, 1, 0, 1), (0, 1, 0, 0), (0, 0, 1, 0), (2, 0, 0, 3), (1, 2, 2, 4), (0, 1, -1, 0), (2, -4, 1, -2)]
    for a, b, c, d in special + [[rng.randint(-3, 3) for _ in range(4)] for _ in range(4 * SCALE)]:
        A, B = a * x + b * y + rng.randint(1, 2), c * x + d * y + rng.randint(-2, 2)
        assert follows_the_flow(S(A), S(B), (Rational(5, 7), Rational(-2, 3)))
        X, Y = hybrid.plane_dsolve(A, B).explicit
        assert all(
            sympy.expand(z.diff(t) - S(f).subs({x: X, y: Y}, simultaneous=True)) == 0 for z, f in ((X, A), (Y, B))
        )
        assert sympy.Matrix([X, Y]).jacobian(sympy.symbols("C1 C2")).subs(t, 0).det() != 0


def test_a_symbolic_linear_system_is_short():
    result = hybrid.plane_dsolve("a x + b y", "c x + d y")
    assert len(result.explicit) == 2 and len(format(result, "full")) < 1500 and hybrid.check(result.to_dict())


@pytest.mark.parametrize(
    ("A", "B"),
    [
        (x * (1 - x), x * y + y),
        (x * y, -y),
        (-x * y, -x * y),
        (x * (1 - x**2 - y**2) - y, x + y * (1 - x**2 - y**2)),
        (S.One, sin(x) - y),
    ],
    ids=str,
)
def test_other_explicit_motions(A, B):
    assert follows_the_flow(A, B, (Rational(6, 5), Rational(1, 3))) and len(hybrid.plane_dsolve(A, B).explicit) == 2


@pytest.mark.parametrize(("B", "has_start"), [(x - x**3, False), (x - x**3, True), (x - x**2, True), (-sin(x), True)])
@pytest.mark.parametrize("x0", [Rational(6, 5), Rational(-4, 5)])
def test_the_quadrature_for_the_time_is_real(B, has_start, x0):
    start = x0, Rational(1, 3)
    time = hybrid.plane_dsolve(y, B, ics=start if has_start else None).time
    before, after = (time.subs(dict(zip((x, y), p, strict=True))).evalf(12) for p in (start, flow(y, B, start, 0.125)))
    assert before.is_real and after.is_real and abs(after - before - 0.125) < 1e-9


@pytest.mark.parametrize(
    "text",
    [
        "y' = y, y(0) = 2",
        "y'(x) = y(x); y(0) = 2",
        "dy/dx = y\ny(0) = 2\n",
        "y' = y with y(0)=2",
        "y(0) = 2 and y' = y",
        "DSolve[{y'[x] == y[x], y[0] == 2}, y[x], x]",
        "DSolve[y'[x] == y[x] && y[0] == 2, y, x]",
        "dsolve({diff(y(x), x) = y(x), y(0) = 2}, y(x));",
        "sol = sp.dsolve(Eq(y(x).diff(x), y(x)), y(x), ics={y(0): 2})",
    ],
)
def test_an_equation_with_its_condition(text):
    assert hybrid.dsolve(text).explicit == (2 * exp(x),)


def test_ways_to_give_a_system_with_its_conditions():
    X, V = sympy.Function("x")(t), sympy.Function("v")(t)
    forms = [
        ("x' = v, v' = -x, x(0) = 1, v(0) = 0", None),
        ("x' = v, v' = -x", "x(0) = 1, v(0) = 0"),
        ("DSolve[{x'[t] == v[t], v'[t] == -x[t], x[0] == 1, v[0] == 0}, {x[t], v[t]}, t]", None),
        ([Eq(X.diff(t), V), Eq(V.diff(t), -X)], {X.subs(t, 0): 1, V.subs(t, 0): 0}),
        (X.diff(t, 2) + X, {X.subs(t, 0): 1, X.diff(t).subs(t, 0): 0}),
        ("x'' + x = 0, x(0) = 1, x'(0) = 0", None),
        ("d^2x/dt^2 = -x", (1, 0)),
        (r"\ddot{x} + x = 0", (0, 1, 0)),
        ("dsolve({diff(x(t), t$2) + x(t) = 0, x(0) = 1, D(x)(0) = 0})", None),
    ]
    for problem, ics in forms:
        assert set(hybrid.dsolve(problem, ics=ics).equations) == {Eq(X, cos(t)), Eq(V, -sin(t))}


def test_a_bare_system_still_gives_its_orbits():
    result = hybrid.dsolve("x' = y, y' = -x")
    assert result.expr == x**2 + y**2 and result.constant.name == "C1" and "x(t) = C1*cos(t)" in result.notes[-1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hybrid.dsolve("y'^2 = y^2"), "y - y' = 0 and y \\+ y' = 0"),
        (lambda: hybrid.dsolve("x' = y, y' = z, z' = x"), "3 variables, x, y, z, and the limit is two"),
        (lambda: hybrid.plane_dsolve(["y", "z", "x"]), "limit is two"),
        (lambda: hybrid.dsolve("x'' = y, y' = x"), "two"),
        (lambda: hybrid.dsolve("y' = y, y(0) = 1", ics=(0, 2)), "another in ics"),
        (lambda: hybrid.dsolve("y' = y, y(0) = 1, y(1) = 2"), "must be one of the form"),
        (lambda: hybrid.dsolve("x'' = -x, x(0) = 1, x'(1) = 0"), "at one time"),
        (lambda: hybrid.dsolve("x'' = -x, x(0) = 1"), r"x'\(t0\)"),
        (lambda: hybrid.first_integral("y' = y, y(0) = 1"), "only dsolve and solve"),
        (lambda: hybrid.integrate(x, (x, 0, 1)), "definite integrals"),
        (lambda: hybrid.integrate("Integrate[x, {x, 0, 1}]"), "definite integrals"),
        (lambda: hybrid.integrate(r"\int_0^1 x dx"), "definite integrals"),
    ],
)
def test_refusals_name_the_limit(call, message):
    with pytest.raises(hybrid.InputError, match=message):
        call()


def test_names_are_typeset_unless_they_hold_a_command():
    k, alpha, other = map(sympy.Symbol, ("k_{on}", r"\alpha", r"\input{a}"))
    latex = hybrid.first_integral(k * y + alpha * other)._repr_latex_()
    assert r"&y' = \alpha \text{\textbackslash{}input\{a\}} + k_{on} y" in latex and r"\input" not in latex


def test_plot_takes_values(command, tmp_path):
    arguments = "plot", "x' = x(a - y), y' = y(x - β)", "-o", tmp_path / "a.png"
    assert command(*arguments, "--values", "a=1, β=1/2")[0] == 0 and (tmp_path / "a.png").stat().st_size
    for values, message in (("a=1", "parameters beta"), ("a=1,beta=2,c=3", "c, which is no"), ("a", "NAME=NUMBER")):
        code, _, error = command(*arguments, "--values", values)
        assert code == 2 and message in error


def test_each_help_has_an_example(capsys):
    from hybrid.cli.arguments import TASKS, parse

    for name in (*TASKS, "batch", "plot", "devices", "check"):
        with pytest.raises(SystemExit):
            parse([name, "--help"])
        shown = capsys.readouterr().out
        assert f"Example:\n  hybrid {name} " in shown
    assert "0 valid, 1 invalid" in shown


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        ("x'' = x - x^2, x(0) = 3/2, x'(0) = 0", 3 / (2 * sympy.cosh(t / 2) ** 2)),
        ("f''(t)/2 = f^3 - f, f(0) = 0, f'(0) = 1", sympy.tanh(t)),
        ("x'' = x - x^3, x(0) = sqrt(2), x'(0) = 0", sympy.sqrt(2) / sympy.cosh(t)),
        ("x'' = x^2 - x, x(0) = 3/2, x'(0) = 0", 3 / (2 * cos(t / 2) ** 2)),
        ("x'' + x'/3 + 2x(1 - x)(x - 1/3) = 0, x(0) = 1/2, x'(0) = -1/4", 1 / (exp(t) + 1)),
        ("x'' + 5x' + 6x(1 - x) = 0, x(0) = 1/4, x'(0) = -1/4", (sympy.tanh(t / 2) - 1) ** 2 / 4),
        ("x'' = 1/x^3, x(0) = -1, x'(0) = 0", -sympy.sqrt(t**2 + 1)),
        ("x'' = sin(x), x(0) = pi, x'(0) = 2", sympy.pi + 2 * sympy.atan(sympy.sinh(t))),
        ("x'' = -1 - x'|x'|, x(0) = 0, x'(0) = 0", -sympy.log(sympy.cosh(t))),
    ],
)
def test_waves_and_other_special_levels(problem, expected):
    result = hybrid.dsolve(problem)
    assert result.explicit[0] == expected and hybrid.check(result.to_dict())


def test_planted_solitary_waves():
    rng = Random(2)
    for _ in range(3 * SCALE):
        # The orbit y² = (x − c)²·(1 + p·x + q·x²) has a double point, and passes through the start.
        c, p, q = rng.choice([-2, -1, 1, 3]), rng.randint(-3, 3), rng.choice([-2, -1, 1, 2])
        force = sympy.expand(((x - c) ** 2 * (1 + p * x + q * x**2)).diff(x) / 2)
        assert follows_the_flow(y, force, (S(0), S(c)))


def test_a_forced_linear_system():
    result = hybrid.dsolve("y1'=y1+2*y2, y2'=-2*y1+y2+2*exp(t), y1(0)=1, y2(0)=1")
    assert result.explicit == (exp(t) * sin(2 * t) + exp(t), exp(t) * cos(2 * t))
    assert (result.first_integral, result.time, result.parameters) == (None, None, ())
    record = result.to_dict()
    assert hybrid.from_dict(record) == result and hybrid.check(record)
    for key, false in [("explicit", ["exp(t)", "exp(t)*cos(2*t)"]), ("explicit", []), ("time", "t"), ("t", "s")]:
        assert not hybrid.check({**record, "result": {**record["result"], key: false}})
    with pytest.raises(hybrid.InputError, match="no phase portrait"):
        result.plot()


def test_planted_forced_motions():
    rng = Random(8)
    waves = [t, exp(t), sin(t), t * cos(2 * t), exp(-t) * cos(t), t**2 * exp(t), S.One]
    matrices = [(0, 1, -1, 0), (1, 1, 0, 1), (0, 1, 0, 0), (-1, 1, -1, -1), (1, 0, 0, -1)]
    for a, b, c, d in matrices + [[rng.randint(-3, 3) for _ in range(4)] for _ in range(3 * SCALE)]:
        X, Y = (sum(rng.randint(1, 3) * wave for wave in rng.sample(waves, 2)) for _ in "xy")
        A, B = a * (x - X) + b * (y - Y) + X.diff(t), c * (x - X) + d * (y - Y) + Y.diff(t)
        result = hybrid.plane_dsolve(f"x' = {A}, y' = {B}", ics=(0, X.subs(t, 0), Y.subs(t, 0)))
        assert [sympy.expand(z) for z in result.explicit] == [X, Y]


@pytest.mark.parametrize(
    ("equation", "particular"),
    [
        ("x'' + x = cos(t)", t * sin(t) / 2),
        ("x'' + x = sec(t)", t * sin(t) + sympy.log(cos(t)) * cos(t)),
        ("x'' - 2x' + x = exp(t)/t", t * exp(t) * sympy.log(t)),
        ("x'' + x'/5 + x = cos(2t)", (10 * sin(2 * t) - 75 * cos(2 * t)) / 229),
    ],
)
def test_forced_equations_of_second_order(equation, particular):
    general = hybrid.dsolve(equation).explicit[0]
    assert general.subs({"C1": 0, "C2": 0}) == particular and len(general.free_symbols) == 3


def test_the_driven_oscillator_with_parameters():
    result = hybrid.dsolve("m x'' + c x' + k x = F sin(w t)")
    assert not result.explicit[0].has(sympy.Integral) and len(str(result.explicit[0])) < 350
    assert set(map(str, result.parameters)) == set("mckFw") and hybrid.check(result.to_dict())
    with pytest.raises(hybrid.InputError, match="unless it is linear with constant coefficients"):
        hybrid.dsolve("x' = t y, y' = x")
