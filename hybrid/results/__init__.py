"""The result classes, their records and their display. A class says itself how it is shown and what it draws.

Stored pickles name this module, so every class that a result holds must stay importable from here.
"""

from hybrid.results.absences import Absent, Assumption
from hybrid.results.base import Change, Result
from hybrid.results.curves import ExponentialFactor, InvariantCurves
from hybrid.results.first_integrals import Curve, FirstIntegral, IntegratingFactor
from hybrid.results.frozen_map import FrozenMap
from hybrid.results.integrals import Antiderivative, Factor, Telescoper
from hybrid.results.invariants import DarbouxPolynomial, Invariants
from hybrid.results.points import SingularPoint, SingularPoints
from hybrid.results.proofs import CurvatureTest, DegreeProof, ResolvedPoint
from hybrid.results.solutions import PlaneSolution, Solution
from hybrid.results.special_values import SpecialValue, SpecialValues
from hybrid.symbolic.long_polynomials import LongPolynomial

__all__ = [
    "Absent",
    "Antiderivative",
    "Assumption",
    "Change",
    "CurvatureTest",
    "Curve",
    "DarbouxPolynomial",
    "DegreeProof",
    "ExponentialFactor",
    "Factor",
    "FirstIntegral",
    "FrozenMap",
    "IntegratingFactor",
    "InvariantCurves",
    "Invariants",
    "LongPolynomial",
    "PlaneSolution",
    "ResolvedPoint",
    "Result",
    "SingularPoint",
    "SingularPoints",
    "Solution",
    "SpecialValue",
    "SpecialValues",
    "Telescoper",
]

# So that new pickles name this module too, wherever the classes are defined.
for _name in __all__:
    globals()[_name].__module__ = __name__
