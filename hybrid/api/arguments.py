"""The bounds that several public functions take."""

from typing import Any

from hybrid import limits
from hybrid.modular.options import whole_number
from hybrid.search.first_integrals import DEFAULT_MAX_K, Caps, caps_for


def degree_bound(degree: Any) -> int | None:
    return None if degree is None else whole_number("degree", degree, 0, limits.DEGREE_BOUND)


def order_bound(order: Any) -> int | None:
    return None if order is None else whole_number("order", order, 0, limits.ORDER)


def search_caps(degree: Any, max_k: Any = DEFAULT_MAX_K) -> Caps:
    return caps_for(degree_bound(degree), whole_number("max_k", max_k, 1, limits.MAX_K))
