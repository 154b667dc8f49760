"""The integral of a closed rational 1-form: a rational part, logarithms and arctangents.

Integrate in y with x in the coefficients, and then what is left, which depends on x alone. On each irreducible pole the
residue is an algebraic constant. Its minimal polynomial, and the factor of the pole on which it takes one value, come
from linear algebra modulo the pole.
"""

import sympy
from sympy import Expr

from hybrid.algebra.field import primitive
from hybrid.algebra.forms import Form, lower_poles
from hybrid.algebra.fraction import Frac, Poly, X, Y, common_multiple, degree_in
from hybrid.algebra.univariate import coefficients, combination, divide, leading, modulo, polynomial_part
from hybrid.closed_forms.terms import Sum, looks_negative, simple_fractions, square_root, sum_over_roots
from hybrid.formats.space import Space


def hermite(f: Frac, var: int) -> tuple[Frac, Frac]:
    """(r, f − r'), where the second has only simple poles and no polynomial part."""
    r, rest = lower_poles(f, lambda g: g.derivative(var), f * 0, var)
    polynomial, z = polynomial_part(rest, var), f.variable(var)
    r = sum((c * z ** (j + 1) / (j + 1) for j, c in enumerate(coefficients(polynomial, var))), r)
    return r, rest - polynomial


def log_form(p: Poly, residue: Frac, var: int) -> Form:
    """Σ residue·dlog(z − root) over the roots of p in the variable z."""
    monic = Frac(p) / leading(Frac(p), var)
    return Form(*(divide(residue * monic.derivative(v), monic, var)[1] / monic for v in (X, Y)))


def integrate_rational(space: Space, omega: Form) -> Sum:
    total = Sum(omega.dx * 0)
    for var in (Y, X):
        r, rest = hermite(omega[var], var)
        total, omega = total + Sum(r), omega - Form.of(r)
        for p, residue in simple_fractions(rest, var):
            # The mean of the conjugate residues goes with log p. The others then sum to zero, and so do not mind how
            # the factors of p are scaled.
            trace = log_form(p, residue, var)[var] * Frac(p, p.derivative(var))
            mean = leading(trace, var) if trace and degree_in(trace.num, var) == degree_in(trace.den, var) else r * 0
            total += Sum.of(mean, sympy.log(space.polynomial(primitive(p))))
            omega -= Form.logarithmic(Frac(p)) * mean
            if residue := residue - mean:
                total += Sum.of(r.constant(1), _conjugate_logs(space, p, residue, var))
                omega -= log_form(p, residue, var)
    return total


def _conjugate_logs(space: Space, p: Poly, residue: Frac, var: int) -> Expr:
    """Σ t·log S(t) over the conjugates t of the residue, where S(t) is the factor of p on which the residue is t."""
    z, powers = residue.variable(var), [residue.constant(1)]
    while (minimal := combination(power := modulo(powers[-1] * residue, p, var), powers, var)) is None:
        powers.append(power)
    d = len(powers)
    m = degree_in(p, var) // d
    weights = combination(z**m, [modulo(z**j * power, p, var) for power in powers for j in range(m)], var)
    assert weights is not None
    S = [sum((-weights[i * m + j] * z**j for j in range(m)), z**m * (i == 0)) for i in range(d)]
    if d == 2:
        return _quadratic_logs(space, S[0] / S[1], minimal[0], var)
    common = Frac(primitive(common_multiple(part.den for part in S)))
    q = (z**d - sum((c * z**i for i, c in enumerate(minimal)), z * 0)).num

    def summand(t: Expr) -> Expr:
        return t * sympy.log(sympy.Add(*(space.expr(part * common) * t**i for i, part in enumerate(S))))

    return sum_over_roots(space, primitive(q), var, summand)


def _quadratic_logs(space: Space, ratio: Frac, square: Frac, var: int) -> Expr:
    """δ·log((ratio + δ)/(ratio − δ)) where δ² = square, up to a constant."""
    sign = -1 if looks_negative(space, ratio) else 1
    A, B = Frac(ratio.num) * sign, Frac(ratio.den) * sign
    if not looks_negative(space, square):
        delta, top, bottom = square_root(space, square), space.expr(A), space.expr(B)
        sides = [sympy.expand_mul(top + s * delta * bottom).as_content_primitive()[1] for s in (1, -1)]
        return delta * sympy.log(sides[0] / sides[1])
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
    return sympy.Add(*(2 * w * sympy.atan(space.factored(argument, 1 / w)) for argument in arguments))
