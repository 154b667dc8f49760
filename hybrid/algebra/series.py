"""SolSeries over any exact field, term by term. The searches use the kernels instead."""

from itertools import pairwise
from operator import mul
from typing import Any


def solution_powers(num: list[list[Any]], den: list[list[Any]], y0: Any, length: int, top: int) -> list[list[Any]]:
    """y^0 to y^top, where den·y' = num and y(0) = y0. Entry [j][i] of a polynomial goes with y^j t^i."""
    zero = y0 * 0
    powers = [[y0**j if j else zero + 1] for j in range(max(len(num), len(den), top + 1, 2))]
    y = powers[1]
    slopes: list[Any] = []
    denominators: list[Any] = []

    def term(polynomial: list[list[Any]]) -> Any:
        return sum(
            (sum(map(mul, row, reversed(power)), zero) for row, power in zip(polynomial, powers, strict=False)), zero
        )

    for n in range(1, length):
        denominators.append(term(den))
        slopes.append((term(num) - sum(map(mul, denominators[1:], reversed(slopes)), zero)) / denominators[0])
        powers[0].append(zero)
        y.append(slopes[-1] / n)
        for lower, power in pairwise(powers[1:]):
            power.append(sum(map(mul, lower, reversed(y)), zero))
    return powers[: top + 1]
