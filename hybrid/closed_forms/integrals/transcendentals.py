"""Recognising f(x) as G(x, y) for one transcendental y with y' = F(x, y), and writing results in that y again."""

from dataclasses import dataclass, field

import sympy
from sympy import Expr, Symbol

from hybrid import limits
from hybrid.errors import Inconclusive, TooLarge, Unable, Unsupported
from hybrid.symbolic.angles import HYPERBOLIC, TRIGONOMETRIC
from hybrid.symbolic.expressions import is_arithmetic, is_undefined, merge_exponentials, substitute
from hybrid.symbolic.printing import brief
from hybrid.symbolic.space import Space

_INVERSE = (sympy.atan, sympy.atanh, sympy.acot, sympy.acoth)
_ERRORS = (sympy.erf, sympy.erfi, sympy.erfc)
_TRIAL_POINTS = [sign * sympy.Rational(n, 7) for sign in (1, -1) for n in (14, 3, 10, 25, 71, 7001)]


@dataclass
class Recognised:
    """An integrand as f = G(x, function), where function' = F(x, function).

    `constants` names the differences of logarithms that are locally constant.
    """

    G: Expr
    F: Expr
    function: Expr
    constants: dict[Expr, Expr] = field(default_factory=dict)
    # With those, each transcendental of f in terms of y.
    parts: dict[Expr, Expr] = field(default_factory=dict)


def _transcendentals(expr: Expr, x: Symbol) -> list[Expr]:
    """The outermost parts that are not rational in x."""
    if not expr.has(x) or expr == x:
        return []
    if is_arithmetic(expr):
        return list(sympy.ordered({part for arg in expr.args for part in _transcendentals(arg, x)}))
    return [expr]


def _independent(first: Expr, second: Expr) -> Unsupported:
    return Unsupported(
        f"the integrand has two independent transcendentals, {brief(first)} and {brief(second)}; the limit is one"
    )


def _multiples(parts: list[Expr], angles: list[Expr], x: Symbol, y: Symbol) -> tuple[Expr, list[int]]:
    """The pair (unit, n) such that each angle is n·unit times the first, plus a constant."""
    slopes = [angle.diff(x) for angle in angles]
    space = Space((x, y), slopes)
    first, ratios = space.fraction(slopes[0]), []
    for part, slope in zip(parts, slopes, strict=True):
        ratio = space.expr(space.fraction(slope) / first) if first else sympy.nan
        if not ratio.is_Rational:
            raise _independent(parts[0], part)
        ratios.append(ratio)
    unit = sympy.gcd_list(ratios) if len(ratios) > 1 else sympy.S.One
    multiples = [int(ratio / unit) for ratio in ratios]
    if max(map(abs, multiples)) > limits.DEGREE:
        raise TooLarge(f"the integrand has degree over {limits.DEGREE:,} in its transcendental, which is the limit")
    return unit, multiples


def without_false_arguments(f: Expr, x: Symbol) -> Expr:
    """The integrand with constants such as exp((2x + 2)/(x + 1)) written as constants."""
    arguments = {
        arg for part in _transcendentals(f, x) for arg in part.args if arg.has(x) and not _transcendentals(arg, x)
    }
    quotients = {arg: sympy.cancel(arg) for arg in arguments if not arg.is_polynomial(x) and arg.count_ops() < 100}
    return f.xreplace({arg: value for arg, value in quotients.items() if not value.has(x)})


def recognise(f: Expr, x: Symbol, y: Symbol) -> Recognised | None:
    """The integrand as a rational function of x and one transcendental, or None if it is rational in x."""
    parts = _transcendentals(f, x)
    if not parts:
        return None
    for part in parts:
        known = isinstance(
            part, (sympy.exp, sympy.log, sympy.LambertW, *TRIGONOMETRIC, *HYPERBOLIC, *_INVERSE, *_ERRORS)
        )
        if part.is_Pow and part.exp.is_Rational:
            raise Unsupported(
                f"the integrand contains {brief(part)}, and telescopers of algebraic functions are not supported"
            )
        if not part.is_Pow and not (known and len(part.args) == 1):
            raise Unsupported(
                f"the integrand contains {brief(part)}, which is not supported unless its equation is given"
            )
        inner = [found for arg in part.args for found in _transcendentals(arg, x)]
        if inner:
            raise _independent(part, inner[0])
        if part.is_Pow and part.base.has(x) and part.exp.has(x):
            raise _independent(part, sympy.log(part.base))
    errors = [part for part in parts if isinstance(part, _ERRORS)]
    if errors:
        return _error_function(f, errors[0], parts, x, y)
    first, u = parts[0], parts[0].args[0]
    if all(isinstance(part, sympy.log) for part in parts):
        return _logarithms(f, parts, x, y)
    if all(isinstance(part, TRIGONOMETRIC) for part in parts):
        return _tangent(f, parts, x, y)
    if all(isinstance(part, sympy.tanh | sympy.coth) and part.args[0] == u for part in parts):
        values = {sympy.tanh(u): y, sympy.coth(u): 1 / y}
        return Recognised(f.xreplace(values), u.diff(x) * (1 - y**2), sympy.tanh(u))
    if all(part.is_Pow or isinstance(part, (sympy.exp, *HYPERBOLIC)) for part in parts):
        return _exponentials(f, parts, x, y)
    if len(parts) > 1:
        raise _independent(first, next((part for part in parts if part.func != first.func), parts[1]))
    return Recognised(f.xreplace({first: y}), first.diff(x).xreplace({first: y}), first)


def _exponent(part: Expr) -> Expr:
    return part.exp * sympy.log(part.base) if part.is_Pow else part.args[0]


def _exponentials(f: Expr, parts: list[Expr], x: Symbol, y: Symbol) -> Recognised:
    parts = sorted(parts, key=lambda part: _exponent(part).could_extract_minus_sign())
    unit, multiples = _multiples(parts, [_exponent(part) for part in parts], x, y)
    u = _exponent(parts[0]) * unit
    function = parts[0].base ** (parts[0].exp * unit) if parts[0].is_Pow else sympy.exp(u)
    values, constants = {}, {}
    for part, n in zip(parts, multiples, strict=True):
        offset = sympy.exp(_simplified(_exponent(part) - n * u, x, y))
        if offset.has(x):
            name = sympy.Dummy()
            constants[name], offset = offset, name
        power = offset * y**n
        values[part] = power if part.is_Pow else _in_exponential(part, power)
    return Recognised(f.xreplace(values), u.diff(x) * y, function, constants, values)


def _simplified(expr: Expr, x: Symbol, y: Symbol) -> Expr:
    """The expression in lowest terms if it is rational, with the relations among its constants applied."""
    try:
        space = Space((x, y), [expr])
        return sympy.cancel(space.expr(space.fraction(expr)))
    except Unable:
        return sympy.cancel(sympy.expand_mul(expr))


def principal_values(known: Recognised, x: Symbol, y: Symbol) -> tuple[Expr, dict[Expr, Expr]]:
    """A point, if possible where every logarithm is real, and the values there of the locally constant differences."""
    arguments = [logarithm.args[0] for logarithm in sympy.Tuple(*known.constants.values()).atoms(sympy.log)]
    points = [x0 for x0 in _TRIAL_POINTS if not any(is_undefined(sympy.log(u.subs(x, x0))) for u in arguments)]
    if not points:
        raise Inconclusive("no point was found at which to compare the logarithms of the integrand")
    x0 = min(points, key=lambda x0: sum(1 for u in arguments if u.subs(x, x0).is_positive is False))
    return x0, {name: _simplified(value.subs(x, x0), x, y) for name, value in known.constants.items()}


def _in_exponential(part: Expr, power: Expr) -> Expr:
    """The exponential or a hyperbolic function of u, written in power = exp(u)."""
    z = sympy.Dummy()
    return part.func(z).rewrite(sympy.exp).xreplace({sympy.exp(z): power, sympy.exp(-z): 1 / power})


def _tangent(f: Expr, parts: list[Expr], x: Symbol, y: Symbol) -> Recognised:
    unit, multiples = _multiples(parts, [part.args[0] for part in parts], x, y)
    u = parts[0].args[0] * unit
    for part, n in zip(parts, multiples, strict=True):
        if _simplified(part.args[0] - n * u, x, y) != 0:
            raise Unsupported(f"{brief(parts[0])} and {brief(part)} differ by a phase; expand them with expand_trig")
    # y = tan(u) is enough when f has the period π in u. Otherwise it takes the half angle.
    z, values = sympy.Dummy("z"), {}
    for part, n in zip(parts, multiples, strict=True):
        values[part] = (
            part.func(z).rewrite(sympy.exp).xreplace({sympy.exp(s * sympy.I * z): y ** (s * n) for s in (1, -1)})
        )
    whole = f.xreplace(values)
    space = Space((x, y), [whole, sympy.I])
    in_exponential, turn = space.fraction(whole, "the integrand"), (1 + sympy.I * y) / (1 - sympy.I * y)
    even = in_exponential == space.fraction(whole.xreplace({y: -y}))
    reduced = space.expr(in_exponential)
    G = reduced.xreplace({y: sympy.sqrt(turn) if even else turn})
    u = u if even else u / 2
    return Recognised(G, u.diff(x) * (1 + y**2), sympy.tan(u))


def _logarithms(f: Expr, parts: list[Expr], x: Symbol, y: Symbol) -> Recognised:
    _multiples(parts, parts, x, y)
    first, values, constants = parts[0], {parts[0]: y}, {}
    for part in parts[1:]:
        ratio = _simplified(part.diff(x) / first.diff(x), x, y)
        name = sympy.Dummy()
        values[part], constants[name] = ratio * y + name, part - ratio * first
    return Recognised(f.xreplace(values), first.diff(x), first, constants, values)


def _error_function(f: Expr, error: Expr, parts: list[Expr], x: Symbol, y: Symbol) -> Recognised:
    """The integrand in y = √π·exp(u²)·erf(u), or the like for erfi and erfc."""
    u = error.args[0]
    exponent, power = -(u**2) if isinstance(error, sympy.erfi) else u**2, sympy.Dummy()
    values = {error: y / (sympy.sqrt(sympy.pi) * power)}
    for part in parts:
        if part != error:
            n = _simplified(part.args[0].diff(x) / exponent.diff(x), x, y) if isinstance(part, sympy.exp) else sympy.nan
            if not n.is_Integer:
                raise _independent(error, part)
            values[part] = power**n * sympy.exp(_simplified(part.args[0] - n * exponent, x, y))
    G = f.xreplace(values)
    space = Space((x, y), [G])
    G = space.expr(space.fraction(G, "the integrand"))
    if G.has(power):
        raise _independent(error, sympy.exp(exponent))
    F = exponent.diff(x) * y + (-2 if isinstance(error, sympy.erfc) else 2) * u.diff(x)
    return Recognised(G, F, sympy.sqrt(sympy.pi) * sympy.exp(exponent) * error)


def chart_on_solution(new: tuple[Expr, Expr], function: Expr, x: Symbol, y: Symbol) -> tuple[Expr, Expr]:
    """The new variables on one solution. For y = tan u or tanh u, X is an exponential, and reads better as one."""
    X, Y = new
    if isinstance(function, sympy.tan | sympy.tanh) and not Y.has(y):
        X = sympy.exp(sympy.expand_mul(function.args[0] * sympy.cancel(Y.diff(x) / function.args[0].diff(x))))
    return X, Y


def on_solution(expr: Expr, function: Expr, x: Symbol, y: Symbol) -> Expr:
    """Put y = function, and cancel the factors that are then constant."""
    u, inverses = function.args[0] if function.args else x, {}
    if isinstance(function, sympy.exp):
        inverses[sympy.log(y)] = u
    elif isinstance(function, sympy.tan):
        inverses[sympy.atan(y)] = u
    elif isinstance(function, sympy.tanh):
        inverses[sympy.log(y + 1)] = 2 * u + sympy.log(1 - function)
        inverses[sympy.log(y - 1)] = sympy.log(1 - function)
    terms = sympy.Add.make_args(substitute(expr, {**inverses, y: function}))
    return sympy.Add(*(_tidy(term, function, x) for term in terms))


def _tidy(term: Expr, function: Expr, x: Symbol) -> Expr:
    factors = []
    for factor in sympy.Mul.make_args(merge_exponentials(term)):
        exponent = sympy.expand_mul(factor.exp) if isinstance(factor, sympy.exp) else sympy.S.Zero
        n = exponent.coeff(function)
        if n != 0:
            rest = sympy.exp(sympy.expand_mul(exponent - n * function))
            if isinstance(function, sympy.LambertW) and n.is_Integer:
                factor = (function.args[0] / function) ** n * rest
            elif isinstance(function, sympy.atanh | sympy.atan):
                unit = 1 if isinstance(function, sympy.atanh) else sympy.I
                turns = n / (2 * unit)
                if turns.is_Integer:
                    factor = ((1 + unit * function.args[0]) / (1 - unit * function.args[0])) ** turns * rest
            else:
                factor = sympy.exp(exponent)
        factors += sympy.Mul.make_args(factor)
    rational, others = sympy.sift(factors, lambda f: not _transcendentals(f, x), binary=True)
    if sum(f.has(x) for f in rational) < 2 or not others:
        return sympy.Mul(*factors)
    space = Space((x, sympy.Dummy()), rational)
    try:
        return space.factored(space.fraction(sympy.Mul(*rational))) * sympy.Mul(*others)
    except Unable:  # A constant such as the root of a parameter.
        return sympy.Mul(*factors)
