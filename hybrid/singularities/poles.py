"""Bounds on the poles of every exponential factor, from the singular points on each invariant curve."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from hybrid.algebra.darboux import Poles
from hybrid.algebra.polynomial import Poly
from hybrid.singularities.germs import Component, Germ
from hybrid.singularities.linear_parts import LinearPart, Type, rational_quotient, separatrices
from hybrid.singularities.resolution import Point, carried
from hybrid.singularities.saddle_nodes import LocalAlgebra


class _Rule(NamedTuple):
    """The order on a component is at most `order`, or else at most `ratio` times that on the other component."""

    component: Component
    order: int
    other: Component | None = None
    ratio: fmpq = fmpq(0)


def highest_poles(plane: Germ, points: Sequence[Point], curves: Sequence[Poly]) -> Poles | None:
    """The highest orders that an exponent can have, or None if they are not all bounded. The curves must be all."""
    own = [Component("curve", number) for number in range(len(curves))]
    plane = replace(plane, components=dict(zip(own, map(plane.tower.embedded, curves), strict=True)))
    zero, parents = plane.cofactor, {point.parent for point in points}
    germs = carried(plane, points, [zero] * len(points), zero)
    last = [(point, germ) for point, germ in zip(points, germs, strict=True) if point not in parents]
    rules = [rule for point, germ in last for rule in _rules_at(point, germ)]
    orders: dict[Component, int] = {}
    if plane.at_infinity(zero).order:
        orders[Component("infinity")] = 0
    while _tighten(orders, rules):
        pass
    if not {Component("infinity"), *own} <= orders.keys():
        return None
    return Poles([orders[component] for component in own], orders[Component("infinity")])


def _tighten(orders: dict[Component, int], rules: Sequence[_Rule]) -> bool:
    """Apply each rule once, and say whether a bound fell."""
    before = dict(orders)
    for component, order, other, ratio in rules:
        if other is None or other in orders:
            bound = order if other is None else max(order, int((ratio * orders[other]).floor()))
            orders[component] = min(bound, orders.get(component, bound))
    return orders != before


def _rules_at(point: Point, germ: Germ) -> Iterator[_Rule]:
    part = LinearPart.of(germ)
    if part.type in (Type.DEGENERATE, Type.NODE):
        return
    first, second = separatrices(germ, point.tangent)
    # An exponent can have a pole on a divisor that is not invariant, where the slack is 2 or more.
    is_clean = all(own.is_invariant or own.slack <= 1 for own in germ.components)
    if part.type is Type.IRRATIONAL:
        yield from (_Rule(own, own.slack) for own in (first, second) if own is not None)
    elif part.type is Type.SADDLE_NODE:
        if second is not None:
            yield _Rule(second, second.slack)
        if first is not None and is_clean:
            yield _Rule(first, first.slack + LocalAlgebra.of(germ).multiplicity - 1)
    elif is_clean and point.tangent is not None:
        eigenvalue, scale = part.eigenvalue(point.tangent)
        ratio = rational_quotient(eigenvalue - germ.tower.reduced(part.trace * scale), eigenvalue)
        assert ratio is not None
        if first is not None:
            yield _Rule(first, first.slack, second, ratio)
        if second is not None:
            yield _Rule(second, second.slack, first, 1 / ratio)
