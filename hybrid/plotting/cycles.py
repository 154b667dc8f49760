"""Limit cycles, found numerically by following orbits round the singular points. Only pictures use them."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product

from flint import fmpq_mpoly

# A point of the plane is a complex number here.
Velocity = Callable[[complex], complex]

_TOLERANCE = 1e-6
_STEPS = 5000
_CENTRES = 6
# How far to the right of a singular point the orbits start.
_STARTS = (0.02, 1.0, 4.0)
_ESCAPE = 1e4
_LARGEST_BITS = 200


def limit_cycles(A: fmpq_mpoly, B: fmpq_mpoly, singular: Sequence[tuple[float, float]]) -> list[list[complex]]:
    """The limit cycles, each as the points of one turn. One that attracts or repels only weakly is missed."""
    if any(abs(c.p.bit_length() - c.q.bit_length()) > _LARGEST_BITS for c in (*A.coeffs(), *B.coeffs())):
        return []
    terms = [(int(i), int(j), float(c) * unit) for f, unit in ((A, 1), (B, 1j)) for (i, j), c in f.terms()]

    def velocity(z: complex) -> complex:
        return sum(c * z.real**i * z.imag**j for i, j, c in terms)

    cycles: list[list[complex]] = []
    centres = [complex(*point) for point in singular if not _is_saddle(velocity, complex(*point))]
    for centre, start, sign in product(centres[:_CENTRES], _STARTS, (1, -1)):
        try:
            cycle = _attracting_cycle(_orbit(velocity, centre + start, sign), centre)
        except OverflowError:
            continue
        if cycle and not any(_is_same(cycle, known) for known in cycles):
            cycles.append(cycle)
    return cycles


def _is_saddle(velocity: Velocity, z: complex) -> bool:
    by_x, by_y = (velocity(z + step) - velocity(z - step) for step in (1e-5, 1e-5j))
    return (by_x.conjugate() * by_y).imag < 0


def _orbit(velocity: Velocity, z: complex, sign: int) -> Iterator[complex]:
    """The points of an orbit by the method of Bogacki and Shampine, until it comes to rest or leaves."""
    step, first = sign * 1e-3, velocity(z)
    for _ in range(_STEPS):
        second = velocity(z + step * first / 2)
        third = velocity(z + step * second * 0.75)
        end = z + step * (2 * first + 3 * second + 4 * third) / 9
        last = velocity(end)
        error = abs(step * (-5 * first + 6 * second + 8 * third - 9 * last) / 72) / (_TOLERANCE * (1 + abs(z)))
        if error <= 1:
            z, first = end, last
            yield z
        if abs(z) > _ESCAPE or abs(first) < _TOLERANCE:
            return
        step *= min(3, max(0.2, 0.9 * (error + 1e-12) ** (-1 / 3)))


def _attracting_cycle(orbit: Iterator[complex], centre: complex) -> list[complex] | None:
    """The last turn, if the crossings of the ray to the right of the centre settle after they have moved."""
    turn = list(islice(orbit, 1))
    crossings = [abs(z - centre) for z in turn]
    for z in orbit:
        before, after = turn[-1] - centre, z - centre
        turn.append(z)
        if before.imag * after.imag >= 0 or after.real <= 0:
            continue
        radius = before.real + (after.real - before.real) * before.imag / (before.imag - after.imag)
        if len(crossings) > 1 and abs(radius - crossings[-1]) < 1e-3 * radius:
            has_moved = abs(radius - crossings[0]) > 0.05 * radius
            return turn if has_moved else None
        crossings.append(radius)
        turn = turn[-2:]
    return None


def _is_same(cycle: list[complex], other: list[complex]) -> bool:
    ends = [[extreme(z.real for z in points) for extreme in (min, max)] for points in (cycle, other)]
    return all(abs(a - b) < 0.02 * (ends[0][1] - ends[0][0]) for a, b in zip(*ends, strict=True))
