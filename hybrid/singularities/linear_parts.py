"""The linear part of a field at a singular point, and the separatrices that it shows."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from flint import fmpq

from hybrid.algebra.polynomial import degree_in
from hybrid.singularities.germs import Component, Germ, gradient
from hybrid.singularities.towers import Polynomial, Tower, U, V


class Type(Enum):
    """What the eigenvalues make of a singular point, over the complex numbers."""

    # Both eigenvalues are zero.
    DEGENERATE = auto()
    # One is zero.
    SADDLE_NODE = auto()
    # Their ratio is a positive rational number, a negative one, or neither.
    NODE = auto()
    SADDLE = auto()
    IRRATIONAL = auto()


@dataclass(frozen=True)
class LinearPart:
    """The field (a·u + b·v)·∂u + (c·u + d·v)·∂v."""

    tower: Tower
    a: Polynomial
    b: Polynomial
    c: Polynomial
    d: Polynomial

    @staticmethod
    def of(germ: Germ) -> "LinearPart":
        return LinearPart(germ.tower, *gradient(germ.A), *gradient(germ.B))

    @property
    def trace(self) -> Polynomial:
        return self.a + self.d

    @cached_property
    def determinant(self) -> Polynomial:
        return self.tower.reduced(self.a * self.d - self.b * self.c)

    @cached_property
    def ratio(self) -> fmpq | None:
        """The ratio of two eigenvalues that are not zero, if it is rational. It is the one of size at least 1."""
        # For the ratio r, this is r + 2 + 1/r.
        total = rational_quotient(self.tower.reduced(self.trace**2), self.determinant)
        if total is None:
            return None
        square = total * (total - 4)
        if square < 0 or not (square.p * square.q).is_square():
            return None
        root = fmpq((square.p * square.q).isqrt(), square.q)
        return (total - 2 + (root if total > 0 else -root)) / 2

    @cached_property
    def type(self) -> Type:
        if self.determinant.is_zero():
            return Type.DEGENERATE if self.trace.is_zero() else Type.SADDLE_NODE
        if self.ratio is None:
            return Type.IRRATIONAL
        return Type.NODE if self.ratio > 0 else Type.SADDLE

    @property
    def is_radial(self) -> bool:
        return bool(self.b.is_zero() and self.c.is_zero() and self.a == self.d)

    def first_tangent(self) -> Polynomial | None:
        """The tangent line of one of two separatrices, or None if they are conjugate.

        At a saddle-node it is that of the strong separatrix.
        """
        u, v = self.tower.ring.gen(U), self.tower.ring.gen(V)
        if self.type is Type.SADDLE_NODE:
            return self.a * v - self.c * u if self.d.is_zero() else self.d * u - self.b * v
        if self.b.is_zero():
            return u
        if self.c.is_zero():
            return v
        slope, *_ = self.tower.factors(self.b * v**2 + (self.a - self.d) * v - self.c, V)
        return slope // v * v + slope % v * u if degree_in(slope, V) == 1 else None

    def eigenvalue(self, tangent: Polynomial) -> tuple[Polynomial, Polynomial]:
        """The value of the cofactor of a separatrix with this tangent, as a numerator and a denominator."""
        in_u, in_v = gradient(tangent)
        if in_v.is_zero():
            return self.a, in_u**0
        return self.tower.reduced(in_u * self.b + in_v * self.d), in_v


def separatrices(germ: Germ, tangent: Polynomial | None) -> tuple[Component | None, Component | None]:
    """The components that are the separatrix with this tangent and the other one, at a point that has just two."""
    first = second = None
    for component, f in germ.components.items():
        in_u, in_v = gradient(f)
        if not component.is_invariant:
            continue
        if tangent is None or (in_u.is_zero() and in_v.is_zero()):
            first = second = component
        elif germ.tower.reduced(in_u * gradient(tangent)[V] - in_v * gradient(tangent)[U]).is_zero():
            first = component
        else:
            second = component
    return first, second


def rational_quotient(top: Polynomial, bottom: Polynomial) -> fmpq | None:
    """The quotient of two numbers of a tower, if it is rational."""
    quotient = fmpq(0) if top.is_zero() else top.leading_coefficient() / bottom.leading_coefficient()
    return quotient if top == bottom * quotient else None
