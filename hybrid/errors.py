"""Exceptions and warnings."""

from collections.abc import Iterable
from typing import Any


class HybridError(Exception):
    """The base of every exception that hybrid raises on purpose.

    Examples
    --------
    >>> import hybrid
    >>> issubclass(hybrid.InputError, hybrid.HybridError), issubclass(hybrid.Undecided, hybrid.HybridError)
    (True, True)
    """


class InputError(HybridError, ValueError):
    """The input is malformed, unsupported or past a stated limit.

    Examples
    --------
    >>> import hybrid
    >>> try:
    ...     hybrid.first_integral("x/y", degree=-1)
    ... except hybrid.InputError as error:
    ...     print(error)
    degree must be at least 0, not -1
    """


class Undecided(HybridError):
    """The search ended with neither an answer nor a proof that there is none.

    Attributes
    ----------
    reason : str
        Why it ended.
    proved : tuple of str
        What it had established by then.
    first_integral : FirstIntegral or None
        A first integral that was met on the way, such as the rational one that stops a search for a telescoper.

    Examples
    --------
    >>> import hybrid
    >>> try:
    ...     hybrid.first_integral("523*y/x", degree=500, kind="rational", timeout=0.1)
    ... except hybrid.Undecided as stop:
    ...     print(stop.reason)
    the time limit was reached
    """

    def __init__(self, reason: str, proved: Iterable[str] = (), first_integral: Any = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.proved = tuple(proved)
        self.first_integral = first_integral

    def __str__(self) -> str:
        return f"{self.reason}. Proved so far: {'; '.join(self.proved) or 'nothing'}."


class HybridWarning(UserWarning):
    """Ambiguous text was read by a documented rule, or a search went on without a device or a checkpoint.

    Examples
    --------
    >>> import hybrid, warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     print(hybrid.first_integral("1/2x").problem["F"])
    x/2
    >>> caught[0].category is hybrid.HybridWarning
    True
    """


class Unable(HybridError):
    """One method cannot do this problem. A caller that has another way to its answer catches this, and nothing wider.

    Malformed text, a bad option, the time limit and a fault of the workers are never of this class. If no caller has
    another way, the user gets it as an `InputError` or as `Undecided`, by its subclass.
    """


class Unsupported(Unable, InputError):
    """The method does not take an expression of this kind."""


class TooLarge(Unable, InputError):
    """A number, a polynomial or a number field would pass a limit on size."""


class Inconclusive(Unable, Undecided):
    """The method ran, and came to neither an answer nor a proof."""


class Uncertified(InputError):
    """An absence rests on a search alone, so its record holds nothing that `check` could verify."""
