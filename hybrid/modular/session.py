"""One call of the library: its options, where its lanes run, and what it has proved."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from random import Random
from typing import Any, TypeVar

import numpy as np
from hybrid_kernels.interface import Array, Box, Lane, Monitor, Relations, Size, System
from hybrid_kernels.orbits import OrbitLane, Orbits

from hybrid.deadline import check_deadline
from hybrid.errors import Inconclusive, Undecided
from hybrid.modular.backends import Backends, check_fits
from hybrid.modular.checkpoint import Checkpoint, Identity, key_of, lane_key
from hybrid.modular.curvature import Probe
from hybrid.modular.executors import Remote
from hybrid.modular.lanes import Place, Sampler, primes_for_one_lane, random_point
from hybrid.modular.options import Options
from hybrid.modular.progress import Progress

Item = TypeVar("Item", Lane, OrbitLane)
Value = TypeVar("Value")

# From here on a system takes long enough to be worth its own series, checkpoint entry and progress report.
_LARGE_WORK = 10**8
# A test that says nothing is worth a checkpoint entry from this prime on.
_LARGE_PRIME = 2000


class Session:
    def __init__(self, options: Options, checkpoint: Checkpoint | None, progress: Progress) -> None:
        self.seed = options.seed
        self.checkpoint = checkpoint
        self.progress = progress
        self.runner: Remote | Backends = (
            Backends(options.backend, options.threads) if options.executor is None else Remote(options)
        )
        # The best statement so far on each subject.
        self.proved: dict[str, str] = {}
        self._excluded_degrees: dict[str, int] = {}

    @property
    def backend(self) -> str | None:
        """The back ends that ran lanes."""
        return "+".join(sorted(self.runner.used)) or None

    def width(self, size: Size) -> int:
        return self.runner.width(size)

    def require(self, system: System) -> None:
        """Refuse a system that cannot fit. Workers judge their own memory."""
        check_fits(system, local=isinstance(self.runner, Backends))

    def exclude(self, name: str, degree: int) -> None:
        """Note that there is no such object up to this degree."""
        if degree > self._excluded_degrees.get(name, -1):
            self._excluded_degrees[name] = degree
            self.proved[name] = f"no {name} of degree at most {degree}"

    @contextmanager
    def aside(self) -> Iterator[None]:
        """What is proved within this is about another problem, and is dropped."""
        kept = self.proved, self._excluded_degrees
        self.proved, self._excluded_degrees = {}, {}
        try:
            yield
        finally:
            self.proved, self._excluded_degrees = kept

    def run(self, name: str, function: Callable[..., Value], tasks: Sequence[Sequence[Any]]) -> list[Value]:
        """The function at each list of arguments: work that needs no back end, on the executor if there is one.

        The arguments and the values are plain lists, numbers and strings, which a checkpoint keeps under this name.
        """
        self.runner.used.add("cpu")
        keys = [key_of([name, *arguments]) for arguments in tasks]
        known = self.checkpoint.values if self.checkpoint else {}
        todo = [
            (key, partial(function, *arguments)) for key, arguments in zip(keys, tasks, strict=True) if key not in known
        ]
        with closing(self._finished([call for _, call in todo])) as finished:
            for position, value in finished:
                key = todo[position][0]
                known[key] = value
                if self.checkpoint:
                    self.checkpoint.add_value(key, value)
        return [known[key] for key in keys]

    def _finished(self, calls: Sequence[Callable[[], Value]]) -> Generator[tuple[int, Value], None, None]:
        """The position and the value of each call, as it ends."""
        if isinstance(self.runner, Remote):
            yield from self.runner.run(calls, Monitor(self.poll))
            return
        for position, call in enumerate(calls):
            self.poll(position / len(calls))
            yield position, call()

    def announce(self, stage: str) -> None:
        self.progress.begin(stage)

    def relations(self, lanes: Sequence[Lane], systems: Sequence[System]) -> list[Relations | None]:
        return self._kept(lanes, systems, lambda todo: self.runner.relations(todo, systems, Monitor(self.poll)))

    def _kept(
        self,
        lanes: Sequence[Item],
        asked: Sequence[Any],
        run: Callable[[list[Item]], Generator[tuple[int, Relations | None], None, None]],
    ) -> list[Relations | None]:
        """The outcome of each lane. Those that the checkpoint lacks are run, and stored as they end."""
        known: dict[int, Relations | None] = {}
        if self.checkpoint:
            keys = [lane_key(lane, asked) for lane in lanes]
            known = {i: self.checkpoint.get(key) for i, key in enumerate(keys) if key in self.checkpoint}
        todo = [i for i in range(len(lanes)) if i not in known]
        if todo:
            with closing(run([lanes[i] for i in todo])) as finished:
                for position, found in finished:
                    known[todo[position]] = found
                    if self.checkpoint:
                        self.checkpoint.add(keys[todo[position]], found)
        return [known[i] for i in range(len(lanes))]

    def floors(self, probes: Sequence[Probe]) -> list[list[int]]:
        """The outcome of each probe, as `run_probes` gives it. A checkpoint holds it in the place of a basis."""
        checkpoint, monitor = self.checkpoint, Monitor(self.poll)
        if not checkpoint:
            return self.runner.floors(probes, monitor)
        keys = [lane_key(lane, ["p-curvature", *asked]) for lane, *asked in probes]
        stored = {key: checkpoint.get(key) for key in keys if key in checkpoint}
        known = {key: entry.basis.tolist() for key, entry in stored.items() if entry}
        todo = {key: probe for key, probe in zip(keys, probes, strict=True) if key not in known}
        for key, floors in zip(todo, self.runner.floors(list(todo.values()), monitor) if todo else [], strict=True):
            known[key] = floors
            if any(floors) or todo[key].lane.prime >= _LARGE_PRIME:
                checkpoint.add(key, Relations(0, todo[key].degree, np.array(floors)))
        return [known[key] for key in keys]

    def with_cofactor(self, lanes: Sequence[Lane], box: Box) -> list[Array]:
        """In each lane, a basis of the polynomials whose cofactor is its integrand."""

        def run(todo: list[Lane]) -> Generator[tuple[int, Relations | None], None, None]:
            with closing(self.runner.with_cofactor(todo, box, Monitor(self.poll))) as finished:
                yield from ((position, Relations(0, box.degree, basis)) for position, basis in finished)

        return [found.basis for found in self._kept(lanes, ["cofactor", box], run) if found]

    def along_orbits(
        self, lanes: Sequence[OrbitLane], orbits: Orbits, summary: Callable[[Array], Array] = lambda rows: rows
    ) -> list[Array]:
        """For each lane, the summary of the rows that are left at its points. A checkpoint holds only that."""

        def run(todo: list[OrbitLane]) -> Generator[tuple[int, Relations | None], None, None]:
            with closing(self.runner.along_orbits(todo, orbits, Monitor(self.poll))) as finished:
                yield from ((position, Relations(0, orbits.degree, summary(rows))) for position, rows in finished)

        asked = ["orbits", orbits.terms, orbits.degree, orbits.follow]
        return [found.basis for found in self._kept(lanes, asked, run) if found]

    def scan(self, lane: Lane, systems: Sequence[System]) -> Iterator[Relations | None]:
        """The relations of each system in turn, in one lane, up to the first that has some.

        None proves that there is none over K, since a relation over K survives in every lane.
        """
        together = max(system.work for system in systems) < _LARGE_WORK
        for group in [systems] if together else [[system] for system in systems]:
            self.announce(f"searching, degree {group[0].degree}")
            (found,) = self.relations([lane], group)
            yield from [None] * (found.system if found else len(group))
            if found:
                yield found
                return

    def poll(self, share: float) -> None:
        check_deadline()
        self.progress.update(share)


def random_lane(sampler: Sampler, rng: Random) -> Lane:
    for p, roots in primes_for_one_lane(sampler.field, rng):
        reduction = sampler.reduce(Place(p, roots[0], random_point(rng, p, sampler.field.parameters)))
        lane = reduction.lane(rng) if reduction else None
        if lane:
            return lane
    raise AssertionError("an error is raised when the primes run out")


@contextmanager
def open_session(options: Options, problem: Identity) -> Iterator[Session]:
    """The session of one call. An `Undecided` that passes through gains what was proved."""
    with ExitStack() as stack:
        checkpoint = None
        if options.checkpoint is not None:
            checkpoint = stack.enter_context(closing(Checkpoint(options.checkpoint, problem)))
        session = Session(options, checkpoint, stack.enter_context(closing(Progress(options.progress))))
        try:
            yield session
        except Undecided as stop:
            stop.proved = (*session.proved.values(), *stop.proved)
            raise
        except MemoryError as error:
            raise Inconclusive("the search ran out of memory", session.proved.values()) from error
