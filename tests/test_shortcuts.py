"""The quick ways round SymPy and FLINT give what the long ways give."""

import random

import pytest
import sympy
from sympy.abc import a, x, y
from sympy.core.assumptions import _assume_defined

from hybrid.algebra.polynomial import X
from hybrid.certify.solutions import is_conjugate
from hybrid.symbolic.expressions import derivative
from hybrid.symbolic.facts import applied, with_facts
from hybrid.symbolic.long_polynomials import LongPolynomial
from hybrid.symbolic.printing import text
from hybrid.symbolic.space import Space

FUNCTIONS = [sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.atan, sympy.sqrt, sympy.cosh]
LEAVES = [x, x, y, y, a, sympy.S(2), sympy.S(-3), sympy.S.Half, sympy.pi, sympy.sqrt(2), sympy.I]


def random_expression(rng, depth, leaves=LEAVES, functions=FUNCTIONS):
    if depth == 0:
        return rng.choice(leaves)
    u, v = (random_expression(rng, rng.randrange(depth), leaves, functions) for _ in range(2))
    options = [u + v, u - v, u * v, u * v + 1, u / (v + 5), (u + 5) ** rng.choice([2, 3, -2])]
    return rng.choice(functions)(u + 4) if functions and rng.random() < 0.25 else rng.choice(options)


@pytest.mark.parametrize("seed", range(4))
def test_the_text_is_that_of_sympy(seed):
    rng = random.Random(seed)
    for _ in range(60):
        expr = random_expression(rng, 5)
        assert text(expr) == str(expr)


def test_a_long_polynomial_has_brackets_only_as_a_part():
    atom = LongPolynomial("x + y", (x, y))
    assert [text(expr) for expr in (atom, 2 * atom, atom**2, a / atom)] == [
        "x + y",
        "2*(x + y)",
        "(x + y)**2",
        "a/(x + y)",
    ]


@pytest.mark.parametrize("seed", range(2))
def test_the_derivative_is_that_of_sympy(seed):
    rng = random.Random(seed)
    for _ in range(40):
        expr = random_expression(rng, 4)
        assert derivative(expr, x) == expr.diff(x)


def facts_of(expr):
    """SymPy asks only whether an expression is polar, and never whether it is not."""
    return {fact: getattr(expr, f"is_{fact}") for fact in _assume_defined - {"polar"}}, bool(expr.is_polar)


@pytest.mark.parametrize("seed", range(2))
def test_sympy_can_deduce_no_fact_that_it_is_spared(seed):
    rng = random.Random(seed)
    positive = sympy.Symbol("p", positive=True)
    for _ in range(25):
        expr = with_facts(random_expression(rng, 3, [*LEAVES, positive]))
        # SymPy has never been told anything of an expression in new symbols.
        twin = expr.xreplace({symbol: sympy.Dummy() for symbol in (x, y, a)})
        assert facts_of(expr) == facts_of(twin)
        for function in (sympy.exp, sympy.log):
            assert applied(function, expr) == function(expr)


def test_fractions_stay_in_lowest_terms():
    rng, space = random.Random(0), Space((x, y), [a])
    for _ in range(40):
        u, v = (random_expression(rng, rng.randrange(4), LEAVES[:8], []) for _ in range(2))
        f, g = space.fraction(u), space.fraction(v)
        for found, expected in [(f + g, u + v), (f * g, u * v), (f * -3 - g, -3 * u - v), (f.derivative(X), u.diff(x))]:
            assert found.num.gcd(found.den).is_constant()
            assert sympy.cancel(space.expr(found) - expected) == 0


def test_only_true_conjugates_share_a_proof():
    C, W = sympy.Symbol("C"), sympy.LambertW
    root = sympy.sqrt(C + x)
    assert is_conjugate(x - root + 1 / root, x + root - 1 / root, x / y)
    assert is_conjugate(x * W(C * x, -1), x * W(C * x), x / y)
    assert not is_conjugate(x - root - 1 / root, x + root - 1 / root, x / y)
    assert not is_conjugate(-root + (C + x) ** (sympy.S.One / 4), root + (C + x) ** (sympy.S.One / 4), x / y)
    assert not is_conjugate(C - sympy.sqrt(x), C + sympy.sqrt(x), 1 / (2 * sympy.sqrt(x)))


def test_printing_evaluates_no_quadrature(monkeypatch):
    total = sympy.Integral(x**x, (x, 0, 1)) - sympy.Integral(x**-x, (x, 0, 1))
    monkeypatch.setattr(sympy.Integral, "evalf", None)
    assert text(total).count("Integral") == 2
