"""The invariant curves that a picture shows, whatever was asked of its problem."""

from hybrid.algebra.field import Field
from hybrid.algebra.polynomial import Poly
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import run_within
from hybrid.errors import Undecided
from hybrid.modular.checkpoint import Identity
from hybrid.modular.options import resolve
from hybrid.modular.session import open_session
from hybrid.search.curves.survey import survey_curves

_DEGREE = 12
_FIELD_DEGREE = 10
_SECONDS = 10


def small_curves(field: Field, D: VectorField) -> list[Poly]:
    """The invariant curves of low degree that are found quickly."""
    if not 0 < D.degree <= _FIELD_DEGREE:
        return []
    try:
        with open_session(resolve({"progress": False}), Identity({}, bool)) as session:
            survey = run_within(_SECONDS, lambda: survey_curves(session, field, D.reduced, _DEGREE))
    except Undecided:
        return []
    return [curve.polynomial for curve in survey.curves]
