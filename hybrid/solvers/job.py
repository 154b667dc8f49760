"""What all solvers share: the problem as it was read, its session, and the fields that every result has."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, NamedTuple, TypedDict, TypeVar

from sympy import Expr, Symbol, Tuple

from hybrid.algebra.fraction import Frac
from hybrid.certify.zero_test import proved_zero
from hybrid.errors import Inconclusive, InputError, Undecided
from hybrid.modular.checkpoint import Identity
from hybrid.modular.options import Options
from hybrid.modular.session import Session, open_session
from hybrid.results import Absent, Change, CurvatureTest, DegreeProof, FrozenMap, Result
from hybrid.results.reasons import Bounds, assumption_about, qualified
from hybrid.search.curvature import Test
from hybrid.solvers.conditions import conditions_of
from hybrid.symbolic.constants import Independence
from hybrid.symbolic.printing import stored, text
from hybrid.symbolic.space import Space
from hybrid.text.parser import Parser

Outcome = TypeVar("Outcome")
Noted = TypeVar("Noted", bound=Result)
# The functions of a problem by their names, as FLINT's where they are rational.
Functions = Mapping[str, Frac | Expr]
_NO_BOUNDS = FrozenMap({})
_TASKS_OF_FIELDS = ("first-integral", "integrating-factor", "dsolve", "solve", "curves")


class Settled(NamedTuple):
    """What is proved with no bound on the degree: the `any_degree` of a result, and its `degree_proof`."""

    claims: tuple[str, ...] = ()
    proof: DegreeProof | None = None


_NOTHING_SETTLED = Settled()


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
    change: Change | None
    any_degree: tuple[str, ...]
    degree_proof: DegreeProof | None
    predicted_degree: int | None


@dataclass(frozen=True)
class Job:
    """A problem in its space, with the session that solves it, and what the searches have added so far.

    A job never changes. A search that adds bounds or notes returns a new one, beside its outcome.
    """

    task: str
    space: Space
    session: Session
    # The problem and its variables, as the result states them.
    problem: Mapping[str, Expr]
    variables: tuple[Symbol, ...]
    # The problem has no meaning where the denominator of one of these vanishes.
    functions: tuple[Frac, ...] = ()
    change: Change | None = None
    bounds: Bounds = _NO_BOUNDS
    notes: tuple[str, ...] = ()
    # The rational functions that a search found, and on which every result of this job rests.
    answers: tuple[Frac, ...] = ()
    settled: Settled = _NOTHING_SETTLED
    predicted_degree: int | None = None

    @staticmethod
    def of(task: str, space: Space, problem: Functions, session: Session) -> "Job":
        functions = tuple(f for f in problem.values() if isinstance(f, Frac))
        return Job(task, space, session, _written(space, problem), space.variables, functions)

    def beside(self, task: str, problem: Functions) -> "Job":
        """A job for another problem in this space and session, with no bounds and no notes yet."""
        return Job.of(task, self.space, problem, self.session)

    def part(self, task: str, problem: Functions) -> "Job":
        """A job for a result that was found within this job's bounds, and describes a problem of its own."""
        return self.beside(task, problem).within(self.bounds)

    def within(self, bounds: Bounds) -> "Job":
        return replace(self, bounds=FrozenMap({**self.bounds, **bounds}))

    def noting(self, *notes: str) -> "Job":
        return replace(self, notes=(*self.notes, *notes))

    def settling(self, settled: Settled) -> "Job":
        return replace(self, settled=settled)

    def resting_on(self, answer: Frac) -> "Job":
        return replace(self, answers=(*self.answers, answer))

    def common_fields(
        self,
        *,
        fractions: Iterable[Frac] = (),
        exprs: Iterable[Expr | None] = (),
        notes: Sequence[str] = (),
        given: Sequence[Expr] = (),
    ) -> CommonFields:
        """The fields of `Result`, for an answer that is made of these rational functions and closed forms.

        `given` is what the user gave beside the problem, and may bring more parameters.
        """
        space = self.space
        symbols = self._symbols(*given)
        denominators = [Frac(f.den) for f in self.functions]
        formulas = [expr for expr in (*exprs, self.problem.get("f")) if expr is not None]
        conditions = conditions_of(space, set(symbols), [*denominators, *self.answers, *fractions], formulas)
        notes = [*self.notes, *notes]
        notes += [f"{text(constant)} is treated as an independent parameter" for constant in space.constants.generators]
        if symbols:
            notes.append(f"for generic values of {', '.join(map(text, symbols))}")
        return CommonFields(
            task=self.task,
            problem=FrozenMap(self.problem),
            variables=self.variables,
            bounds=FrozenMap(self.bounds),
            backend=self.session.backend,
            parameters=(*symbols, *space.constants.generators),
            conditions=conditions.nonzero,
            notes=(*notes, *conditions.notes),
            change=self.change,
            any_degree=self.settled.claims,
            degree_proof=self.settled.proof,
            predicted_degree=self.predicted_degree,
        )

    def absent(self, statement: str, pole: Expr | None = None, tests: Sequence[Test] | None = None) -> Absent:
        """The result that says this statement. It is refused if its proof takes dependent constants for independent."""
        constants = self.space.constants
        if constants.independence is Independence.REFUTED:
            names = ", ".join(map(text, constants.generators))
            raise Inconclusive(
                f"nothing was found, but that is no proof: the search took {names} for free parameters, and could not "
                "use an algebraic relation that holds there"
            )
        notes = []
        if self._symbols():
            notes.append("special values of the parameters may be integrable")
            if self.task in _TASKS_OF_FIELDS and self.change is None:
                notes.append("special_values (hybrid special) searches for them, once all parameters but one are fixed")
        assumption = assumption_about(constants)
        if assumption:
            notes.append(f"this absence assumes that {assumption}, which is not known")
        return Absent(
            reason=qualified(statement, self.change, bool(self._symbols()), assumption),
            pole=pole,
            proof=None if tests is None else tuple(map(self.recorded, tests)),
            assumptions=(assumption,) if assumption else (),
            **self.common_fields(notes=notes),
        )

    def recorded(self, test: Test) -> CurvatureTest:
        """A test of a search, as the step of a proof that a result holds."""
        space, place = self.space, test.place
        return CurvatureTest(
            prime=place.prime,
            point=test.point,
            slope=test.slope,
            values=FrozenMap(dict(zip(map(stored, space.parameters), place.values, strict=True))),
            numbers=tuple(space.numbers.tower),
            root=place.root if space.numbers.tower else None,
        )

    def _symbols(self, *given: Expr) -> list[Symbol]:
        """The user's parameters, in the problem and in what was given beside it."""
        symbols = Tuple(*self.space.parameters, *given).free_symbols
        if self.change:
            symbols |= Tuple(*self.change.functions).free_symbols
        symbols -= {*self.space.variables, *self.variables}
        return sorted((symbol for symbol in symbols if not symbol.is_Dummy), key=str)


class Searched(NamedTuple, Generic[Outcome]):
    """The outcome of a search, with its job as it is after the search has added its bounds and notes."""

    job: Job
    outcome: Outcome


@contextmanager
def open_job(task: str, space: Space, problem: Functions, options: Options) -> Iterator[Job]:
    written = _written(space, problem) if options.checkpoint else {}
    identity = Identity({name: stored(value) for name, value in written.items()}, partial(_is_spelling_of, written))
    try:
        with open_session(options, identity) as session:
            yield Job.of(task, space, problem, session)
    except Undecided as stop:
        assumption = assumption_about(space.constants) if stop.proved else None
        if assumption:
            stop.proved = tuple(f"{statement}, if {assumption}" for statement in stop.proved)
        raise


def noted(result: Noted, notes: Sequence[str]) -> Noted:
    """The result with these notes before its own."""
    return replace(result, notes=(*notes, *result.notes)) if notes else result


def _is_spelling_of(problem: Mapping[str, Expr], texts: Mapping[str, str]) -> bool:
    """Whether a checkpoint names this problem. It may write the same constants in another way."""
    try:
        return all(proved_zero(Parser(texts[name]).whole() - Parser(stored(f)).whole()) for name, f in problem.items())
    except InputError:
        return False


def _written(space: Space, problem: Functions) -> dict[str, Expr]:
    return {name: space.expr(value) if isinstance(value, Frac) else value for name, value in problem.items()}
