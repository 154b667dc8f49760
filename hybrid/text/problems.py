"""What users pass for an expression, an equation or a system, read into SymPy expressions in two variables."""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from hybrid import limits
from hybrid.algebra.field import integral
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import coefficients_in, degree_in
from hybrid.errors import InputError
from hybrid.symbolic.expressions import fresh_symbol, functions_in, substitute
from hybrid.symbolic.printing import brief
from hybrid.symbolic.space import Space, exact, not_rational
from hybrid.text.derivatives import too_many_variables
from hybrid.text.notation import STEP, TypedParser, rate
from hybrid.text.statements import is_second_order, read_statement, split, without_conditions
from hybrid.text.tokens import tokenize

Variables = tuple[Symbol, Symbol]
_FACTORED_TERMS = 1000
# \int_0^1, x = 0..1, {x, 0, 1} and (x, 0, 1) in a call, and "from 0 to 1".
_DEFINITE = re.compile(
    r"(?:\\int|∫)\s*(?:\\limits)?[_^₀-₉]|=[^=.]{1,80}\.\.|^\s*(?i:n?int(?:egra(?:te|l))?)\s*[(\[][^,]*(?:,[^,]*){3}|\bfrom\b.{1,80}\bto\b"
)


class Equation(NamedTuple):
    """dy/dx = F, in the user's own variables."""

    F: Expr
    variables: Variables


class TypedEquation(NamedTuple):
    """With the M and N of M dx + N dy as they were typed, unless N is 1. A system gives A dy − B dx."""

    F: Expr
    variables: Variables
    form: tuple[Expr, Expr] | None = None
    from_system: bool = False


class PlaneSystem(NamedTuple):
    """x' = A, y' = B, in the user's own variables."""

    A: Expr
    B: Expr
    variables: Variables
    time: Symbol
    # Whether y stands for x', and was not named by the user.
    is_second_order: bool = False


def _system(A: Expr, B: Expr, variables: Variables, time: Symbol | None = None) -> PlaneSystem:
    return PlaneSystem(A, B, variables, time or fresh_symbol("t", A, B, *variables))


def as_sympy(value: Any, role: str) -> Any:
    """Anything but text. `sympify` is not used, since it executes strings."""
    if hasattr(value, "_sympy_") and not isinstance(value, sympy.Basic | type):
        value = value._sympy_()
    if isinstance(value, sympy.Poly):
        value = value.as_expr()
    elif isinstance(value, Integral | Fraction) and not isinstance(value, bool | sympy.Basic):
        value = sympy.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool | sympy.Basic):
        if not Decimal(str(value)).is_finite():
            raise InputError(f"{role} is not finite: {value}")
        value = TypedParser(str(value), None).whole()
    if not isinstance(value, Expr | sympy.Equality) or value.is_Matrix:
        raise InputError(f"{role} must be text or a SymPy expression, not {brief(value)}")
    level = {value}
    for _ in range(2 * limits.NESTING + 1):
        level = {arg for node in level for arg in node.args}
    if level:
        raise InputError(f"{role} is nested too deeply: the limit is {limits.NESTING} levels")
    return exact(value.xreplace({n: n.as_expr() for n in value.atoms(sympy.AlgebraicNumber)}))


def variable_names(variables: Any) -> tuple[str, str] | None:
    if variables is None:
        return None
    items = variables.replace(",", " ").split() if isinstance(variables, str) else variables
    if isinstance(items, Sequence) and all(isinstance(item, str | Symbol) for item in items):
        names = [item if isinstance(item, str) else item.name for item in items]
        if len(names) == len(set(names)) == 2:
            return names[0], names[1]
        if len(set(names)) > 2:
            raise too_many_variables(names)
    raise InputError(f"variables must be two different names or symbols, not {brief(variables)}")


def read_parameter(parameter: Any) -> str | None:
    """Its name."""
    if parameter is None or isinstance(parameter, Symbol):
        return None if parameter is None else str(parameter.name)
    tokens = tokenize(parameter) if isinstance(parameter, str) else []
    if len(tokens) != 2 or tokens[0].kind not in ("name", "symbol"):
        raise InputError(f"a parameter must be one name or symbol, not {brief(parameter)}")
    return tokens[0].text


def own_symbols(names: Sequence[str], *sources: Any) -> Variables:
    """The user's symbols of these names, with their assumptions, where the sources have them."""
    known: dict[str, Symbol] = {}
    for source in reversed(sources):
        for item in source if isinstance(source, list | tuple) else [source]:
            known |= {s.name: s for s in item.free_symbols if s.is_Symbol} if isinstance(item, sympy.Basic) else {}
    x, y = (known.get(name, Symbol(name)) for name in names)
    return x, y


def read_expression(value: Any, role: str, variables: Sequence[Symbol]) -> Expr:
    if isinstance(value, str):
        parser = TypedParser(value, [symbol.name for symbol in variables])
        (expr, right), *others = parser.statements()
        if others or right is not None or parser.dependents:
            raise InputError(f"{role} must be one expression, with no equals sign or derivative: {brief(value)}")
    else:
        expr = as_sympy(value, role)
        if not isinstance(expr, Expr):
            raise InputError(f"{role} must be an expression, not the equation {brief(expr)}")
        x, y = variables
        expr = expr.xreplace({f: y for f in expr.atoms(AppliedUndef) if str(f) == f"{y}({x})"})
    return _renamed(expr, variables)


def check_indefinite(f: Any, x: Any) -> None:
    is_typed = isinstance(f, str) and _DEFINITE.search(f)
    if (
        is_typed
        or isinstance(x, tuple | list | sympy.Tuple)
        or (isinstance(f, sympy.Integral) and len(f.limits[0]) > 1)
    ):
        raise InputError("definite integrals are not supported: only antiderivatives are, so leave out the limits")
    if x is not None and not isinstance(x, str | Symbol):
        raise InputError(f"x must be a symbol or its name, not {brief(x)}")


def read_integrand(f: Any, x: str | Symbol | None) -> tuple[Expr, Symbol]:
    """With the variable of integration: the one that is named, else x, else the only symbol."""
    name = "x" if x is None else getattr(x, "name", x)
    variable = own_symbols([name, name], x, f)[0]
    integrand = read_expression(f, "the integrand", (variable, variable))
    if x is None and integrand.free_symbols and variable not in integrand.free_symbols:
        if len(integrand.free_symbols) > 1:
            raise InputError(f"name the variable of integration: the integrand {brief(integrand)} has no x")
        (variable,) = integrand.free_symbols
    return integrand, variable


def _renamed(expr: Expr, variables: Sequence[Symbol]) -> Expr:
    own = {symbol.name: symbol for symbol in variables}
    return expr.xreplace({s: own[s.name] for s in expr.free_symbols if s.is_Symbol and own.get(s.name, s) != s})


def is_system(value: Any) -> bool:
    """Whether it holds several equations, or one of second order."""
    if isinstance(value, sympy.Basic) and not isinstance(value, sympy.Tuple):
        return any(derivative.derivative_count == 2 for derivative in value.atoms(sympy.Derivative))
    if not isinstance(value, str):
        return isinstance(value, list | tuple | sympy.Tuple) and len(value) > 1
    text = read_statement(value).equations
    return text.count("=") - text.count("==") > 1 or is_second_order(text)


def is_plain_system(value: Any) -> bool:
    """Whether it is a text with two equations of first order, and nothing else."""
    return (
        isinstance(value, str) and is_system(value) and read_statement(value).equations == value and "''" not in value
    )


def read_equation(value: Any, variables: Any = None, *companions: Any) -> Equation:
    typed = read_typed_equation(value, variables, *companions)
    return Equation(typed.F, typed.variables)


def read_typed_equation(value: Any, variables: Any = None, *companions: Any, function: Any = None) -> TypedEquation:
    """F itself, a first-order equation that is linear in the derivative, or a system."""
    names = variable_names(variables)
    if is_system(value):
        A, B, pair, *_ = read_system(value, None, variables)
        if A == 0:
            raise InputError(f"{pair[0]} is constant in this system, so {pair[1]} is not a function of it")
        return TypedEquation(B / A, pair, None if A == 1 else (-B, A), from_system=True)
    if isinstance(value, list | tuple) and len(value) == 1:
        (value,) = value
    if isinstance(value, str):
        statement = without_conditions(value)
        parser = TypedParser(statement.equations, names or statement.variables)
        (left, right), *others = parser.statements()
        if others:
            raise InputError(f"expected one equation, but found {1 + len(others)}: {brief(value)}")
        names, differential = (parser.names[0], parser.names[1]), bool(parser.dependents)
        if right is not None and not differential:
            if left not in (Symbol("F"), Symbol("f")):
                raise InputError(f"the equation has no derivative: {brief(value)}")
            left, right = right, None
        expr = left - (right or 0)
        pair = own_symbols(names, variables, *companions)
    else:
        source = as_sympy(value, "F")
        expr = source.lhs - source.rhs if isinstance(source, sympy.Equality) else source
        differential = bool(expr.atoms(sympy.Derivative))
        if not differential and (function is not None or isinstance(source, sympy.Equality)):
            raise InputError(f"the equation has no derivative: {brief(source)}")
        if differential:
            expr, argument, (name,) = _without_derivatives(expr, 1, function)
            names = argument.name, name
        pair = own_symbols(names or ("x", "y"), variables, source, *companions)
        expr = read_expression(expr, "F", pair)
    expr = _renamed(expr, pair)
    return _solve_for_rate(expr, pair[1].name, pair) if differential else TypedEquation(expr, pair)


def read_field(A: Any, B: Any, variables: Any = None) -> PlaneSystem | Equation:
    """A system or an equation. One that is typed as M dx + N dy is the system x' = N, y' = −M."""
    if B is not None or is_system(A):
        return read_system(A, B, variables)
    typed = read_typed_equation(A, variables)
    if typed.form is None:
        return Equation(typed.F, typed.variables)
    return _system(typed.form[1], -typed.form[0], typed.variables)


def read_system(A: Any, B: Any, variables: Any = None) -> PlaneSystem:
    """The two components, equations for the two rates, or an autonomous equation of second order."""
    if B is None and isinstance(A, list | tuple | sympy.Tuple) and len(A) > 1:
        if len(A) > 2:
            raise InputError(f"the system has {len(A)} equations, and the limit is two variables: it must be planar")
        A, B = A
    if B is None and isinstance(A, str):
        A = without_conditions(A).equations
    if B is None and is_system(A) and (not isinstance(A, str) or is_second_order(A)):
        return _read_second_order(A, variables)
    names, given = variable_names(variables), [A] if B is None else [A, B]
    if all(isinstance(item, str) for item in given) and (B is None or "=" in A):
        source = ";".join(item.strip().rstrip(";,") for item in given)
        parser = TypedParser(source[1:-1] if source[:1] + source[-1:] in ("{}", "[]") else source, names, system=True)
        statements = parser.statements()
        if not parser.dependents and any(right is not None for _, right in statements):
            raise InputError(f"the equations have no derivative; write a system as x' = A, y' = B: {brief(source)}")
        sides = [left - (right or 0) for left, right in statements]
        time, unknowns = Symbol(parser.independent), parser.dependents
    elif B is not None and all(isinstance(item, sympy.Basic) and item.has(sympy.Derivative) for item in given):
        equations = [as_sympy(item, "the system") for item in given]
        both = sympy.Tuple(*(e.lhs - e.rhs if isinstance(e, sympy.Equality) else e for e in equations))
        sides, time, unknowns = _without_derivatives(both, 2, None)
    elif B is None:
        raise InputError("a system needs both A and B, or the two equations x' = A, y' = B")
    else:
        pair = own_symbols(names or ("x", "y"), variables, A, B)
        return _system(read_expression(A, "A", pair), read_expression(B, "B", pair), pair)
    if len(sides) != 2:
        raise InputError(
            f"a system needs two components or equations, which is also the limit, and this has {len(sides)}"
        )
    pair = own_symbols(names or (sorted(unknowns) if len(unknowns) == 2 else ("x", "y")), variables)
    if not unknowns:
        return _system(_renamed(sides[0], pair), _renamed(sides[1], pair), pair)
    rates = []
    for symbol in pair:
        own = [side for side in sides if side.has(rate(symbol.name))]
        if len(own) != 1 or sum(own[0].has(rate(name)) for name in unknowns) > 1:
            raise InputError(f"a system needs one equation for {symbol}', with no other derivative in it")
        if time.name in {s.name for s in own[0].free_symbols}:
            raise InputError(f"the system must be autonomous, but the equation for {symbol}' contains {time}")
        rates.append(_solve_for_rate(_renamed(own[0], pair), symbol.name, pair).F)
    return PlaneSystem(rates[0], rates[1], pair, time)


def _read_second_order(value: Any, variables: Any) -> PlaneSystem:
    """x'' = f(x, x') as x' = v, v' = f(x, v). `variables` may name x and v."""
    if isinstance(value, str):
        if len(split(value)) > 1:
            raise InputError("an equation of second order takes both variables of the plane, and the limit is two")
        parser = TypedParser(value, None, order=2)
        left, right = parser.statements()[0]
        expr, time, name = left - (right or 0), Symbol(parser.independent), parser.dependents[0]
    else:
        source = as_sympy(value, "the equation")
        difference = source.lhs - source.rhs if isinstance(source, sympy.Equality) else source
        expr, time, (name,) = _without_derivatives(difference, 1, None, order=2)
    if time in expr.free_symbols:
        raise InputError(f"the equation is not of first order, and one of second order must be free of {time}")
    names = variable_names(variables)
    x, v = Symbol(name), Symbol(names[1]) if names and names[0] == name else fresh_symbol("v", expr, time, Symbol(name))
    acceleration = _solve_for_rate(expr.xreplace({rate(name): v}), f"{name}'", (x, v)).F
    return PlaneSystem(v, acceleration, (x, v), time, is_second_order=True)


def _without_derivatives(expr: Any, count: int, function: Any, order: int = 1) -> tuple[Any, Symbol, list[str]]:
    """Replace y(x) by y and its derivative by y'. Also returns x and the names of the unknown functions."""
    expr = expr.xreplace({d: d.doit() for d in expr.atoms(sympy.Derivative) if not isinstance(d.expr, AppliedUndef)})
    derivatives = expr.atoms(sympy.Derivative)
    unknowns = list(sympy.ordered({d.expr for d in derivatives}))
    for derivative in derivatives:
        if derivative.derivative_count > order:
            raise InputError(f"the equation is not of first order: it contains {brief(derivative)}")
    arguments = {unknown.args for unknown in unknowns}
    if len(unknowns) != count or len(arguments) != 1 or [a.is_Symbol for a in unknowns[0].args] != [True]:
        found = brief(sympy.Tuple(*sympy.ordered(derivatives)))
        raise InputError(f"expected derivatives of {count} function(s) of one variable, but found {found}")
    if function is not None and str(function) not in (str(unknowns[0]), unknowns[0].name):
        raise InputError(f"the equation is for {unknowns[0]}, not for {brief(function)}")
    values = {d: Symbol(d.expr.name + "'" * d.derivative_count) for d in derivatives} | {
        f: Symbol(f.name) for f in unknowns
    }
    return expr.xreplace(values), unknowns[0].args[0], [unknown.name for unknown in unknowns]


def _solve_for_rate(expr: Expr, name: str, variables: Variables) -> TypedEquation:
    slope = rate(name)
    for node in functions_in(expr, slope, STEP):
        raise InputError(f"the equation is not linear in {slope}: it contains {brief(node)}")
    names = {node: sympy.Dummy() for node in sympy.ordered(not_rational(expr, variables))}
    space = Space(variables, [expr.xreplace(names)])
    f = space.fraction(expr.xreplace(names), "the equation")

    def written(g: Frac) -> Expr:
        return substitute(space.expr(g), {symbol: node for node, symbol in names.items()})

    if STEP in space.symbols:
        step = space.symbols.index(STEP)
        if any(len({exponents[step] for exponents in part.monoms()}) > 1 for part in (f.num, f.den)):
            raise InputError(f"a term has no differential; each needs d{variables[0]} or d{name}")
        f = Frac(f.num.subs({step: 1}), f.den.subs({step: 1}))
    powers = coefficients_in(f.num, space.symbols.index(slope)) if slope in space.symbols else []
    if len(powers) < 2:
        raise InputError(f"the derivative {slope} cancels out of the equation")
    position = space.symbols.index(slope)
    if len(powers) > 2:
        message = f"the equation is not linear in {slope}: it contains {slope}**{len(powers) - 1}"
        factors = [p for p, _ in f.num.factor()[1] if degree_in(p, position)] if len(f.num) < _FACTORED_TERMS else []
        if factors and all(degree_in(p, position) == 1 for p in factors):
            equations = " and ".join(f"{brief(written(Frac(integral(p))))} = 0" for p in factors)
            message += f". Its factors are linear, and can be solved one by one: {equations}"
        raise InputError(message)
    below = None if degree_in(f.den, position) else f.den
    M, N = (Frac(power, below) for power in powers)
    return TypedEquation(written(-M / N), variables, None if N == 1 else (written(M), written(N)))
