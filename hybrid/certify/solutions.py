"""What it means to solve y' = F: as a first integral, as a curve, or as y itself, and through a point."""

from collections.abc import Mapping, Sequence

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y, degree_in
from hybrid.algebra.univariate import coefficients, modulo
from hybrid.certify.branches import OnBranch, Range, on_branches, ranges_for_zero
from hybrid.certify.derivatives import has_derivative, has_level_curve
from hybrid.certify.levels import lies_on_level, vanishes_at
from hybrid.certify.recurrences import by_series
from hybrid.errors import Unable
from hybrid.symbolic.expressions import derivative, distinct_nodes, functions_in, is_undefined, plugged_in, substitute
from hybrid.symbolic.generators import Generators
from hybrid.symbolic.masks import Masked, factored

_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def is_first_integral(expr: Expr, rates: Mapping[Symbol, Expr], witnesses: Sequence[Expr] = ()) -> bool:
    x, y = rates
    constant = all(has_derivative(expr, axis, _ZERO, witnesses) for axis in ({x: _ZERO, y: _ONE}, {x: _ONE, y: _ZERO}))
    return not constant and not has_level_curve(expr) and has_derivative(expr, rates, _ZERO, witnesses)


def is_solution_curve(curve: Expr, F: Expr, variables: Sequence[Symbol]) -> bool:
    """Whether the derivative of `curve` along the equation vanishes wherever `curve` does."""
    x, y = variables
    if hidden_vertical_lines(curve, variables) != 1:
        return False
    slope = derivative(curve, y)
    branch = None if slope == 0 or slope.has(y) else -curve.xreplace({y: _ZERO}) / slope
    # The y above the bar of y/sin(y) is no zero of it.
    below = _ONE if branch is None else sympy.denom(factored(F) if F.is_Add else F)
    if functions_in(below, y) and vanishes_at(below, {y: branch}):
        return False
    if vanishes_on(derivative(curve, x) + F * slope, curve, variables):
        return True
    return branch is not None and solves(branch, F, variables)


def hidden_vertical_lines(curve: Expr, variables: Sequence[Symbol]) -> Expr:
    """The product of the lines x = c on half of which a curve a + b·√r vanishes, as y + √(x² + y²) does on x = 0.

    No solution y(x) lies on them. They are the factors free of y in the norm a² − b²·r, unless they are poles.
    """
    x, y = variables
    roots = {node.base for node in curve.atoms(sympy.Pow) if node.has(y) and node.exp.is_Rational and node.exp.q == 2}
    if len(roots) != 1:
        return _ONE
    (radicand,), w = roots, sympy.Dummy()
    powers = {
        node: w**node.exp.p for node in curve.atoms(sympy.Pow) if node.base == radicand and node.exp % 1 == sympy.S.Half
    }
    try:
        masked = Masked([substitute(curve, powers), w**2 - radicand], [w, y], exact_numbers=True)
    except Unable:
        return _ONE
    f, conic = masked.fractions
    a, b = [*coefficients(modulo(Frac(f.num), conic.num, X), X), f * 0, f * 0][:2]
    norm = (a * a - b * b * (f.variable(X) ** 2 - conic)).num
    lines = [p for p, _ in norm.factor()[1] if degree_in(p, Y) == 0 and not divmod(f.den, p)[1].is_zero()] if b else []
    written = (masked.expr(Frac(p)) for p in lines)
    return sympy.Mul(*(line for line in written if line.has(x) and not line.has(y)))


def vanishes_on(expr: Expr, curve: Expr, variables: Sequence[Symbol]) -> bool:
    """Whether each factor of the curve that has y divides the numerator, once both are rational functions.

    A factor on which x or y is infinite has no point in the plane, and does not count beside others.
    """
    try:
        rewriting = Generators([curve, expr, *variables], variables)
        masked = Masked(rewriting.exprs, exact_numbers=True)
    except Unable:
        return False
    own, other, x, y = masked.fractions
    moving = [s for s in rewriting.symbols if rewriting.meaning(s).has(variables[1])]
    if any(node.has(*moving) for node in masked.names):
        return False
    every = [p for p, _ in own.num.factor()[1] if masked.space.polynomial(p).has(*moving)]
    factors = [p for p in every if not divmod(x.den * y.den, p)[1].is_zero()] or every
    return bool(factors) and all(divmod(other.num, p)[1].is_zero() for p in factors)


def solving_branch(branch: Expr, F: Expr, variables: Sequence[Symbol]) -> OnBranch | None:
    """The branch of the roots and logarithms in F on which y = branch solves the equation."""
    x, y = variables
    if branch.has(y) or has_level_curve(branch):
        return None
    options = on_branches(F, y, branch) if functions_in(F, y) else [OnBranch(plugged_in(F, {y: branch}), ())]
    return next((option for option in options if has_derivative(branch, {x: _ONE}, option.value)), None)


def solves(branch: Expr, F: Expr, variables: Sequence[Symbol]) -> bool:
    return solving_branch(branch, F, variables) is not None


def is_conjugate(branch: Expr, other: Expr, F: Expr) -> bool:
    """Whether a branch is another with the opposite sign of one square root, or with the other real branch of one W.

    What the zero test proves holds on every branch of those. So either solves y' = F if the other does, and lies on the
    same level, provided that no function of y in those has a cut.
    """
    known = F.free_symbols
    many_valued = (n for n in distinct_nodes(other) if n.func is sympy.LambertW or (n.is_Pow and not n.exp.is_Integer))
    nodes = [node for node in many_valued if node.args[0].free_symbols - known]
    swaps = [{W: sympy.LambertW(W.args[0], -1, evaluate=False)} for W in nodes if not W.is_Pow]
    for base in {node.base for node in nodes if node.is_Pow}:
        powers = [node for node in nodes if node.is_Pow and node.base == base]
        if all(power.exp.is_Rational and power.exp.q == 2 for power in powers):
            swaps.append({power: -power for power in powers})
    return any(substitute(other, swap) == branch for swap in swaps)


def value_at(expr: Expr, point: Mapping[Symbol, Expr]) -> Expr:
    """The value of an expression at a point, also where a quotient of Bessel functions is 0/0."""
    value = substitute(expr, point)
    if is_undefined(value) and expr.has(sympy.besselj, sympy.besseli):
        value = substitute(factored(by_series(expr)), point)
    return value.replace(lambda node: isinstance(node, sympy.hyper) and node.argument == 0, lambda _: _ONE)


def ranges_of_branch(
    branch: Expr, F: Expr, variables: Sequence[Symbol], level: tuple[Expr, Expr] | None, point: Sequence[Expr] | None
) -> list[Range] | None:
    """Where y = branch solves y' = F, through the point if there is one, and else on the level curve.

    None if that is not proved. The ranges are those of the roots in F, and what the point needs of the parameters.
    """
    x, y = variables
    if point is None:
        ranges: list[Range] | None = [] if level is None or lies_on_level(branch, *level, y) else None
    else:
        ranges = ranges_for_zero(value_at(branch, {x: point[0]}) - point[1])
    found = None if ranges is None else solving_branch(branch, F, variables)
    if ranges is None or found is None:
        return None
    if point is not None and found.roots:
        slope = substitute(F, dict(zip(variables, point, strict=True)))
        if ranges_for_zero(slope - substitute(found.value, {x: point[0]})) is None:
            return None
    return [*ranges, *(Range(root, _ZERO, None) for root in found.roots)]
