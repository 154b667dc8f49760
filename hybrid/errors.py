"""Exceptions and warnings."""

from collections.abc import Iterable
from typing import Any


class HybridError(Exception):
    """The base of every exception that hybrid raises on purpose."""


class InputError(HybridError, ValueError):
    """The input is malformed, unsupported or past a stated limit."""


class TooLarge(InputError):
    """A power or a product would pass a limit on size. A caller that has another way to its answer takes that."""


class Undecided(HybridError):
    """The search ended with neither an answer nor a proof that there is none.

    `proved` lists what had been established. `first_integral` is the rational first integral that stopped a telescoper
    search, or None.
    """

    def __init__(self, reason: str, proved: Iterable[str] = (), first_integral: Any = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.proved = tuple(proved)
        self.first_integral = first_integral

    def __str__(self) -> str:
        return f"{self.reason}. Proved so far: {'; '.join(self.proved) or 'nothing'}."


class HybridWarning(UserWarning):
    """Ambiguous text was read by a documented rule, or a search went on without a device or a checkpoint."""
