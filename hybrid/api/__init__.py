"""The public functions. Each reads its input, opens a session, calls a search or a closed form, and builds a result."""

from hybrid.api.checking import check, check_telescoper
from hybrid.api.first_integrals import first_integral, integrating_factor
from hybrid.api.integrals import integrate, integrate_ln_foliation, integrate_telescoper
from hybrid.api.odes import dsolve
from hybrid.api.records import from_dict
from hybrid.api.series import sol_series
from hybrid.api.systems import plane_dsolve
from hybrid.api.telescopers import find_telescoper, reduce_telescoper
from hybrid.results import Absent, Antiderivative, FirstIntegral, IntegratingFactor, PlaneSolution, Solution, Telescoper
