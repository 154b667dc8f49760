"""exp ∫κ, for a closed rational form κ, as powers times an exponential."""

from collections import defaultdict

import sympy
from sympy import Expr

from hybrid.algebra.field import as_rational, primitive
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.forms import Form, exponents
from hybrid.algebra.fraction import Frac
from hybrid.closed_forms.one_forms.rational import integrate_rational
from hybrid.symbolic.space import Space


def exponential(space: Space, kappa: Form) -> Expr:
    return _with_radicals(space, kappa)[0]


def _with_radicals(space: Space, kappa: Form) -> tuple[Expr, list[tuple[Frac, Expr]]]:
    """The expression of exp ∫κ, and the bases and exponents of its powers. None is expanded, since it may be huge."""
    # Factors whose exponents have one fractional part share a radical: √(1 − x²) is real where √(x − 1) is not.
    radicands: dict[Expr, Frac] = defaultdict(lambda: kappa.dx.constant(1))
    powers = []
    for p, e in exponents(kappa):
        base, value = Frac(primitive(p)), as_rational(e)
        kappa -= Form.logarithmic(base) * e
        if value is None:
            radicands[space.factored(e)] *= base
        else:
            whole = int(value.floor())
            powers.append((base, sympy.S(whole)))
            radicands[space.expr(e - whole)] *= base
    rational = space.product([(base.num, int(n)) for base, n in powers])
    roots = [(base, e) for e, base in radicands.items() if e != 0]
    product = sympy.Mul(rational, *(space.expr(base) ** e for base, e in roots))
    return product * sympy.exp(integrate_rational(space, kappa).expr(space)), [*powers, *roots]


def factor_expr(space: Space, foliation: Foliation, factor: Invariant) -> Expr:
    """The integrating factor U in closed form. For a k-Darbouxian factor its constant is such that U^k = R."""
    if factor.k == 1:
        return space.factored(factor.R)
    U, powers = _with_radicals(space, factor.log_form(foliation))
    if not factor.k:
        return U
    constant = factor.R
    for base, e in powers:
        constant /= base ** int(e * factor.k)
    return space.factored(constant) ** sympy.Rational(1, factor.k) * U
