"""The singular points that can be proved to be centres, with the first integral that a proof needs."""

from collections.abc import Sequence

from hybrid.algebra.foliation import Invariant
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.centres import is_centre
from hybrid.deadline import as_extra
from hybrid.modular.session import Session
from hybrid.search.first_integrals import DEFAULT_DEGREE, Searcher, caps_for
from hybrid.singularities.equilibria import WEAK, Equilibrium
from hybrid.symbolic.space import Space

# The budget for each of the search and the proofs. The points are the answer, and a centre is an extra.
_SECONDS = 10.0


def with_centres(
    session: Session, space: Space, D: VectorField, points: Sequence[Equilibrium]
) -> tuple[list[Equilibrium], Invariant | None]:
    """The points with each proved centre named so, and the first integral if a proof rests on it."""

    def proved(known: Sequence[Equilibrium], integral: Invariant | None) -> list[Equilibrium]:
        return [
            own._replace(kind="centre") if _is_open(own) and is_centre(space, D, own.coordinates, integral) else own
            for own in known
        ]

    if not any(map(_is_open, points)):
        return list(points), None
    plain = as_extra(_SECONDS, lambda: proved(points, None)) or list(points)
    if not any(map(_is_open, plain)):
        return plain, None
    searcher = Searcher(session, space.field, D.foliation)
    integral = as_extra(_SECONDS, lambda: searcher.first_integral("liouvillian", caps_for(DEFAULT_DEGREE)))
    more = (integral and as_extra(_SECONDS, lambda: proved(plain, integral))) or plain
    return more, None if more == plain else integral


def _is_open(point: Equilibrium) -> bool:
    return point.kind == WEAK and not point.at_infinity
