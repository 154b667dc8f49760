"""The check of a proof of absence by the p-curvature. docs/method.md has the argument.

This is written on FLINT alone, and is slower than the kernels, with which it shares nothing. Series are polynomials in
one variable, and on a line they are kept mod ε^p, where the derivative still makes sense.
"""

from collections.abc import Mapping, Sequence

from flint import nmod_mpoly, nmod_poly

from hybrid.algebra.foliation import RATIONAL, IntegralClass
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y
from hybrid.algebra.primes import by_powers, image
from hybrid.algebra.series import curvature_at_point


def excluded_classes(
    F: Frac,
    p: int,
    constants: Sequence[int],
    point: Sequence[int],
    slope: int | None,
    claims: Mapping[IntegralClass, int],
) -> set[IntegralClass]:
    """The classes in which this test leaves no member up to the degree that is claimed.

    p is an odd prime, and `constants` are the images of the variables of F after x and y, under a homomorphism.
    """
    x0, y0 = point
    try:
        A, B = image(F.den, p, constants), image(F.num, p, constants)
    except ZeroDivisionError:
        return set()
    claims = {integral_class: degree for integral_class, degree in claims.items() if degree < p}
    if not claims or A(x0, y0) == 0:
        return set()
    t, y = A.context().gens()
    if slope is None:
        num, den = (by_powers(part.compose(t + x0, y), Y) for part in (B, A))
        return claims.keys() & {RATIONAL} if curvature_at_point(num, den, nmod_poly([y0], p), p) != 0 else set()
    if (A - B * slope)(x0, y0) == 0:
        return set()
    line = _Line(A, B, x0, y0, slope)
    if line.psi.is_zero():
        return set()
    return {f for f, degree in claims.items() if f == RATIONAL or not _has_relation(line.series_of(f), degree, p - 2)}


class _Line:
    """The p-curvature ψ on the line x = x0 + c·ε, y = y0 + ε, up to a constant factor."""

    def __init__(self, A: nmod_mpoly, B: nmod_mpoly, x0: int, y0: int, c: int) -> None:
        self.p = A.context().modulus()
        self.A = A
        self.B = B
        self.c = c
        t, epsilon = A.context().gens()
        self.coordinates = t + epsilon * c + x0, epsilon + y0
        self.psi = self._times(self._obstruction(), A - B * c, A)

    def series_of(self, integral_class: IntegralClass) -> list[nmod_poly]:
        psi, p, one = self.psi, self.p, self.psi**0
        if integral_class.k:
            return [one, psi.pow_trunc(integral_class.k, p)]
        A, B = self.A, self.B
        # F_y = slope/A², and F_yy = bend/A³.
        slope = B.derivative(Y) * A - B * A.derivative(Y)
        bend = slope.derivative(Y) * A - 2 * slope * A.derivative(Y)
        psi_y = self._by_y(psi, self._times(psi, slope, A**2))
        if integral_class.kind == "liouvillian":
            return [one, psi, psi_y]
        psi_yy = self._by_y(psi_y, self._times(psi, bend, A**3))
        return [one, psi.mul_low(psi, p), 2 * psi.mul_low(psi_yy, p) - psi_y.mul_low(psi_y, p)]

    def _by_y(self, f: nmod_poly, along_field: nmod_poly) -> nmod_poly:
        """The derivative f_y on the line, from f and D f there."""
        return self._times(f.derivative() - along_field * self.c, self.A, self.A - self.B * self.c)

    def _times(self, f: nmod_poly, num: nmod_mpoly, den: nmod_mpoly) -> nmod_poly:
        above, below = (self._by_powers_of_t(part)[0] for part in (num, den))
        return f.mul_low(above, self.p).mul_low(below.inverse_series_trunc(self.p), self.p)

    def _by_powers_of_t(self, poly: nmod_mpoly) -> list[nmod_poly]:
        return by_powers(poly.compose(*self.coordinates), X)

    def _obstruction(self) -> nmod_poly:
        """Solve a·h_t + b·h_ε = 0 for h = ε + Σ h_k·t^k. The term k = p has no solution: p·h_p comes out as ψ."""
        p = self.p
        (first, *a), b = self._by_powers_of_t(self.A - self.B * self.c), self._by_powers_of_t(self.B)
        unit = -first.inverse_series_trunc(p)
        # The terms of h_t and of h_ε, the latest first.
        h_t: list[nmod_poly] = []
        h_epsilon = [first**0]
        for k in range(1, p + 1):
            pairs = [*zip(a, h_t, strict=False), *zip(b, h_epsilon, strict=False)]
            term = sum((c * f for c, f in pairs), first * 0).mul_low(unit, p)
            if k < p:
                h_t = [term, *h_t[: len(a)]]
                h_epsilon = [term.derivative() * pow(k, -1, p), *h_epsilon[: len(b)]]
        return term


def _has_relation(series: list[nmod_poly], degree: int, orders: int) -> bool:
    """Whether Σ P_i·series[i] vanishes to so many orders, for polynomials of at most this degree that are not all zero.

    Each row stands for such a sum, over the power of ε that has been cleared. One that passes the degree is dropped.
    """
    rows = [(0, f.truncate(orders)) for f in series]
    for _ in range(orders):
        candidates = [index for index, (_, f) in enumerate(rows) if f[0] != 0]
        if not candidates:
            rows = [(d, f.right_shift(1)) for d, f in rows]
            continue
        pivot_degree, pivot = rows.pop(min(candidates, key=lambda index: rows[index][0]))
        rows = [(d, (f - pivot * (f[0] / pivot[0])).right_shift(1)) for d, f in rows]
        if pivot_degree < degree:
            rows.append((pivot_degree + 1, pivot))
    return bool(rows)
