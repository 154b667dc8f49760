"""The constructors that the parser may call. They refuse what SymPy would take unbounded time or memory to evaluate."""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy
from flint import fmpz
from sympy import Expr

from hybrid import limits
from hybrid.symbolic.expressions import UNDEFINED, polylog, root_sum
from hybrid.symbolic.facts import applied
from hybrid.symbolic.magnitudes import check_evaluable


class Refused(Exception):
    """A constructor refuses its arguments. The parser adds the place in the text."""


_ELEMENTARY = "exp log sqrt cbrt sin cos tan cot sec csc sinh cosh tanh coth sech csch erf erfi erfc Ei LambertW Abs"
_INVERSES = "asin acos atan acot asinh acosh atanh acoth"
# Functions of one argument, by lower-case name.
FUNCTIONS: dict[str, str] = {
    **{name.lower(): name for name in f"{_ELEMENTARY} {_INVERSES}".split()},
    **{f"arc{name[1:]}": name for name in _INVERSES.split()},
    **{"ln": "log", "productlog": "LambertW", "expintegralei": "Ei", "artanh": "atanh"},
}
CONSTANTS = {"pi": sympy.pi, "Pi": sympy.pi, "E": sympy.E, "I": sympy.I}
CONSTANTS |= {name: getattr(sympy, name) for name in ("GoldenRatio", "EulerGamma", "Catalan")}
_MAX_POLYLOG_ORDER = limits.EXPONENT + 1


def _bits(expr: Expr) -> int:
    return max((max(abs(r.p), r.q).bit_length() for r in expr.atoms(sympy.Rational)), default=0)


def _numbers(product: Expr) -> list[Expr]:
    """The factors that a power would evaluate. The 2 of 2^x is one, since (2^x)^(9/x) is 2^9."""
    bases = ((factor, factor.as_base_exp()[0]) for factor in sympy.Mul.make_args(product))
    return [factor for factor, base in bases if base.is_number and base is not sympy.E]


class Builder:
    """Builds the expressions of one text, and counts the bits of the numbers that it has made by powers.

    A record may hold larger radicands than a problem may, and any exponent that makes no large number.
    """

    def __init__(self, reads_records: bool) -> None:
        self.reads_records = reads_records
        self.radicand_bits = limits.STORED_RADICAND_BITS if reads_records else limits.RADICAND_BITS
        self.bits = 0

    def _spend(self, bits: int) -> None:
        self.bits += bits
        if self.bits > limits.NUMBER_BITS:
            raise Refused(f"the numbers are too large: the limit is {limits.NUMBER_BITS:,} bits")

    def number(self, spelling: str) -> Expr:
        mantissa, _, exponent = spelling.lower().partition("e")
        whole, _, decimals = mantissa.partition(".")
        if len(mantissa) > limits.NUMBER_BITS * 0.3:
            raise Refused(f"the number is too long: the limit is {limits.NUMBER_BITS:,} bits")
        digits = int(fmpz(whole + decimals))
        value = sympy.Rational(digits, 10 ** len(decimals)) if decimals else sympy.Integer(digits)
        return value * self.power(sympy.S(10), sympy.S(int(fmpz(exponent.lstrip("+"))))) if exponent else value

    def _exponent_size(self, exponent: Expr) -> int:
        size = max((abs(r.p) // r.q + 1 for r in exponent.atoms(sympy.Rational)), default=1)
        if size > limits.EXPONENT + 1 and not self.reads_records:
            raise Refused(f"the exponent is too large: the limit is {limits.EXPONENT:,}")
        return int(size)

    def _guard_exponential(self, argument: Expr) -> None:
        """Refuse an exponential that would make a huge number, since exp(n·log b) evaluates to b^n."""
        for term in sympy.Add.make_args(argument):
            logarithms = [factor for factor in sympy.Mul.make_args(term) if isinstance(factor, sympy.log)]
            if any(_numbers(logarithm.args[0]) for logarithm in logarithms):
                exponent = term.xreplace({logarithm: sympy.Dummy() for logarithm in logarithms})
                self._spend(_bits(term) * self._exponent_size(exponent))

    def power(self, base: Expr, exponent: Expr) -> Expr:
        if base is sympy.E:
            return self.function("exp", exponent)
        if base.is_Symbol and exponent.is_Integer and abs(exponent.p) <= limits.EXPONENT:
            return base**exponent
        for factor in sympy.Mul.make_args(base):
            if isinstance(factor, sympy.exp):
                self._guard_exponential(factor.exp * exponent)
        if base == 0 and not exponent.is_positive and exponent != 0:
            raise Refused("zero denominator")
        # Only numbers are multiplied out at once. A power of anything else is refused when it is expanded.
        numbers = _numbers(base)
        if numbers:
            size, bits = self._exponent_size(exponent), sum(map(_bits, numbers))
            index = exponent.q if exponent.is_Rational else 1
            if index > 1 and (bits > self.radicand_bits or (index > limits.ROOT_INDEX and not self.reads_records)):
                raise Refused(f"a root is limited to {self.radicand_bits:,} bits and the index {limits.ROOT_INDEX:,}")
            inner = max(self._exponent_size(number.as_base_exp()[1]) for number in numbers)
            self._spend(0 if exponent == -1 else (bits - 1) * inner * max(size - 2, 0) + bits * index)
        elif exponent.is_Integer:
            self._exponent_size(exponent)
        check_evaluable(sympy.Pow, [base, exponent])
        return base**exponent

    def function(self, name: str, argument: Expr) -> Expr:
        if name in ("sqrt", "cbrt"):
            return self.power(argument, sympy.Rational(1, 2 if name == "sqrt" else 3))
        if name == "exp":
            self._guard_exponential(argument)
        elif argument.is_number and _bits(argument) > self.radicand_bits:
            raise Refused(f"the argument of {name} is limited to {self.radicand_bits:,} bits")
        check_evaluable(getattr(sympy, name), [argument])
        result = applied(getattr(sympy, name), argument)
        if result.has(*UNDEFINED):
            raise Refused(f"{name} is not finite here")
        return result


def _require(condition: bool, usage: str) -> None:
    if not condition:
        raise Refused(f"expected {usage}")


def _root_of(polynomial: Expr, index: Expr) -> Expr:
    terms = [term.as_coeff_Mul()[1].as_base_exp() for term in sympy.Add.make_args(polynomial)]
    _require(
        len(polynomial.free_symbols) == 1
        and index.is_Integer
        and all((b == 1 or b.is_Symbol) and e.is_Integer and 0 <= e <= limits.FIELD_DEGREE for b, e in terms),
        f"CRootOf(expanded polynomial over Q of degree at most {limits.FIELD_DEGREE}, index)",
    )
    return sympy.CRootOf(polynomial, int(index))


def _root_sum(polynomial: Expr, function: Any, root: Expr | None = None) -> Expr:
    usage = "RootSum(expanded polynomial, Lambda(t, body))"
    _require(isinstance(function, sympy.Lambda), usage)
    (bound,) = function.variables
    root = bound if root is None else root
    powers = polynomial.atoms(sympy.Pow)
    _require(polynomial.has(root) and not any(p.base.is_Add and p.exp.is_Integer for p in powers), usage)
    return root_sum(polynomial.xreplace({root: bound}), bound, function.expr)


def _polylog(order: Expr, z: Expr) -> Expr:
    _require(order.is_Integer and 1 <= order <= _MAX_POLYLOG_ORDER, "polylog(positive integer, z)")
    return polylog(order, z)


def _lambert(z: Expr, branch: Expr = sympy.S.Zero) -> Expr:
    _require(branch in (0, -1), "LambertW(z) or LambertW(z, -1)")
    return sympy.LambertW(z, branch)


def _gamma(z: Expr) -> Expr:
    """The gamma function, which is met in the values of Airy's functions at zero."""
    _require(z.is_Rational and 0 < z < 1, "gamma of a fraction between 0 and 1")
    return sympy.gamma(z)


def _bessel(function: type, order: Expr, z: Expr) -> Expr:
    _require(not order.is_Rational or abs(order) <= limits.EXPONENT, f"an order of at most {limits.EXPONENT:,}")
    return function(order, z)


def _lambda(variable: Expr, body: Expr) -> Expr:
    _require(variable.is_Symbol, "Lambda(symbol, body)")
    return sympy.Lambda(variable, body)


def _integral(integrand: Expr, bounds: Any) -> Expr:
    _require(isinstance(bounds, sympy.Tuple) and len(bounds) == 3 and bounds[0].is_Symbol, "Integral(f, (s, a, b))")
    return sympy.Integral(integrand, bounds)


# Functions of several arguments. Only the first two may be typed in a problem; the others occur in records.
CALLS: dict[str, Callable[..., Expr]] = {
    "CRootOf": _root_of,
    "Rational": lambda p, q: p / q,
    "RootSum": _root_sum,
    "Lambda": _lambda,
    "Integral": _integral,
    "polylog": _polylog,
    "lerchphi": sympy.lerchphi,
    "hyper": sympy.hyper,
    "Y": sympy.Function("Y"),
    "LambertW": _lambert,
    "sign": sympy.sign,
    "gamma": _gamma,
    **{name: getattr(sympy, name) for name in ("Si", "Ci", "Shi", "airyai", "airybi", "airyaiprime", "airybiprime")},
    **{name: partial(_bessel, getattr(sympy, name)) for name in ("besselj", "bessely", "besseli", "besselk")},
}
TYPED_CALLS = ("CRootOf", "Rational")
