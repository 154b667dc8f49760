"""The proofs that a singular point with imaginary eigenvalues is a centre. docs/method.md has the arguments."""

from collections.abc import Iterator

from sympy import Expr

from hybrid.algebra.foliation import Invariant
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y, common_multiple
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.zero_test import proved_zero
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.signs import is_nonzero
from hybrid.symbolic.space import Space


def is_centre(space: Space, D: VectorField, point: tuple[Expr, ...], integral: Invariant | None) -> bool:
    """Whether it is proved that a real point is a centre. Its eigenvalues must be imaginary, and not zero.

    D has no curve of singular points, and the first integral, if there is one, is certified.
    """
    if D.divergence.is_zero() or _has_mirror(space, D, point):
        return True
    if integral is None or integral.kind == "riccati":
        return False
    if integral.kind == "rational":
        return True
    if integral.k:
        # At a focus, the factor of A dy − B dx has a pole of order 4 or more.
        power = integral.R / Frac(D.A) ** integral.k
        return any(_is_nonzero_at(space, f, point) for f in _derivatives(power.den, below=4 * integral.k))
    eta = integral.log_form(D.foliation)
    parts = [eta[var] - Frac(D.A.derivative(var), D.A) for var in (X, Y)]
    return _is_nonzero_at(space, common_multiple(part.den for part in parts), point)


def _has_mirror(space: Space, D: VectorField, point: tuple[Expr, ...]) -> bool:
    """Whether the reflection in the vertical or the horizontal line through the point reverses the time."""
    rates = [space.polynomial(rate) for rate in D.rates]
    for var, z in enumerate(space.variables):
        across, along = (substitute(rates[n], {z: 2 * point[var] - z}) for n in (var, 1 - var))
        if proved_zero(across - rates[var]) and proved_zero(along + rates[1 - var]):
            return True
    return False


def _derivatives(f: Poly, below: int) -> Iterator[Poly]:
    """The partial derivatives whose order is below this one, the lowest first."""
    row = [f]
    for _ in range(below):
        yield from row
        row = [*(g.derivative(X) for g in row), row[-1].derivative(Y)]


def _is_nonzero_at(space: Space, f: Poly, point: tuple[Expr, ...]) -> bool:
    value = substitute(space.polynomial(f), dict(zip(space.variables, point, strict=True)))
    return not proved_zero(value) and is_nonzero(value)
