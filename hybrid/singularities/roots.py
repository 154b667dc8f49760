"""The conjugates of a point, as exact values of the generators of its field."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy
from flint import arb, ctx
from sympy import Expr

from hybrid.algebra.polynomial import coefficients_in, degree_in
from hybrid.algebra.univariate import as_univariate
from hybrid.deadline import check_deadline
from hybrid.singularities.towers import Modulus, Polynomial, Tower
from hybrid.singularities.writing import expression_of
from hybrid.symbolic.number_fields import enclosure, exact_roots
from hybrid.symbolic.space import Space


class Conjugate(NamedTuple):
    """The values of the generators, the oldest first, and the number of points for which they stand."""

    values: tuple[Expr, ...]
    points: int = 1


def conjugates(space: Space, tower: Tower) -> list[Conjugate] | None:
    """The conjugates of a point. None if a higher root than a square one has parameters.

    Where the first generator is a `CRootOf`, one of its values that are not real stands for them all.
    """
    found: list[tuple[Expr, ...]] = [()]
    complex_count = 0
    for level, modulus in enumerate(reversed(tower.generators)):
        below = Tower(tower.field, tower.ring, tower.moduli[len(tower.generators) - level :])
        roots = [_roots(space, below, modulus, values) for values in found]
        if None in roots:
            return None
        found = [(*values, root) for values, own in zip(found, roots, strict=True) for root in own or ()]
        if level == 0 and isinstance(found[-1][0], sympy.CRootOf) and _is_rational(modulus):
            real = [values for values in found if values[0].is_real]
            complex_count = (len(found) - len(real)) * tower.degree // len(found)
            found = found[: len(real) + 1]
    if not complex_count:
        return list(map(Conjugate, found))
    return [*map(Conjugate, found[: tower.degree - complex_count]), Conjugate(found[-1], complex_count)]


def _is_rational(modulus: Modulus) -> bool:
    return all(c.is_constant() for c in coefficients_in(modulus.polynomial, modulus.var))


def square_root(number: Expr) -> Expr:
    """A square root, with the rational factor of a sum taken out."""
    if number.has(sympy.CRootOf):
        # To simplify it, SymPy would ask whether the number is real, and spend seconds on that.
        return sympy.Pow(number, sympy.S.Half, evaluate=number.is_Add)
    content, rest = number.as_content_primitive()
    return sympy.sqrt(content) * sympy.sqrt(rest)


def written(space: Space, number: Polynomial, values: Sequence[Expr]) -> Expr:
    """A number of a tower at these values of its generators. Products of radicals are multiplied out."""
    expr = expression_of(space, number, values)
    return expr if expr.has(sympy.CRootOf) else sympy.expand(expr)


def _roots(space: Space, below: Tower, modulus: Modulus, values: tuple[Expr, ...]) -> list[Expr] | None:
    check_deadline()
    var, minimal = modulus
    coefficients = coefficients_in(minimal, var)
    if _is_rational(modulus):
        return exact_roots(as_univariate(minimal, var).numer())
    if len(coefficients) == 3:
        c, b, _ = coefficients
        root = square_root(written(space, below.reduced(b * b - c * 4), values))
        return [(sign * root - written(space, b, values)) / 2 for sign in (-1, 1)]
    ((over_rationals, _),) = below.norm(minimal).factor()[1]
    if sum(over_rationals.degrees()) > degree_in(over_rationals, var):
        return None
    return _among(
        exact_roots(as_univariate(over_rationals, var).numer()), [written(space, c, values) for c in coefficients]
    )


def _among(candidates: list[Expr], coefficients: Sequence[Expr]) -> list[Expr]:
    """The roots of a monic polynomial with distinct roots, all of which are among the candidates."""
    digits = 30
    while len(candidates) >= len(coefficients):
        check_deadline()
        with ctx.workdps(2 * digits):
            # Shifted, since a number may be zero.
            balls = [enclosure(c + sympy.pi, digits) - arb.pi() for c in coefficients]
            points = [enclosure(root, digits) for root in candidates]
            sums = [sum(c * point**n for n, c in enumerate(balls)) for point in points]
        candidates = [root for root, total in zip(candidates, sums, strict=True) if total.contains(0)]  # type: ignore[union-attr]
        digits *= 2
    return candidates
