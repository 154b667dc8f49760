"""The proofs that a result holds for `check`."""

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Expr, Symbol

from hybrid.results.frozen_map import FrozenMap


@dataclass(frozen=True)
class CurvatureTest:
    """One step of a proof: a computation modulo a prime, which `check` repeats.

    Attributes
    ----------
    prime : int
        The prime p.
    point : tuple of int
        The point mod p, with a coordinate for each variable.
    slope : int or None
        None for a test at the point, and c for one along the line x − x0 = c·(y − y0).
    values : mapping of str to int
        The value mod p of each parameter, by its name.
    numbers : tuple of Expr
        The algebraic constants of the problem, in the order in which they are adjoined to Q.
    root : int or None
        The image mod p of the generator of that number field, or None over Q.

    Examples
    --------
    >>> import hybrid
    >>> [test.prime for test in hybrid.first_integral("x' = y, y' = (1 - x^2)y - x", 1000).proof]
    [3011]
    """

    prime: int
    point: tuple[int, ...]
    slope: int | None = None
    values: Mapping[str, int] = FrozenMap({})
    numbers: tuple[Expr, ...] = ()
    root: int | None = None


@dataclass(frozen=True)
class ResolvedPoint:
    """A singular point in a proof for every degree, together with its conjugates.

    Attributes
    ----------
    parent : int or None
        The number of the earlier point on whose blow-up this one lies, or None for a point of the projective plane.
    centre : tuple of Expr
        The irreducible polynomials whose roots are its coordinates: two for a finite point, one for a slope, and none
        for the vertical direction.
    tangent : Expr or None
        Where the point has two separatrices that are not conjugate, the tangent line of the first.
    weights : tuple of Rational
        The weights of its unknowns in the bound on the degree.

    Examples
    --------
    >>> import hybrid
    >>> points = hybrid.first_integral("y' = x - y^2", kind="rational").degree_proof.points
    >>> [(point.parent, point.centre) for point in points]
    [(None, (y,)), (0, ()), (1, (y - 1,))]
    """

    parent: int | None
    centre: tuple[Expr, ...]
    tangent: Expr | None = None
    weights: tuple[Expr, ...] = ()


@dataclass(frozen=True)
class DegreeProof:
    """What `check` needs to verify the `any_degree` of a result with no search.

    Attributes
    ----------
    points : tuple of ResolvedPoint
        Singular points of the field, and of its blow-ups.
    generators : tuple of Symbol
        The names of the roots that are adjoined on the way to a point, in that order.
    bound : int or None
        The bound that the points prove on the sum of the degrees of all invariant curves.
    curves : tuple of Expr, or None
        All the invariant curves, apart from the curves of singular points, if the proof needs them.
    count : CurvatureTest or None
        The count that shows that there is no further curve up to `count_degree`, unless the `proof` of the result or
        the sum of their degrees does.
    count_degree : int
        The degree for which that count was made.
    tests : tuple of CurvatureTest
        The tests that exclude a Liouvillian first integral, up to the highest degree that it could have. For an absence
        with no `proof`, also those that exclude the other classes within its bounds.

    Examples
    --------
    >>> import hybrid
    >>> proof = hybrid.invariant_curves("x' = y, y' = (1 - x^2)y - x").degree_proof
    >>> proof.bound, len(proof.points)
    (0, 9)
    """

    points: tuple[ResolvedPoint, ...]
    generators: tuple[Symbol, ...] = ()
    bound: int | None = None
    curves: tuple[Expr, ...] | None = None
    count: CurvatureTest | None = None
    count_degree: int = 0
    tests: tuple[CurvatureTest, ...] = ()
