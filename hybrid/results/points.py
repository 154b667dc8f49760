"""The singular points of a field."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr

from hybrid.results.base import Drawn, Result
from hybrid.results.first_integrals import FirstIntegral
from hybrid.results.proofs import DegreeProof
from hybrid.results.rows import Formula, Row
from hybrid.symbolic.signs import decimal, is_real

# The digits that the screen shows of a number that holds a `CRootOf`.
_DIGITS = 6


@dataclass(frozen=True)
class SingularPoint:
    """One singular point of a field, in the plane or at infinity.

    Attributes
    ----------
    coordinates : tuple of Expr
        The exact x and y. At infinity they are a direction, (1, slope) or (0, 1), which stands for both of its ends.
    at_infinity : bool
        Whether the point is on the line at infinity.
    eigenvalues : tuple of Expr
        The two eigenvalues of the linear part. At infinity they are those of the Poincaré compactification, in the
        chart (1/x, y/x), or (1/y, x/y) for the vertical direction.
    multiplicity : int
        The number of simple points that meet there.
    kind : str or None
        "saddle", "node", "focus", "centre", "centre or focus", "saddle-node" or "degenerate". It is None if the point
        is not real, or if its kind is not the same for all positive values of the parameters.
    conjugates : int
        The number of points for which this entry stands, which is 1 for a real point. Points that need a `CRootOf` that
        is not real are listed by one of them.
    roots_of : tuple of Expr
        Usually empty. Where roots that depend on parameters cannot be written, one entry stands for all the conjugates,
        and the symbols in its `generators` are roots of these polynomials, one after another.
    place : int
        For `check`: the number of the point and its conjugates in the `resolution` of the result.
    generators : tuple of Expr
        For `check`: the values of the roots that are adjoined there.

    Examples
    --------
    >>> import hybrid
    >>> origin = hybrid.singular_points("y", "x - x^2").points[0]
    >>> origin.coordinates, origin.eigenvalues, origin.kind
    ((0, 0), (-1, 1), 'saddle')
    """

    coordinates: tuple[Expr, ...]
    at_infinity: bool
    eigenvalues: tuple[Expr, ...]
    multiplicity: int
    kind: str | None
    conjugates: int
    roots_of: tuple[Expr, ...]
    place: int
    generators: tuple[Expr, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class SingularPoints(Result):
    """All the isolated singular points of a field, over the complex numbers. It has the attributes of `Result` too.

    Attributes
    ----------
    points : tuple of SingularPoint
        The finite points, with the real ones first, and then those at infinity.
    first_integral : FirstIntegral or None
        The first integral, if that is what proves a point to be a centre.
    resolution : DegreeProof
        What `check` needs to verify the multiplicities, and that no point is missing.

    Examples
    --------
    >>> import hybrid
    >>> found = hybrid.singular_points("x' = x(1 - y), y' = y(x - 2)")
    >>> [(point.coordinates, point.kind) for point in found.points if not point.at_infinity]
    [((0, 0), 'saddle'), ((2, 1), 'centre')]
    """

    _task = "points"
    _problem_keys = ({"A", "B"}, {"F"})

    points: tuple[SingularPoint, ...]
    first_integral: FirstIntegral | None
    resolution: DegreeProof

    def _heading(self) -> str:
        return "All singular points, certified"

    def _rows(self) -> Iterator[Row]:
        for point in self.points:
            yield from self._point_rows(point, point.coordinates, point.eigenvalues, "=")
        yield from self._integral_rows()

    def _screen_rows(self) -> Iterator[Row]:
        """The rows with decimals for the numbers that hold a `CRootOf`."""
        for point in self.points:
            numbers = sympy.Tuple(*point.coordinates, *point.eigenvalues)
            if not numbers.has(sympy.CRootOf) or numbers.free_symbols:
                yield from self._point_rows(point, point.coordinates, point.eigenvalues, "=")
            elif point.conjugates > 1:
                yield f"{_label(point)}; use --output FILE or to_dict() for one of them"
            else:
                yield from self._point_rows(point, _decimals(point.coordinates), _decimals(point.eigenvalues), "~")
        yield from self._integral_rows()

    def _point_rows(
        self, point: SingularPoint, coordinates: tuple[Expr, ...], eigenvalues: tuple[Expr, ...], relation: str
    ) -> Iterator[Row]:
        label = _label(point)
        if point.conjugates > 1 and not point.roots_of:
            label += ", such as"
        left = "direction" if point.at_infinity else sympy.Tuple(*self.variables)
        yield Formula(left, sympy.Tuple(*coordinates), label, relation)
        yield from (Formula(minimal, sympy.S.Zero, "  where") for minimal in point.roots_of)
        yield Formula("  eigenvalues", sympy.Tuple(*eigenvalues), relation=relation)

    def _integral_rows(self) -> Iterator[Row]:
        if self.first_integral and self.first_integral.expr is not None:
            yield Formula("first integral", self.first_integral.expr)

    def _drawn(self) -> Drawn:
        return Drawn(self.first_integral.expr if self.first_integral else None)


def _label(point: SingularPoint) -> str:
    is_complex = is_real(sympy.Tuple(*point.coordinates)) is False
    label = point.kind or ("complex point" if is_complex else "point")
    if point.conjugates > 1:
        label = f"{point.conjugates} conjugate {label}s"
    if point.at_infinity:
        label += " at infinity"
    if point.multiplicity > 1:
        label += f", of multiplicity {point.multiplicity}"
    return label


def _decimals(numbers: tuple[Expr, ...]) -> tuple[Expr, ...]:
    return tuple(decimal(number, _DIGITS) if number.has(sympy.CRootOf) else number for number in numbers)
