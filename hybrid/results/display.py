"""What each result shows: a heading, the problem as it was read, the answer, and what it depends on."""

from collections.abc import Iterator
from functools import singledispatch

import sympy
from sympy import Expr, Symbol

from hybrid.checking.changes import in_new_variables
from hybrid.checking.identities import form_of
from hybrid.results import (
    Absent,
    Antiderivative,
    FirstIntegral,
    IntegratingFactor,
    InvariantCurves,
    PlaneSolution,
    Result,
    Solution,
    SpecialValues,
    Telescoper,
)
from hybrid.results.rows import Formula, Row, latex_rows, plain_rows
from hybrid.symbolic.expressions import fresh_symbol
from hybrid.symbolic.printing import brief

_ZERO = sympy.S.Zero


def display(result: Result, latex: bool, whole: bool) -> str:
    # The level curve may be y = C1, and so its own explicit form. Special values may well have equal rows.
    answer = _answer(result) if isinstance(result, SpecialValues) else dict.fromkeys(_answer(result))
    rows = [*_problem(result), *answer, *result.notes]
    rows += [Formula(condition, _ZERO, "provided", "!=") for condition in result.conditions]
    lay_out = latex_rows if latex else plain_rows
    return lay_out(heading(result), rows, whole)


def heading(result: Result) -> str:
    match result:
        case Absent():
            return f"Absent: {result.reason}"
        case FirstIntegral():
            return _class_heading(result, "first integral")
        case IntegratingFactor():
            return _class_heading(result, "integrating factor")
        case Telescoper():
            return f"Telescoper of order {result.order}, certified"
        case Antiderivative():
            return "Antiderivative, verified by differentiation"
        case InvariantCurves():
            return _curves_heading(result)
        case SpecialValues():
            return f"Special values of {result.parameter}, each certified"
        case PlaneSolution(time=None):
            return "First integral without the time, certified"
    return "Solution, certified"


def _class_heading(result: FirstIntegral | IntegratingFactor, noun: str) -> str:
    name = f"{result.k}-Darbouxian" if result.k and result.k != 1 else result.kind.title()
    degree = "" if result.degree is None else f" of degree {result.degree}"
    return f"{name} {noun}{degree}, certified"


def _curves_heading(result: InvariantCurves) -> str:
    if result.first_integral and result.first_integral.kind == "rational":
        return "Infinitely many invariant curves, certified"
    bound = f" of degree at most {result.bounds['degree']}" if "degree" in result.bounds else ""
    return f"{'All invariant' if result.complete else 'Invariant'} curves{bound}, certified"


def _problem(result: Result) -> Iterator[Row]:
    x, y = result.variables[0], result.variables[-1]
    rates = {"A": f"{x}'", "B": f"{y}'", "F": f"{y}'"}
    for key, value in result.problem.items():
        yield Formula(Symbol(rates.get(key, key)), value)
    if result.change:
        pairs = zip(result.change.variables, result.change.functions, strict=True)
        yield from (Formula(new, function, "new variable") for new, function in pairs if new != function)
        u, v = result.change.variables
        yield Formula(f"d{v}/d{u}", result.change.F)


@singledispatch
def _answer(result: Result) -> Iterator[Row]:
    yield from ()


def _factor(result: Result, left: Expr, right: Expr) -> Row:
    x, y = result.variables
    return Formula(left, right, f"factor of d{y} - F d{x}, where {y}' = F")


def _curves(result: FirstIntegral | IntegratingFactor) -> Iterator[Row]:
    for curve in result.curves:
        yield Formula(curve.polynomial, _ZERO, "invariant curve")


@_answer.register
def _integrating_factor(result: IntegratingFactor) -> Iterator[Row]:
    x, y = result.variables
    if result.form is not None and result.multiplier is not None:
        M, N = (brief(part, 200) for part in form_of(result))
        yield Formula("multiplier", result.multiplier, f"factor of ({M}) d{x} + ({N}) d{y}")
    yield Formula(Symbol("R"), result.R) if result.expr is None else _factor(result, Symbol("U"), result.expr)
    yield from _curves(result)


@_answer.register
def _first_integral(result: FirstIntegral) -> Iterator[Row]:
    if result.kind == "riccati":
        yield from _ordinary_linear_equation(in_new_variables(result))
    if (result.kind == "rational" and not result.change) or result.expr is None:
        yield Formula(Symbol("R"), result.R)
    else:
        yield Formula("first integral", result.expr)
        if result.U is not None:
            yield _factor(result, Symbol("U"), result.U)
    if result.kind == "riccati":
        yield "the first integral is the ratio of two independent solutions of"
        yield from (Formula(*equation.args) for equation in result.linear_equations)
    if result.kind != "rational":
        yield from _curves(result)


def _ordinary_linear_equation(result: FirstIntegral) -> Iterator[Row]:
    """For a classical Riccati equation, y' = a·y² + b·y + c."""
    if result.R != 0:
        return
    x, y = result.variables
    F = result.problem["F"]
    a = sympy.factor(F.diff(y, 2) / 2)
    if a != 0:
        u = sympy.Function(fresh_symbol("w" if x.name == "u" else "u", F, x, y).name)(x)
        drift, stiffness = (sympy.factor(c.subs(y, 0)) for c in (F.diff(y) + a.diff(x) / a, a * F))
        yield "it comes from an ordinary linear equation:"
        yield Formula(y, -u.diff(x) / (a * u))
        yield Formula(u.diff(x, 2), drift * u.diff(x) - stiffness * u)


@_answer.register
def _telescoper(result: Telescoper) -> Iterator[Row]:
    U = Symbol("U")
    k = result.factor.k if result.factor else None
    if result.factor:
        yield _factor(result, U**k if k else Symbol(f"U_{result.variables[1]}") / U, result.factor.R)
    operator = sympy.Add(*(a * Symbol("D_h") ** i for i, a in enumerate(result.coefficients)))
    yield Formula(Symbol("L"), operator)
    yield Formula("L(I)", result.certificate / U ** (result.order % k if k else result.order))


@_answer.register
def _antiderivative(result: Antiderivative) -> Iterator[Row]:
    yield Formula("integral", result.expr)


@_answer.register
def _solution(result: Solution) -> Iterator[Row]:
    if result.curve is not None:
        yield Formula(result.curve, _ZERO)
    elif result.expr is not None:
        yield Formula(result.expr, Symbol("C1") if result.constant is None else result.constant)
    elif result.first_integral:
        yield from _first_integral(result.first_integral)
    yield from (Formula(result.variables[1], branch) for branch in result.explicit)
    if result.point is None:
        yield from (Formula(curve, _ZERO, "also a solution") for curve in result.missed)


@_answer.register
def _plane_solution(result: PlaneSolution) -> Iterator[Row]:
    yield from (Formula(*equation.args) for equation in result.equations)
    constants = [*result.constants, *(Symbol("c1"), Symbol("c2"))[len(result.constants) :]]
    yield Formula(result.first_integral, constants[0])
    if result.time is not None:
        yield Formula(
            result.time, (result.t or fresh_symbol("t", *result.variables, *result.parameters)) + constants[1]
        )


@_answer.register
def _invariant_curves(result: InvariantCurves) -> Iterator[Row]:
    for curve in result.curves:
        yield Formula(curve.polynomial, _ZERO, "curve", cofactor=curve.cofactor)
    for factor in result.exponential_factors:
        yield Formula(Symbol("E"), factor.exponent, "exponential factor exp(E)", cofactor=factor.cofactor)
    if result.first_integral and result.first_integral.expr is not None:
        yield Formula("first integral", result.first_integral.expr)


@_answer.register
def _special_values(result: SpecialValues) -> Iterator[Row]:
    for own in result.values:
        marks = {"the degree drops": own.drops_degree, "a common factor appears": own.gains_factor}
        label = ", and ".join(mark for mark, holds in marks.items() if holds)
        yield Formula(result.parameter, own.value, f"value, where {label}" if label else "value")
        # A `CRootOf` is long, so the parameter stands for it.
        short = {root: result.parameter * root / own.value for root in own.value.atoms(sympy.CRootOf)}
        yield from (Formula(curve.polynomial.xreplace(short), _ZERO, "  curve") for curve in own.curves)
        integral = own.first_integral
        if integral is not None:
            name = f"  {integral.kind if integral.kind == 'rational' else integral.kind.title()} first integral"
            if integral.expr is None:
                yield Formula(Symbol("R"), integral.R.xreplace(short), name)
            else:
                yield Formula(name, integral.expr.xreplace(short))
