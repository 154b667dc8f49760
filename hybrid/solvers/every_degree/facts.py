"""What the singular points of one field prove for every degree. Each fact is an extra, which never costs an answer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from hybrid import limits
from hybrid.algebra.components import KnownCurve
from hybrid.algebra.darboux import Poles
from hybrid.algebra.polynomial import Poly, plane_degree
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import as_extra
from hybrid.results import DegreeProof
from hybrid.search.curves.survey import DEFAULT_DEGREE, Survey
from hybrid.singularities.bounds import CurveBound, Singularities
from hybrid.singularities.poles import highest_poles
from hybrid.singularities.prediction import Prediction, prediction_of
from hybrid.solvers.every_degree.writing import proof_of
from hybrid.solvers.job import Job

Value = TypeVar("Value")

# The budget for each of the resolution, the bound and the orders of the poles. Each usually takes milliseconds.
_SECONDS = 3.0


class Facts:
    """The facts about a field with no curve of singular points. None stands for one that is not known."""

    def __init__(self, job: Job, D: VectorField, enough: int = DEFAULT_DEGREE) -> None:
        self.job = job
        self.D = D
        # No time is spent on making a bound sharper than this.
        self.enough = enough

    @cached_property
    def obstacle(self) -> DegreeProof | None:
        """The proof by one singular point that there is no rational first integral."""
        point = self._extra(lambda: self._singularities.obstacle())
        return None if point is None else proof_of(self.job.space, point.path)

    @cached_property
    def bound(self) -> CurveBound | None:
        return self._extra(lambda: self._singularities.curve_bound(self.enough))

    @cached_property
    def prediction(self) -> Prediction | None:
        return self._extra(lambda: prediction_of(self._singularities))

    def bound_proof(self) -> DegreeProof:
        """The proof that the invariant curves are finitely many, for a field that has a bound."""
        assert self.bound is not None
        return replace(proof_of(self.job.space, self.bound.points, self.bound.weights), bound=self.bound.degree)

    def reach_bound(self, curves: Sequence[KnownCurve]) -> bool:
        """Whether the degrees of these curves add up to the bound, which leaves no room for another."""
        return self.bound is not None and sum(plane_degree(own.polynomial) for own in curves) == self.bound.degree

    def list_proof(self, curves: Sequence[KnownCurve], survey: Survey) -> DegreeProof | None:
        """The proof that these are all the invariant curves, by the sum of their degrees or by the survey's count."""
        if self.bound is None:
            return None
        is_counted = survey.is_complete and self.bound.degree <= survey.degree
        if not is_counted and not self.reach_bound(curves):
            return None
        proof = replace(self.bound_proof(), curves=tuple(self.job.space.polynomial(own.polynomial) for own in curves))
        if self.reach_bound(curves):
            return proof
        assert survey.test is not None
        return replace(proof, count=self.job.recorded(survey.test), count_degree=survey.degree)

    def poles(self, curves: Sequence[Poly]) -> Poles | None:
        """The highest poles of an exponent, for a field that has a bound and just these curves."""
        bound = self.bound
        assert bound is not None
        return self._extra(lambda: highest_poles(self._singularities.plane, bound.points, curves))

    @cached_property
    def _singularities(self) -> Singularities:
        return Singularities(self.job.space.field, self.D)

    def _extra(self, function: Callable[[], Value]) -> Value | None:
        return as_extra(_SECONDS, function) if self.D.degree <= limits.CURVE_FIELD_DEGREE else None
