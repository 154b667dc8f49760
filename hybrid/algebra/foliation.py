"""The equation y' = F, its derivations, and its integrating factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import NamedTuple

from hybrid.algebra.field import integral
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y, plane_degree


class Foliation:
    def __init__(self, F: Frac) -> None:
        self.F = F

    @cached_property
    def F_y(self) -> Frac:
        return self.F.derivative(Y)

    @property
    def form(self) -> Form:
        """The form dy − F dx."""
        return Form(-self.F, self.F.constant(1))

    @property
    def rates(self) -> tuple[Frac, Frac]:
        """The A and B of the field, where results write F as B/A."""
        A = Frac(integral(self.F.den))
        return A, A * self.F

    def derive(self, H: Frac, weight: int = 0) -> Frac:
        """The derivative D_w H = H_x + F H_y + w F_y H, so that (v^w H)' = v^w D_w H along a solution."""
        plain = H.derivative(X) + self.F * H.derivative(Y)
        return plain + self.F_y * H * weight if weight else plain

    def cofactor(self, curve: Poly) -> Poly | None:
        """The K with den(F)·D(curve) = K·curve, or None if the curve is not invariant."""
        quotient, remainder = divmod(self.F.den * curve.derivative(X) + self.F.num * curve.derivative(Y), curve)
        return quotient if remainder.is_zero() else None


@dataclass(frozen=True)
class Invariant:
    """The rational function that defines a first integral of one of the four kinds. `k` is for Darbouxian ones."""

    kind: str
    k: int | None
    R: Frac

    @property
    def degree(self) -> int:
        return self.R.degree

    def log_slope(self) -> Frac:
        """The logarithmic derivative U_y/U of an integrating factor."""
        return self.R.derivative(Y) / (self.R * self.k) if self.k else self.R

    def log_form(self, foliation: Foliation) -> Form:
        """The closed form dU/U of an integrating factor."""
        slope = self.log_slope()
        return Form(-foliation.F_y - foliation.F * slope, slope)


class Power(NamedTuple):
    """A power of a certified invariant curve. Its cofactor is for the field den(F)·∂x + num(F)·∂y."""

    curve: Poly
    exponent: int
    cofactor: Poly


class ProductIntegral(Invariant):
    """A rational first integral that is a product of powers of coprime curves. It is expanded only when R is read."""

    powers: Sequence[Power]

    def __init__(self, powers: Sequence[Power]) -> None:
        self.__dict__.update(kind="rational", k=None, powers=powers)

    @cached_property
    def R(self) -> Frac:
        one = self.powers[0].curve ** 0
        top, bottom = (prod((f ** max(sign * n, 0) for f, n, _ in self.powers), start=one) for sign in (1, -1))
        return Frac(top, bottom, coprime=True)

    @cached_property
    def degree(self) -> int:
        return max(sum(plane_degree(f) * max(sign * n, 0) for f, n, _ in self.powers) for sign in (1, -1))


KINDS = ("rational", "darbouxian", "liouvillian", "riccati")
FACTOR_KINDS = ("darbouxian", "liouvillian")


class IntegralClass(NamedTuple):
    """The first integrals of one kind, and of one k if they are Darbouxian."""

    kind: str
    k: int | None = None

    @property
    def name(self) -> str:
        adjective = self.kind if self.kind == "rational" else self.kind.title()
        return f"{self.k}-{adjective} first integral" if self.k else f"{adjective} first integral"


RATIONAL = IntegralClass("rational")


def classes_within(kind: str, max_k: int) -> list[IntegralClass]:
    """The classes after the rational one, up to this kind."""
    classes = [
        *(IntegralClass("darbouxian", k) for k in range(1, max_k + 1)),
        IntegralClass("liouvillian"),
        IntegralClass("riccati"),
    ]
    return [integral_class for integral_class in classes if KINDS.index(integral_class.kind) <= KINDS.index(kind)]
