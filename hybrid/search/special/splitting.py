"""The values at which a curve of singular points falls apart, or drops in degree.

The scans see only the field without such curves. A curve f has one closed form (P dx + Q dy)/f of lower degree for
each of its components, and more if it has lost its leading terms or has a repeated factor. To be closed is linear in P
and Q, so these are the values at which a matrix of polynomials loses rank.
"""

from random import Random

from flint import fmpz_poly

from hybrid.algebra.polynomial import Poly, X, Y, degree_in, generator, plane_degree, plane_monomials
from hybrid.search.special.family import PARAMETER, Family
from hybrid.search.special.rank import values_of_lower_rank

# The matrix has n² columns for a curve of degree n, and its minors take n⁸ operations. At this degree that is seconds.
HIGHEST_SPLIT_DEGREE = 16


def splitting_values(family: Family, f: Poly, rng: Random) -> list[fmpz_poly]:
    """The values at which a squarefree polynomial in x, y and the parameter may gain components."""
    if degree_in(f, PARAMETER) == 0:
        return []
    x, y = generator(f, X), generator(f, Y)
    monomials = [x**i * y**j for i, j in plane_monomials(plane_degree(f) - 1)]
    columns = [f * g.derivative(var) - g * f.derivative(var) for var in (X, Y) for g in monomials]
    return values_of_lower_rank(family, columns, rng)
