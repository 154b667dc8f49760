"""Sparse Gaussian elimination over any field, one column at a time.

A column is reduced only until its first row has no pivot. A vector field takes most monomials to polynomials with
different leading terms, so most columns of its equations need no step at all.
"""

from collections.abc import Hashable, Mapping
from heapq import heapify, heappop, heappush
from typing import Any, Generic, TypeVar

from hybrid.deadline import check_deadline

Label = TypeVar("Label", bound=Hashable)
# `nmod`, `fmpq` or `Frac`.
Scalar = Any
# Rows are eliminated in increasing order.
Row = tuple[int, ...]


class Echelon(Generic[Label]):
    def __init__(self) -> None:
        # By its first row: a vector, and the combination of the columns that gives it.
        self._pivots: dict[Row, tuple[dict[Row, Scalar], dict[Label, Scalar]]] = {}

    def add(self, label: Label, column: Mapping[Row, Scalar], one: Scalar) -> dict[Label, Scalar] | None:
        """Add a column. If it depends on the earlier ones, return the relation, in which it has the weight 1."""
        rest, weights = self._reduced(column)
        weights[label] = one
        if not rest:
            return weights
        self._pivots[min(rest)] = rest, weights
        return None

    def cancelling(self, vector: Mapping[Row, Scalar]) -> dict[Label, Scalar] | None:
        """The weights of the columns that sum to minus the vector, if there are any."""
        rest, weights = self._reduced(vector)
        return None if rest else weights

    def _reduced(self, vector: Mapping[Row, Scalar]) -> tuple[dict[Row, Scalar], dict[Label, Scalar]]:
        check_deadline()
        rest, rows = dict(vector), list(vector)
        weights: dict[Label, Scalar] = {}
        heapify(rows)
        while rows:
            first = heappop(rows)
            if not rest[first]:
                continue
            if first not in self._pivots:
                break
            pivot, combination = self._pivots[first]
            ratio = -rest[first] / pivot[first]
            for row, entry in pivot.items():
                if row in rest:
                    rest[row] = rest[row] + ratio * entry
                else:
                    rest[row] = ratio * entry
                    heappush(rows, row)
            for label, weight in combination.items():
                weights[label] = weights[label] + ratio * weight if label in weights else ratio * weight
        return {row: c for row, c in rest.items() if c}, {label: c for label, c in weights.items() if c}
