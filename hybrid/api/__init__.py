"""The public functions. Each reads its arguments, calls one function of a lower part, and returns its result."""

from hybrid.api.curves import invariant_curves, special_values
from hybrid.api.first_integrals import first_integral, integrating_factor
from hybrid.api.integrals import integrate, integrate_ln_foliation, integrate_telescoper
from hybrid.api.points import singular_points
from hybrid.api.records import check, check_telescoper, from_dict
from hybrid.api.several_variables import invariants
from hybrid.api.solutions import dsolve, plane_dsolve, sol_series
from hybrid.api.telescopers import find_telescoper, reduce_telescoper
