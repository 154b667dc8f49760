"""First integrals and integrating factors of a rational equation: the search, and then the closed form."""

from contextlib import suppress
from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.field import integral, plane_factors, primitive
from hybrid.algebra.foliation import Foliation, Invariant, Power, ProductIntegral
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, common_multiple
from hybrid.certify.levels import vanishes_at
from hybrid.checking.table import closed_forms_hold, verified
from hybrid.closed_forms.one_forms.first_integrals import first_integral_expr, first_integral_quadrature
from hybrid.closed_forms.one_forms.hyperexponential import factor_expr
from hybrid.closed_forms.quadratures import Paths
from hybrid.closed_forms.solutions.initial_point import defined_at
from hybrid.errors import Unable
from hybrid.modular.options import Options
from hybrid.results import Absent, Curve, FirstIntegral, IntegratingFactor
from hybrid.results.lazy_fields import compact
from hybrid.search.first_integrals import Caps
from hybrid.search.pencils.fibres import Product, compact_fibres
from hybrid.solvers.first_integrals.searches import find_integrating_factor, find_invariant
from hybrid.solvers.first_integrals.typed_form import TypedForm
from hybrid.solvers.job import CommonFields, Job, open_job
from hybrid.symbolic.expressions import is_undefined, substitute
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import Space


def simplest_first_integral(equation: Problem, kind: str, caps: Caps, options: Options) -> FirstIntegral | Absent:
    problem = equation.converted()
    foliation = problem.foliation
    with open_job("first-integral", problem.space, problem.functions, options) as job:
        job, found = find_invariant(job, foliation, kind, caps)
        return found if isinstance(found, Absent) else first_integral_result(job, foliation, found)


def simplest_integrating_factor(equation: Problem, caps: Caps, options: Options) -> IntegratingFactor | Absent:
    problem = equation.converted()
    space, foliation = problem.space, problem.foliation
    with open_job("integrating-factor", space, problem.functions, options) as job:
        job, factor = find_integrating_factor(job, foliation, caps)
        if isinstance(factor, Absent):
            return factor
        U = factor_expr(space, foliation, factor)
        multiplier, typed_parts = U, []
        if equation.form is not None:
            typed = TypedForm.of(equation, *space.parameters, *space.numbers.tower)
            multiplier = typed.multiplier(Invariant(factor.kind, factor.k, typed.space.adopt(factor.R, space)))
            typed_parts = [multiplier, *equation.form]
        common = job.common_fields(fractions=[factor.R], exprs=[U, *typed_parts], given=typed_parts)
        result = integrating_factor_result(space, foliation, factor, U, common)
        return verified(replace(result, multiplier=multiplier, form=equation.form))


def integrating_factor_result(
    space: Space, foliation: Foliation, factor: Invariant, U: Expr, common: CommonFields
) -> IntegratingFactor:
    """The result for a certified factor with the closed form U, before its multiplier is added."""
    return IntegratingFactor(
        kind=factor.kind,
        k=factor.k,
        R=space.factored(factor.R),
        degree=factor.R.degree,
        expr=U,
        curves=revealed_curves(space, foliation, factor),
        **common,
    )


def first_integral_result(
    job: Job,
    foliation: Foliation,
    invariant: Invariant,
    start: dict[Symbol, Expr] | None = None,
    integrated: bool = True,
    closed: bool = True,
) -> FirstIntegral:
    """The result for a certified invariant, with its closed form if it is to be `integrated`.

    The closed form is defined at `start`, unless that point is on an invariant curve. Unless it may be `closed`, only a
    quadrature is sought.
    """
    space = job.space
    if isinstance(invariant, ProductIntegral):
        return _product_result(job, foliation, invariant)
    if invariant.kind == "rational":
        top, bottom = compact_fibres(invariant.R)
        return product_integral(job, foliation, [*top, *((p, -n) for p, n in bottom)], invariant.R)
    R, curves = space.factored(invariant.R), revealed_curves(space, foliation, invariant)

    def result_with(expr: Expr | None, U: Expr | None = None, witnesses: tuple[Expr, ...] = ()) -> FirstIntegral:
        return FirstIntegral(
            kind=invariant.kind,
            k=invariant.k,
            R=R,
            degree=invariant.R.degree,
            curves=curves,
            expr=expr,
            U=U,
            witnesses=witnesses,
            **job.common_fields(fractions=[invariant.R], exprs=[] if U is None else [expr, U]),
        )

    if invariant.kind == "riccati" or not integrated:
        return result_with(None)
    U = R if invariant.k == 1 else factor_expr(space, foliation, invariant)
    if not start or any(vanishes_at(curve.polynomial, start) for curve in curves):
        start = {}
    # A closed form may pass a limit on size, or need an identity that verification lacks. The quadrature does neither.
    with suppress(Unable):
        paths = Paths(space, tuple(start.values()))
        plain = (first_integral_expr if closed else first_integral_quadrature)(paths, foliation, invariant, U)
        expr = defined_at(plain, start) if start else plain
        result = result_with(expr, U, tuple(paths.witnesses))
        if expr != plain and invariant.k == 1 and all(t.could_extract_minus_sign() for t in sympy.Add.make_args(expr)):
            result = replace(result, expr=-expr, U=-U, R=-R)
        if not is_undefined(substitute(expr, start)) and closed_forms_hold(result):
            return result
    paths = Paths(space, tuple(start.values()))
    expr = first_integral_quadrature(paths, foliation, invariant, U)
    return verified(result_with(expr, U, tuple(paths.witnesses)))


def revealed_curves(space: Space, foliation: Foliation, invariant: Invariant) -> tuple[Curve, ...]:
    """The invariant curves among the poles of F and R, and among the zeros of R if it is a power of a factor."""
    polys = [invariant.R.den, foliation.F.den]
    if invariant.k:
        polys.append(invariant.R.num)
    curves = []
    for factor, _ in plane_factors(common_multiple(polys)):
        p = primitive(factor)
        cofactor = foliation.cofactor(p)
        if cofactor is not None:
            curves.append(_curve(space, foliation, p, cofactor))
    return tuple(curves)


def _curve(space: Space, foliation: Foliation, p: Poly, cofactor: Poly) -> Curve:
    A = foliation.F.den
    return Curve(space.compact(p), space.polynomial(cofactor * (integral(A) / A)))


def product_integral(job: Job, foliation: Foliation, powers: Product, *found: Frac) -> FirstIntegral:
    """The rational first integral that is this product. It is never expanded, and holds since its cofactors cancel.

    `found` is the form in which a search found it, which may have other conditions on the parameters.
    """
    certified = []
    for p, n in powers:
        cofactor = foliation.cofactor(p)
        if cofactor is None:
            raise AssertionError("a factor of the first integral is not invariant")
        certified.append(Power(p, n, cofactor))
    return _product_result(job, foliation, ProductIntegral(certified), *found)


def _product_result(job: Job, foliation: Foliation, product: ProductIntegral, *found: Frac) -> FirstIntegral:
    if not sum((own.cofactor * own.exponent for own in product.powers), foliation.F.num * 0).is_zero():
        raise AssertionError("the factored first integral failed its check")
    curves = [_curve(job.space, foliation, own.curve, own.cofactor) for own in product.powers]
    R = sympy.Mul(
        *(compact(curve, "polynomial") ** own.exponent for curve, own in zip(curves, product.powers, strict=True))
    )
    return FirstIntegral(
        kind="rational",
        k=None,
        R=R,
        degree=product.degree,
        curves=tuple(curves),
        expr=R,
        U=None,
        witnesses=(),
        **job.common_fields(fractions=found or [Frac(own.curve) for own in product.powers]),
    )
