"""The keywords that every search takes, checked in one place."""

import os
import re
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral, Real
from time import monotonic
from typing import Any, TypedDict

from hybrid.errors import InputError
from hybrid.modular.resources import core_count


class Keywords(TypedDict, total=False):
    backend: str
    threads: int | None
    seed: int
    timeout: float | None
    progress: bool | None
    checkpoint: str | os.PathLike[str] | None
    executor: Any


@dataclass(frozen=True)
class Options:
    backend: str
    threads: int
    seed: int
    progress: bool | None
    checkpoint: str | None
    executor: Any


def whole_number(name: str, value: Any, least: int | None = None, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if least is not None and int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}")
    if most is not None and int(value) > most:
        raise InputError(f"{name} is limited to {most:,}, and {value} is past that")
    return int(value)


def seconds(timeout: Any) -> float | None:
    if timeout is not None and not (isinstance(timeout, Real) and float(timeout) >= 0):
        raise InputError(f"timeout must be a number of seconds, not {timeout!r}")
    return None if timeout is None else float(timeout)


def resolve(keywords: Keywords) -> Options:
    unknown = keywords.keys() - Keywords.__annotations__.keys()
    if unknown:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    backend, threads = keywords.get("backend", "auto"), keywords.get("threads")
    checkpoint, executor = keywords.get("checkpoint"), keywords.get("executor")
    if not isinstance(backend, str) or not re.fullmatch(r"auto|cpu|cuda(:[0-9]{1,4})?", backend):
        raise InputError(f"backend must be 'auto', 'cpu', 'cuda' or 'cuda:N', not {backend!r}")
    if checkpoint is not None and not isinstance(checkpoint, str | os.PathLike):
        raise InputError(f"checkpoint must be a path, not {checkpoint!r}")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}")
    return Options(
        backend=backend,
        threads=_cores_in(int(monotonic())) if threads is None else whole_number("threads", threads, 1, 4096),
        seed=whole_number("seed", keywords.get("seed") or 0),
        progress=keywords.get("progress"),
        checkpoint=None if checkpoint is None else os.fspath(checkpoint),
        executor=executor,
    )


@lru_cache(maxsize=1)
def _cores_in(second: int) -> int:
    """The number of cores, which is read once a second, since its files take a millisecond."""
    return core_count()
