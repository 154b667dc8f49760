"""`first_integral` and `integrating_factor`."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Unpack

import sympy
from sympy import Expr

from hybrid.algebra.field import integral, plane_factors, primitive
from hybrid.algebra.foliation import KINDS, Foliation, Invariant
from hybrid.algebra.fraction import Frac, Poly, common_multiple
from hybrid.closed_forms.one_forms.first_integrals import first_integral_expr, first_integral_quadrature
from hybrid.closed_forms.one_forms.hyperexponential import factor_expr
from hybrid.closed_forms.quadratures import Paths
from hybrid.errors import InputError
from hybrid.modular.options import Keywords, whole_number
from hybrid.results.checking import closed_forms_hold, verified
from hybrid.results.classes import Absent, Curve, FirstIntegral, IntegratingFactor
from hybrid.search.fibres import compact_fibres
from hybrid.search.first_integrals import DEFAULT_MAX_K, Caps, Searcher, caps_for
from hybrid.solvers.job import Job, degree_bound, open_job
from hybrid.symbolic.space import Space
from hybrid.text.problems import convert, read_equation

_MAX_K = 100


def first_integral(
    F: Any,
    degree: int | None = None,
    kind: str = "riccati",
    *,
    max_k: int = DEFAULT_MAX_K,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> FirstIntegral | Absent:
    """The simplest first integral of y' = F, or a proof that there is none up to the degree.

    `kind` is the widest class allowed: "rational", "darbouxian", "liouvillian" or "riccati". Darbouxian integrals are
    searched for k up to `max_k`; a larger k is recognised in a Liouvillian one. The search is randomised by `seed`, but
    both answers are exact.

    >>> first_integral("-x/y").expr
    x**2 + y**2
    >>> bool(first_integral("x - y^2", degree=8, kind="liouvillian"))
    False
    """
    if not isinstance(kind, str) or kind.lower() not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
    equation = read_equation(F, variables)
    space, (slope,) = convert(equation.variables, {"F": equation.F})
    with open_job("first-integral", space, {"F": slope}, keywords) as job:
        found = search(job, Foliation(slope), degree, kind.lower(), max_k)
        return found if isinstance(found, Absent) else describe(job, Foliation(slope), found)


def integrating_factor(
    F: Any,
    degree: int | None = None,
    *,
    max_k: int = DEFAULT_MAX_K,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> IntegratingFactor | Absent:
    """The simplest U for which U·(dy − F dx) is closed: rational, else algebraic of least k, else hyperexponential.

    >>> integrating_factor("2*x*y + 2").expr
    exp(-x**2)
    """
    equation = read_equation(F, variables)
    space, (slope,) = convert(equation.variables, {"F": equation.F})
    foliation, caps = Foliation(slope), _caps(degree, max_k)
    with open_job("integrating-factor", space, {"F": slope}, keywords) as job:
        job.bounds = {"degree": caps.others, "max_k": caps.max_k}
        factor = Searcher(job.session, space.field, foliation).integrating_factor(caps)
        if factor is None:
            return job.absent(f"no integrating factor of degree at most {caps.others} (k at most {caps.max_k})")
        U = factor_expr(space, foliation, factor)
        return verified(IntegratingFactor(expr=U, **_fields(space, foliation, factor), **job.about([factor.R], [U])))


def _caps(degree: Any, max_k: Any) -> Caps:
    return caps_for(degree_bound(degree), whole_number("max_k", max_k, 1, _MAX_K))


def search(
    job: Job, foliation: Foliation, degree: int | None, kind: str, max_k: int = DEFAULT_MAX_K
) -> Invariant | Absent:
    caps = _caps(degree, max_k)
    job.bounds = {"degree": caps.rational if kind == "rational" else caps.others, "kind": kind}
    if kind != "rational":
        job.bounds |= {"rational_degree": caps.rational, "max_k": caps.max_k}
    found = Searcher(job.session, job.space.field, foliation).first_integral(kind, caps)
    if found:
        job.session.proved["found"] = f"there is a {found.kind} first integral of degree {found.R.degree}"
        return found
    reason = f"no rational first integral of degree at most {caps.rational}"
    wider = [f"Darbouxian (k at most {caps.max_k})", "Liouvillian", "Riccati"][: KINDS.index(kind)]
    return job.absent(reason + f", and no {' or '.join(wider)} one of degree at most {caps.others}" * bool(wider))


def describe(job: Job, foliation: Foliation, invariant: Invariant) -> FirstIntegral:
    """The result for a certified invariant, with its closed form."""
    space = job.space
    if invariant.kind == "rational":
        R, curves = _product(space, foliation, invariant.R)
        about = job.about([invariant.R])
        return FirstIntegral(kind="rational", R=R, expr=R, degree=invariant.R.degree, curves=curves, **about)
    fields = _fields(space, foliation, invariant)
    if invariant.kind == "riccati":
        return FirstIntegral(**fields, **job.about([invariant.R]))

    def built(integrate: Callable[[Paths, Foliation, Invariant], Expr]) -> FirstIntegral:
        expr, U = integrate(paths := Paths(space), foliation, invariant), factor_expr(space, foliation, invariant)
        return FirstIntegral(
            expr=expr, U=U, witnesses=tuple(paths.witnesses), **fields, **job.about([invariant.R], [expr])
        )

    # A closed form may pass a limit on size, or need an identity that verification lacks. The quadrature does neither.
    with suppress(InputError):
        if closed_forms_hold(result := built(first_integral_expr)):
            return result
    return verified(built(first_integral_quadrature))


def _fields(space: Space, foliation: Foliation, invariant: Invariant) -> dict[str, Any]:
    R = invariant.R
    revealed = common_multiple([R.den, foliation.F.den, *([R.num] if invariant.k else [])])
    factors = [primitive(p) for p, _ in plane_factors(revealed)]
    curves = tuple(_curve(space, foliation, p, K) for p in factors if (K := foliation.cofactor(p)) is not None)
    return {"kind": invariant.kind, "k": invariant.k, "R": space.factored(R), "degree": R.degree, "curves": curves}


def _curve(space: Space, foliation: Foliation, p: Poly, cofactor: Poly) -> Curve:
    A = foliation.F.den
    return Curve(space.polynomial(p), space.polynomial(cofactor * (integral(A) / A)))


def _product(space: Space, foliation: Foliation, R: Frac) -> tuple[Expr, tuple[Curve, ...]]:
    """R as a product of powers, certified once more in that form: the cofactors cancel."""
    top, bottom = compact_fibres(R)
    powers: list[tuple[Poly, int, Poly]] = [
        (p, n, foliation.cofactor(p)) for p, n in (*top, *((p, -n) for p, n in bottom))
    ]
    if any(K is None for *_, K in powers) or sum(K * n for _, n, K in powers) != 0:
        raise AssertionError("the factored first integral failed its check")
    curves = tuple(_curve(space, foliation, p, K) for p, _, K in powers)
    return sympy.Mul(*(curve.polynomial**n for curve, (_, n, _) in zip(curves, powers, strict=True))), curves
