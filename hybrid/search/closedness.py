"""Whether a foliation is also p-closed at places outside F_p, which the kernels never reach.

y' = √2·y/x is p-closed wherever √2 lies in F_p, and y' = a·y/x for every a in F_p. Neither has a rational first
integral, and a place in a larger field shows that.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice
from math import lcm
from random import Random
from typing import Any

from flint import fmpq_poly, fq_default_ctx, fq_default_poly_ctx, nmod_poly
from sympy import primerange

from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y
from hybrid.algebra.primes import residue
from hybrid.algebra.series import curvature_at_point
from hybrid.deadline import check_deadline

_PLACES = 4
_PRIMES = range(100, 1000)


def closed_in_extensions(field: Field, F: Frac, rng: Random) -> bool:
    if field.minimal is None and not field.parameters:
        return True
    values = (_curvature(field, F, p, rng) for p in primerange(_PRIMES.start, _PRIMES.stop))
    return all(value == 0 for value in islice((value for value in values if value is not None), _PLACES))


def _curvature(field: Field, F: Frac, p: int, rng: Random) -> Any:
    """The p-curvature at a random place in an extension of F_p, or None at a prime that is of no use."""
    check_deadline()
    minimal = field.minimal or fmpq_poly([0, 1])
    try:
        _, factors = nmod_poly([residue(c, p) for c in minimal.coeffs()], p).factor()
        factor = max((factor for factor, _ in factors), key=lambda factor: factor.degree())
        if field.minimal is not None and factor.degree() == 1:
            return None
        degree = lcm(factor.degree(), 2)
        # FLINT's stubs leave out the lists that both take.
        scalars: Any = fq_default_ctx(p, degree)
        ring: Any = fq_default_poly_ctx(scalars)
        x0, y0, *values = (scalars([rng.randrange(p) for _ in range(degree)]) for _ in range(2 + field.parameters))
        if field.minimal is not None:
            values.append(ring(list(map(int, factor.coeffs()))).roots()[0][0])
        num, den = (_by_powers_of_y(part, p, ring([x0, 1]), values) for part in (F.num, F.den))
    except ZeroDivisionError:
        return None
    if sum(row[0] * y0**j for j, row in enumerate(den)) == 0:
        return None
    return curvature_at_point(num, den, ring([y0]), p)


def _by_powers_of_y(poly: Poly, p: int, x: Any, values: Sequence[Any]) -> list[Any]:
    rows: dict[int, Any] = defaultdict(lambda: x * 0)
    for exponents, c in poly.terms():
        term = x ** int(exponents[X]) * residue(c, p)
        for value, exponent in zip(values, exponents[2:], strict=True):
            term *= value ** int(exponent)
        rows[int(exponents[Y])] += term
    return [rows[j] for j in range(max(rows, default=0) + 1)]
