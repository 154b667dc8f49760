"""Equations for which x, as a function of some z(x, y), solves a Riccati equation. Many of Abel's are such.

Then dz/dx is a cubic in z over what is at most quadratic in x, and the roots of that cubic are invariant curves. So z
is guessed as a Möbius function of y that is constant on the invariant curves. A multiple root leaves it freedom, which
is used to remove the terms that a simple root would have.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

from hybrid.algebra.forms import Form, hermite
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y, degree_in
from hybrid.algebra.univariate import coefficients, growth, invert_mobius, polynomial_part
from hybrid.closed_forms.one_forms.radicals import rational_exponential

_MOST_CURVES = 4


def inverse_riccati_equations(F: Frac, curves: Sequence[Frac]) -> Iterator[tuple[Frac, Frac]]:
    """Each z for which dx/dz is quadratic in x, with that slope. In the slope, x stands for z, and y for x."""
    x, y, seen = F.variable(X), F.variable(Y), []
    lines = (coefficients(curve, Y) for curve in curves if curve.degree_in(Y) == 1)
    for z in _guesses(F, [-low / high for low, high in lines][:_MOST_CURVES]):
        rate = _rate_of(z, F)
        if rate and z not in seen and degree_in(rate.num, X) == 0 and degree_in(rate.den, X) == 2:
            seen.append(z)
            yield z, (rate**-1).substitute({X: y, Y: x})


def _rate_of(z: Frac, F: Frac) -> Frac:
    """The slope dz/dx, with y for z."""
    return (z.derivative(X) + F * z.derivative(Y)).substitute({Y: invert_mobius(z, Y)})


def _guesses(F: Frac, sections: Sequence[Frac]) -> Iterator[Frac]:
    """Guesses for z, from the invariant curves y = section. One of them, or y = ∞, goes to z = ∞."""
    y = F.variable(Y)
    yield y
    for pole in (None, *sections):
        u = y if pole is None else (y - pole) ** -1
        levels = [u.substitute({Y: other}) for other in sections if other is not pole]
        levels += [] if pole is None else [y * 0]
        yield from ((u - first) / (second - first) for first, second in combinations(levels, 2))
        rate = _rate_of(u, F)
        if not rate or growth(rate, Y) > 1:
            continue
        drift, stretch = [*coefficients(polynomial_part(rate, Y), Y), y * 0, y * 0][:2]
        scale = rational_exponential(Form.along(-stretch, X))
        if scale is not None:
            yield from (scale * (u - level) for level in levels)
            shift, logarithmic = hermite(scale * drift, X)
            if not logarithmic:
                yield scale * u - shift
