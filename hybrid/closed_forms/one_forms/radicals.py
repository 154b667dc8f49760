"""Elementary solutions of dφ + φκ = ω when E = exp ∫κ is a root that a substitution makes rational."""

from collections.abc import Sequence
from itertools import combinations

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.field import as_rational, plane_factors, primitive
from hybrid.algebra.forms import Form, exponents, handy_product, integer_value
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y, degree_in
from hybrid.algebra.univariate import coefficients, invert_mobius, modulo, pole_order, residue_at
from hybrid.closed_forms.one_forms.hyperexponential import exponential
from hybrid.closed_forms.one_forms.rational import integrate_rational
from hybrid.closed_forms.real_forms import turned_positive
from hybrid.closed_forms.real_places import sample_points
from hybrid.closed_forms.terms import Sum, looks_negative, square_root
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.masks import Masked, shortest
from hybrid.symbolic.samples import real_value
from hybrid.symbolic.space import Space

# The substitution multiplies degrees by the index of the root. Past this, special functions give the shorter answer.
_MAX_INDEX = 6


def rational_exponential(kappa: Form) -> Frac | None:
    """The function exp ∫κ if it is rational and not huge, and otherwise None."""
    E = handy_product(kappa.dx, [(p, integer_value(e) or 0) for p, e in exponents(kappa)])
    return None if kappa - Form.logarithmic(E) else E


def by_substitution(space: Space, omega: Form, kappa: Form) -> Sum | None:
    """The integral for E = W·M^(m/n), with W rational and M of degree 1 in a variable, which M^(1/n) then replaces."""
    values = [(Frac(primitive(p)), as_rational(e)) for p, e in exponents(kappa)]
    roots = [(p, e - e.floor()) for p, e in values if e is not None and e.q > 1]
    if not roots or roots[0][1].q > _MAX_INDEX:
        return None
    first = roots[0][1]
    m, n = int(first.p), int(first.q)
    for var in (X, Y):
        M = omega.dx.constant(1)
        for p, e in roots:
            M = M * p if e == first and (n > 2 or degree_in(M.num, var) == 0) else M / p
        W = rational_exponential(kappa - Form.logarithmic(M) * (M.constant(m) / n))
        if W is None or M.degree_in(var) != 1:
            continue
        w = M.variable(var)
        pulled = (omega * W).substitute({var: invert_mobius(M, var).substitute({var: w**n})}) * w**m
        root = exponential(space, Form.logarithmic(M) * (M.constant(1) / n))
        integral = substitute(integrate_rational(space, pulled).expr(space), {space.symbols[var]: root})
        if n == 2 and not root.is_Pow:
            integral = _with_conjugates_joined(integral, root, space.variables)
        return Sum.of(W**-1, sympy.Add(*(term / root**m for term in sympy.Add.make_args(integral))))
    return None


def _with_conjugates_joined(integral: Expr, root: Expr, variables: Sequence[Symbol]) -> Expr:
    """The integral with c·log(a + b·r) − c·log(a − b·r) as one reduced logarithm, for the radical r of `root`."""
    radicals = [power for power in sympy.Mul.make_args(root) if power.is_Pow and not power.exp.is_Integer]
    radicands = {power.base for power in radicals if not power.is_number}
    if len(radicands) != 1:
        return integral
    (radicand,), r = radicands, sympy.Dummy()
    names = {sympy.sqrt(radicand) ** n: r**n for n in (1, -1)}
    point = max(sample_points([], variables), key=lambda own: real_value(radicand, own) or 0)
    terms = list(sympy.Add.make_args(integral))
    logarithms = [(term, f.args[0], term / f) for term in terms for f in term.atoms(sympy.log) if f.has(radicand)]
    for (first, above, c), (second, below, opposite) in combinations(logarithms, 2):
        if c + opposite == 0 and not c.has(sympy.log) and first in terms and second in terms:
            quotient = _quotient_of_conjugates(substitute(above, names), substitute(below, names), r, radicand)
            if quotient is not None:
                terms = [term for term in terms if term not in (first, second)]
                terms.append(c * turned_positive(sympy.log(substitute(quotient, {r: sympy.sqrt(radicand)})), point))
    return sympy.Add(*terms)


def _quotient_of_conjugates(above: Expr, below: Expr, r: Symbol, radicand: Expr) -> Expr | None:
    """The quotient in its shortest form, up to its sign, if it is that of a + b·r and a − b·r, where r² = radicand."""
    masked = Masked([above / below, r**2 - radicand], [r], exact_numbers=True)
    f, conic = masked.fractions
    z, reduced = f.variable(X), modulo(f, conic.num, X)
    if reduced.degree_in(X) != 1 or modulo(reduced * reduced.substitute({X: -z}), conic.num, X) != 1:
        return None
    # A function of norm 1 is the quotient of 1 + itself by the conjugate of that.
    a, b = coefficients(reduced + 1, X)
    top = Frac((a / b + z).num)
    return shortest(masked.factored(reduced), masked.factored(top / top.substitute({X: -z})))


def inverse_tangents(space: Space, omega: Form, kappa: Form) -> tuple[Sum, Form]:
    """Remove the simple poles of E·ω that are quadratic in y and split over K(x, E). Returns φ and what is left.

    Such a pole is Z = 1, for Z = (2ay + b)²/(b² − 4ac), and ψ = atanh(√Z)/√Z has dψ + ψ·dZ/(2Z) = dZ/(2Z(1 − Z)).
    """
    total = Sum(omega.dx * 0)
    for p, _ in plane_factors(omega.dy.den * kappa.dy.den):
        if degree_in(p, Y) != 2:
            continue
        c, b, a = coefficients(Frac(p), Y)
        line, discriminant = Frac(p.derivative(Y)), b * b - a * c * 4
        Z = line**2 / discriminant
        half = Form.logarithmic(Z) * (a.constant(1) / 2)
        W = rational_exponential(kappa - half)
        if W is None or pole_order((omega * W).dy, p) != 1:
            continue
        known = half * (1 - Z) ** -1
        weight = residue_at((omega * W).dy / (known.dy * Frac(p)) * Frac(p.derivative(Y)), p, Y)
        if weight.is_constant():
            negative = looks_negative(space, discriminant)
            root = space.factored(line) / square_root(space, -discriminant if negative else discriminant)
            total += Sum.of(weight / W, (sympy.atan if negative else sympy.atanh)(root) / root)
            omega -= known * (weight / W)
    return total, omega
