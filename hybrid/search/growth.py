"""Growing bounds: find the first of several questions that has an answer, at little cost when it is easy."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from random import Random
from typing import NamedTuple, Protocol, TypeVar

from hybrid_kernels.interface import Lane, System

from hybrid.errors import Inconclusive
from hybrid.modular.lanes import Sampler
from hybrid.modular.questions import Question, Sighting, lift
from hybrid.modular.session import Session, random_lane

Answer = TypeVar("Answer", covariant=True)

_ATTEMPTS = 12
# A cap that cannot be reached by elimination is refused once a question is still open after about a second of it.
WORK_BEFORE_REFUSAL = 10**10


class NamedQuestion(Question[Answer], Protocol[Answer]):
    @property
    def name(self) -> str: ...


class Guide(Protocol):
    """What is known of the questions without eliminating. They go by their positions."""

    def ask(self, systems: Mapping[int, System]) -> None:
        """Try to spare these eliminations."""

    def reach(self, position: int) -> int:
        """The highest degree that could be excluded without eliminating."""

    def floor(self, position: int) -> int:
        """The degree below which the question is proved to have no answer."""

    def suggests(self, position: int) -> bool:
        """Whether there is reason to expect an answer at the floor."""


class _Winner(NamedTuple):
    """The earliest question that has a relation so far."""

    position: int
    sighting: Sighting


def degree_stages(cap: int) -> list[int]:
    """Halves of the cap, going up. The cost grows as the fifth power, so all but the last add a few percent."""
    stages = [cap]
    while stages[-1] > 6:
        stages.append(stages[-1] // 2)
    return stages[::-1]


def first_answer(
    session: Session,
    sampler: Sampler,
    capped: Sequence[tuple[NamedQuestion[Answer], int]],
    any_will_do: bool = False,
    guide: Guide | None = None,
    lift_with: Callable[[Session, Sampler, Question[Answer], Sighting], Answer | None] = lift,
) -> Answer | None:
    """The answer to the first question that has one within its cap on the degree, or None if that is proved of all.

    Once a question has a relation, only the earlier ones go on to higher degrees, and only the winner is lifted.
    """
    if guide is None:
        for question, cap in capped:
            session.require(System(question.series, cap))
    for attempt in range(_ATTEMPTS):
        best = _Scan(session, sampler, capped, guide, attempt).run(any_will_do)
        if best is None:
            return None
        answer = lift_with(session, sampler, capped[best.position][0], best.sighting)
        if answer is not None:
            return answer
    raise Inconclusive("relations keep appearing at some points and not at others")


class _Scan:
    """One lane, at growing degrees. Questions go by their positions."""

    def __init__(
        self,
        session: Session,
        sampler: Sampler,
        capped: Sequence[tuple[NamedQuestion[object], int]],
        guide: Guide | None,
        attempt: int,
    ) -> None:
        self.session = session
        self.sampler = sampler
        self.questions = [question for question, _ in capped]
        self.caps = [cap for _, cap in capped]
        self.guide = guide
        self.attempt = attempt
        # The degree up to which each question is proved to have no answer.
        self.reached = [-1] * len(capped)
        self.best: _Winner | None = None

    @cached_property
    def lane(self) -> Lane:
        """The lane, made only when it is needed, since in a large number field its prime is hard to find."""
        return random_lane(self.sampler, Random(f"{self.session.seed} scan {self.attempt}"))

    def run(self, any_will_do: bool) -> _Winner | None:
        for stage in degree_stages(max(self.caps, default=0)):
            if self.best and any_will_do:
                break
            if self.guide and self._open_at(stage):
                self._consult(self.guide, stage)
            self._eliminate(self._open_at(stage))
        return self.best

    def _open_at(self, stage: int) -> dict[int, System]:
        contenders = range(self.best.position if self.best else len(self.questions))
        degrees = ((i, min(stage, self.caps[i])) for i in contenders)
        return {i: System(self.questions[i].series, degree) for i, degree in degrees if self.reached[i] < degree}

    def _consult(self, guide: Guide, stage: int) -> None:
        """Skip what the guide excludes, and try the degrees that it suggests."""
        self._require_caps({i: system for i, system in self._open_at(stage).items() if self.caps[i] > guide.reach(i)})
        guide.ask(self._open_at(stage))
        self.reached = [max(degree, guide.floor(i) - 1) for i, degree in enumerate(self.reached)]
        systems = self._open_at(stage)
        suggested = {i: system._replace(degree=guide.floor(i)) for i, system in systems.items() if guide.suggests(i)}
        self._eliminate({i: system for i, system in suggested.items() if self.reached[i] < system.degree})
        self._require_caps(self._open_at(stage))

    def _require_caps(self, systems: dict[int, System]) -> None:
        """Refuse the questions that need an elimination up to their caps, where that cannot fit."""
        for i, system in systems.items():
            if system.work > WORK_BEFORE_REFUSAL:
                self.session.require(system._replace(degree=self.caps[i]))

    def _eliminate(self, systems: dict[int, System]) -> None:
        if not systems:
            return
        outcomes = self.session.scan(self.lane, list(systems.values()))
        for (i, system), found in zip(systems.items(), outcomes, strict=False):
            if found:
                self.best = _Winner(i, Sighting(self.lane, found, self.attempt))
            else:
                self.reached[i] = system.degree
                self.session.exclude(self.questions[i].name, system.degree)
