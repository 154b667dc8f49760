"""Whether a curve with roots in it has points where those roots have their principal values, as √y + 1 has not."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import sympy
from sympy import Expr, Symbol

from hybrid.closed_forms.solutions.real_zeros import complex_roots
from hybrid.symbolic.expressions import distinct_nodes, is_arithmetic
from hybrid.symbolic.generators import Generators
from hybrid.symbolic.masks import factored
from hybrid.symbolic.roots import Root
from hybrid.symbolic.samples import approximate

# Each new variable is tried at these values.
_TRIAL_VALUES = [sign * sympy.Rational(n, 13) for n in (5, 29, 557, 13_000_019) for sign in (1, -1)]
_TOLERANCE = 1e-8


def may_have_points(curve: Expr, variables: Sequence[Symbol]) -> bool:
    """Whether a curve may have points on the principal branch of its roots.

    It is false if the curve is algebraic, and every point that is tried lies on another branch. This proves nothing.
    """
    functions = [node for node in distinct_nodes(curve) if node.args and not is_arithmetic(node)]
    if any(not (node.is_Pow and node.exp.is_Rational) and node.has(*variables) for node in functions):
        return True
    rewriting = Generators([curve, *variables], variables)
    is_algebraic = not rewriting.functions and all(isinstance(own, Root) for own in rewriting.generators)
    if not rewriting.generators or not is_algebraic or curve.free_symbols - set(variables):
        return True
    rational, *coordinates = rewriting.exprs

    def is_principal(point: dict[Symbol, Expr]) -> bool:
        x, y = (approximate(coordinate, point) for coordinate in coordinates)
        if x is None or y is None:
            return False
        plane = dict(zip(variables, (_rounded(x), _rounded(y)), strict=True))
        return all(_is_near(rewriting.meaning(symbol), plane, complex(value)) for symbol, value in point.items())

    try:
        return any(map(is_principal, _points(sympy.numer(factored(rational)), rewriting.symbols)))
    except OverflowError:
        return True


def _points(polynomial: Expr, symbols: Sequence[Symbol]) -> Iterator[dict[Symbol, Expr]]:
    for value in _TRIAL_VALUES:
        for fixed, free in permutations(symbols):
            for root in complex_roots(polynomial.xreplace({fixed: value}), free):
                yield {fixed: value, free: _rounded(root)}


def _rounded(value: complex) -> Expr:
    """The value without an imaginary part that comes from rounding, which could put it on the wrong side of a cut."""
    return sympy.Float(value.real) + (sympy.I * value.imag if abs(value.imag) > _TOLERANCE * abs(value) else 0)


def _is_near(expr: Expr, point: dict[Symbol, Expr], expected: complex) -> bool:
    value = approximate(expr, point)
    # Where a radicand vanishes, its root has only half of the digits.
    return value is not None and abs(value - expected) <= _TOLERANCE**0.5 * (1 + abs(expected))
