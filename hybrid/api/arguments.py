"""The bounds that several public functions take, and their time limit."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from hybrid import limits
from hybrid.deadline import run_within
from hybrid.modular.options import seconds, whole_number
from hybrid.search.first_integrals import DEFAULT_MAX_K, Caps, caps_for

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def time_limited(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """The keyword `timeout` covers the whole call, from the reading of the problem on."""

    @wraps(function)
    def limited(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        return run_within(seconds(keywords.get("timeout")), lambda: function(*arguments, **keywords))

    return limited


def degree_bound(degree: Any) -> int | None:
    return None if degree is None else whole_number("degree", degree, 0, limits.DEGREE_BOUND)


def order_bound(order: Any) -> int | None:
    return None if order is None else whole_number("order", order, 0, limits.ORDER)


def search_caps(degree: Any, max_k: Any = DEFAULT_MAX_K) -> Caps:
    return caps_for(degree_bound(degree), whole_number("max_k", max_k, 1, limits.MAX_K))
