"""The components of an invariant curve, written with algebraic numbers."""

from itertools import count

import sympy
from sympy import Expr

from hybrid.algebra.components import logarithmic_forms
from hybrid.algebra.forms import main_variable
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y, degree_in
from hybrid.algebra.univariate import coefficients, combination, modulo
from hybrid.algebra.vector_field import VectorField
from hybrid.closed_forms.one_forms.rational import conjugate_factors
from hybrid.closed_forms.terms import radical_roots
from hybrid.errors import Undecided
from hybrid.symbolic.expressions import fresh_symbol
from hybrid.symbolic.printing import brief
from hybrid.symbolic.space import Space

Monomial = tuple[int, int]


def components_of(space: Space, D: VectorField, f: Poly) -> list[Expr]:
    """The components of a curve that is irreducible over K. Their product is f, up to a constant."""
    forms, var = logarithmic_forms(space.field, D, f), main_variable(f)
    if len(forms) == 1:
        return [space.polynomial(f)]
    # A form whose residues all differ tells the components apart.
    mixtures = (sum((form[var] * n**i for i, form in enumerate(forms)), Frac(f) * 0) for n in count(1))
    candidates = (conjugate_factors(mixture, f, var) for mixture in mixtures)
    _, minimal, parts = next(candidate for candidate in candidates if len(candidate.parts) == len(forms))
    minimal, terms = _in_own_coefficient(minimal, _monic(parts, minimal, var), var)
    return [
        sympy.Add(*(_at(space, c, var, root) * space.x**i * space.y**j for (i, j), c in terms.items()))
        for root in _roots(space, minimal, var)
    ]


def _monic(parts: list[Frac], minimal: Frac, var: int) -> dict[Monomial, Frac]:
    """The coefficients of Σ parts[i]·t^i over its leading one, as polynomials in t. The variable stands for t."""
    t = minimal.variable(var)
    terms: dict[Monomial, Frac] = {}
    for n, part in enumerate(parts):
        for i, row in enumerate(coefficients(part, X)):
            for j, c in enumerate(coefficients(row, Y)):
                if c:
                    terms[i, j] = terms.get((i, j), t * 0) + c * t**n
    leading = terms[max(terms)]
    return {monomial: modulo(c / leading, minimal.num, var) for monomial, c in sorted(terms.items(), reverse=True)}


def _in_own_coefficient(minimal: Frac, terms: dict[Monomial, Frac], var: int) -> tuple[Frac, dict[Monomial, Frac]]:
    """The minimal polynomial and the terms with minus a coefficient for t, if one generates the field.

    Then x³ − 2 splits by the roots of t³ − 2.
    """
    t, size = minimal.variable(var), minimal.degree_in(var)
    for c in terms.values():
        *powers, last = (modulo((-c) ** n, minimal.num, var) for n in range(size + 1))
        weights = [combination(target, powers, var) for target in (t, last)]
        if None not in weights:
            old, lower = (sum((w * t**n for n, w in enumerate(own or ())), t * 0) for own in weights)
            new = t**size - lower
            return new, {monomial: modulo(c.substitute({var: old}), new.num, var) for monomial, c in terms.items()}
    return minimal, terms


def _roots(space: Space, minimal: Frac, var: int) -> list[Expr]:
    roots = radical_roots(space, minimal.num, var)
    if roots:
        return roots
    polynomial = sympy.Poly(space.polynomial(minimal.num), space.symbols[var])
    if polynomial.domain.is_QQ or polynomial.domain.is_ZZ:
        return list(polynomial.replace(polynomial.gen, fresh_symbol("t", *space.symbols)).all_roots())
    roots = sympy.roots(polynomial, multiple=True)
    if len(roots) < degree_in(minimal.num, var):
        raise Undecided(
            f"the components need the roots of {brief(polynomial.as_expr(), 300)}, which SymPy cannot write"
        )
    return list(roots)


def _at(space: Space, c: Frac, var: int, root: Expr) -> Expr:
    return sympy.expand(sympy.Add(*(space.expr(part) * root**n for n, part in enumerate(coefficients(c, var)))))
