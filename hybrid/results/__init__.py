"""The result classes, their records, their printing, and the check of a whole result.

Stored pickles name this module, so every class that a result holds must stay importable from here.
"""

from hybrid.results.classes import (
    Absent,
    Antiderivative,
    Assumption,
    Change,
    CurvatureTest,
    Curve,
    ExponentialFactor,
    Factor,
    FirstIntegral,
    FrozenMap,
    IntegratingFactor,
    InvariantCurves,
    PlaneSolution,
    Result,
    Solution,
    SpecialValue,
    SpecialValues,
    Telescoper,
)

__all__ = [
    "Absent",
    "Antiderivative",
    "Assumption",
    "Change",
    "CurvatureTest",
    "Curve",
    "ExponentialFactor",
    "Factor",
    "FirstIntegral",
    "FrozenMap",
    "IntegratingFactor",
    "InvariantCurves",
    "PlaneSolution",
    "Result",
    "Solution",
    "SpecialValue",
    "SpecialValues",
    "Telescoper",
]

# So that new pickles name this module too, wherever the classes are defined.
for _name in __all__:
    globals()[_name].__module__ = __name__
