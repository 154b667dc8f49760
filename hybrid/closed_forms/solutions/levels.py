"""The form of a first integral in which its constant is the one that people would write.

Any function of a first integral is another. Logarithms of y are exponentiated, which removes their branch cuts and
turns exp(x + C) into C·exp(x). The scale is then chosen so that the constant stands alone in y.
"""

from math import gcd
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.closed_forms.solutions.explicit import common_unit, isolate, spread, without_minus
from hybrid.symbolic.expressions import exponential_of, nodes_of, split_off, substitute
from hybrid.symbolic.facts import applied
from hybrid.symbolic.masks import factored, shortest, size_of
from hybrid.symbolic.samples import Near, is_negative_at

# With larger powers, the logarithms are the easier to read and to evaluate.
_LARGEST_POWER = 60


class Level(NamedTuple):
    """The curves expr = constant, with their branches of y, which are not verified."""

    expr: Expr
    branches: list[Expr]


def natural_level(integral: Expr, variables: tuple[Symbol, Symbol], constant: Symbol, near: Near) -> Level:
    """The function of a first integral that absorbs the constant best.

    `near` is a point at which it must be defined and real, if it can be, or else empty.
    """
    y = variables[1]
    product = _exponentiated(integral, variables, whole=False)
    solved = []
    for form in _orientations(_lowest_power(integral if product is None else product, y, near), y):
        branches = isolate(form, constant, y)
        if branches:
            solved.append(_with_bare_constant(Level(form, branches), variables, constant))
    if solved:
        return min(solved, key=lambda level: _cost(level.branches[0], constant))
    whole = _exponentiated(integral, variables, whole=True)
    return Level(integral if whole is None else whole, [])


def _cost(branch: Expr, constant: Symbol) -> tuple[int, int]:
    return nodes_of(branch, Symbol).count(constant), size_of(branch)


def _exponentiated(integral: Expr, variables: tuple[Symbol, Symbol], whole: bool) -> Expr | None:
    """The level exp(integral/c), where the logarithms of y become whole powers. With `whole`, no cut may be left."""
    logarithms, rest = [], []
    for term in sympy.Add.make_args(integral):
        multiple, function = split_off(term, *variables)
        if isinstance(function, sympy.log):
            logarithms.append((multiple, function.args[0]))
        else:
            rest.append(term)
    leading = [c for c, base in logarithms if base.has(variables[1])]
    if not leading or (whole and any(_has_cut(term, variables) for term in rest)):
        return None
    ratios = [_quotient(c, leading[0]) for c, base in logarithms if whole or base.has(variables[1])]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    unit = common_unit(ratios)
    if max(map(abs, ratios)) > _LARGEST_POWER * unit:
        return None
    scale = leading[0] * unit
    powers = [applied(sympy.Pow, base, _quotient(c, scale)) for c, base in logarithms]
    return applied(sympy.Mul, *powers, exponential_of(spread(1 / scale, sympy.Add(*rest))))


def _quotient(top: Expr, bottom: Expr) -> Expr:
    ratio = top / bottom
    return ratio if ratio.is_Rational else shortest(ratio, factored(ratio))


def _has_cut(term: Expr, variables: tuple[Symbol, Symbol]) -> bool:
    """Whether the term has a branch cut, though exp(term) would gain nothing by that."""
    functions = term.atoms(sympy.log, sympy.atan, sympy.atanh, sympy.asin, sympy.RootSum, sympy.Integral)
    return any(function.has(*variables) for function in functions)


def _lowest_power(product: Expr, y: Symbol, near: Near) -> Expr:
    """The root of a product in which the powers of the factors with y have no common divisor."""
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(product) if not factor.is_number]
    own = [n for base, n in powers if base.has(y) or n.has(y)]
    index = gcd(*map(int, own)) if all(n.is_Integer for n in own) else 1
    if index < 2:
        return product
    turned = [(-base if near and not base.has(y) and is_negative_at(base, near) else base, n) for base, n in powers]
    return sympy.Mul(*(base ** (n / index) for base, n in turned))


def _orientations(level: Expr, y: Symbol) -> list[Expr]:
    """A product or its reciprocal, whichever leaves the constant fewer terms to multiply, or both."""
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(level)]
    signs = {n.is_negative for base, n in powers if base.has(y)}
    if True not in signs or not all(n.is_number for base, n in powers if base.has(y)):
        return [level]
    reciprocal = applied(sympy.Mul, *(applied(sympy.Pow, base, -n) for base, n in powers))
    if False not in signs:
        return [reciprocal]
    above, below = (_terms_with(y, [(base, sign * n) for base, n in powers]) for sign in (1, -1))
    return [level, reciprocal] if above == below else [level] if above > below else [reciprocal]


def _terms_with(y: Symbol, powers: list[tuple[Expr, Expr]]) -> int:
    """An estimate of the number of terms in the product of the positive powers that hold y."""
    return sum(int(n) * (len(sympy.Add.make_args(base)) - 1) for base, n in powers if base.has(y) and n.is_positive)


def _with_bare_constant(level: Level, variables: tuple[Symbol, Symbol], constant: Symbol) -> Level:
    """The level with a factor of the constant absorbed, if that is free of the variables and shortens the solution."""
    first = level.branches[0]
    products = (node for node in nodes_of(first, sympy.Mul) if constant in node.args)
    multiples = {split_off(node, *variables, constant)[0] for node in products}

    def rescaled(branch: Expr, multiple: Expr) -> Expr:
        return branch if multiple == 1 else without_minus(substitute(branch, {constant: constant / multiple}))

    if (first.is_Pow and first.exp.is_negative) or (first.is_Mul and first.could_extract_minus_sign()):
        multiples.add(sympy.S.NegativeOne)
    options = [sympy.S.One, *sympy.ordered(multiples - {sympy.S.One})]
    forms = {multiple: rescaled(first, multiple) for multiple in options}
    best = min(forms, key=lambda multiple: _cost(forms[multiple], constant))
    others = [rescaled(branch, best) for branch in level.branches[1:]]
    return Level(level.expr if best == 1 else _scaled(level.expr, best), [forms[best], *others])


def _scaled(level: Expr, multiple: Expr) -> Expr:
    """A multiple of the level. A sign goes into a sum, if there is one."""
    sums = [factor for factor in level.args if factor.is_Add] if level.is_Mul else []
    if sums and multiple.could_extract_minus_sign():
        return sympy.Mul(-multiple, *(-factor if factor is sums[0] else factor for factor in level.args))
    return spread(multiple, level) if level.is_Add else multiple * level
