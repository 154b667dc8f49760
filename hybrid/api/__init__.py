"""The public functions. Each reads its input, opens a session, calls a search or a closed form, and builds a result."""

from hybrid.results.checking import check, check_telescoper
from hybrid.results.classes import (
    Absent,
    Antiderivative,
    FirstIntegral,
    IntegratingFactor,
    PlaneSolution,
    Solution,
    Telescoper,
)
from hybrid.results.records import from_dict
from hybrid.solvers.antiderivatives import integrate, integrate_ln_foliation, integrate_telescoper
from hybrid.solvers.first_integrals import first_integral, integrating_factor
from hybrid.solvers.odes import dsolve
from hybrid.solvers.series import sol_series
from hybrid.solvers.systems import plane_dsolve
from hybrid.solvers.telescopers import find_telescoper, reduce_telescoper
