"""Wherever none of `conditions` is zero, the formula holds."""

import itertools

import mpmath
import pytest
import sympy
from oracles import x, y
from sympy import Rational, exp, log

import hybrid

a, b, n, y0 = sympy.symbols("a b n y0")
VALUES = [Rational(k, 2) for k in range(-6, 7)]


@pytest.mark.parametrize(
    ("f", "conditions"),
    [
        ((x + a) / (x**2 - 2), set()),
        ((x + a + b) / (x**2 - 3), set()),
        (exp(a * x) / x, {a}),
        (x**n, {n + 1}),
        (x**n / (1 + x), {n + 1}),
        (a**x, {a, a - 1}),
        (1 / (x**2 - a), {a}),
        (log(x) / (x + a), {a}),
    ],
)
def test_the_conditions_of_an_integral(f, conditions):
    assert set(hybrid.integrate(f, x).conditions) == conditions


def test_an_infinite_list_is_said_to_be_one():
    for f in (x**n / (1 + x), 1 / (1 + x**n)):
        assert "infinitely many" in str(hybrid.integrate(f, x))
    assert "infinitely many" not in str(hybrid.integrate(x**n, x))


def test_parameters_of_the_initial_point():
    result = hybrid.dsolve("y' = y(1 - y)", ics="y(0) = y0")
    assert result.parameters == (y0,) and set(result.conditions) == {y0} and hybrid.check(result.to_dict())
    assert a - 1 in hybrid.dsolve("y' = 1/(x - 1)^2", ics=(a, 0)).conditions


def allowed_values(result, symbols):
    excluded = [note.split(": ")[1].split(" must")[0] for note in result.notes if "infinitely many" in note]
    for values in itertools.product(VALUES[:: len(symbols)], repeat=len(symbols)):
        point = dict(zip(symbols, values, strict=True))
        poles = (sympy.sympify(text).subs(point) for text in excluded)
        if all(c.subs(point) != 0 for c in result.conditions) and not any(p.is_Integer and p <= 0 for p in poles):
            yield point


@pytest.mark.parametrize(
    "f",
    [
        (x + a) / (x**2 - 2),
        (a * x + b) / (x**2 + x + a),
        exp((a - 1) * x) / (x + 1),
        exp(a * x**2),
        x**n / (2 + x),
        x**n / (x**2 + 1),
        x / (exp(a * x) + 1),
        exp(a * x) / (exp(a * x) - 1),
        log(a * x + 1) / x,
        log(x + a) / (x + b),
        1 / (log(x) + a),
        1 / (x**3 + a * x + 2),
    ],
    ids=str,
)
def test_every_value_that_is_allowed_works(f):
    result, symbols = hybrid.integrate(f, x), sorted(f.free_symbols - {x}, key=str)
    points, where = list(allowed_values(result, symbols)), mpmath.mpc(0.43, 0.21)
    assert len(points) > 3
    for point in points:
        special = result.expr.xreplace(point)
        for node in special.atoms(sympy.RootSum):
            special = special.xreplace({node: sum(map(node.fun, sympy.Poly(node.expr, node.poly.gen).nroots(30)))})
        assert not special.has(sympy.zoo, sympy.nan, sympy.oo), point
        J, g = (sympy.lambdify(x, expr, "mpmath") for expr in (special, f.xreplace(point)))
        assert abs((J(where + 1e-5) - J(where - 1e-5)) / 2e-5 / g(where) - 1) < 1e-5 if g(where) else True, point


@pytest.mark.parametrize("F", [a * y / x + 1, a * y + x, (a * y + 1) * (y - b), (y**2 - a) / x], ids=str)
def test_every_allowed_value_gives_a_first_integral(F):
    result, symbols = hybrid.first_integral(F), sorted(F.free_symbols - {x, y}, key=str)
    place = {x: Rational(17, 7), y: Rational(23, 9)}
    for point in allowed_values(result, symbols):
        special = result.expr.xreplace(point)
        by_x, by_y = (complex(special.diff(z).subs(place)) for z in (x, y))
        assert abs(by_x + complex(F.subs(point).subs(place)) * by_y) < 1e-9 * abs(by_y), point
