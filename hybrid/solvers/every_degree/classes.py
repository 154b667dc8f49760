"""The classes of first integral that have no member of any degree. docs/method.md has the arguments."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from hybrid.algebra.components import KnownCurve
from hybrid.algebra.darboux import Poles, darboux_invariant, exponents_within
from hybrid.algebra.field import as_rational
from hybrid.algebra.foliation import Foliation, IntegralClass, Invariant
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac
from hybrid.algebra.linear_equations import Operator, Unknown, solutions
from hybrid.algebra.polynomial import plane_degree
from hybrid.certify.completeness import curves_of_integral
from hybrid.certify.invariants import holds
from hybrid.deadline import as_extra
from hybrid.results import DegreeProof
from hybrid.search.curvature import CurvatureTests
from hybrid.search.curves.survey import is_quick, survey_curves
from hybrid.search.minimal_factor import simplest_factor
from hybrid.solvers.every_degree.facts import Facts
from hybrid.solvers.job import Settled

_LIOUVILLIAN = IntegralClass("liouvillian")
# The budget for all the curves, and for a first integral that is made of them.
_SECONDS = 5.0
# The multiply-adds that a test of the Liouvillian class may take, which is a second or two.
_TEST_WORK = 3 * 10**9


class _AllCurves(NamedTuple):
    curves: list[KnownCurve]
    proof: DegreeProof


class EmptyClasses:
    """The proofs for one equation. Each is made when it is first asked for."""

    def __init__(self, facts: Facts, foliation: Foliation, tests: CurvatureTests) -> None:
        self._facts = facts
        self.job = facts.job
        self.foliation = foliation
        self.tests = tests

    def excludes(self, integral_class: IntegralClass) -> bool:
        return integral_class.kind != "riccati" and integral_class.kind in self.up_to(integral_class.kind).claims

    def beside(self, found: Invariant) -> Settled:
        """What is proved of the classes that are narrower than that of a first integral."""
        if found.kind == "rational":
            return Settled()
        if found.kind != "darbouxian":
            return self.up_to("darbouxian" if found.kind == "liouvillian" else "liouvillian")
        if found.k == 1 and as_extra(_SECONDS, lambda: curves_of_integral(self._facts.D, found.R)) is not None:
            return Settled(("rational",))
        return self.up_to("rational")

    def up_to(self, kind: str) -> Settled:
        """What is proved of the classes up to this kind."""
        if kind != "rational" and self._all_curves is not None:
            curves, proof = self._all_curves
            claims = ("rational",) if curves else ("curves", "rational")
            if self._has_darbouxian_factor:
                return Settled(claims, proof) if not curves else self.up_to("rational")
            if kind == "darbouxian" or self._liouvillian_proof is None:
                return Settled((*claims, "darbouxian"), proof)
            return Settled((*claims, "darbouxian", "liouvillian"), self._liouvillian_proof)
        if self._facts.obstacle is not None:
            return Settled(("rational",), self._facts.obstacle)
        return Settled() if self._facts.bound is None else Settled(("rational",), self._facts.bound_proof())

    def factor_of_curves(self) -> Invariant | None:
        """The simplest integrating factor, whatever its degree, if all the curves are known and quickly give one."""
        if self._all_curves is None or (not self._has_darbouxian_factor and self._liouvillian_proof is not None):
            return None
        return as_extra(_SECONDS, self._darboux_factor)

    @cached_property
    def _all_curves(self) -> _AllCurves | None:
        facts, session = self._facts, self.job.session
        if facts.bound is None or not is_quick(facts.D, facts.bound.degree):
            return None
        degree = facts.bound.degree
        with session.aside():
            survey = as_extra(
                _SECONDS,
                lambda: survey_curves(
                    session, self.job.space.field, facts.D, degree, lambda own: facts.reach_bound(own.curves)
                ),
            )
        if survey is None:
            return None
        proof = facts.list_proof(survey.curves, survey)
        return None if proof is None else _AllCurves(survey.curves, proof)

    @cached_property
    def _has_darbouxian_factor(self) -> bool:
        """Whether the cofactors of the curves have a relation, or give the divergence with rational weights."""
        assert self._all_curves is not None
        D = self._facts.D
        columns = [*(D(own.polynomial) / own.polynomial for own in self._all_curves.curves), D.divergence]
        relations = solutions(self.job.space.field, [Unknown(0, [Operator(column)]) for column in columns])
        return any(
            last.is_zero() or all(as_rational(Frac(weight, last)) is not None for weight in weights)
            for *weights, last in relations
        )

    @cached_property
    def _poles(self) -> Poles | None:
        assert self._all_curves is not None
        return self._facts.poles([own.polynomial for own in self._all_curves.curves])

    @cached_property
    def _liouvillian_proof(self) -> DegreeProof | None:
        """The list of curves, with tests that exclude every degree that the orders of the poles leave for U_y/U."""
        if self._all_curves is None or self._poles is None:
            return None
        degree = plane_degree(self._facts.D.A) + max(self._poles.at_infinity - 1, 0)
        for curve, order in zip(self._all_curves.curves, self._poles.on_curves, strict=True):
            degree += (order + 1) * plane_degree(curve.polynomial)
        claim = {_LIOUVILLIAN: degree}
        as_extra(_SECONDS, lambda: self.tests.ask(claim, claim, _TEST_WORK))
        tests = self.tests.proof(claim)
        return None if tests is None else replace(self._all_curves.proof, tests=tuple(map(self.job.recorded, tests)))

    def _darboux_factor(self) -> Invariant | None:
        assert self._all_curves is not None
        field, D, curves = self.job.space.field, self._facts.D, self._all_curves.curves
        forms = [form for curve in curves for form in curve.forms]
        if not self._has_darbouxian_factor and self._poles is not None:
            forms += map(Form.of, exponents_within(field, D, [own.polynomial for own in curves], self._poles))
        invariant = darboux_invariant(field, D, forms)
        if invariant and not holds(self.foliation, invariant):
            raise AssertionError("the first integral of the cofactors failed its check")
        return invariant and simplest_factor(self.foliation, invariant)
