"""Kinds of equation that textbooks have: exact ones, Abel's, and those with an absolute value."""

import json
import pickle
from pathlib import Path
from random import Random

import pytest
import sympy
from conftest import SCALE
from oracles import assert_first_integral, numerical_solution, x, y
from sympy import Rational, atan, cos, exp, log, pi, sin, sqrt, tanh

import hybrid
from hybrid.closed_forms.real_forms import vanishing_factors

a, x0 = sympy.symbols("a x0")


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        ("y' = sin(y) + 1, y(0) = pi", pi / 2 + 2 * atan(x + 1)),
        ("y' = sin(y) + 1, y(1) = -3pi", 2 * atan(x) - 7 * pi / 2),
        ("y' = y*log(a*y), y(0) = x0", (a * x0) ** exp(x) / a),
        ("y' = 1 - y abs(y), y(0) = 0", tanh(x)),
        ("y' = -1 - y|y|, y(0) = 0", -tanh(x)),
        ("y' = |y - 1|, y(0) = 0", 1 - exp(-x)),
    ],
)
def test_short_explicit_solutions(problem, expected):
    result = hybrid.dsolve(problem)
    assert result.explicit == (expected,) and hybrid.check(result.to_dict())


def test_an_angle_that_keeps_turning_is_explicit_over_many_turns():
    rng = Random(9)
    for _ in range(5 * SCALE):
        b, c, k = rng.randint(1, 3), rng.randint(-2, 2), rng.choice([1, 1, 2])
        F = rng.choice([1, -1]) * (b + abs(c) + rng.randint(1, 2)) + b * cos(k * y) + c * sin(k * y)
        start = rng.choice([0, 1, pi, -7])
        result = hybrid.dsolve(F, ics=(0, start))
        (solution,) = result.explicit
        assert result.notes == () and hybrid.check(result.to_dict())
        values = list(numerical_solution(F, 0, start, [1, 2, 4, 6]))
        assert len(values) == 4
        assert all(float(solution.subs(x, at)) == pytest.approx(value, abs=1e-4) for at, value in values)


@pytest.mark.parametrize("F", [2 + cos(y), 1 + sin(y) ** 2, x * (3 + 2 * sin(y) + 2 * cos(y))])
def test_a_denominator_with_no_zero_is_no_place_of_a_jump(F):
    result = hybrid.dsolve(F)
    assert len(result.explicit) == 1 and result.notes == ()


def test_a_wave_that_reaches_its_middle_may_vanish():
    for factor in (1 + cos(x), 5 + 3 * cos(x) + 4 * sin(x), 2 + cos(x) + x, 2 + a * cos(x), cos(sqrt(x)) - 2):
        assert vanishing_factors(factor, x) == [factor]
    assert vanishing_factors((6 + 3 * cos(x) + 4 * sin(x)) * (cos(a * x) - 2), x) == []


def test_the_side_of_an_absolute_value_is_named():
    for task in (hybrid.dsolve, hybrid.first_integral, hybrid.integrating_factor):
        assert "holds where y >= 0" in task("y' = 1 - y|y|").notes[0]
    # As a coefficient it needs no side.
    (solution,) = hybrid.dsolve("y' = |x| y, y(-1) = 1").explicit
    assert float(solution.subs(x, 1).doit()) == pytest.approx(float(sympy.E))


def test_an_exact_equation():
    result = hybrid.dsolve("(2xy + cos y) dx + (x^2 - x sin y) dy = 0, y(1) = 0")
    assert (result.expr, result.constant) == (x**2 * y + x * cos(y), 1)
    assert hybrid.integrating_factor("(3xy + 2cos y) dx + (x^2 - x sin y) dy = 0").multiplier == x


def test_planted_exact_equations():
    rng = Random(4)
    pieces = [x * cos(y), exp(x) * sin(y), y * log(x), x**2 * y, y * sin(x), exp(x * y), x * y**3, cos(x + y)]
    for _ in range(6 * SCALE):
        integral = sum(rng.randint(1, 3) * piece for piece in [x * sin(y), y * exp(x), *rng.sample(pieces, 2)])
        divisor = rng.choice([1, 1, x, y**2, exp(x)])
        M, N = (sympy.expand(integral.diff(z) / divisor) for z in (x, y))
        result = hybrid.first_integral(f"({M}) dx + ({N}) dy = 0")
        assert_first_integral(result.expr, -M / N)
        assert not result.expr.has(sympy.Integral) and hybrid.check(result.to_dict())


def test_a_removable_zero_is_no_solution():
    assert hybrid.dsolve("y' = -(y cos(x) + y^3 exp(x))/(2y^2 exp(x) + sin(y))").missed == ()


@pytest.mark.parametrize(
    ("F", "function"),
    [
        (-(y**3) - a * x * y**2, sympy.airyai),
        (1 / (x**2 + y), sympy.airyai),
        (-(3 * x**2 + 4 * x + 5) * y**3 - 3 * x * y**2, sympy.besselj),
    ],
)
def test_x_may_solve_a_riccati_equation(F, function):
    result = hybrid.dsolve(F)
    assert result.expr.has(function) and hybrid.check(result.to_dict())
    F, level, start = F.subs(a, 2), result.expr.subs(a, 2), (Rational(1, 2), Rational(1, 3))
    ((_, end),) = numerical_solution(F, *start, [0.75])
    values = [complex(level.subs({x: p, y: q}).evalf()) for p, q in (start, (0.75, end), (0.75, end + 0.1))]
    assert values[0] == pytest.approx(values[1], rel=1e-5) != values[2]
    assert not hybrid.dsolve(F, ics=start).constant.free_symbols


def test_stored_samples_load_whole():
    """The samples must never be edited."""
    folder = Path(__file__).parent / "samples"
    records = [json.loads(line) for line in (folder / "everyday-1.jsonl").read_text().splitlines()]
    for record, result in zip(records, pickle.loads((folder / "everyday-1.pickle").read_bytes()), strict=True):
        assert hybrid.from_dict(record) == result and result.to_dict() == record and hybrid.check(record)


def test_a_root_in_one_term_leaves_the_others_alone():
    result = hybrid.dsolve("(x/sqrt(x^2 + y^2) + cos x) dx + (y/sqrt(x^2 + y^2) + exp y) dy = 0")
    assert result.expr == sympy.sqrt(x**2 + y**2) + exp(y) + sin(x) and not result.missed
