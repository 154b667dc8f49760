"""A polynomial vector field, over K or mod p."""

from collections.abc import Sequence
from functools import cached_property, reduce
from math import lcm, prod
from typing import Any

from hybrid.algebra.field import common_denominator
from hybrid.algebra.foliation import Foliation
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, common_multiple, degree_in_variables
from hybrid.algebra.primes import image


class VectorField:
    """The derivation Σ rates[i]·∂_i, with one rate for each variable. In the plane it is A·∂x + B·∂y."""

    def __init__(self, *rates: Poly) -> None:
        self.rates = rates

    @staticmethod
    def of(*rates: Frac) -> "VectorField":
        """The multiple of a rational field that has no denominator, not even in its numbers."""
        below = common_multiple(rate.den for rate in rates)
        polynomials = [rate.num * (below / rate.den) for rate in rates]
        scale = lcm(*(int(common_denominator(poly)) for poly in polynomials))
        return VectorField(*(poly * scale for poly in polynomials))

    def __call__(self, f: Poly) -> Poly:
        first, *others = (rate * f.derivative(var) for var, rate in enumerate(self.rates))
        return sum(others, first)

    @property
    def dimension(self) -> int:
        return len(self.rates)

    @property
    def A(self) -> Poly:
        """The rate of x in a planar field."""
        A, _ = self.rates
        return A

    @property
    def B(self) -> Poly:
        """The rate of y in a planar field."""
        _, B = self.rates
        return B

    @property
    def foliation(self) -> Foliation:
        """The equation y' = B/A of a planar field."""
        return Foliation(Frac(self.B, self.A))

    @cached_property
    def degree(self) -> int:
        return max(degree_in_variables(rate, self.dimension) for rate in self.rates)

    @property
    def prime(self) -> int:
        """The characteristic of a field mod p."""
        ring: Any = self.rates[0].context()
        return int(ring.modulus())

    @property
    def divergence(self) -> Poly:
        first, *others = (rate.derivative(var) for var, rate in enumerate(self.rates))
        return sum(others, first)

    @cached_property
    def common_factor(self) -> Poly:
        return reduce(lambda common, rate: common.gcd(rate), self.rates)

    @cached_property
    def reduced(self) -> "VectorField":
        """The field over the common factor of its rates, and so with no curve of singular points."""
        return VectorField.of(*(Frac(rate / self.common_factor) for rate in self.rates))

    def cofactor(self, curve: Poly) -> Poly | None:
        """The K with D(curve) = K·curve, or None if the curve is not invariant."""
        quotient, remainder = divmod(self(curve), curve)
        return quotient if remainder.is_zero() else None

    def product(self, factors: Sequence[Poly]) -> Poly:
        return prod(factors, start=self.rates[0].context().constant(1))

    def image(self, p: int, constants: Sequence[int]) -> "VectorField":
        return VectorField(*(image(rate, p, constants) for rate in self.rates))

    def good_image(self, p: int, constants: Sequence[int]) -> "VectorField | None":
        """The field mod p, or None if p divides a denominator, or the field has a lower degree there."""
        try:
            reduced = self.image(p, constants)
        except ZeroDivisionError:
            return None
        return reduced if reduced.degree == self.degree else None
