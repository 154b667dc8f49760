"""The invariant curves and the kinds of singular points that a picture shows, whatever was asked of its problem."""

from contextlib import AbstractContextManager
from typing import NamedTuple

from hybrid import limits
from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import as_extra, run_within
from hybrid.errors import Undecided
from hybrid.modular.checkpoint import Identity
from hybrid.modular.options import resolve
from hybrid.modular.session import Session, open_session
from hybrid.search.centres import with_centres
from hybrid.search.curves.survey import survey_curves
from hybrid.singularities.equilibria import equilibria
from hybrid.symbolic.signs import decimal
from hybrid.symbolic.space import Space

_DEGREE = 12
_FIELD_DEGREE = 10
_SECONDS = 10


class Mark(NamedTuple):
    """A real singular point. At infinity its position is a direction."""

    position: complex
    at_infinity: bool
    kind: str


def marks_of(space: Space, A: Frac, B: Frac) -> list[Mark]:
    """The real singular points with their kinds, or none if those are not quickly found."""
    D = VectorField.of(A, B).reduced if A or B else None
    found = as_extra(_SECONDS, lambda: equilibria(space, A, B)) if D and D.degree <= limits.CURVE_FIELD_DEGREE else None
    if D is None or found is None:
        return []
    with _quiet_session() as session:
        points, _ = with_centres(session, space, D, found.points)
    return [
        Mark(complex(*(float(decimal(c, 17)) for c in point.coordinates)), point.at_infinity, point.kind)
        for point in points
        if point.kind
    ]


def small_curves(field: Field, D: VectorField) -> list[Poly]:
    """The invariant curves of low degree that are found quickly."""
    if not 0 < D.degree <= _FIELD_DEGREE:
        return []
    try:
        with _quiet_session() as session:
            survey = run_within(_SECONDS, lambda: survey_curves(session, field, D.reduced, _DEGREE))
    except Undecided:
        return []
    return [curve.polynomial for curve in survey.curves]


def _quiet_session() -> AbstractContextManager[Session]:
    return open_session(resolve({"progress": False}), Identity({}, bool))
