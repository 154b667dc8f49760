"""`singular_points`."""

from typing import Any, Unpack

from hybrid.api.arguments import time_limited
from hybrid.modular.options import Keywords, resolve
from hybrid.results import SingularPoints
from hybrid.solvers.curves.points import all_singular_points
from hybrid.text.problems import read_field


@time_limited
def singular_points(A: Any, B: Any = None, *, variables: Any = None, **keywords: Unpack[Keywords]) -> SingularPoints:
    """Find all the singular points of a planar field, in the plane and at infinity, and the kind of each real one.

    Coordinates and eigenvalues are exact. A point is called a centre only where that is proved, and otherwise "centre
    or focus".

    Parameters
    ----------
    A : str or Expr
        The rate of x. Without `B`, it is the whole system as one text, or an equation y' = F.
    B : str or Expr, optional
        The rate of y.
    variables : pair of str or Symbol, optional
        The names of the variables, where no derivative shows them. The default is x and y.
    **keywords
        `timeout` in seconds, and how to run the search for a first integral that proves a centre: `threads`, `seed`,
        `backend`, `progress`, `checkpoint` and `executor`, as for `first_integral`.

    Returns
    -------
    SingularPoints
        Every isolated singular point, over the complex numbers. A note gives any curve of singular points.

    Raises
    ------
    InputError
        If the field is malformed, not rational or zero, or it or one of its points is past a limit.
    Undecided
        If the call passes its time limit, or the constants have a relation that cannot be used.

    Examples
    --------
    >>> import hybrid
    >>> found = hybrid.singular_points("x' = y, y' = x - x^3 - y")
    >>> [(point.coordinates, point.kind) for point in found.points if not point.at_infinity]
    [((-1, 0), 'focus'), ((0, 0), 'saddle'), ((1, 0), 'focus')]
    """
    return all_singular_points(read_field(A, B, variables), resolve(keywords))
