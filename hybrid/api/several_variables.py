"""`invariants`."""

from typing import Any, Unpack

from hybrid import limits
from hybrid.api.arguments import time_limited
from hybrid.modular.options import Keywords, resolve, whole_number
from hybrid.results import Absent, Invariants
from hybrid.solvers.invariants.systems import all_invariants
from hybrid.text.several_variables import read_system


@time_limited
def invariants(
    system: Any, degree: int | None = None, *, variables: Any = None, **keywords: Unpack[Keywords]
) -> Invariants | Absent:
    """Find the first integrals and the Darboux polynomials of a rational system in any number of variables.

    Parameters
    ----------
    system : str, Eq or list
        Equations of any order, as text or as SymPy's, or a list of rates. They may hold the time t.
    degree : int, optional
        The highest degree of a component of a Darboux polynomial, and of the relations from which rational first
        integrals are found. By default it is 8 in three variables, 5 in four, 3 in eight and 2 in twelve, and first
        integrals are sought a little further.
    variables : list of str or Symbol, optional
        The variables of a list of rates, which default to x, y and z. For equations, their order, and names for the
        derivatives that become variables.
    **keywords
        How to run the search: `timeout` in seconds, `threads`, `seed`, `backend` ("auto", "cpu", "cuda" or "cuda:N"),
        `progress` (whether to show a bar), `checkpoint` (a file for finished work) and `executor` (a pool or a Dask
        client).

    Returns
    -------
    Invariants or Absent
        What was found, all of it certified. If nothing was, it is a falsy `Absent`, which proves only that there is no
        rational first integral up to the degree in its reason.

    Raises
    ------
    InputError
        If the system is malformed, not rational or past a limit.
    Undecided
        If nothing was found and nothing is proved, or the search passes its time limit.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.invariants("x' = y z, y' = x z, z' = x y").first_integrals
    (y**2 - z**2, x**2 - z**2)
    >>> hybrid.invariants(["10*(y - x)", "28*x - y - x*z", "x*y - 20*z"], 2).time_integrals
    ((x**2 - 20*z)*exp(20*t),)
    """
    bound = None if degree is None else whole_number("degree", degree, 1, limits.CURVE_DEGREE)
    return all_invariants(read_system(system, variables), bound, resolve(keywords))
