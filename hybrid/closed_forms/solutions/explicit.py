"""Solving level = value for y, where that is simple. The caller verifies each branch."""

from math import gcd, lcm, pi

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, degree_in
from hybrid.algebra.univariate import coefficients
from hybrid.closed_forms.terms import radical_roots
from hybrid.errors import Unable
from hybrid.symbolic.angles import HYPERBOLIC, TRIGONOMETRIC, Tangent, coarser_than, in_terms_of
from hybrid.symbolic.expressions import (
    derivative,
    distinct_nodes,
    exponential_of,
    functions_in,
    is_arithmetic,
    is_undefined,
    merge_powers,
    nodes_of,
    split_off,
    substitute,
)
from hybrid.symbolic.facts import applied, with_facts
from hybrid.symbolic.generators import Generators
from hybrid.symbolic.masks import Masked, factored, shortest, size_of
from hybrid.symbolic.rewriting import Generator
from hybrid.symbolic.roots import Root
from hybrid.symbolic.samples import Near, is_negative_at, real_value

# A longer explicit solution is harder to read than the implicit one.
_MAX_SIZE = 1200


def isolate(level: Expr, value: Expr, y: Symbol, near: Near | None = None) -> list[Expr]:
    """The branches of y, or none. With a point `near` on the level, those are preferred that pass through it."""
    if size_of(level) > _MAX_SIZE or any(integral.has(y) for integral in nodes_of(level, sympy.Integral)):
        return []
    try:
        return _Isolation(y, near or {}).solve(level, value)
    except Unable:
        return []


def spread(factor: Expr, total: Expr) -> Expr:
    """The product term by term, with each term in its shorter form."""
    terms = []
    for term in sympy.Add.make_args(total):
        whole = merge_powers(factor * term)
        has_sums = sum(part.as_base_exp()[0].is_Add for part in sympy.Mul.make_args(whole))
        if has_sums > (1 if factor == 1 else 0):
            whole = _with_radicand_cancelled(shortest(whole, merge_powers(factored(whole))))
        terms.append(whole)
    return sympy.Add(*terms)


def with_positive_roots(expr: Expr) -> Expr:
    """The expression with a positive symbol for each square root, so that SymPy can tell the sign of the whole."""
    return expr.xreplace(
        {p: sympy.Dummy(positive=True) for p in expr.atoms(sympy.Pow) if p.exp == sympy.S.Half and not p.is_number}
    )


def _with_radicand_cancelled(term: Expr) -> Expr:
    """The term with √b/b as 1/√b, however the b below is written."""
    for root in term.args if term.is_Mul else ():
        if root.is_Pow and root.exp == sympy.S.Half and root.base.is_Add and not root.is_number:
            is_below = any(f.is_Pow and f.base.is_Add and f.exp.is_Integer and f.exp < 0 for f in term.args)
            return shortest(term, factored(term / root * root.base) / root) if is_below else term
    return term


def common_unit(numbers: list[Expr]) -> Expr:
    """The largest rational number of which all are whole multiples."""
    return sympy.Rational(gcd(*(n.p for n in numbers)), lcm(*(n.q for n in numbers)))


class _Isolation:
    def __init__(self, y: Symbol, near: Near) -> None:
        self.y = y
        self.near = near

    def solve(self, left: Expr, right: Expr) -> list[Expr]:
        y, left, right = self.y, with_facts(left), with_facts(right)
        if left == y:
            return [right]
        if not left.has(y):
            return []
        if left.is_Mul and right == 0:
            return [branch for factor in left.args for branch in self.solve(factor, right)]
        if left.is_Add or left.is_Mul:
            constant, rest = split_off(left, y, as_sum=left.is_Add)
            if rest != left:
                return self.solve(rest, right - constant if left.is_Add else spread(1 / constant, right))
        if left.is_Function or (left.is_Pow and not (left.base.has(y) and left.exp.has(y))):
            inner = left.exp if left.is_Pow and left.exp.has(y) else left.args[0]
            return self._solve_each(inner, self._inverses(left, inner, right))
        functions = functions_in(left, y)
        if not functions:
            return self._roots(left, right, y, y)
        if functions == [left]:
            return []
        return (
            self._through_one_function(left, right, functions)
            or self._through_lambert(left, right)
            or self._through_turning_angle(left, right)
        )

    def _solve_each(self, left: Expr, values: list[Expr]) -> list[Expr]:
        return [branch for value in values for branch in self.solve(left, value)]

    def _inverses(self, function: Expr, inner: Expr, value: Expr) -> list[Expr]:
        """The values of `inner` at which the function has this value."""
        if function.is_Pow and inner == function.exp:
            return [] if value == 0 else [sympy.log(value) / sympy.log(function.base)]
        if function.is_Pow:
            return self._radicals(inner, function.exp, value)
        if isinstance(function, sympy.log):
            return [exponential_of(sympy.expand_mul(value, deep=False))]
        if isinstance(function, sympy.exp):
            return [] if with_positive_roots(value).is_nonpositive else [applied(sympy.log, value)]
        if isinstance(function, sympy.atan | sympy.asin | sympy.atanh | sympy.asinh | sympy.sinh | sympy.tanh):
            return [applied(function.inverse(), value)]
        if isinstance(function, sympy.acos):
            return [sympy.cos(value)]
        if isinstance(function, sympy.cosh):
            return [sympy.acosh(value), -sympy.acosh(value)]
        if not isinstance(function, sympy.tan | sympy.sin | sympy.cos):
            return []
        turns = (real_value(inner, self.near) or 0) / pi if self.near and substitute(inner, self.near).is_number else 0
        if isinstance(function, sympy.tan) and self.near and is_undefined(substitute(function, self.near)):
            return [] if value == 0 else [substitute(inner, self.near) - sympy.atan(factored(1 / value))]
        if isinstance(function, sympy.tan):
            return [sympy.atan(value) + round(turns) * sympy.pi]
        if isinstance(function, sympy.sin):
            halves = [round(turns)] if self.near else [0, 1]
            return [(-1) ** (n % 2) * sympy.asin(value) + n * sympy.pi for n in halves]
        return [sign * sympy.acos(value) + 2 * round(turns / 2) * sympy.pi for sign in (1, -1)]

    def _radicals(self, base: Expr, exponent: Expr, value: Expr) -> list[Expr]:
        """The real values of the base."""
        if value == 0:
            return [value] if exponent.is_positive else []
        if exponent == -1:
            return [shortest(1 / value, factored(1 / value))]
        power = shortest(1 / exponent, factored(1 / exponent))
        if exponent.is_Integer and exponent % 2 == 0:
            return [value**power, -(value**power)]
        if exponent.is_Integer and self.near and is_negative_at(base, self.near):
            return [-((-value) ** power)]
        return [value**power]

    def _roots(self, left: Expr, right: Expr, unknown: Symbol, meaning: Expr) -> list[Expr]:
        """The roots of a rational equation that is linear or quadratic in a power of the unknown.

        The unknown stands for `meaning`.
        """
        masked = Masked([left, right], [unknown])
        f, value = masked.fractions
        if degree_in(f.num, X) == 1 and degree_in(f.den, X) == 0:
            offset, slope = coefficients(f, X)
            return [spread(masked.factored(slope**-1), right) + _expanded(masked, -offset / slope)]
        whole = Frac((f - value).num)
        parts = coefficients(whole, X)
        if len(parts) > 3:
            return self._roots_by_power(masked, parts, meaning)
        roots = radical_roots(masked.space, whole.num, X) if len(parts) > 1 else None
        sums = (sympy.Add.make_args(masked.unmasked(root)) for root in roots or [])
        return [without_minus(sympy.Add(*map(_with_radicand_cancelled, terms))) for terms in sums]

    def _roots_by_power(self, masked: Masked, parts: list[Frac], meaning: Expr) -> list[Expr]:
        z, degree = parts[0].variable(X), len(parts) - 1
        for shift in (z * 0, parts[-2] / (parts[-1] * degree)):
            moved = coefficients(sum((c * (z - shift) ** j for j, c in enumerate(parts)), z * 0), X)
            step = gcd(*(j for j, c in enumerate(moved) if c))
            if degree <= 2 * step:
                deflated = sum((c * z**j for j, c in enumerate(moved[::step])), z * 0)
                powers = map(masked.unmasked, radical_roots(masked.space, deflated.num, X) or [])
                offset = masked.factored(shift)
                roots = (self._radicals(meaning + offset, sympy.S(step), power) for power in powers)
                return [root - offset for each in roots for root in each]
        return []

    def _through_one_function(self, left: Expr, right: Expr, functions: list[Expr]) -> list[Expr]:
        y = self.y
        if len(functions) == 1:
            generator = Generator(functions[0])
            named = left.xreplace({generator.function: generator.symbol})
            if not named.has(y):
                return self._through(generator, named, right)
        # Only a root can take the place of y where it stands by itself.
        has_roots = any(node.is_Pow and not node.exp.is_Integer for node in distinct_nodes(left))
        if not has_roots and _stands_bare(y, left):
            return []
        if not all(f.is_Pow or isinstance(f, (sympy.exp, *TRIGONOMETRIC, *HYPERBOLIC)) for f in functions):
            return []
        rewriting = Generators([left], [y])
        (named,) = rewriting.exprs
        if rewriting.functions or len(rewriting.generators) != 1 or named.has(y):
            return []
        (generator,) = rewriting.generators
        if isinstance(generator, Tangent):
            for coarser, value in coarser_than(generator):
                simpler = in_terms_of(named, generator.symbol, coarser.symbol, value)
                if simpler is not None:
                    return self._through(coarser, simpler, right)
        return self._through(generator, named, right)

    def _through(self, generator: Generator, left: Expr, right: Expr) -> list[Expr]:
        t = generator.symbol
        near = {**self.near, t: substitute(generator.function, self.near)} if self.near else {}
        values = _Isolation(t, near).solve(left, right)
        if isinstance(generator, Root):
            return [_multiplied_out(generator.value, t, value) for value in values]
        return self._solve_each(generator.function, values)

    def _through_lambert(self, left: Expr, right: Expr) -> list[Expr]:
        """The branches by Lambert's W, for M^n·exp(r), where r = k·M + h with a k and an h that are free of y."""
        y = self.y
        exponentials, others = sympy.sift(sympy.Mul.make_args(left), lambda f: isinstance(f, sympy.exp), binary=True)
        if not exponentials or not others:
            return []
        exponent = sympy.Add(*(factor.exp for factor in exponentials))
        powers = [factor.as_base_exp() for factor in others]
        if not all(n.is_Rational for _, n in powers):
            return []
        if bool(functions_in(exponent, y)) != any(functions_in(base, y) for base, _ in powers):
            return []
        unit = common_unit([n for _, n in powers])
        for n in (unit, -unit):
            M = sympy.Mul(*(base ** (power / n) for base, power in powers))
            rewriting = Generators([M, exponent], [y])
            unknowns = [s for s in rewriting.symbols if any(expr.has(s) for expr in rewriting.exprs)]
            if rewriting.functions or len(unknowns) != 1:
                continue
            masked = Masked(rewriting.exprs, unknowns)
            m, r = masked.fractions[0], masked.fractions[1] * int(n.q) / int(n.p)
            k = r.derivative(X) / m.derivative(X)
            if k and not k.degree_in(X):
                slope, offset = masked.factored(k), masked.expr(r - k * m)
                arguments = [slope * root * applied(sympy.exp, -offset) for root in self._radicals(M, n, right)]
                branches = self._lambert_branches(slope * M)
                values = [
                    applied(sympy.LambertW, merge_powers(z), sympy.S(b)) / slope for z in arguments for b in branches
                ]
                return self._solve_each(M, values)
        return []

    def _lambert_branches(self, w: Expr) -> list[int]:
        if not self.near:
            return [0, -1]
        return [-1] if is_negative_at(w + 1, self.near) else [0]

    def _through_turning_angle(self, left: Expr, right: Expr) -> list[Expr]:
        """The branch for a multiple of h + arg(1 + w·exp(−2ih)), where h is a multiple of y.

        That is how `Tangent.arctangent` writes atan(a·tan h + b) with no jump. It is a Möbius map of the circle, and
        its inverse is the same map with −w, which is with h + π/2 inside the arctangent.
        """
        y = self.y
        arctangents = [f for f in functions_in(left, y) if isinstance(f, sympy.atan)]
        if not left.is_Add or len(arctangents) != 1:
            return []
        (arctangent,) = arctangents
        weight, rest = left.coeff(arctangent), left.coeff(arctangent, 0)
        multiple = rest.coeff(y)
        if weight == 0 or multiple == 0 or rest != multiple * y:
            return []
        slope, waves = multiple / weight, functions_in(arctangent.args[0], y)
        if not slope.is_Rational or not waves:
            return []
        if not all(isinstance(f, sympy.sin | sympy.cos) and abs(derivative(f.args[0], y) / slope) == 2 for f in waves):
            return []
        plain = spread(1 / multiple, right)
        turned = arctangent.args[0].xreplace({f: -f for f in waves})
        return [plain + sympy.atan(without_minus(substitute(turned, {y: plain}))) / slope]


def _stands_bare(y: Symbol, expr: Expr) -> bool:
    """Whether y occurs outside every function."""
    return expr == y or (is_arithmetic(expr) and any(_stands_bare(y, arg) for arg in expr.args))


def _expanded(masked: Masked, f: Frac) -> Expr:
    """A function as an expression, term by term if its denominator is a single term."""
    if len(f.den) > 1:
        return masked.factored(f)
    return spread(masked.expr(Frac(f.den) ** -1), masked.expr(Frac(f.num)))


def _multiplied_out(value: Expr, t: Symbol, root: Expr) -> Expr:
    """The value at t = root, with the powers of the root kept whole, so that they can be recognised."""
    return sympy.Add(*(merge_powers(term.xreplace({t: root})) for term in sympy.Add.make_args(sympy.expand_mul(value))))


def without_minus(quotient: Expr) -> Expr:
    num, den = sympy.fraction(quotient, exact=True)
    return -num / -den if den.is_Add and num.could_extract_minus_sign() else quotient
