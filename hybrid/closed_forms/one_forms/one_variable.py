"""ψ' + κψ = 1 in one variable: the integral of a hyperexponential function E is E·ψ."""

from collections.abc import Iterable, Iterator
from math import prod

from hybrid.algebra.field import as_rational, plane_factors
from hybrid.algebra.forms import Form, exponents, handy_product, hermite, integer_value, solve_risch
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, degree_in
from hybrid.algebra.univariate import coefficients, growth, invert_mobius, polynomial_part
from hybrid.closed_forms.one_forms.hyperexponential import exponential
from hybrid.closed_forms.one_forms.radicals import by_substitution
from hybrid.closed_forms.one_forms.special_functions import Entry, Tables
from hybrid.closed_forms.quadratures import line_integral
from hybrid.closed_forms.terms import Sum, radical_roots
from hybrid.symbolic.space import Space


def _exponents(kappa: Frac, var: int) -> list[tuple[Poly, Frac]]:
    return exponents(Form.along(hermite(kappa, var)[1], var))


def _normal(kappa: Frac, var: int) -> tuple[Frac, Frac]:
    """The pair (W, κ − W'/W), where the rational W brings rational exponents into (−1, 0], unless they are huge."""
    powers = [(p, as_rational(e)) for p, e in _exponents(kappa, var)]
    W = handy_product(kappa, [(p, int(e.ceil())) for p, e in powers if e is not None])
    return W, kappa - W.derivative(var) / W


def _match(f: Frac, kappa: Frac, var: int, entries: Iterable[Entry]) -> Sum | None:
    table = list(entries)
    solution = solve_risch(f, kappa, var, [g for g, _ in table])
    if solution is None:
        return None
    terms = ((weight, build()) for weight, (_, build) in zip(solution[1], table, strict=True) if weight)
    return Sum(solution[0], tuple(terms))


def elementary(space: Space, kappa: Frac, var: int, sign: int = 1) -> Sum | None:
    """The integral in elementary functions, or None.

    For a square root, the result is real where the radicand with this leading sign is positive.
    """
    W, reduced = _normal(kappa, var)
    found = _match(W, reduced, var, Tables(space, reduced, W, var).square_root_of_quadratic(sign))
    if found:
        return found * W**-1
    return by_substitution(space, Form.along(kappa.constant(1), var), Form.along(kappa, var))


def special(space: Space, kappa: Frac, var: int) -> Sum | None:
    """Try each Möbius change of variable that could bring κ to a form that the tables know."""
    normal = _normal(kappa, var)[1]
    if _has_whole_exponent(normal, var):
        return None
    for chart in _charts(normal, var):
        back = invert_mobius(chart, var)
        slope = back.derivative(var)
        W, reduced = _normal(kappa.substitute({var: back}) * slope, var)
        if _has_whole_exponent(reduced, var):
            return None
        tables = Tables(space, reduced, W * slope, var)
        entries = [
            *tables.exponential_integrals(),
            *tables.power_times_exponential(),
            *tables.power(),
            *tables.binomial(),
        ]
        found = _match(W * slope, reduced, var, entries) if entries else None
        if found:
            return (found * W**-1).substitute(space, var, chart)
    poles = plane_factors(normal.den)
    for p, _ in poles:
        # Conjugate singular points can be told apart in a larger field.
        roots = radical_roots(space, p, var) if degree_in(p, var) == 2 and len(poles) <= 2 else None
        if roots:
            if roots[0].free_symbols or space.numbers.degree > 4:
                continue
            larger = space.extended(roots[0])
            if larger.numbers.degree > space.numbers.degree:
                found = special(larger, larger.adopt(kappa, space), var)
                return found and Sum.of(kappa.constant(1), found.expr(larger))
    return None


def _has_whole_exponent(normal: Frac, var: int) -> bool:
    """Whether a normal form has a whole exponent, which can only be a huge one.

    The tables' functions have poles there.
    """
    return any(integer_value(e) for _, e in _exponents(normal, var))


def _charts(kappa: Frac, var: int) -> Iterator[Frac]:
    """Functions of degree 1 whose pole is a singular point, and whose zero is another, or the centre of the others."""
    z = kappa.variable(var)
    points = [Frac(p) for p, _ in plane_factors(kappa.den) if degree_in(p, var) == 1]
    for outer in [z, *(p**-1 for p in points[:3])]:
        back = invert_mobius(outer, var)
        moved = _normal(kappa.substitute({var: back}) * back.derivative(var), var)[1]
        shapes = [polynomial_part(moved, var), *(Frac(p) for p, _ in plane_factors(moved.den))]
        shifts: list[Frac] = []
        for shape in shapes:
            n = growth(shape, var) if shape else 0
            if n > 0:
                c = coefficients(shape, var)
                shift = c[n - 1] / (c[n] * n)
                if shift not in shifts:
                    shifts.append(shift)
        yield from (outer + shift for shift in shifts or [z * 0])


def hermite_remainder(f: Frac, kappa: Frac, var: int) -> tuple[Frac, Frac]:
    """The pair (r, f − r' − κr), where the second has low poles and a low degree, and is zero if it can be."""
    z, radical = f.variable(var), prod((Frac(p) for p, _ in plane_factors(f.den)), start=f.constant(1))
    count = degree_in(radical.num, var) + kappa.degree_in(var) + 1
    spare = [*(z**j for j in range(kappa.degree_in(var))), *(z**j / radical for j in range(count)), f]
    solution = solve_risch(f, kappa, var, spare)
    assert solution is not None
    return solution[0], f - solution[0].derivative(var) - kappa * solution[0]


def quadrature(space: Space, kappa: Frac, var: int) -> Sum:
    W, reduced = _normal(kappa, var)
    r, rest = hermite_remainder(W, reduced, var)
    E = exponential(space, Form.along(reduced, var))
    integral = line_integral(space, space.factored(rest) * E, var, [rest, reduced])
    return (Sum(r) + Sum.of(W.constant(1), integral / E)) * W**-1
