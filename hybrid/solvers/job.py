"""What all solvers share: the problem as it was read, its session, and the fields that every result has."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypedDict

from sympy import Expr, Symbol

from hybrid.algebra.fraction import Frac
from hybrid.modular.options import Options
from hybrid.modular.session import Session, open_session
from hybrid.results import Absent, FrozenMap
from hybrid.solvers.conditions import conditions_of
from hybrid.symbolic.printing import stored, text
from hybrid.symbolic.space import Space

Problem = Mapping[str, Frac | Expr]


class CommonFields(TypedDict):
    """The fields of `Result`."""

    task: str
    problem: FrozenMap
    variables: tuple[Symbol, ...]
    bounds: FrozenMap
    backend: str | None
    parameters: tuple[Expr, ...]
    conditions: tuple[Expr, ...]
    notes: tuple[str, ...]


class Job:
    def __init__(self, task: str, space: Space, problem: Problem, session: Session) -> None:
        self.task = task
        self.space = space
        self.session = session
        self.problem = _written(space, problem)
        # The problem has no meaning where the denominator of one of these vanishes.
        self.functions = [f for f in problem.values() if isinstance(f, Frac)]
        # The searches fill these in as they run.
        self.bounds: dict[str, int | str] = {}
        self.variables: tuple[Symbol, ...] = space.x, space.y

    def part(self, task: str, problem: Problem) -> "Job":
        """For a result that was found within this job's bounds, and describes a problem of its own."""
        part = Job(task, self.space, problem, self.session)
        part.bounds = self.bounds
        return part

    def common_fields(
        self, *, fractions: Iterable[Frac] = (), exprs: Iterable[Expr | None] = (), notes: Sequence[str] = ()
    ) -> CommonFields:
        """For an answer that is made of these rational functions and closed forms."""
        space = self.space
        parameters = tuple(p for p in space.parameters if not p.is_Dummy)
        notes = [*notes, *(f"{text(constant)} is treated as an independent parameter" for constant in space.constants)]
        symbols = [text(p) for p in parameters if p.is_Symbol]
        if symbols:
            notes.append(f"for generic values of {', '.join(symbols)}")
        denominators = [Frac(f.den) for f in self.functions]
        return CommonFields(
            task=self.task,
            problem=FrozenMap(self.problem),
            variables=self.variables,
            bounds=FrozenMap(self.bounds),
            backend=self.session.backend,
            parameters=parameters,
            conditions=conditions_of(space, [*denominators, *fractions], [e for e in exprs if e is not None]),
            notes=tuple(notes),
        )

    def absent(self, reason: str, pole: Expr | None = None) -> Absent:
        notes = []
        if self.space.parameters:
            reason += " (generic)"
            notes.append("special values of the parameters may be integrable")
        return Absent(reason=reason, pole=pole, **self.common_fields(notes=notes))


@contextmanager
def open_job(task: str, space: Space, problem: Problem, options: Options) -> Iterator[Job]:
    identity = {name: stored(value) for name, value in _written(space, problem).items()} if options.checkpoint else {}
    with open_session(options, identity) as session:
        yield Job(task, space, problem, session)


def _written(space: Space, problem: Problem) -> dict[str, Expr]:
    return {name: space.expr(value) if isinstance(value, Frac) else value for name, value in problem.items()}
