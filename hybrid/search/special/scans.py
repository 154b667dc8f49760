"""Every value in F_p, for several primes.

At small primes the p-divisor gives the curves of each member that is not p-closed. At larger ones each member is a
lane. Its p-curvature shows a simpler class, and where that vanishes eliminations give its curves. A curve is lifted
with its value. A class that comes with no curve, or a curve that cannot be lifted, must recur from prime to prime.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, product
from math import log2, prod
from random import Random
from typing import Any, NamedTuple

from flint import fmpq, fmpz_poly
from hybrid_kernels.interface import Lane, Series, System

from hybrid.algebra.components import Line, most_components
from hybrid.algebra.foliation import IntegralClass
from hybrid.algebra.polynomial import Poly
from hybrid.algebra.primes import from_plain_terms, plain_terms
from hybrid.algebra.reconstruction import rationals_from_residues
from hybrid.algebra.vector_field import VectorField
from hybrid.deadline import check_deadline
from hybrid.modular.curvature import Probe, least_line_prime, probe_on_line
from hybrid.modular.lanes import Place, Sampler, to_polynomial
from hybrid.modular.session import Session
from hybrid.search.curves.divisor import Divisor, ModularCurve, SpecialLine
from hybrid.search.curves.survey import misses_singular_points, read_divisor, seems_closed
from hybrid.search.special.family import Family
from hybrid.search.special.flows import is_small, last_terms_of_many
from hybrid.search.special.lifting import Singular, Unrecognised, lift_value

# A value of degree n has an image at one prime in n or more, so further primes are taken while they are cheap.
_LEAST_PRIMES = 6
_MOST_PRIMES = 14
# In units of p³·d², of which a core does about 10^6 a second.
_CHEAP_WORK = 2 * 10**6
_LANE_PRIMES = 6
_VALUES_A_TASK = 16
_SHARED_LINES = 5
# While at most so many members are p-closed, their pencils are sought to at least this degree, and their other
# curves one orbit at a time.
_FEW = 8
_PENCIL_DEGREE = 12
_MOST_COMBINATIONS = 2000
# A recurring value must be this many bits less likely than chance would make it.
_EVIDENCE = 8

# As `plain_terms` gives them.
Terms = list[list[int]]


class _Anomalies(NamedTuple):
    """The values mod p that show a simpler class, and those of which nothing is known."""

    prime: int
    values: list[int]
    unknown: set[int]


def _curves_of_members(p: int, members: Sequence[tuple[int, Terms, Terms]], degree: int, seed: str) -> list[list[Any]]:
    """The curves of some members mod p, as one task.

    It takes values with their A and B, and gives values with the parts of a `ModularCurve`, all in plain numbers.
    """
    rng = Random(seed)
    fields = {value: VectorField(*(from_plain_terms(part, p) for part in parts)) for value, *parts in members}
    # A line may meet a singular point that all the members share.
    lines = (Line.random(p, rng) for _ in range(_SHARED_LINES))
    first = next(iter(fields.values()))
    line = next((own for own in lines if is_small(first) and misses_singular_points(first, own)), None)
    curves = {} if line is None else _on_one_line(fields, degree, line)
    for value, D in fields.items():
        if value not in curves and D.degree >= 1 and not seems_closed(D, rng):
            read = read_divisor(D, degree, rng, lambda share: check_deadline())
            curves[value] = read[1] if read else []
    return [
        [value, plain_terms(curve.polynomial), plain_terms(curve.cofactor), curve.components]
        for value in sorted(curves)
        for curve in curves[value]
    ]


def _on_one_line(fields: Mapping[int, VectorField], degree: int, line: Line) -> dict[int, list[ModularCurve]]:
    """The curves of the small members for which this line will do. Their flows are found together."""
    top = max(D.degree for D in fields.values())
    fit = {
        value: D for value, D in fields.items() if D.degree == top and is_small(D) and misses_singular_points(D, line)
    }
    curves = {}
    for (value, D), last in zip(fit.items(), last_terms_of_many(list(fit.values()), line) if fit else (), strict=True):
        divisor = Divisor(D, line, last)
        if divisor.delta:
            with suppress(SpecialLine):
                curves[value] = divisor.curves(degree)
    return curves


class Scanner:
    """Tries every value mod small primes.

    `classes` are those that are simpler than the generic member's, after the rational one.
    """

    def __init__(self, session: Session, family: Family, degree: int, classes: Sequence[IntegralClass]) -> None:
        self.session = session
        self.family = family
        self.degree = degree
        self.classes = classes
        self.rng = Random(f"{session.seed} special")
        self.curve_primes: list[int] = []
        self.lane_primes: list[int] = []
        # Whether at some prime the p-closed members were too many to be searched for curves one by one.
        self.skipped_closed_members = False
        self.unrecognised: list[Place] = []
        # By prime, the values with a curve that could not be lifted.
        self.singular: dict[int, set[int]] = defaultdict(set)

    def by_curves(self) -> Iterator[fmpz_poly]:
        family, spent = self.family, 0
        for p, root in islice(family.primes_from(max(self.degree + 5, 13), self.rng), _MOST_PRIMES):
            spent += p**3 * family.D.degree**2
            if len(self.curve_primes) >= _LEAST_PRIMES and spent > _CHEAP_WORK:
                break
            self.session.announce(f"the curves of each member, mod {p}")
            untried = (Place(p, root, (value,)) for value in range(p) if not family.is_tried(value, p))
            fields = {place.values[0]: family.member(place) for place in untried}
            members = [(value, plain_terms(D.A), plain_terms(D.B)) for value, D in fields.items()]
            groups = (members[i : i + _VALUES_A_TASK] for i in range(0, len(members), _VALUES_A_TASK))
            tasks = [(p, group, self.degree, str(self.rng.random())) for group in groups]
            for found in self.session.run("curves of members", _curves_of_members, tasks):
                for value, f, K, components in found:
                    curve = ModularCurve(from_plain_terms(f, p), from_plain_terms(K, p), components)
                    yield from self._lifted(Place(p, root, (value,)), curve)
            self.curve_primes.append(p)
        yield from self._recurring([_Anomalies(p, sorted(values), set()) for p, values in self.singular.items()])

    def _lifted(self, place: Place, curve: ModularCurve) -> Iterator[fmpz_poly]:
        if self.family.is_tried(place.values[0], place.prime) or self.family.is_generic(curve, place):
            return
        try:
            candidate = lift_value(self.family, place, curve)
        except Unrecognised:
            self.unrecognised.append(place)
            return
        except Singular:
            self.singular[place.prime].add(place.values[0])
            return
        if candidate is not None:
            yield candidate

    def by_lanes(self) -> Iterator[fmpz_poly]:
        family, degree = self.family, max(self.degree, _PENCIL_DEGREE)
        sampler, anomalies = Sampler(family.field, family.D.foliation.F), []
        least = max(System((Series(0),), degree).length + 1, least_line_prime(degree))
        for p, root in islice(family.primes_from(least, self.rng), _LANE_PRIMES):
            self.session.announce(f"the p-curvature of each member, mod {p}")
            places = [Place(p, root, (value,)) for value in range(p) if not family.is_tried(value, p)]
            probes = {place: probe for place in places if (probe := self._probe(sampler, place))}
            floors = self._floors(probes)
            closed = [place for place, own in floors.items() if not any(own)]
            if len(closed) > _FEW:
                # Two points, for among so many some point lies on a short fibre of a pencil far past the bound.
                within = list(self._level_curves(sampler, closed, self.degree))
                yield from self._by_pencils(sampler, within, self.degree)
            else:
                yield from self._by_pencils(sampler, closed, degree)
            closed = [place for place in closed if not family.is_tried(place.values[0], p)]
            if len(closed) > _FEW:
                self.skipped_closed_members = True
            else:
                for place in closed:
                    yield from self._by_all_orbits(sampler, place)
            simpler = [place.values[0] for place, own in floors.items() if min(own) <= self.degree]
            anomalies.append(_Anomalies(p, simpler, set(range(p)) - {place.values[0] for place in probes}))
            self.lane_primes.append(p)
        yield from self._recurring([each for each in anomalies if 3 * len(each.values) < each.prime])

    def _probe(self, sampler: Sampler, place: Place) -> Probe | None:
        reduction = sampler.reduce(place)
        return probe_on_line(reduction, self.degree, self.classes, self.rng) if reduction else None

    def _floors(self, probes: Mapping[Place, Probe]) -> dict[Place, list[int]]:
        """For each place, the least degree that the p-curvature leaves open in each class that had to be tested.

        A Darbouxian R gives a Liouvillian one of at most twice the degree. So that one class stands for every k, and
        the others are tested only where it is open.
        """
        wide, twice = tuple(each for each in self.classes if not each.k), 2 * self.degree
        if not wide or any(place.prime < least_line_prime(twice) for place in probes):
            return self._run(probes)
        floors = self._run({place: probe._replace(degree=twice, classes=wide) for place, probe in probes.items()})
        return floors | self._run(
            {place: probes[place] for place, own in floors.items() if any(own) and min(own) <= twice}
        )

    def _run(self, probes: Mapping[Place, Probe]) -> dict[Place, list[int]]:
        return dict(zip(probes, self.session.floors(list(probes.values())), strict=True)) if probes else {}

    def _by_pencils(self, sampler: Sampler, places: Sequence[Place], degree: int) -> Iterator[fmpz_poly]:
        for place, f in self._level_curves(sampler, places, degree).items():
            yield from self._lifted_if_invariant(place, f)

    def _by_all_orbits(self, sampler: Sampler, place: Place) -> Iterator[fmpz_poly]:
        """The curves of a p-closed member that are in no small pencil, from the solution through each point of a line.

        A curve over F_p meets about two in three lines at a point over F_p, and the next prime has another line.
        """
        p, reduction = place.prime, sampler.reduce(place)
        if reduction is None:
            return
        line = Line.random(p, self.rng)
        points = [((line.x0 + line.slope * u) % p, u) for u in range(p)]
        lanes = [lane for point in points if (lane := reduction.lane_at(*point))]
        found = [f for f in self._relations(lanes, self.degree) if f is not None]
        # No solution y(x) lies on a vertical line.
        found += [f for f, _ in self.family.member(place).A.factor()[1] if f.degrees() == (1, 0)]
        for f in {str(f): f for f in found}.values():
            yield from self._lifted_if_invariant(place, f)

    def _lifted_if_invariant(self, place: Place, f: Poly) -> Iterator[fmpz_poly]:
        K = self.family.member(place).cofactor(f)
        if K is not None:
            yield from self._lifted(place, ModularCurve(f, K, most_components(f)))

    def _level_curves(self, sampler: Sampler, places: Sequence[Place], degree: int) -> dict[Place, Poly]:
        """At each place, the algebraic solution through a random point, where that has at most this degree."""
        reductions = {place: sampler.reduce(place) for place in places}
        lanes = {place: lane for place, own in reductions.items() if own and (lane := own.lane(self.rng))}
        curves = self._relations(list(lanes.values()), degree)
        return {place: f for place, f in zip(lanes, curves, strict=True) if f is not None}

    def _relations(self, lanes: Sequence[Lane], degree: int) -> list[Poly | None]:
        """For each lane, the polynomial of least degree that vanishes on its solution, if there is one."""
        relations = self.session.relations(lanes, [System((Series(0),), degree)]) if lanes else []
        return [
            found and from_plain_terms(plain_terms(to_polynomial(found.basis[0, 0], lane.prime)), lane.prime)
            for lane, found in zip(lanes, relations, strict=True)
        ]

    def _recurring(self, anomalies: list[_Anomalies]) -> Iterator[fmpz_poly]:
        """The rational numbers that are anomalous at all these primes, or all but one."""
        left = [[value for value in each.values if not self.family.is_tried(value, each.prime)] for each in anomalies]
        order = sorted((i for i in range(len(left)) if left[i]), key=lambda i: len(left[i]))
        for chosen in (order[:size] for size in range(3, len(order) + 1)):
            if prod(len(left[i]) for i in chosen) > _MOST_COMBINATIONS:
                return
            for combination in product(*(left[i] for i in chosen)):
                lifted = rationals_from_residues([anomalies[i].prime for i in chosen], [combination])
                if lifted and _recurs(lifted[0], anomalies):
                    yield fmpz_poly([-lifted[0].p, lifted[0].q])


def _recurs(value: fmpq, anomalies: Sequence[_Anomalies]) -> bool:
    evidence, misses = 0.0, 0
    for p, values, unknown in anomalies:
        image = int(value.p * pow(int(value.q), -1, p) % p) if value.q % p else None
        if image in values:
            evidence += log2(p / len(values))
        elif image is not None and image not in unknown:
            misses += 1
    return misses <= 1 and evidence >= value.p.bit_length() + value.q.bit_length() + _EVIDENCE
