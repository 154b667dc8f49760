"""Forms of a first integral that are real near a point. The caller verifies the one that it takes.

For a real equation, the real and imaginary parts of a first integral are first integrals too.
"""

from collections.abc import Iterator

import sympy
from sympy import Expr, Symbol

from hybrid.symbolic.expressions import nodes_of, root_sum_parts, split_off, substitute
from hybrid.symbolic.masks import factored, shortest, size_of
from hybrid.symbolic.samples import Near, is_negative_at, real_value

_OPAQUE = (sympy.RootSum, sympy.hyper, sympy.polylog, sympy.CRootOf)
_LONGEST_ROOT = 24
Parts = tuple[Expr, Expr]


def real_forms(integral: Expr, point: Near) -> Iterator[Expr]:
    """The forms of a first integral in which every function has a real argument and a real value at the point."""
    if is_real_throughout(integral, point):
        yield integral
        return
    if is_real_throughout(turned := turned_positive(integral, point), point):
        yield turned
    for part in _parts(integral, point) or ():
        if part.has(*point) and is_real_throughout(part, point):
            yield part


def is_real_throughout(expr: Expr, point: Near) -> bool:
    """Whether no step in the evaluation of an expression at the point leaves the real numbers."""
    if isinstance(expr, sympy.Integral):
        (s, _, end) = expr.limits[0]
        return is_real_throughout(substitute(expr.function, {s: end}), point)
    if expr.is_Atom or isinstance(expr, sympy.RootSum | sympy.CRootOf):
        return expr is not sympy.I
    if not all(is_real_throughout(arg, point) for arg in expr.args if isinstance(arg, Expr)):
        return False
    if isinstance(expr, sympy.log | sympy.Ci) or (expr.is_Pow and not expr.exp.is_Integer):
        return not is_negative_at(expr.args[0], point)
    if isinstance(expr, sympy.atanh | sympy.asin | sympy.acos):
        return not is_negative_at(1 - expr.args[0] ** 2, point)
    if isinstance(expr, sympy.acoth | sympy.acosh):
        return not is_negative_at(expr.args[0] ** (2 if isinstance(expr, sympy.acoth) else 1) - 1, point)
    if isinstance(expr, sympy.lerchphi | sympy.polylog) or (isinstance(expr, sympy.hyper) and len(expr.ap) > 1):
        return not is_negative_at(1 - expr.args[0 if isinstance(expr, sympy.lerchphi) else -1], point)
    return True


def turned_positive(node: Expr, point: Near) -> Expr:
    """The expression with −p for each negative p under a logarithm or a root.

    That adds a constant, or multiplies by one.
    """
    if isinstance(node, sympy.Integral):
        (s, _, end) = node.limits[0]
        return sympy.Integral(turned_positive(node.function, {**point, s: substitute(end, point)}), *node.limits)
    if isinstance(node, sympy.polylog) and node.args[0] == 2 and is_negative_at(1 - (z := node.args[1]), point):
        # Euler's reflection, with the logarithm of 1 − z turned as it is in the other terms.
        is_simple = z.has(*point) and z.is_rational_function()
        return -sympy.polylog(2, 1 - z) - sympy.log(z) * sympy.log(z - 1) if is_simple else node
    if not node.args or not node.has(*point) or isinstance(node, _OPAQUE):
        return node
    first, *others = (turned_positive(arg, point) for arg in node.args)
    if isinstance(node, sympy.log | sympy.Ci) and is_negative_at(first, point):
        # SymPy would turn Ci(−u) back into Ci(u) + iπ.
        return node.func(_opposite(first), evaluate=isinstance(node, sympy.log))
    if node.is_Pow and not node.exp.is_Integer and is_negative_at(first, point):
        whole = sympy.floor(node.exp.as_coeff_Add()[0])
        return (-1) ** whole * _opposite(first) ** others[0]
    if isinstance(node, sympy.atanh) and is_negative_at(1 - first**2, point):
        return sympy.atanh(1 / first)
    return node.func(first, *others)


def _opposite(expr: Expr) -> Expr:
    """−expr, where a product loses its minus sign, or else has it multiplied into a sum."""
    sums = [factor for factor in expr.args if factor.is_Add] if expr.is_Mul and expr.as_coeff_Mul()[0] > 0 else []
    return sympy.Mul(*(-f if f is sums[0] else f for f in expr.args)) if sums else -expr


def _parts(node: Expr, point: Near) -> Parts | None:
    """The real and imaginary parts near the point, where logarithms may lose a constant. None if that is not simple."""
    zero = sympy.S.Zero
    if node is sympy.I:
        return zero, sympy.S.One
    if is_real_throughout(node, point):
        return node, zero
    if isinstance(node, (sympy.Integral, *_OPAQUE)):
        return None
    if isinstance(node, sympy.log) and node.args[0].is_Mul and node.has(*point):
        # Factor by factor, or a quotient of conjugates would give the arctangent of a doubled angle.
        powers = (factor.as_base_exp() for factor in node.args[0].args if factor.has(*point))
        return _parts(sympy.Add(*(n * sympy.log(base) for base, n in powers)), point)
    pairs = [pair for arg in node.args if (pair := _parts(arg, point)) is not None]
    if len(pairs) < len(node.args):
        return None
    if node.is_Add:
        return sympy.Add(*(a for a, _ in pairs)), sympy.Add(*(b for _, b in pairs))
    if node.is_Mul:
        return complex_product(pairs)
    a, b = pairs[0]
    if node.is_Pow and node.exp.is_Integer:
        base = (a, b) if node.exp > 0 else (a / (a**2 + b**2), -b / (a**2 + b**2))
        return complex_product([base] * abs(int(node.exp)))
    if node.is_Pow and node.exp.is_Rational and node.exp.q == 2 and b == 0:
        return zero, (-1) ** (node.exp - sympy.S.Half) * _opposite(a) ** node.exp
    if isinstance(node, sympy.exp):
        return sympy.exp(a) * sympy.cos(b), sympy.exp(a) * sympy.sin(b)
    if isinstance(node, sympy.log):
        return _logarithm(a, b, point)
    if isinstance(node, sympy.atan | sympy.atanh) and a == 0:
        other = sympy.atanh if isinstance(node, sympy.atan) else sympy.atan
        return zero, turned_positive(other(b), point)
    return (turned_positive(node.func(a), point), zero) if isinstance(node, sympy.atanh) and b == 0 else None


def complex_product(pairs: list[Parts]) -> Parts:
    real, imaginary = sympy.S.One, sympy.S.Zero
    for a, b in pairs:
        real, imaginary = real * a - imaginary * b, real * b + imaginary * a
    return real, imaginary


def _logarithm(a: Expr, b: Expr, point: Near) -> Parts:
    if a == 0 or b == 0:
        return turned_positive(sympy.log(a + b), point), sympy.S.Zero
    norm = shortest(a**2 + b**2, factored(sympy.expand(a**2 + b**2)))
    # The angle jumps where its denominator vanishes.
    b_is_steadier = vanishing_factors(a, *point) and not vanishing_factors(b, *point) and real_value(b, point)
    angle = sympy.atan(b / a) if real_value(a, point) and b.has(*point) and not b_is_steadier else -sympy.atan(a / b)
    return (sympy.log(norm) / 2 if norm.has(*point) else sympy.S.Zero), angle


def vanishing_factors(product: Expr, *variables: Symbol) -> list[Expr]:
    """The factors that may have a real zero. A root is left out, since its zero is the end of the real values."""
    signs = {s: sympy.Dummy(real=True) if s in variables else sympy.Dummy(positive=True) for s in product.free_symbols}
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(product) if factor.has(*variables))
    bases = [base for base, n in powers if n.is_Integer and not base.xreplace(signs).is_nonzero]
    return [base for base in bases if not _is_definite(base) and not _outweighs_its_wave(base, signs)]


def _outweighs_its_wave(expr: Expr, signs: dict[Symbol, sympy.Dummy]) -> bool:
    """Whether the expression is a + b·cos u + c·sin u for a real u, and real numbers with a² > b² + c²."""
    waves = expr.atoms(sympy.sin, sympy.cos) if expr.is_Add else set()
    waves = {wave for wave in waves if wave.free_symbols}
    angles = {wave.args[0] for wave in waves}
    if len(angles) != 1 or not angles.pop().xreplace(signs).is_real:
        return False
    weights = {wave: expr.coeff(wave) for wave in waves}
    middle = expr - sympy.Add(*(weight * wave for wave, weight in weights.items()))
    if not all(number.is_number and number.is_real for number in (middle, *weights.values())):
        return False
    return bool((middle**2 - sum(weight**2 for weight in weights.values())).is_positive)


def _is_definite(expr: Expr) -> bool:
    """Whether the expression is a polynomial over Q in one variable, with no real root."""
    poly = expr.as_poly(*expr.free_symbols) if len(expr.free_symbols) == 1 else None
    return poly is not None and (poly.domain.is_ZZ or poly.domain.is_QQ) and poly.count_roots() == 0


def without_root_sums(expr: Expr, variables: tuple[Symbol, ...]) -> Expr:
    """The expression with real logarithms and arctangents for each sum of logarithms over roots in simple radicals."""
    values = {}
    for node in set(nodes_of(expr, sympy.RootSum)):
        polynomial, t, body = root_sum_parts(node)
        weight, logarithm = split_off(body, *variables)
        roots = _simple_roots(polynomial, t)
        if roots and isinstance(logarithm, sympy.log) and logarithm.args[0].is_polynomial(t) and not body.has(sympy.I):
            values[node] = sympy.Add(*(_real_terms(weight, logarithm.args[0], t, root, variables) for root in roots))
    return substitute(expr, values)


def _simple_roots(polynomial: Expr, t: Symbol) -> list[Parts]:
    """One root of each pair of conjugates, by its parts, or none if they are not all simple radicals."""
    poly = sympy.Poly(polynomial, t)
    if not (poly.domain.is_ZZ or poly.domain.is_QQ) or poly.degree() > 6:
        return []
    if poly.degree() in (3, 5) and poly.length() > 2:
        # It is irreducible, no binomial, and no polynomial in another.
        return []
    found = sympy.roots(poly, cubics=False, quartics=False, quintics=False, multiple=True)
    if len(found) < poly.degree():
        return []
    roots = [tuple(sympy.expand(part) for part in root.as_real_imag()) for root in found]
    if any(size_of(part) > _LONGEST_ROOT or part.atoms(sympy.Function) for root in roots for part in root):
        return []
    return [(a, b) for a, b in roots if not b.is_negative]


def _real_terms(weight: Expr, argument: Expr, t: Symbol, root: Parts, variables: tuple[Symbol, ...]) -> Expr:
    """The sum of weight·log(argument) at the root and at its conjugate, in real functions."""
    unit = sympy.Dummy()

    def parts(expr: Expr) -> Parts:
        whole = sympy.expand(sympy.rem(sympy.expand(expr.xreplace({t: root[0] + unit * root[1]})), unit**2 + 1, unit))
        return whole.coeff(unit, 0), whole.coeff(unit, 1)

    (c, d), (a, b) = parts(weight), parts(argument)
    if root[1] == 0:
        return c * sympy.log(a.as_content_primitive()[1])
    angle = sympy.atan(b / a) if b.has(*variables) else -sympy.atan(sympy.expand(a * sympy.radsimp(1 / b)))
    return c * sympy.log(sympy.expand(a**2 + b**2).as_content_primitive()[1]) - 2 * d * angle
