"""The integral of a closed rational 1-form: a rational part, logarithms and arctangents.

Integrate in y with x in the coefficients, and then what is left, which depends on x alone. On each irreducible pole the
residue is an algebraic constant. Its minimal polynomial, and the factor of the pole on which it takes one value, come
from linear algebra modulo the pole. That is done on lines and interpolated, since inverses modulo a curve are huge.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import count, islice
from typing import NamedTuple

import sympy
from sympy import Expr

from hybrid.algebra.field import plane_factors, primitive
from hybrid.algebra.forms import Form, hermite
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y, common_multiple, degree_in
from hybrid.algebra.univariate import (
    coefficients,
    combination,
    leading,
    modulo,
    remainders,
    residue_at,
    trace,
)
from hybrid.closed_forms.quadratures import base_value
from hybrid.closed_forms.terms import Sum, looks_negative, square_root, sum_over_roots
from hybrid.symbolic.expressions import scale
from hybrid.symbolic.facts import applied
from hybrid.symbolic.space import Space


class _Conjugates(NamedTuple):
    """The residues are mean + t over the roots t of `minimal`, on the factors S(t) = Σ parts[i]·t^i of the pole.

    The t sum to zero, so Σ t·log S(t) does not mind how S is scaled.
    """

    mean: Frac
    minimal: Frac
    parts: list[Frac]


def integrate_rational(space: Space, omega: Form) -> Sum:
    in_y, conjugates, slope = _integrate_in(space, omega.dy, Y)
    # What is left is free of y, so it can be read on one line. There, y is free to stand for t.
    line, t = {Y: slope.constant(base_value([omega.dx, omega.dy], Y))}, slope.variable(Y)
    rest = omega.dx.substitute(line) - slope.substitute(line)
    for _, minimal, parts in conjugates:
        S = sum((part.substitute(line) * t**i for i, part in enumerate(parts)), t * 0)
        rest -= trace(t * S.derivative(X) / S, minimal.num, Y)
    return in_y + _integrate_in(space, rest, X)[0]


def _integrate_in(space: Space, f: Frac, var: int) -> tuple[Sum, list[_Conjugates], Frac]:
    """The integral, its sums over conjugates, and the derivative of its other terms in the other variable."""
    r, rest = hermite(f, var)
    total, sums, slope = Sum(r), [], r.derivative(1 - var)
    for p, _ in plane_factors(rest.den):
        if degree_in(p, var) == 0:
            continue
        residue = remainders(rest * Frac(p, p.derivative(var)), p, var)
        if not residue.is_constant():
            conjugates = conjugate_factors(rest, p, var)
            sums.append(conjugates)
            total += Sum.of(f.constant(1), _conjugate_logs(space, conjugates, var))
            residue = conjugates.mean
        total += Sum.of(residue, applied(sympy.log, space.polynomial(primitive(p))))
        slope += residue * Frac(p.derivative(1 - var), p)
    return total, sums, slope


def conjugate_factors(f: Frac, p: Poly, var: int) -> _Conjugates:
    """The factors of p that have one residue of f each, by Newton's interpolation in the other variable.

    Times the leading coefficient of p, S has at most p's degree.
    """
    other, zero = f.variable(1 - var), f * 0
    parts, basis = list[Frac](), zero + 1
    for value, (mean, minimal, on_line) in islice(_on_lines(f, p, var), degree_in(p, 1 - var) + 1):  # noqa: B007
        at = {1 - var: zero + value}
        if parts:
            weight = basis / basis.substitute(at)
            parts = [old + (new - old.substitute(at)) * weight for old, new in zip(parts, on_line, strict=True)]
        else:
            parts = on_line
        basis *= other - value
    content = Frac(reduce(lambda a, b: a.gcd(b), (part.num for part in parts)))
    common = Frac(primitive(common_multiple(part.den for part in parts)))
    return _Conjugates(mean, minimal, [part * common / content for part in parts])


def _on_lines(f: Frac, p: Poly, var: int) -> Iterator[tuple[int, _Conjugates]]:
    """The factors on each line where the other variable is whole, and the roots of p stay finite, simple and apart."""
    z, n = f.variable(var), degree_in(p, var)
    mean, minimal = f * 0, f * 0
    for value in count():
        num, den, pole = (poly.subs({1 - var: value}) for poly in (f.num, f.den, p))
        if degree_in(pole, var) < n or degree_in(pole.gcd(den.derivative(var)), var) > 0:
            continue
        residue = residue_at(Frac(num, den), pole, var)
        # The residues are constants, so their mean and their polynomial are the same on every line.
        mean = mean if minimal else trace(residue, pole, var) / n
        powers = [z**0, residue - mean] if residue != mean else [z**0]
        while len(powers) != minimal.degree_in(var):
            power = modulo(powers[-1] * (residue - mean), pole, var)
            lower = None if minimal else combination(power, powers, var)
            if lower is None:
                powers.append(power)
            else:
                minimal = sum((-c * z**i for i, c in enumerate(lower)), z ** len(powers))
        m = n // len(powers)
        weights = combination(
            z**m, [modulo(z**j * power, pole, var) if j else power for power in powers for j in range(m)], var
        )
        assert weights is not None
        monic = [sum((-weights[i * m + j] * z**j for j in range(m)), z * 0) for i in range(len(powers))]
        monic[0] += z**m
        yield value, _Conjugates(mean, minimal, [part * leading(Frac(pole), var) for part in monic])


def _conjugate_logs(space: Space, conjugates: _Conjugates, var: int) -> Expr:
    _, minimal, parts = conjugates
    if len(parts) == 2:
        square = -coefficients(minimal, var)[0]
        # Left inside, a parameter would multiply both sides of the quotient, which is then 0/0 where it vanishes.
        outside = _parameter_root(square)
        logs = _quadratic_logs(space, parts[0] / (parts[1] * outside), square / outside**2, var)
        return logs if outside == 1 else scale(space.factored(outside), logs)

    def summand(t: Expr) -> Expr:
        return t * applied(sympy.log, sympy.Add(*(space.expr(part) * t**i for i, part in enumerate(parts))))

    return sum_over_roots(space, primitive(minimal.num), var, summand)


def _parameter_root(constant: Frac) -> Frac:
    """The product of factors in the parameters whose square leaves a squarefree polynomial of the constant."""
    root = constant.constant(1)
    for part, sign in ((constant.num, 1), (constant.den, -1)):
        for factor, power in [] if part.is_constant() else part.factor()[1]:
            root *= Frac(factor) ** (sign * int(power) // 2)
    return root


def _quadratic_logs(space: Space, ratio: Frac, square: Frac, var: int) -> Expr:
    """The term δ·log((ratio + δ)/(ratio − δ)) where δ² = square, up to a constant."""
    sign = -1 if looks_negative(space, ratio) else 1
    A, B = Frac(ratio.num) * sign, Frac(ratio.den) * sign
    if not looks_negative(space, square):
        delta, top, bottom = square_root(space, square), space.expr(A), space.expr(B)
        sides = [sympy.expand_mul(top + s * delta * bottom).as_content_primitive()[1] for s in (1, -1)]
        return delta * applied(sympy.log, sides[0] / sides[1])
    w, arguments = square_root(space, -square), []
    # In one variable, Rioboo's recursion makes every argument a polynomial, so that the result has no jumps.
    while ratio.degree_in(1 - var) == 0 and degree_in((A / B).den, var) > 0:
        D = modulo(B**-1, A.num, var)
        C = (B * D - 1) / A
        arguments.append(A * D - square * B * C)
        A, B = D, C
        if not B:
            break
    arguments += [A / B] if B else []
    return sympy.Add(*(2 * w * applied(sympy.atan, space.factored(argument, 1 / w)) for argument in arguments))
