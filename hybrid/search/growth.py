"""Growing bounds: find the first of several questions that has an answer, at little cost when it is easy."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, TypeVar

from hybrid_kernels.interface import System

from hybrid.errors import Undecided
from hybrid.modular.lanes import Sampler
from hybrid.modular.lifting import Question, lift
from hybrid.modular.session import Session

Answer = TypeVar("Answer", covariant=True)

_ATTEMPTS = 12


class NamedQuestion(Question[Answer], Protocol[Answer]):
    @property
    def name(self) -> str: ...


class _Winner(NamedTuple):
    """The earliest question that has a relation so far."""

    position: int
    degree: int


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
) -> Answer | None:
    """The answer to the first question that has one within its cap on the degree, or None if that is proved of all.

    Once a question has a relation, only the earlier ones go on to higher degrees, and only the winner is lifted.
    """
    questions = [question for question, _ in capped]
    caps = [cap for _, cap in capped]
    for question, cap in capped:
        session.require(System(question.series, cap))
    for attempt in range(_ATTEMPTS):
        best: _Winner | None = None
        reached = [-1] * len(questions)
        for stage in degree_stages(max(caps, default=0)):
            pending = [i for i in range(best.position if best else len(questions)) if reached[i] < caps[i]]
            if not pending or (best and any_will_do):
                break
            systems = [System(questions[i].series, min(stage, caps[i])) for i in pending]
            for i, system, found in zip(pending, systems, session.scan(sampler, systems, attempt), strict=False):
                if found:
                    best = _Winner(i, found.degree)
                else:
                    reached[i], name = system.degree, questions[i].name
                    session.proved[name] = f"no {name} of degree at most {system.degree}"
        if best is None:
            return None
        answer = lift(session, sampler, questions[best.position], best.degree, attempt)
        if answer is not None:
            return answer
    raise Undecided("relations keep appearing at some points and not at others")
