"""dφ + φκ = ω in two variables: the integral of the closed form E·ω is E·φ, where E = exp ∫κ.

Up to an exact part, such a form is pulled back from one variable z = V(x, y). So look for coordinates (u, z) in which
the integration in u is rational. What is left is an integral in z alone.
"""

from collections.abc import Iterator
from itertools import combinations, islice
from math import gcd, prod

from hybrid.algebra.field import plane_factors
from hybrid.algebra.forms import Form, exponents, hermite, integer_value, integrate_along, rational_factor
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y
from hybrid.algebra.univariate import invert_mobius
from hybrid.closed_forms.one_forms import one_variable
from hybrid.closed_forms.one_forms.radicals import by_substitution, inverse_tangents, rational_exponential
from hybrid.closed_forms.one_forms.rational import integrate_rational
from hybrid.closed_forms.terms import Sum
from hybrid.symbolic.space import Space

_MAX_CANDIDATES = 60
_SMALL_POWERS = (0, 1, -1, 2, -2, 3, -3)


def integrate_twisted(space: Space, omega: Form, kappa: Form) -> Sum | None:
    """The φ with d(E·φ) = E·ω, with at worst an integral in one variable. None if no coordinates were found."""
    if not omega:
        return Sum(omega.dx)
    E = rational_exponential(kappa)
    if E is not None:
        return integrate_rational(space, omega * E) * E**-1
    found = _in_plain_coordinates(space, omega, kappa) or by_substitution(space, omega, kappa)
    if found:
        return found
    tangents, rest = inverse_tangents(space, omega, kappa)
    found = integrate_twisted(space, rest, kappa) if tangents.terms else None
    if found:
        return tangents + found
    for V in islice(_candidates(omega, kappa), _MAX_CANDIDATES):
        for var in (Y, X):
            if V.degree_in(var) != 1 or V.degree_in(1 - var) == 0:
                continue
            back = {var: invert_mobius(V, var)}
            # The component of κ along the levels of V.
            along = (kappa[1 - var] - kappa[var] * V.derivative(1 - var) / V.derivative(var)).substitute(back)
            W = rational_factor(along, 1 - var)
            is_rational_along = along == W.derivative(1 - var) / W
            found = (
                _reduce_to(space, omega.substitute(back), kappa.substitute(back), var) if is_rational_along else None
            )
            if found:
                return found.substitute(space, var, V)
            break
    return None


def _in_plain_coordinates(space: Space, omega: Form, kappa: Form) -> Sum | None:
    return _reduce_to(space, omega, kappa, X) or _reduce_to(space, omega, kappa, Y)


def _reduce_to(space: Space, omega: Form, kappa: Form, var: int) -> Sum | None:
    reduced = integrate_along(omega, kappa, 1 - var)
    if reduced is None:
        return None
    r, g, k = reduced
    if not g:
        return Sum(r)
    psi = one_variable.elementary(space, k, var) or one_variable.special(space, k, var)
    return Sum(r) + (psi or one_variable.quadrature(space, k, var)) * g


def _candidates(omega: Form, kappa: Form) -> Iterator[Frac]:
    """Guesses for V. E is a rational function times a function of V, and the poles with a residue are levels of V."""
    rho = hermite(kappa.dy, Y)[0]
    rho += hermite(kappa.dx - rho.derivative(X), X)[0] if rho else 0
    if rho:
        yield rho
        # If ρ is a power of V up to a constant, then V = 0 is where dρ vanishes.
        poles = plane_factors(rho.den)
        index = gcd(*(n for _, n in poles))
        below = prod((Frac(p) ** (n // index) for p, n in poles), start=rho.constant(1))
        yield from (Frac(p) / below for p, _ in plane_factors(rho.derivative(X).num.gcd(rho.derivative(Y).num)))
    powers = [(Frac(p), e) for p, e in exponents(kappa) if integer_value(e) is None]
    for _, unit in powers:
        multiples = [
            next((n for n in _SMALL_POWERS if integer_value(e - unit * n) is not None), None) for _, e in powers
        ]
        if None not in multiples:
            yield prod((p ** (n or 0) for (p, _), n in zip(powers, multiples, strict=True)), start=rho.constant(1))
    curves = [p for p, _ in powers]
    curves += [Frac(p) for p, _ in (*kappa.poles(), *omega.poles()) if Frac(p) not in curves]
    curves += [z for z in map(rho.variable, (X, Y)) if z not in curves]
    yield from curves
    for p, q in combinations(curves, 2):
        yield from (q / p, q * p)
    for p, q in combinations(curves, 2):
        yield from (q / p**2, p / q**2, q * p**2, p * q**2)
