"""What every result has. Results are immutable and hold only SymPy objects, so they pickle and compare.

The modules that write, print and draw results stand on this class, so its methods import them when called.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, ClassVar, NamedTuple, TypeVar

from sympy import Expr, Symbol

from hybrid.errors import InputError
from hybrid.results.frozen_map import FrozenMap
from hybrid.results.proofs import DegreeProof
from hybrid.results.rows import Row
from hybrid.symbolic.problem import Problem

# Marks a field that the first records and pickles lack. They get its default, which a record leaves out.
ADDED = {"added": True}


class _Unstated(tuple[str, ...]):
    """The empty `any_degree` of a result that was stored without one. Its record is written as it was read."""

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle names no private class."""
        return tuple, ()


@dataclass(frozen=True)
class Change:
    """A change of variables that makes an equation rational.

    Attributes
    ----------
    variables : tuple of Symbol
        The new variables u and v.
    functions : tuple of Expr
        The functions of x and y that they stand for.
    F : Expr
        The right side of the new equation dv/du = F.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.first_integral("y' = (y - e^x)^2 + e^x").change.functions
    (exp(x), y)
    """

    variables: tuple[Symbol, ...]
    functions: tuple[Expr, ...]
    F: Expr


class Drawn(NamedTuple):
    """What a result adds to the phase portrait of its problem."""

    # A first integral, whose level sets are drawn.
    level: Expr | None = None
    curves: tuple[Expr, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The attributes and methods that every result has.

    Only hybrid constructs results. They are immutable, they pickle and compare, and they pass into SymPy's functions as
    their `expr`. `f"{result:full}"` gives the text with nothing shortened, and `f"{result:latex}"` gives LaTeX.

    Attributes
    ----------
    task : str
        The question that was asked, such as "first-integral" or "curves".
    status : str
        "found", or "absent" for an `Absent`.
    problem : mapping of str to Expr
        The problem as it was read: "F" for an equation, "A" and "B" for a system, and "G" or "f" for an integrand.
        For `invariants` the rate of x has the key "x'".
    variables : tuple of Symbol
        The variables of the problem, as the user named them.
    bounds : mapping of str to int or str
        The bounds within which the search ran. For an `Absent` they are what was proved.
    backend : str or None
        The back end that ran the search, or None if none had to run.
    parameters : tuple of Expr
        The other symbols and the transcendental constants. The result is for generic values of the symbols.
    conditions : tuple of Expr
        Expressions in the parameters. The result holds wherever none of them is zero.
    notes : tuple of str
        Remarks for the reader. `check` does not verify them.
    change : Change or None
        The new variables in which an equation that is not rational was solved. The class, `R`, `degree`, `curves` and
        an absence are then those of the new equation, and so is `any_degree`.
    any_degree : tuple of str
        What is proved with no bound on the degree. "curves" says that the list of invariant curves is complete, or that
        there is none. "rational", "darbouxian" and "liouvillian" say that there is no first integral of that class.
    degree_proof : DegreeProof or None
        What `check` needs to verify `any_degree`. It is None where the first integral of the result shows that.
    predicted_degree : int or None
        The degree of a rational first integral that is expected, and was not computed. It is no proof, and `check`
        does not verify it.

    Examples
    --------
    >>> import hybrid
    >>> result = hybrid.first_integral("y' = -a x/y")
    >>> result.task, result.status, result.problem["F"], result.parameters
    ('first-integral', 'found', -a*x/y, (a,))
    """

    status: ClassVar[str] = "found"
    # A class of result that is found names its task, and the sets of keys that the problem in its record may have.
    _task: ClassVar[str]
    _problem_keys: ClassVar[tuple[set[str], ...]] = ({"F"},)

    # These fields stand at the top of a record, and those of a subclass under "result".
    task: str
    problem: Mapping[str, Expr]
    variables: tuple[Symbol, ...]
    bounds: Mapping[str, int | str] = FrozenMap({})
    backend: str | None = None
    parameters: tuple[Expr, ...] = ()
    conditions: tuple[Expr, ...] = ()
    notes: tuple[str, ...] = ()
    change: Change | None = field(default=None, metadata=ADDED)
    any_degree: tuple[str, ...] = field(default=_Unstated(), metadata=ADDED)
    degree_proof: DegreeProof | None = field(default=None, metadata=ADDED)
    predicted_degree: int | None = field(default=None, metadata=ADDED)

    def to_dict(self) -> dict[str, Any]:
        """Write the result as a record, which can be stored as JSON.

        Returns
        -------
        dict
            The record, which `hybrid.from_dict` reads and `hybrid.check` verifies.

        Examples
        --------
        >>> import hybrid
        >>> hybrid.first_integral("-x/y").to_dict()["result"]["R"]
        'x**2 + y**2'
        """
        from hybrid.results.records import write_record

        return write_record(self)

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        xlim: tuple[float, float] | None = None,
        ylim: tuple[float, float] | None = None,
        values: Mapping[Any, Any] | None = None,
        disc: bool = False,
    ) -> Any:
        """Draw the phase portrait of the problem, with the first integral and the curves of this result.

        Parameters
        ----------
        path : str or path, optional
            A PNG, SVG or PDF file in which to save the picture.
        xlim, ylim : pair of float, optional
            The window. By default it holds the singular points and the limit cycles.
        values : mapping, optional
            A number for each parameter, by its name or its symbol.
        disc : bool, default False
            Whether to draw the whole plane as the Poincaré disc, whose rim is at infinity. It takes no window.

        Returns
        -------
        matplotlib.figure.Figure
            The picture.

        Raises
        ------
        InputError
            If matplotlib is missing, a parameter has no value, or the result has no differential equation.

        Examples
        --------
        >>> import hybrid
        >>> figure = hybrid.first_integral("y' = -a x/y").plot(values={"a": 2})
        >>> figure.axes[0].get_title()
        "y' = -2*x/y"
        """
        from hybrid.plotting import Frame
        from hybrid.results.pictures import plot_result

        return plot_result(self, path, Frame(xlim, ylim, disc), values or {})

    def __format__(self, style: str) -> str:
        """The styles "full", "latex" and "latex full" are for output that is not shortened, or is typeset."""
        from hybrid.results.display import display

        words = set(style.split())
        if words - {"full", "latex"}:
            return format(str(self), style)
        return display(self, latex="latex" in words, whole="full" in words)

    def __repr__(self) -> str:
        return format(self, "")

    def _repr_latex_(self) -> str:
        return f"$${self:latex}$$"

    def _sympy_(self) -> Expr:
        expr = getattr(self, "expr", None)
        if expr is None:
            raise InputError(f"this result has no closed form: {self._heading()}")
        return expr

    def _heading(self) -> str:
        """The first line on the screen, which says what was found and what that is worth."""
        return type(self).__name__

    def _rows(self) -> Iterable[Row]:
        """The answer on the screen, between the problem and the notes."""
        return ()

    def _screen_rows(self) -> Iterable[Row]:
        """The answer where it may be shortened."""
        return self._rows()

    def _drawn(self) -> Drawn:
        return Drawn()


Changed = TypeVar("Changed", bound=Result)


def problem_of(result: Result) -> Problem:
    """The equation or the system that a result is about."""
    return Problem.from_names(result.problem, result.variables)


def in_new_variables(result: Changed) -> Changed:
    """The result as one about the equation that its change of variables gives, if it has a change."""
    change = result.change
    if change is None:
        return result
    return replace(result, problem=FrozenMap({"F": change.F}), variables=change.variables, change=None)


def typed_form(form: tuple[Expr, ...]) -> tuple[Expr, Expr]:
    """The M and N of the `form` of a result, which a record may give wrongly."""
    if len(form) != 2:
        raise InputError("the form must be a pair [M, N]")
    return form[0], form[1]
