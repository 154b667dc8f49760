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
            if not coprime:
                num, den = _cancelled(num, den)
            lead = den.leading_coefficient()
            if lead != 1:
                num, den = num / lead, den / lead
        self.num: Poly = num
        self.den: Poly = den

    def constant(self, value: Any) -> "Frac":
        one = self.den if self.den.is_one() else self.den.context().constant(1)
        return _in_lowest_terms(one * value, one)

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
        return _in_lowest_terms(-self.num, self.den)

    def __add__(self, other: Any) -> "Frac":
        other = self._coerce(other)
        if self.num.is_zero() or other.num.is_zero():
            return other if self.num.is_zero() else self
        if self.den == other.den:
            return Frac(self.num + other.num, self.den)
        if self.den.is_one() or other.den.is_one():
            polynomial, quotient = (self, other) if self.den.is_one() else (other, self)
            return _in_lowest_terms(polynomial.num * quotient.den + quotient.num, quotient.den)
        check_deadline()
        common = self.den.gcd(other.den)
        if common.is_one():
            return _in_lowest_terms(self.num * other.den + other.num * self.den, self.den * other.den)
        mine, theirs = self.den / common, other.den / common
        num, rest = _cancelled(self.num * theirs + other.num * mine, common)
        return Frac(num, mine * theirs * rest, coprime=True)

    def __sub__(self, other: Any) -> "Frac":
        return self + -other

    def __rsub__(self, other: Any) -> "Frac":
        return -self + other

    def __mul__(self, other: Any) -> "Frac":
        if type(other) is int:
            num = self.num * other
            return self.constant(0) if num.is_zero() else _in_lowest_terms(num, self.den)
        other = self._coerce(other)
        if self.den.is_one() and other.den.is_one():
            return _in_lowest_terms(_times(self.num, other.num), self.den)
        if self.num.is_zero() or other.num.is_zero():
            return self if self.num.is_zero() else other
        a, d = _cancelled(self.num, other.den)
        c, b = _cancelled(other.num, self.den)
        den = _times(b, d)
        # A denominator that has lost no factor still has the leading coefficient 1.
        is_monic = b is self.den and d is other.den
        return _in_lowest_terms(_times(a, c), den) if is_monic else Frac(_times(a, c), den, coprime=True)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Frac":
        return self * self._coerce(other) ** -1

    def __rtruediv__(self, other: Any) -> "Frac":
        return self**-1 * other

    def __pow__(self, n: int) -> "Frac":
        base = self if n >= 0 else Frac(self.den, self.num, coprime=True)
        if abs(n) == 1:
            return base
        if abs(n) > _UNCHECKED_POWER:
            for part in (base.num, base.den):
                check_size([(part, n)], "a step of the computation")
        check_deadline()
        return _in_lowest_terms(base.num ** abs(n), base.den if base.den.is_one() else base.den ** abs(n))

    def derivative(self, var: int) -> "Frac":
        if self.den.is_one():
            return _in_lowest_terms(self.num.derivative(var), self.den)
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
        return all(max(part.degrees()[X : Y + 1]) <= 0 for part in (self.num, self.den))

    def substitute(self, values: Mapping[int, "Frac"]) -> "Frac":
        """Replace variables, all at once."""
        zero = self.constant(0)

        def horner(poly: Poly, variables: list[int]) -> Frac:
            if not variables:
                return Frac(poly)
            total = zero
            for coefficient in reversed(coefficients_in(poly, variables[0])):
                total = total * values[variables[0]] + horner(coefficient, variables[1:])
            return total

        return horner(self.num, list(values)) / horner(self.den, list(values))


def _in_lowest_terms(num: Poly, den: Poly) -> Frac:
    """The quotient of coprime polynomials, the second of which has the leading coefficient 1."""
    f = Frac.__new__(Frac)
    f.num, f.den = num, den
    return f


def _cancelled(num: Poly, den: Poly) -> tuple[Poly, Poly]:
    """The two polynomials without their common factor. If there is none, they are the same objects."""
    if den.is_one() or num.is_one():
        return num, den
    check_deadline()
    common = num.gcd(den)
    return (num, den) if common.is_one() else (num / common, den / common)


def _times(first: Poly, second: Poly) -> Poly:
    return second if first.is_one() else first if second.is_one() else first * second
