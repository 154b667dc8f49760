"""The result that says that there is none, with its proof."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from sympy import Expr

from hybrid.results.base import ADDED, FrozenMap, Result
from hybrid.symbolic.printing import in_words, text


@dataclass(frozen=True)
class CurvatureTest:
    """One step of a proof: a computation modulo a prime, which `check` repeats.

    Attributes
    ----------
    prime : int
        The prime p.
    point : tuple of int
        The point (x0, y0) mod p.
    slope : int or None
        None for a test at the point, and c for one along the line x − x0 = c·(y − y0).
    values : mapping of str to int
        The value mod p of each parameter, by its name.
    numbers : tuple of Expr
        The algebraic constants of the problem, in the order in which they are adjoined to Q.
    root : int or None
        The image mod p of the generator of that number field, or None over Q.

    Examples
    --------
    >>> import hybrid
    >>> [test.prime for test in hybrid.first_integral("x' = y, y' = (1 - x^2)y - x", 1000).proof]
    [3011]
    """

    prime: int
    point: tuple[int, ...]
    slope: int | None = None
    values: Mapping[str, int] = FrozenMap({})
    numbers: tuple[Expr, ...] = ()
    root: int | None = None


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
    """A proof that what was asked for does not exist within `bounds`.

    An `Absent` is falsy, and every other result is truthy. It has the attributes of `Result` too.

    Attributes
    ----------
    reason : str
        The statement that was proved.
    proof : tuple of CurvatureTest, or None
        What `check` needs to verify the absence with no search. It is None for a telescoper, and where only an
        elimination shows the absence.
    assumptions : tuple of Assumption
        What the proof takes for granted. It is empty if the proof is unconditional.
    pole : Expr or None
        For an integral with no telescoper of any order or degree, the pole that rules one out.

    Examples
    --------
    >>> import hybrid
    >>> result = hybrid.first_integral("x - y^2", 30, "rational")
    >>> bool(result), result.reason, hybrid.check(result)
    (False, 'no rational first integral of degree at most 30', True)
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
