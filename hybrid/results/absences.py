"""The result that says that there is none, with its proof."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from sympy import Expr

from hybrid.results.base import ADDED, Result
from hybrid.results.proofs import CurvatureTest
from hybrid.symbolic.printing import in_words, text


@dataclass(frozen=True)
class Assumption:
    """Something unproved on which an absence rests.

    Attributes
    ----------
    kind : str
        "independent", which says that the constants are algebraically independent, and so each is transcendental.
    constants : tuple of Expr
        The constants.

    Examples
    --------
    >>> import hybrid
    >>> print(*hybrid.first_integral("y^2 + pi x^3 + E", 10, "liouvillian").assumptions)
    E and pi are algebraically independent
    """

    kind: str
    constants: tuple[Expr, ...]

    def __str__(self) -> str:
        names = in_words([text(constant) for constant in self.constants])
        return f"{names} is transcendental" if len(self.constants) == 1 else f"{names} are algebraically independent"


@dataclass(frozen=True, kw_only=True, repr=False)
class Absent(Result):
    """A proof that what was asked for does not exist: within `bounds`, or at all where `any_degree` says so.

    An `Absent` is falsy, and every other result is truthy. It has the attributes of `Result` too.

    Attributes
    ----------
    reason : str
        The statement that was proved.
    proof : tuple of CurvatureTest, or None
        What `check` needs to verify the absence with no search. It is None for a telescoper, and where it takes an
        elimination or `degree_proof` to show the absence.
    assumptions : tuple of Assumption
        What the proof takes for granted. It is empty if the proof is unconditional.
    pole : Expr or None
        For an integral with no telescoper of any order or degree, the pole that rules one out.

    Examples
    --------
    >>> import hybrid
    >>> result = hybrid.first_integral("x - y^2", 30, "rational")
    >>> bool(result), result.reason, hybrid.check(result)
    (False, 'no rational first integral, of any degree', True)
    """

    status: ClassVar[str] = "absent"

    reason: str = "there is none within the bounds"
    pole: Expr | None = None
    proof: tuple[CurvatureTest, ...] | None = field(default=None, metadata=ADDED)
    assumptions: tuple[Assumption, ...] = field(default=(), metadata=ADDED)

    def __bool__(self) -> bool:
        return False

    def __setstate__(self, state: dict[str, Any]) -> None:
        from hybrid.results.reasons import derived_assumptions

        self.__dict__.update(state)
        if "assumptions" not in state:
            self.__dict__["assumptions"] = derived_assumptions(self)

    def _heading(self) -> str:
        return f"Absent: {self.reason}"
