"""Building SymPy expressions without its slow automatic steps."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import chain, count
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import InverseTrigonometricFunction, TrigonometricFunction

from hybrid.deadline import check_deadline
from hybrid.symbolic.facts import applied
from hybrid.symbolic.magnitudes import check_evaluable

UNDEFINED = (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo)
_HIGH_POWER = 128
_ELEMENTARY = (sympy.exp, sympy.log, TrigonometricFunction, InverseTrigonometricFunction, HyperbolicFunction)
_UNDEFINED_CLASSES = (*map(type, UNDEFINED), sympy.AccumBounds)
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def is_arithmetic(node: Expr) -> bool:
    """Whether the node is a sum, a product or a whole power."""
    return bool(node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer))


def is_high_power(node: Expr) -> bool:
    """Whether the node is a power that is better left whole, where the aim is only a shorter or a factored form."""
    return bool(node.is_Pow and node.exp.is_Rational and abs(node.exp.p) > _HIGH_POWER * node.exp.q)


def is_undefined(expr: Expr) -> bool:
    return isinstance(expr, _UNDEFINED_CLASSES) or any(map(is_undefined, expr.args))


def distinct_nodes(expr: Basic) -> list[Basic]:
    """The different nodes, each after its arguments. SymPy's traversals visit a shared part as often as it occurs."""
    nodes: dict[Basic, None] = {}

    def visit(node: Basic) -> None:
        for arg in node.args:
            if arg not in nodes:
                visit(arg)
        nodes[node] = None

    visit(expr)
    return list(nodes)


def nodes_of(expr: Basic, kind: type) -> list[Any]:
    """The nodes of a class, each as often as it occurs. It is a quick `atoms`."""
    found, pending = [], [expr]
    while pending:
        node = pending.pop()
        pending += node.args
        if isinstance(node, kind):
            found.append(node)
    return found


def polylog(order: int | Expr, z: Expr) -> Expr:
    """The polylogarithm, without SymPy's constructor, which runs `simplify` on z to see whether it is 1."""
    return -sympy.log(1 - z) if order == 1 else sympy.polylog(order, z, evaluate=False)


def root_sum(polynomial: Expr, root: Symbol, body: Expr) -> Expr:
    """A sum over roots.

    SymPy's constructor factors the polynomial again, and expands a rational body by symmetric functions.
    """
    polynomial_class, shared = _root_sum_model()
    variable = root if shared is None or body.has(sympy.RootSum) else shared
    function = sympy.Lambda(variable, body if variable == root else substitute(body, {root: variable}))
    return sympy.RootSum._new(polynomial_class(polynomial.xreplace({root: variable}), variable), function)


@cache
def _root_sum_model() -> tuple[type[sympy.Poly], Symbol | None]:
    """How SymPy's constructor holds a polynomial, and the variable that it gives to every sum, as it does from 1.15 on.

    A pickled sum comes back through that constructor, and must equal the one that was made here.
    """
    t = Symbol("t")
    model = sympy.RootSum(t**2 + 1, sympy.Lambda(t, sympy.log(t)))
    (variable,) = model.fun.variables
    return type(model.poly), None if variable == t else variable


def root_sum_parts(expr: Expr) -> tuple[Expr, Symbol, Expr]:
    """The arguments of `root_sum`."""
    (root,), body = expr.fun.variables, expr.fun.expr
    return expr.poly.as_expr(root), root, body


def substitute(expr: Basic, values: Mapping[Basic, Basic]) -> Expr:
    """Replace as `xreplace` does, by the quick constructors. Raises `TooLarge` in place of making a huge number."""
    if expr in values:
        return values[expr]
    if not expr.args or not values or isinstance(expr, sympy.CRootOf):
        return expr
    check_deadline()
    if isinstance(expr, sympy.RootSum):
        polynomial, root, body = root_sum_parts(expr)
        root = values.get(root, root)
        return root_sum(substitute(polynomial, values), root, substitute(body, values))
    args = [substitute(arg, values) for arg in expr.args]
    if all(new is old for new, old in zip(args, expr.args, strict=True)):
        return expr
    if isinstance(expr, sympy.Integral) and len(args[1]) == 3 and args[1][1] == args[1][2]:
        return sympy.S.Zero
    if expr.is_Pow or expr.is_Function:
        check_evaluable(expr.func, args)
    return polylog(*args) if isinstance(expr, sympy.polylog) else applied(expr.func, *args)


def raw_sum(*terms: Expr) -> Expr:
    """A sum that is not evaluated. The zero test has no need of SymPy's slow normal form, here and in the next two."""
    return sympy.Add._from_args([term for term in terms if term is not _ZERO], is_commutative=True)


def raw_product(*factors: Expr) -> Expr:
    if any(factor is _ZERO for factor in factors):
        return _ZERO
    return sympy.Mul._from_args([factor for factor in factors if factor is not _ONE], is_commutative=True)


def plugged_in(expr: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """Replace as `substitute` does, but evaluate only the arguments of functions."""
    if not is_arithmetic(expr):
        return substitute(expr, values)
    args = [plugged_in(arg, values) for arg in expr.args]
    return raw_arithmetic(expr, args)


def raw_arithmetic(like: Expr, args: Sequence[Expr]) -> Expr:
    """A sum, product or power like this one, with other arguments, and not evaluated."""
    if all(new is old for new, old in zip(args, like.args, strict=True)):
        return like
    return sympy.Pow(*args, evaluate=False) if like.is_Pow else like.func._from_args(args, is_commutative=True)


def derivative(expr: Expr, x: Symbol) -> Expr:
    """The derivative, as `diff` gives it. SymPy asks of each part whether it is zero, which takes most of its time."""
    if expr.is_Atom:
        return _ONE if expr == x else _ZERO
    args = expr.args
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or (expr.is_Function and len(args) == 1)):
        return expr.diff(x)
    slopes = [derivative(arg, x) for arg in args]
    if all(own is _ZERO for own in slopes):
        return _ZERO
    if expr.is_Add:
        return sympy.Add(*slopes)
    if expr.is_Mul:
        return sympy.Add(*(sympy.Mul(*args[:i], own, *args[i + 1 :]) for i, own in enumerate(slopes) if own != 0))
    if expr.is_Pow and slopes[1] is _ZERO:
        return expr * (slopes[0] * expr.exp / expr.base)
    return expr.fdiff() * slopes[0] if isinstance(expr, _ELEMENTARY) else expr.diff(x)


def masked_rational(expr: Expr, kept: Callable[[Expr], bool] = lambda node: False) -> tuple[Expr, dict[Expr, Expr]]:
    """The expression with new symbols for high powers and parts not rational over Q or `kept`, and their meanings."""
    names: dict[Expr, Expr] = {}

    def mask(node: Expr) -> Expr:
        if is_arithmetic(node) and not is_high_power(node):
            return node.func(*map(mask, node.args))
        return node if node.is_Rational or node.is_Symbol or kept(node) else names.setdefault(node, sympy.Dummy())

    return mask(expr), {name: node for node, name in names.items()}


def fresh_symbol(name: str, *exprs: Basic) -> Symbol:
    """The first of name, name2, name3, … that none of the expressions uses, even as a bound variable."""
    taken = {symbol.name for expr in exprs for symbol in expr.atoms(Symbol)}
    return Symbol(next(n for n in chain([name], (f"{name}{i}" for i in count(2))) if n not in taken))


def scale(factor: Expr, expr: Expr) -> Expr:
    """The product, term by term, so that the factor can cancel."""
    return sympy.Add(*(merge_exponentials(factor * term) for term in sympy.Add.make_args(expr)))


def merge_exponentials(term: Expr) -> Expr:
    powers, others = sympy.sift(sympy.Mul.make_args(term), lambda f: isinstance(f, sympy.exp), binary=True)
    if len(powers) < 2:
        return term
    exponent = sympy.expand_mul(sympy.Add(*(power.exp for power in powers)), deep=False)
    if exponent.is_rational_function():
        cancelled = sympy.cancel(exponent)
        if not cancelled.free_symbols:
            exponent = cancelled
    return sympy.Mul(*others, applied(sympy.exp, exponent))


def functions_in(expr: Basic, *symbols: Symbol) -> list[Expr]:
    """The outermost parts that hold one of the symbols, and are no symbol, sum, product or whole power."""
    found, pending = set(), [expr]
    while pending:
        node = pending.pop()
        if is_arithmetic(node) or isinstance(node, sympy.Tuple):
            pending += node.args
        elif not node.is_Symbol and not node.is_Rational and node not in found and node.has(*symbols):
            found.add(node)
    return list(sympy.ordered(found) if len(found) > 1 else found)


def split_off(expr: Expr, *symbols: Symbol, as_sum: bool = False) -> tuple[Expr, Expr]:
    """The factors that are free of the symbols, and the others, or so for the terms. It is a quick `as_independent`."""
    kind = sympy.Add if as_sum else sympy.Mul
    free, others = sympy.sift(kind.make_args(expr), lambda part: not part.has(*symbols), binary=True)
    return kind._from_args(free), kind._from_args(others) if free else expr


def exponential_of(exponent: Expr) -> Expr:
    """The exponential, with exp(c·log b + r) written as b^c·exp(r)."""
    powers, rest = [], []
    for term in sympy.Add.make_args(exponent):
        logarithms, others = sympy.sift(sympy.Mul.make_args(term), lambda f: isinstance(f, sympy.log), binary=True)
        multiple = sympy.Mul(*others)
        if len(logarithms) == 1 and not multiple.free_symbols & logarithms[0].free_symbols:
            powers.append(applied(sympy.Pow, logarithms[0].args[0], multiple))
        else:
            rest.append(term)
    return sympy.Mul(*powers, applied(sympy.exp, sympy.Add(*rest)))


def merge_powers(term: Expr) -> Expr:
    """A product with one power of each base."""
    exponents: dict[Expr, list[Expr]] = {}
    factors = sympy.Mul.make_args(merge_exponentials(term))
    for factor in factors:
        base, exponent = factor.args if factor.is_Pow and not factor.is_number else (factor, sympy.S.One)
        exponents.setdefault(base, []).append(exponent)
    if len(exponents) == len(factors):
        return sympy.Mul(*factors) if term.is_Mul and factors != term.args else term
    return sympy.Mul(*(base ** sympy.cancel(sympy.Add(*parts)) for base, parts in exponents.items()))
