"""Certified first integrals, integrating factors, telescopers and closed forms for y' = F(x, y).

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hybrid.errors import HybridError, HybridWarning, InputError, Undecided

if TYPE_CHECKING:
    from hybrid.api import (
        check,
        check_telescoper,
        dsolve,
        find_telescoper,
        first_integral,
        from_dict,
        integrate,
        integrate_ln_foliation,
        integrate_telescoper,
        integrating_factor,
        invariant_curves,
        invariants,
        plane_dsolve,
        reduce_telescoper,
        singular_points,
        sol_series,
        special_values,
    )
    from hybrid.results import (
        Absent,
        Antiderivative,
        FirstIntegral,
        IntegratingFactor,
        InvariantCurves,
        Invariants,
        PlaneSolution,
        SingularPoints,
        Solution,
        SpecialValues,
        Telescoper,
    )

__version__ = "1.1.0"
__all__ = [
    "Absent",
    "Antiderivative",
    "FirstIntegral",
    "HybridError",
    "HybridWarning",
    "InputError",
    "IntegratingFactor",
    "InvariantCurves",
    "Invariants",
    "PlaneSolution",
    "SingularPoints",
    "Solution",
    "SpecialValues",
    "Telescoper",
    "Undecided",
    "check",
    "check_telescoper",
    "dsolve",
    "find_telescoper",
    "first_integral",
    "from_dict",
    "integrate",
    "integrate_ln_foliation",
    "integrate_telescoper",
    "integrating_factor",
    "invariant_curves",
    "invariants",
    "plane_dsolve",
    "reduce_telescoper",
    "singular_points",
    "sol_series",
    "special_values",
]


def __getattr__(name: str) -> Any:
    """SymPy is imported on first use, so that `hybrid --help` does not wait for it."""
    if name in __all__:
        return getattr(import_module("hybrid.api" if name.islower() else "hybrid.results"), name)
    raise AttributeError(f"module 'hybrid' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
