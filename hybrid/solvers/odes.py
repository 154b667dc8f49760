"""`dsolve`."""

import re
from collections.abc import Mapping
from typing import Any, Unpack

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid.algebra.field import as_rational, plane_factors, primitive
from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.algebra.fraction import Y, degree_in
from hybrid.algebra.univariate import residue_at
from hybrid.certify.zero_test import proved_zero
from hybrid.closed_forms.solutions.explicit import isolate
from hybrid.errors import InputError
from hybrid.modular.options import Keywords
from hybrid.results.checking import solves
from hybrid.results.classes import Absent, FirstIntegral, Solution
from hybrid.solvers.first_integrals import describe, search
from hybrid.solvers.job import open_job
from hybrid.symbolic.expressions import UNDEFINED, substitute
from hybrid.symbolic.printing import brief
from hybrid.symbolic.space import Space
from hybrid.text.problems import Variables, convert, read_equation, read_expression

_UNDEFINED = (*UNDEFINED, sympy.AccumBounds)


def dsolve(
    equation: Any,
    func: Any = None,
    ics: Any = None,
    *,
    degree: int | None = None,
    variables: Any = None,
    **keywords: Unpack[Keywords],
) -> Solution | Absent:
    """Solve a first-order equation that is rational, and linear in the derivative, by its simplest first integral.

    `ics` is {y(x0): y0}, the pair (x0, y0), or the text "y(x0) = y0".

    >>> dsolve("y' = 1 + y^2", ics="y(0) = 0").equations
    (Eq(y(x), tan(x)),)
    """
    read = read_equation(equation, variables, function=func)
    point = None if ics is None else _initial_point(ics, read.variables)
    space, (F,) = convert(read.variables, {"F": read.F})
    if point and _vanishes(space.polynomial(F.den), dict(zip(read.variables, point, strict=True))):
        raise InputError(f"the equation is singular at the initial point ({brief(point[0])}, {brief(point[1])})")
    with open_job("dsolve", space, {"F": F}, keywords) as job:
        invariant = search(job, foliation := Foliation(F), degree, "riccati")
        if isinstance(invariant, Absent):
            return invariant
        integral = describe(job.part("first-integral", {"F": F}), foliation, invariant)
        missed = _missed(space, foliation, invariant, integral)
        fields = _particular(integral, missed, point) if point else _general(integral)
        fields["explicit"] = tuple(y for y in fields.get("explicit", ()) if solves(y, job.problem["F"], read.variables))
        notes = (
            ["the initial condition is not fitted, since there is no closed form"]
            if point and integral.expr is None
            else []
        )
        about = job.about([invariant.R], [integral.expr, *fields["explicit"]], notes)
        return Solution(expr=integral.expr, first_integral=integral, missed=missed, point=point, **fields, **about)


def _initial_point(ics: Any, variables: Variables) -> tuple[Expr, Expr]:
    name, pair = variables[1].name, None
    if isinstance(ics, str):
        match = re.fullmatch(rf"\s*{re.escape(name)}\s*[(\[](.*)[)\]]\s*==?(.*)", ics)
        pair = match and match.groups()
    elif isinstance(ics, Mapping) and len(ics) == 1:
        ((key, value),) = ics.items()
        pair = (
            (key.args[0], value) if isinstance(key, AppliedUndef) and (key.name, len(key.args)) == (name, 1) else None
        )
    elif isinstance(ics, tuple | list) and len(ics) == 2:
        pair = tuple(ics)
    if not pair:
        raise InputError(f"the initial condition must be of the form {name}(x0) = y0, not {brief(ics)}")
    x0, y0 = (read_expression(value, "the initial condition", variables) for value in pair)
    if any(value.has(*variables, *_UNDEFINED) for value in (x0, y0)):
        raise InputError(f"the initial condition must be finite and free of {variables[0]} and {name}")
    return x0, y0


def _missed(space: Space, foliation: Foliation, invariant: Invariant, integral: FirstIntegral) -> tuple[Expr, ...]:
    """The invariant curves on which the first integral is infinite or undefined."""
    if invariant.kind == "rational":
        factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(integral.R))
        return tuple(base for base, power in factors if power < 0 and base.has(space.y))
    curves = []
    for p, order in plane_factors(invariant.R.den):
        if degree_in(p, Y) == 0 or foliation.cofactor(p) is None or order < (invariant.k or 1):
            continue
        exponent = (
            as_rational(residue_at(invariant.R, p, Y)) if invariant.kind == "liouvillian" and order == 1 else None
        )
        if exponent is None or exponent <= -1:
            curves.append(space.polynomial(primitive(p)))
    return tuple(curves)


def _general(integral: FirstIntegral) -> dict[str, Any]:
    if integral.expr is None:
        return {}
    taken = {symbol.name for symbol in (*integral.variables, *integral.expr.free_symbols)}
    constant = next(Symbol(f"C{n}") for n in range(1, len(taken) + 2) if f"C{n}" not in taken)
    return {"constant": constant, "explicit": isolate(integral.expr, constant, *integral.variables)}


def _particular(integral: FirstIntegral, missed: tuple[Expr, ...], point: tuple[Expr, Expr]) -> dict[str, Any]:
    (x, y), level = integral.variables, integral.expr
    at_point = {x: point[0], y: point[1]}
    curves = [*missed, *(curve.polynomial for curve in integral.curves if integral.kind != "rational")]
    if (curve := next((curve for curve in curves if _vanishes(curve, at_point)), None)) is not None:
        fields, branches = {"curve": curve}, isolate(curve, sympy.S.Zero, x, y)
    elif level is None:
        return {}
    elif (constant := substitute(level, at_point)).has(*_UNDEFINED):
        raise InputError(f"the first integral {brief(level, 300)} is not defined at the initial point")
    else:
        fields, branches = {"constant": constant}, isolate(level, constant, x, y)
    return fields | {"explicit": [branch for branch in branches if _vanishes(branch - y, at_point)]}


def _vanishes(expr: Expr, point: dict[Symbol, Expr]) -> bool:
    value = substitute(expr, point)
    return not value.has(*_UNDEFINED) and proved_zero(value)
