"""A polynomial vector field, over K or mod p."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

from hybrid.algebra.field import common_denominator
from hybrid.algebra.foliation import Foliation
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y, common_multiple, plane_degree
from hybrid.algebra.primes import image


@dataclass(frozen=True)
class VectorField:
    """A·∂x + B·∂y."""

    A: Poly
    B: Poly

    @staticmethod
    def of(A: Frac, B: Frac) -> "VectorField":
        """The multiple with no denominator, not even in its numbers."""
        below = common_multiple([A.den, B.den])
        a, b = (f.num * (below / f.den) for f in (A, B))
        scale = int(common_denominator(a).lcm(common_denominator(b)))
        return VectorField(a * scale, b * scale)

    def __call__(self, f: Poly) -> Poly:
        return self.A * f.derivative(X) + self.B * f.derivative(Y)

    @cached_property
    def degree(self) -> int:
        return max(plane_degree(self.A), plane_degree(self.B))

    @property
    def prime(self) -> int:
        """Of a field mod p."""
        ring: Any = self.A.context()
        return int(ring.modulus())

    @property
    def divergence(self) -> Poly:
        return self.A.derivative(X) + self.B.derivative(Y)

    @cached_property
    def common_factor(self) -> Poly:
        return self.A.gcd(self.B)

    @cached_property
    def reduced(self) -> "VectorField":
        """Without its curves of singular points."""
        return VectorField.of(Frac(self.A / self.common_factor), Frac(self.B / self.common_factor))

    @property
    def foliation(self) -> Foliation:
        return Foliation(Frac(self.B, self.A))

    def cofactor(self, curve: Poly) -> Poly | None:
        """None if the curve is not invariant."""
        quotient, remainder = divmod(self(curve), curve)
        return quotient if remainder.is_zero() else None

    def product(self, factors: Sequence[Poly]) -> Poly:
        return prod(factors, start=self.A.context().constant(1))

    def image(self, p: int, constants: Sequence[int]) -> "VectorField":
        return VectorField(image(self.A, p, constants), image(self.B, p, constants))

    def good_image(self, p: int, constants: Sequence[int]) -> "VectorField | None":
        """The field mod p, or None if p divides a denominator, or the field has a lower degree there."""
        try:
            reduced = self.image(p, constants)
        except ZeroDivisionError:
            return None
        return reduced if reduced.degree == self.degree else None
