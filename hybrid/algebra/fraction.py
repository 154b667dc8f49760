"""Rational functions in lowest terms, over any ring of `Poly`."""

from collections.abc import Mapping
from typing import Any

from hybrid.algebra.polynomial import Poly, X, Y, coefficients_in, degree_in, generator, plane_degree
from hybrid.algebra.sizes import check_size
from hybrid.deadline import check_deadline

# A larger exponent comes from the data, so the size of the power is bounded first.
_UNCHECKED_POWER = 4


class Frac:
    """The quotient num/den of coprime polynomials, where den has the leading coefficient 1."""

    __slots__ = ("den", "num")

    def __init__(self, num: Poly, den: Poly | None = None, coprime: bool = False) -> None:
        if den is None:
            den = num.context().constant(1)
        elif not den.is_one():
            if den.is_zero():
                raise ZeroDivisionError("zero denominator")
            check_deadline()
            if not coprime:
                common = num.gcd(den)
                if not common.is_one():
                    num, den = num / common, den / common
            lead = den.leading_coefficient()
            if lead != 1:
                num, den = num / lead, den / lead
        self.num: Poly = num
        self.den: Poly = den

    def constant(self, value: Any) -> "Frac":
        return Frac(self.den.context().constant(1) * value)

    def variable(self, var: int) -> "Frac":
        return Frac(generator(self.den, var))

    def _coerce(self, other: Any) -> "Frac":
        return other if isinstance(other, Frac) else self.constant(other)

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        that = self._coerce(other)
        return bool(self.num == that.num and self.den == that.den)

    def __repr__(self) -> str:
        return f"({self.num})/({self.den})"

    def __neg__(self) -> "Frac":
        return Frac(-self.num, self.den, coprime=True)

    def __add__(self, other: Any) -> "Frac":
        other = self._coerce(other)
        if self.den == other.den:
            return Frac(self.num + other.num, self.den)
        common = self.den.gcd(other.den)
        mine, theirs = self.den / common, other.den / common
        num = self.num * theirs + other.num * mine
        cancelled = num.gcd(common)
        return Frac(num / cancelled, mine * (other.den / cancelled), coprime=True)

    def __sub__(self, other: Any) -> "Frac":
        return self + -other

    def __rsub__(self, other: Any) -> "Frac":
        return -self + other

    def __mul__(self, other: Any) -> "Frac":
        other = self._coerce(other)
        a, b = Frac(self.num, other.den), Frac(other.num, self.den)
        return Frac(a.num * b.num, a.den * b.den, coprime=True)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Frac":
        return self * self._coerce(other) ** -1

    def __rtruediv__(self, other: Any) -> "Frac":
        return self**-1 * other

    def __pow__(self, n: int) -> "Frac":
        num, den = (self.num, self.den) if n >= 0 else (self.den, self.num)
        if abs(n) > _UNCHECKED_POWER:
            for part in (num, den):
                check_size([(part, n)], "a step of the computation")
        return Frac(num ** abs(n), den ** abs(n), coprime=True)

    def derivative(self, var: int) -> "Frac":
        slope = self.den.derivative(var)
        if slope.is_zero():
            return Frac(self.num.derivative(var), self.den)
        common = self.den.gcd(slope)
        radical = self.den / common
        return Frac(self.num.derivative(var) * radical - self.num * (slope / common), self.den * radical)

    @property
    def degree(self) -> int:
        return max(plane_degree(self.num), plane_degree(self.den))

    def degree_in(self, var: int) -> int:
        return max(degree_in(self.num, var), degree_in(self.den, var))

    def is_constant(self) -> bool:
        """Whether the function is free of x and y."""
        return self.degree_in(X) == 0 and self.degree_in(Y) == 0

    def substitute(self, values: Mapping[int, "Frac"]) -> "Frac":
        """Replace variables, all at once."""

        def horner(poly: Poly, variables: list[int]) -> Frac:
            if not variables:
                return Frac(poly)
            total = self.constant(0)
            for coefficient in reversed(coefficients_in(poly, variables[0])):
                total = total * values[variables[0]] + horner(coefficient, variables[1:])
            return total

        return horner(self.num, list(values)) / horner(self.den, list(values))
