"""Fields of a result that hold long polynomials as text, and become SymPy's expressions when they are read."""

from collections.abc import Callable
from typing import Any, TypeVar

from hybrid.symbolic.long_polynomials import expanded

Holder = TypeVar("Holder")


class _Lazy:
    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, holder: Any, owner: type) -> Any:
        return self if holder is None else expanded(compact(holder, self.name))

    def __set__(self, holder: Any, value: Any) -> None:
        vars(holder)[self.name] = value


def lazy(*names: str) -> Callable[[type[Holder]], type[Holder]]:
    """Make these fields of a dataclass lazy."""

    def install(cls: type[Holder]) -> type[Holder]:
        for name in names:
            setattr(cls, name, _Lazy(name))
        return cls

    return install


def is_lazy(cls: type, name: str) -> bool:
    return isinstance(getattr(cls, name, None), _Lazy)


def compact(holder: Any, name: str) -> Any:
    """The value of a field as it is kept. It may be printed, stored, compared or converted to FLINT, and no more."""
    return vars(holder).get(name) if is_lazy(type(holder), name) else getattr(holder, name, None)
