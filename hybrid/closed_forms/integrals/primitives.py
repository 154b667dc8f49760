"""An antiderivative of any function of one variable: a closed form where a simple rule gives one, or a quadrature."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import sympy
from sympy import Expr, Symbol
from sympy.simplify.fu import TR8

from hybrid.certify.derivatives import has_derivative
from hybrid.closed_forms.integrals.waves import DERIVATIVE, response_to
from hybrid.closed_forms.solutions.explicit import spread
from hybrid.deadline import check_deadline
from hybrid.errors import Unable
from hybrid.symbolic.angles import Tangent, coarser_than, in_terms_of
from hybrid.symbolic.expressions import derivative, fresh_symbol, functions_in, is_undefined, merge_powers, substitute
from hybrid.symbolic.generators import Generators
from hybrid.symbolic.masks import Masked, factored, size_of
from hybrid.symbolic.rewriting import Generator
from hybrid.symbolic.space import is_rational

# What a solver lends the integrator: it gives an antiderivative of f by x in closed form, or None, or raises `Unable`.
Search = Callable[[Expr, Symbol], Expr | None]

# Past this size, a product of sums is not multiplied out.
_EXPANDED_SIZE = 300
_MOST_SUBSTITUTIONS = 2
_INVERSES = (sympy.log, sympy.asin, sympy.acos, sympy.atan, sympy.asinh, sympy.acosh, sympy.atanh, sympy.erf)
_STARTS = [sympy.S(n) for n in range(20)]


def primitive(search: Search, f: Expr, x: Symbol, start: Expr | None) -> Expr:
    """An antiderivative of f. What has no closed form is a quadrature from `start`, or else from a regular point."""
    closed, rest = _closed_part(search, f, x, _MOST_SUBSTITUTIONS)
    if rest == 0:
        return closed
    if start is None:
        regular = (n for n in _STARTS if not is_undefined(substitute(rest, {x: n})))
        start = next(regular, sympy.S.Half)
    s = fresh_symbol("s", f, x, start)
    return closed + sympy.Integral(substitute(rest, {x: s}), (s, start, x))


def _closed_part(search: Search, f: Expr, x: Symbol, substitutions: int) -> tuple[Expr, Expr]:
    """The antiderivative of the terms of f that have a closed one, and the sum of the other terms."""
    # A substitution that serves one term of a sum would spoil the others, so it is tried on the whole only in the end.
    whole = _closed(search, f, x, 0 if f.is_Add else substitutions)
    if whole is not None:
        return whole, sympy.S.Zero
    terms = sympy.Add.make_args(sympy.expand_mul(f, deep=False)) if size_of(f) < _EXPANDED_SIZE else (f,)
    # Terms with the same functions may be integrable only together.
    groups = sympy.sift(map(merge_powers, terms), lambda term: tuple(functions_in(term, x)))
    closed, rest = [], []
    for part in (sympy.Add(*group) for group in groups.values()):
        found = _closed(search, part, x, substitutions) if len(groups) > 1 else None
        closed.append(found or 0)
        rest.append(part if found is None else 0)
    whole = _closed(search, f, x, substitutions) if f.is_Add and any(rest) and substitutions else None
    if whole is not None:
        return whole, sympy.S.Zero
    return sympy.Add(*closed), sympy.Add(*rest) if any(closed) else f


def _closed(search: Search, f: Expr, x: Symbol, substitutions: int) -> Expr | None:
    constant, f = f.as_independent(x, as_Add=False)
    if not f.has(x):
        return constant * f * x
    # A coefficient such as √a is a parameter of its own here.
    names = {c: sympy.Dummy() for c in _constants(f, x) if not is_rational(c, [x])}
    named = f.xreplace(names)
    rules: list[Search] = [partial(rule, search, substitutions) for rule in (_by_substitution, _by_parts)]
    for rule in (_of_waves, search, *rules):
        check_deadline()
        with suppress(Unable):
            found = rule(named, x)
            if found is not None and has_derivative(found, {x: sympy.S.One}, named):
                return spread(constant, substitute(found, {name: c for c, name in names.items()}))
    return None


def _constants(f: Expr, x: Symbol) -> set[Expr]:
    return {f} if not f.has(x) else {c for arg in f.args for c in _constants(arg, x)}


def _of_waves(f: Expr, x: Symbol) -> Expr | None:
    """The antiderivative of a polynomial in x and in exponentials, sines and cosines of linear functions, or None."""
    functions = functions_in(f, x)
    waves = [g for g in functions if isinstance(g, sympy.sin | sympy.cos)]
    if not waves or not all(g in waves or isinstance(g, sympy.exp) for g in functions):
        return None
    names = {g: sympy.Dummy() for g in waves}
    bare = f.xreplace(names | {g: sympy.S.One for g in functions if g not in waves})
    if any(derivative(g.args[0], x).has(x) for g in functions) or not bare.is_polynomial(x, *names.values()):
        return None
    terms = sympy.Add.make_args(sympy.expand_mul(TR8(sympy.expand_multinomial(f).expand(power_exp=False))))
    parts = [_of_wave(merge_powers(term), x) for term in terms]
    return None if None in parts else sympy.Add(*parts)


def _of_wave(term: Expr, x: Symbol) -> Expr | None:
    return term.as_poly(x).integrate().as_expr() if term.is_polynomial(x) else response_to(term, x, DERIVATIVE)


def _by_substitution(search: Search, substitutions: int, f: Expr, x: Symbol) -> Expr | None:
    """The antiderivative that a root or the innermost function gives as the new variable, or None."""
    if not substitutions:
        return None
    for generator, integrand in _substitutions(f, x):
        closed, rest = _closed_part(search, integrand, generator.symbol, substitutions - 1)
        if rest == 0:
            return generator.written(closed)
    return None


def _by_parts(search: Search, substitutions: int, f: Expr, x: Symbol) -> Expr | None:
    """The antiderivative of u·g, for an inverse function g whose derivative is simpler than itself, or None."""
    inverses, others = sympy.sift(sympy.Mul.make_args(f), lambda factor: isinstance(factor, _INVERSES), binary=True)
    if not substitutions or len(inverses) != 1 or sympy.Mul(*others).has(*_INVERSES):
        return None
    (g,), U = inverses, _closed(search, sympy.Mul(*others), x, substitutions - 1)
    rest = None if U is None else _closed(search, factored(U * derivative(g, x)), x, substitutions - 1)
    return None if rest is None else U * g - rest


def _substitutions(f: Expr, x: Symbol) -> list[tuple[Generator, Expr]]:
    """The new variables that are worth a try, each with the integrand in its symbol."""
    rewriting = Generators([f], [x], with_gradients=True, most=1)
    if len(rewriting.generators) != 1:
        return []
    (generator,) = rewriting.generators
    t = generator.symbol
    integrand = rewriting.exprs[0] / rewriting.gradients[t][0]
    options = [(generator, factored(integrand))]
    if isinstance(generator, Tangent):
        masked = Masked([integrand], [t])
        for coarser, value in coarser_than(generator):
            inner = {node: _with_arguments_in(node, t, coarser.symbol, value) for node in masked.names}
            if None not in inner.values():
                simpler = in_terms_of(integrand.xreplace(inner) / derivative(value, t), t, coarser.symbol, value)
                options += [] if simpler is None else [(coarser, simpler)]
    return [(own, g) for own, g in reversed(options) if not g.has(x) and (own is generator or not g.has(t))]


def _with_arguments_in(node: Expr, t: Symbol, symbol: Symbol, value: Expr) -> Expr | None:
    arguments = [in_terms_of(arg, t, symbol, value) if arg.has(t) else arg for arg in node.args]
    return None if None in arguments else node.func(*arguments) if arguments else node
