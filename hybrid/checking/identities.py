"""The claims of a result that are about rational functions. A search certifies these by itself, and `check` again."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import inf

import sympy
from sympy import Expr

from hybrid import limits
from hybrid.algebra.components import is_irreducible
from hybrid.algebra.field import integral
from hybrid.algebra.foliation import FACTOR_KINDS, KINDS, Foliation, Invariant
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y, common_multiple, plane_degree
from hybrid.certify.invariants import defect, holds
from hybrid.certify.missed import cancelled_solutions, infinite_curves, union
from hybrid.certify.telescopers import Integrand, Relation
from hybrid.certify.zero_test import proved_zero
from hybrid.errors import InputError
from hybrid.results import Curve, Factor, FirstIntegral, IntegratingFactor, PlaneSolution, Solution, Telescoper
from hybrid.symbolic.space import Space


def _invariant(space: Space, given: Factor | FirstIntegral | IntegratingFactor, kinds: Sequence[str]) -> Invariant:
    if given.kind not in kinds:
        raise InputError(f"kind must be one of {', '.join(kinds)}, not {given.kind[:40]!r}")
    if not (1 <= (given.k or 0) <= limits.ROOT_INDEX if given.kind == "darbouxian" else given.k is None):
        raise InputError(f"k must be from 1 to {limits.ROOT_INDEX:,} for the kind darbouxian, and else null")
    return Invariant(given.kind, given.k, space.fraction(given.R, "R"))


def _is_zero(space: Space, f: Frac) -> bool:
    """A root such as √(1 + π²) is a parameter of the space, and only SymPy knows its square."""
    return not f or (bool(space.constants.radicands) and proved_zero(space.polynomial(f.num)))


def telescoper_parts(T: Telescoper) -> tuple[Space, Integrand, Relation]:
    if T.order > limits.ORDER:
        raise InputError(f"the telescoper has order {T.order}, and the limit is {limits.ORDER}")
    exprs = [*T.problem.values(), T.certificate, *T.coefficients]
    if T.factor:
        exprs.append(T.factor.R)
    space = Space(T.variables, exprs)
    F, G = (space.fraction(T.problem[name], name) for name in "FG")
    coefficients = tuple(space.fraction(a, "a coefficient") for a in T.coefficients)
    problem = Integrand(G, Foliation(F), _invariant(space, T.factor, FACTOR_KINDS) if T.factor else None)
    return space, problem, Relation(coefficients, space.fraction(T.certificate, "the certificate"))


def telescoper_holds(T: Telescoper) -> bool:
    _, problem, relation = telescoper_parts(T)
    return problem.is_telescoper(relation) and T.degree in (None, max(relation.certificate.degree, 0))


def invariant_holds(result: FirstIntegral | IntegratingFactor) -> bool:
    """With its degree and its curves."""
    space = Space(result.variables, [result.problem["F"], result.R, *curve_parts(result.curves)])
    foliation = Foliation(space.fraction(result.problem["F"], "F"))
    if _is_product_of_curves(space, foliation, result):
        return True
    invariant = _invariant(space, result, KINDS if isinstance(result, FirstIntegral) else FACTOR_KINDS)
    R = invariant.R
    split_up_to = limits.SPLIT_FIBRE_DEGREE if result.kind == "rational" else inf
    trivial = R.is_constant() if result.kind == "rational" else result.kind == "darbouxian" and not R
    return (
        (holds(foliation, invariant) or (not trivial and _is_zero(space, defect(foliation, invariant))))
        and result.degree in (None, R.degree)
        and are_invariant(space, *_field_of(foliation), result.curves, split_up_to)
    )


def _is_product_of_curves(space: Space, foliation: Foliation, result: FirstIntegral | IntegratingFactor) -> bool:
    """Whether a rational first integral holds as it is written, with cofactors that cancel. Expanded it may be huge."""
    curves = {curve.polynomial: curve for curve in result.curves}
    powers = dict(factor.as_base_exp() for factor in sympy.Mul.make_args(result.R))
    if not isinstance(result, FirstIntegral) or (result.kind, result.k) != ("rational", None):
        return False
    if not all(base in curves and n.is_Integer for base, n in powers.items()):
        return False
    if not are_invariant(space, *_field_of(foliation), result.curves, limits.SPLIT_FIBRE_DEGREE):
        return False
    if space.fraction(sympy.Add(*(n * curves[base].cofactor for base, n in powers.items()))):
        return False
    factors = [(space.fraction(base), int(n)) for base, n in powers.items()]
    degree = max(sum(f.degree * max(sign * n, 0) for f, n in factors) for sign in (1, -1))
    return result.degree in (None, degree)


def system_curves_hold(result: PlaneSolution) -> bool:
    if not result.curves:
        return True
    space = Space(result.variables, [*result.problem.values(), *curve_parts(result.curves)])
    A, B = (space.fraction(result.problem[name], name) for name in "AB")
    if are_invariant(space, A, B, result.curves, limits.SPLIT_FIBRE_DEGREE):
        return True
    # Records of release 1.0.0 give the cofactors for the field of B/A in lowest terms.
    return bool(A) and are_invariant(space, *_field_of(Foliation(B / A)), result.curves, limits.SPLIT_FIBRE_DEGREE)


def solution_curves_hold(result: Solution) -> bool:
    """`curve` solves the equation. So does each of `missed`, and these are all that the first integral leaves out."""
    inner = result.first_integral
    own = [] if result.curve is None else [result.curve]
    exprs = [result.problem["F"], *own, *result.missed, *(result.form or ()), inner.R if inner else sympy.S.Zero]
    space = Space(result.variables, exprs)
    foliation = Foliation(space.fraction(result.problem["F"], "F"))
    cancelled = []
    if result.form is not None:
        form = Form(*(space.fraction(part, "the form") for part in form_of(result)))
        if not form.dy or not _is_zero(space, form.dx + form.dy * foliation.F):
            return False
        cancelled = cancelled_solutions(foliation, form)
    curves = [space.fraction(curve, "a curve") for curve in own]
    missed = [space.fraction(curve, "a curve") for curve in result.missed]
    if not all(_is_polynomial(p) and p.degree_in(Y) > 0 for p in (*curves, *missed)):
        return False
    one = foliation.F.den**0
    lost = union(cancelled, one)
    solving = [*(p.num for p in curves), *(p.num / p.num.gcd(lost) for p in missed)]
    if any(foliation.cofactor(p) is None for p in solving):
        return False
    if inner is None:
        return True
    infinite = infinite_curves(space, foliation, _invariant(space, inner, KINDS), result.expr)
    return union((p.num for p in missed), one) == union([*infinite, *cancelled], one)


def form_of(result: IntegratingFactor | Solution) -> tuple[Expr, Expr]:
    """M and N, as the equation was typed."""
    if result.form is None:
        return -result.problem["F"], sympy.S.One
    if len(result.form) != 2:
        raise InputError("the form must be a pair [M, N]")
    return result.form[0], result.form[1]


def curve_parts(curves: Sequence[Curve]) -> list[Expr]:
    return [part for curve in curves for part in (curve.polynomial, curve.cofactor)]


def field_of(problem: Mapping[str, Frac]) -> tuple[Frac, Frac]:
    """A and B, of a system or of an equation."""
    return (problem["A"], problem["B"]) if "A" in problem else _field_of(Foliation(problem["F"]))


def _field_of(foliation: Foliation) -> tuple[Frac, Frac]:
    """A and B, where the problem writes F as B/A."""
    A = Frac(integral(foliation.F.den))
    return A, A * foliation.F


def _is_polynomial(f: Frac) -> bool:
    return Frac(f.den).is_constant()


def are_invariant(space: Space, A: Frac, B: Frac, curves: Sequence[Curve], split_up_to: float = inf) -> bool:
    """Whether each curve has its cofactor, and no two share a factor. Up to that degree they must be irreducible."""
    # A rational field has rational cofactors, but a curve must be invariant under its polynomial multiple.
    common = Frac(common_multiple([A.den, B.den]))
    polys = []
    for curve in curves:
        p, K = (space.fraction(part, "a curve") for part in (curve.polynomial, curve.cofactor))
        if p.is_constant() or not _is_polynomial(p) or not _is_polynomial(K * common):
            return False
        if not _is_zero(space, A * p.derivative(X) + B * p.derivative(Y) - K * p):
            return False
        polys.append(p.num)
    if any(plane_degree(f.gcd(g)) > 0 for f, g in combinations(polys, 2)):
        return False
    return all(is_irreducible(space.field, f) if plane_degree(f) <= split_up_to else _is_squarefree(f) for f in polys)


def _is_squarefree(f: Poly) -> bool:
    return plane_degree(f.gcd(f.derivative(X)).gcd(f.derivative(Y))) == 0
