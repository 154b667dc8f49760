"""The p-curvature tests of a batch of probes, on one back end. docs/method.md has the proofs.

A probe at a point is for the rational class. One on a line is for the other classes, and its lane is in the sheared
coordinates x = x0 + t + c·ε and y = y0 + ε. Only the p-curvature is computed in those. It is brought back to x and y,
and so are its derivatives, so no degree changes.
"""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np
from flint import nmod_poly
from hybrid_kernels.interface import MARGIN, MAX_LENGTH, Array, Backend, Lane, LineSystem, Monitor

from hybrid.algebra.foliation import IntegralClass
from hybrid.modular.lanes import Reduction, random_point, to_array

_LINE_ATTEMPTS = 8
# Each derivative across the line loses an order.
_LOST_ORDERS = 2
# The largest prime that the kernels take is MAX_LENGTH − 1.
MAX_POINT_DEGREE = MAX_LENGTH - 2
MAX_LINE_DEGREE = (MAX_LENGTH - 1 - MARGIN - _LOST_ORDERS) // 3 - 1


class Probe(NamedTuple):
    """A lane for a test of the p-curvature.

    `slope` is c, or None at a point. On a line, relations of degree at most `degree` are sought for the classes.
    """

    lane: Lane
    slope: int | None = None
    degree: int = 0
    classes: tuple[IntegralClass, ...] = ()


def least_line_prime(degree: int) -> int:
    return 3 * (degree + 1) + MARGIN + _LOST_ORDERS


def probe_on_line(reduction: Reduction, degree: int, classes: Sequence[IntegralClass], rng: Random) -> Probe | None:
    """A probe at a random regular point, on a random line that is not tangent to the field there."""
    p, (B, A) = reduction.prime, reduction.F
    t, epsilon = A.context().gens()
    for _ in range(_LINE_ATTEMPTS):
        x0, y0, c = random_point(rng, p, 3)
        across = A - B * c
        if A(x0, y0) and across(x0, y0):
            num, den = (to_array(part.compose(t + epsilon * c + x0, epsilon + y0)) for part in (B, across))
            return Probe(Lane(p, (x0, y0), ((num, den),)), c, degree, tuple(classes))
    return None


def run_probes(backend: Backend, probes: Sequence[Probe], monitor: Monitor) -> list[list[int]]:
    """For each probe, the least degree that it leaves open: in the rational class, and then in each of its classes.

    All are zero where the p-curvature vanishes. The probes are all at points, or all on lines.
    """
    lanes = [probe.lane for probe in probes]
    if probes[0].slope is None:
        values = backend.curvature_at_points(lanes, monitor)
        return [[lane.prime if value else 0] for lane, value in zip(lanes, values, strict=True)]
    curvatures = backend.curvature_on_lines(lanes, Monitor(lambda share: monitor.poll(share / 2)))
    systems = [
        system
        for probe, sheared in zip(probes, curvatures, strict=True)
        if sheared.any()
        for system in _systems(probe, sheared)
    ]
    second_half = Monitor(lambda share: monitor.poll((1 + share) / 2))
    degrees = iter(backend.least_degrees(systems, second_half).tolist() if systems else [])
    return [
        [probe.lane.prime, *(next(degrees) for _ in probe.classes)] if sheared.any() else [0] * (1 + len(probe.classes))
        for probe, sheared in zip(probes, curvatures, strict=True)
    ]


def _systems(probe: Probe, sheared: Array) -> list[LineSystem]:
    """The series that have a relation of degree N if the class has a member of degree N."""
    p, c = probe.lane.prime, probe.slope
    assert c is not None
    num, den = (_on_line_by_y(array, c, p) for array in probe.lane.fractions[0])
    (B, B_y, B_yy), (A, A_y, A_yy) = num, (a + b * c for a, b in zip(den, num, strict=True))
    over_A, over_across = A.inverse_series_trunc(p), den[0].inverse_series_trunc(p)

    def times(first: nmod_poly, second: nmod_poly) -> nmod_poly:
        return first.mul_low(second, p)

    F = times(B, over_A)
    F_y = times(B_y - times(F, A_y), over_A)
    F_yy = times(B_yy - 2 * times(F_y, A_y) - times(F, A_yy), over_A)
    # Along the line d/dε = c·D + (1 − cF)·∂y, where D ψ = F_y·ψ and D ψ_y = F_yy·ψ.
    psi = times(nmod_poly(sheared.tolist(), p), 1 - F * c)
    stretch = times(A, over_across)
    psi_y = times(psi.derivative() - times(F_y, psi) * c, stretch)
    psi_yy = times(psi_y.derivative() - times(F_yy, psi) * c, stretch)

    short = 2 * (probe.degree + 1) + MARGIN
    powers = [psi.truncate(short)]

    def series_of(integral_class: IntegralClass) -> list[nmod_poly]:
        if integral_class.k:
            while len(powers) < integral_class.k:
                powers.append(powers[-1].mul_low(powers[0], short))
            return [powers[integral_class.k - 1]]
        if integral_class.kind == "liouvillian":
            return [psi, psi_y]
        return [times(psi, psi), 2 * times(psi, psi_yy) - times(psi_y, psi_y)]

    systems = []
    for integral_class in probe.classes:
        rows = series_of(integral_class)
        array = np.zeros((len(rows) + 1, (len(rows) + 1) * (probe.degree + 1) + MARGIN), np.int64)
        array[0, 0] = 1
        for index, row in enumerate(rows, 1):
            head = row.truncate(array.shape[1])
            array[index, : head.length()] = list(map(int, head.coeffs()))
        systems.append(LineSystem(p, array))
    return systems


def _on_line_by_y(array: Array, c: int, p: int) -> list[nmod_poly]:
    """A sheared polynomial and its first two derivatives in y, at t = 0. Here ∂y = ∂ε − c·∂t."""
    f, f_t, half_f_tt = (nmod_poly(array[:, i].tolist() if i < array.shape[1] else [], p) for i in range(3))
    f_y = f.derivative() - f_t * c
    return [f, f_y, f_y.derivative() - (f_t.derivative() - half_f_tt * (2 * c)) * c]
