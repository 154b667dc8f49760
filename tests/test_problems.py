"""The typed problem: it is read once, and it and its spaces take any number of variables."""

import pytest
import sympy

import hybrid
from hybrid.algebra.vector_field import VectorField
from hybrid.errors import Unable
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import convert
from hybrid.text import given, notation
from hybrid.text.problems import read_problem_to_solve

a, t, v, x, y, z = sympy.symbols("a t v x y z")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x y' = y, y(1) = a", Problem((x, y), (1, y / x), start=(1, a), form=(-y, x))),
        ("DSolve[{y'[t] == t, y[0] == 1}, y[t], t]", Problem((t, y), (1, t), start=(0, 1))),
        ("x' = y, y' = a, x(0) = 1, y(0) = 2", Problem((x, y), (y, a), t, (0, 1, 2))),
        ("x'' = -x", Problem((x, v), (v, -x), t, is_second_order=True)),
        ("x' = y, y' = a", Problem((x, y), (1, a / y), form=(-a, y), source=Problem((x, y), (y, a), t))),
    ],
)
def test_what_a_text_becomes(text, expected):
    assert read_problem_to_solve(text, None, None, None) == expected


@pytest.mark.parametrize("text", ["y' = y", "x' = y, y' = -x", "x'' = -x", "dsolve(Eq(y(x).diff(x), y(x)), y(x))"])
def test_a_text_is_split_once_and_parsed_once(text, monkeypatch):
    steps, split, parse = [], given.read_statement, notation.TypedParser.statements
    monkeypatch.setattr(given, "read_statement", lambda text: steps.append("split") or split(text))
    monkeypatch.setattr(notation.TypedParser, "statements", lambda self: steps.append("parse") or parse(self))
    assert hybrid.dsolve(text) and steps == ["split", "parse"]


@pytest.mark.parametrize("sigma", [sympy.Rational(7, 3), a, sympy.sqrt(2) * a], ids=str)
def test_a_field_in_three_variables(sigma):
    """Lorenz's system with b = 2σ has an invariant surface."""
    rates = [sigma * (y - x), 28 * x - y - x * z, x * y - 2 * sigma * z]
    lorenz = Problem.system(rates, (x, y, z))
    assert (lorenz.dimension, lorenz.time, lorenz.rate_of[z], lorenz.is_rational) == (3, t, rates[2], True)
    space, (*functions, surface) = convert(
        lorenz.variables, dict(zip("ABCf", [*rates, x**2 - 2 * sigma * z], strict=True))
    )
    D = VectorField.of(*functions)
    assert (space.field.dimension, D.dimension, D.degree, space.field.degree(surface)) == (3, 3, 2, 2)
    scale = sympy.cancel(space.polynomial(D.rates[1]) / rates[1])
    assert sympy.expand(space.polynomial(D.cofactor(surface.num)) + 2 * sigma * scale) == 0
    assert sympy.expand(space.polynomial(D.divergence) + (3 * sigma + 1) * scale) == 0
    assert D.cofactor(functions[0].num) is None and D.common_factor.is_one()
    constants = [5, 3][: space.field.context.nvars() - 3]
    reduced = D.good_image(7, constants) or D.image(7, constants)
    assert (reduced.dimension, reduced.prime, reduced.rates[0].context().nvars()) == (3, 7, 3)


def test_a_third_variable_is_no_parameter():
    with pytest.raises(hybrid.InputError, match="not rational in x, y and z: it contains sin"):
        convert((x, y, z), {"A": sympy.sin(z)})
    with pytest.raises(hybrid.InputError, match="degree 1,001"):
        convert((x, y, z), {"A": z**1001})
    space, functions = convert((x, y, z), {"A": x * z, "B": y * z, "C": z})
    assert space.parameters == () and VectorField.of(*functions).reduced.degree == 1


@pytest.mark.parametrize("error", [hybrid.InputError("a bad option"), hybrid.Undecided("a worker died")], ids=str)
def test_only_a_method_that_does_not_apply_is_passed_over(error, monkeypatch):
    def search_failing_with(error):
        def search(session, f, x):
            raise error

        monkeypatch.setattr("hybrid.solvers.equations.any_equation.closed_antiderivative", search)

    search_failing_with(Unable())
    assert hybrid.dsolve("y' = y + log(x)").expr.has(sympy.Integral)
    search_failing_with(error)
    with pytest.raises(type(error), match=error.args[0]):
        hybrid.dsolve("y' = y + log(x)")
