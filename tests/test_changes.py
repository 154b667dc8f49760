"""Equations that are not rational."""

import json
import pickle
from pathlib import Path
from random import Random

import pytest
import sympy
from conftest import SCALE
from oracles import x, y
from sympy import Rational, cos, exp, log, sin, sqrt, tan
from term_order import in_order

import hybrid

n, u, v = sympy.symbols("n u v")
AT = {x: Rational(7, 10), y: Rational(9, 10), n: Rational(5, 7)}
PAIRS = [
    (exp(x), y),
    (x, log(y)),
    (sqrt(x + 1), y),
    (x, sqrt((y + 1) / (y + 2))),
    (x + sqrt(x**2 + 1), y),
    (x, sqrt(x**3 + y)),
    (tan(x / 2), tan(y / 2)),
    (sin(x), cos(y)),
    (x, tan(y / x)),
    (x, exp(x + y)),
    (log(x), sympy.sinh(y)),
    (x**n, y),
    (exp(x**2), y ** Rational(1, 3)),
    (exp(sqrt(x)), y),
]


def rate_along(expr, F):
    return abs((expr.diff(x) + F * expr.diff(y)).subs(AT).evalf(20, maxn=30))


@pytest.mark.parametrize("pair", PAIRS, ids=str)
def test_planted_first_integrals(pair):
    rng = Random(str(pair))
    for _ in range(SCALE):
        p, q, r = (rng.randint(1, 5) for _ in range(3))
        planted = ((v**2 + p * u) / (v + q * u + r)).subs({u: pair[0], v: pair[1]}, simultaneous=True)
        F = -planted.diff(x) / planted.diff(y)
        result = hybrid.first_integral(F)
        assert result.kind == "rational" and result.change and hybrid.check(result.to_dict())
        assert rate_along(result.expr, F) < 1e-15 < rate_along(result.expr, F + 1)


@pytest.mark.parametrize(
    "F",
    [
        *(sin(x) - y, sqrt(y), y * log(n * y), cos(x + y) + cos(x - y), (y - exp(x)) ** 2 + exp(x), y + y**n),
        *(x * sin(x) - y, x * sin(x) * y**2, sqrt(n) * y + sin(x), (y + sqrt(x**2 + y**2)) / x, 2**y * x),
    ],
    ids=str,
)
def test_each_function_answers_in_the_users_variables(F):
    solution, factor = hybrid.dsolve(F), hybrid.integrating_factor(F)
    assert solution.explicit and not solution.expr.has(sympy.Integral) and rate_along(solution.expr, F) < 1e-15
    assert rate_along(hybrid.first_integral(F).expr, F) < 1e-15
    assert abs((factor.expr.diff(x) + (factor.expr * F).diff(y)).subs(AT).evalf(20, maxn=30)) < 1e-15
    for result in (solution, factor):
        assert result.problem["F"] == F and hybrid.check(result.to_dict())


def test_the_multiplier_of_a_typed_form():
    mu = hybrid.integrating_factor("cos(y) dx + (x sin(y) - 1) dy = 0").multiplier
    assert sympy.simplify((mu * cos(y)).diff(y) - (mu * (x * sin(y) - 1)).diff(x)) == 0


def test_a_linear_equation_may_have_any_coefficients():
    f, p, q = (sympy.Function(name)(x) for name in "yPQ")
    result = hybrid.dsolve(f.diff(x) + p * f - q)
    (branch,) = result.explicit
    assert sympy.simplify(branch.diff(x) + p * branch - q) == 0
    assert hybrid.from_dict(result.to_dict()) == result and hybrid.check(result.to_dict())


def test_an_absence_names_its_variables():
    result = hybrid.first_integral("y' = y^3 + e^x + 1", 8)
    assert not result and result.reason.endswith("in the variables u = exp(x) and y") and "u = exp(x)" in str(result)
    assert hybrid.check(result.to_dict())
    with pytest.raises(hybrid.Undecided, match="no variables were found"):
        hybrid.first_integral("x y sin(x)", kind="rational")


@pytest.mark.parametrize(
    ("equation", "path", "value"),
    [
        ("y' = y^3 + e^x + 1", ["problem", "F"], "y**3 + exp(x)"),
        ("y' = y^3 + e^x + 1", ["change", "functions", 0], "exp(2*x)"),
        ("y' = y^3 + e^x + 1", ["change", "variables", 0], "x"),
        ("y' = sqrt(y)", ["change", "F"], "1"),
        ("y' = sqrt(y)", ["result", "expr"], "sqrt(y) - x"),
        ("y' = sqrt(y)", ["result", "missed"], ["y - 1"]),
        ("y' = sqrt(y)", ["result", "explicit", 0], "(2*C1 + x/2)**2"),
        ("y' = sqrt(y), y(0) = 1", ["result", "explicit", 0], "(1 - x/2)**2"),
        ("y' = y/(1 + y), y(0) = -2", ["result", "explicit", 0], "LambertW(-2*exp(x - 2))"),
        ("y' = sin(y), y(0) = 4", ["result", "explicit", 0], "2*atan(exp(x)*tan(2))"),
        ("y' = x^2 + y^2, y(0) = 0", ["result", "explicit", 0], "-x*besselj(-3/4, x**2/2)/besselj(1/4, x**2/2)"),
        ("y' = x^2 + y^2, y(0) = 0", ["result", "explicit", 0], "x*besselj(7/4, x**2/2)/besselj(3/4, x**2/2)"),
        ("y' + y = x sin(x)", ["result", "first_integral", "result", "R"], "1"),
        ("x'' = -x", ["result", "explicit"], ["C1*cos(t)", "-C1*sin(t)"]),
        ("x'' = -x, x(0) = 1, x'(0) = 0", ["result", "explicit"], ["sin(t)", "cos(t)"]),
        ("x'' = -x, x(0) = 1, x'(0) = 0", ["result", "constants", 1], "1"),
    ],
)
def test_check_rejects_a_near_miss(equation, path, value):
    record = place = hybrid.dsolve(equation, degree=8).to_dict()
    assert hybrid.check(record)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    assert not hybrid.check(record)


def test_stored_samples_load_whole():
    samples = Path(__file__).parent / "samples"
    records = [json.loads(line) for line in (samples / "changes-1.jsonl").read_text().splitlines()]
    for record, result in zip(records, pickle.loads((samples / "changes-1.pickle").read_bytes()), strict=True):
        assert in_order(result.to_dict()) == in_order(record) == in_order(hybrid.from_dict(record).to_dict())
        assert hybrid.check(record)
