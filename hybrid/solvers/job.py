"""What all public searches share: the problem as it was read, its session, and the common fields of a result."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import sympy
from sympy import Expr, Symbol

from hybrid import limits
from hybrid.algebra.field import integral, over_rationals, plane_coefficients
from hybrid.algebra.fraction import Frac
from hybrid.modular.options import Keywords, resolve, whole_number
from hybrid.modular.session import Session, open_session
from hybrid.results.classes import Absent, FrozenMap
from hybrid.symbolic.expressions import root_sum_parts
from hybrid.symbolic.printing import stored, text
from hybrid.symbolic.space import Space


def degree_bound(degree: Any) -> int | None:
    return None if degree is None else whole_number("degree", degree, 0, limits.DEGREE_BOUND)


def order_bound(order: Any) -> int | None:
    return None if order is None else whole_number("order", order, 0, limits.ORDER)


class Job:
    def __init__(self, task: str, space: Space, problem: Mapping[str, Frac | Expr], session: Session) -> None:
        self.task, self.space, self.session = task, space, session
        self.functions = [f for f in problem.values() if isinstance(f, Frac)]
        self.problem = _written(space, problem)
        self.bounds: dict[str, int | str] = {}
        self.variables: tuple[Symbol, ...] = space.x, space.y

    def part(self, task: str, problem: Mapping[str, Frac | Expr]) -> "Job":
        """For a result that was found within this job's bounds, and describes a problem of its own."""
        part = Job(task, self.space, problem, self.session)
        part.bounds = self.bounds
        return part

    def about(
        self, fractions: Iterable[Frac] = (), exprs: Iterable[Expr | None] = (), notes: Iterable[str] = ()
    ) -> dict[str, Any]:
        """The fields of `Result`, for an answer that is made of these parts."""
        space, notes = self.space, [*notes]
        notes += [f"{text(constant)} is treated as an independent parameter" for constant in space.constants]
        conditions = _conditions(
            space, [*(Frac(f.den) for f in self.functions), *fractions], [e for e in exprs if e is not None]
        )
        parameters = tuple(p for p in space.parameters if not p.is_Dummy)
        if symbols := [text(p) for p in parameters if p.is_Symbol]:
            notes.append(f"for generic values of {', '.join(symbols)}")
        return {
            "task": self.task,
            "problem": FrozenMap(self.problem),
            "variables": self.variables,
            "bounds": FrozenMap(self.bounds),
            "backend": self.session.backend,
            "parameters": parameters,
            "conditions": conditions,
            "notes": tuple(notes),
        }

    def absent(self, reason: str, pole: Expr | None = None) -> Absent:
        about = self.about(notes=["special values of the parameters may be integrable"] * bool(self.space.parameters))
        return Absent(reason=reason + " (generic)" * bool(self.space.parameters), pole=pole, **about)


@contextmanager
def open_job(task: str, space: Space, problem: Mapping[str, Frac | Expr], keywords: Keywords) -> Iterator[Job]:
    options = resolve(keywords)
    identity = {name: stored(value) for name, value in _written(space, problem).items()} if options.checkpoint else {}
    with open_session(options, identity) as session:
        yield Job(task, space, problem, session)


def _written(space: Space, problem: Mapping[str, Frac | Expr]) -> dict[str, Expr]:
    return {name: space.expr(value) if isinstance(value, Frac) else value for name, value in problem.items()}


def _conditions(space: Space, fractions: list[Frac], exprs: list[Expr]) -> tuple[Expr, ...]:
    """The factors, in the parameters alone, of leading coefficients, denominators and radicands."""
    if not space.parameters:
        return ()
    found: set[Expr] = set()
    for poly in (part for f in fractions if f for part in (f.num, f.den)):
        _, factors = over_rationals(plane_coefficients(poly)[-1]).factor()
        found |= {space.polynomial(integral(factor)) for factor, _ in factors}
    critical: set[Expr] = set()
    for expr in exprs:
        critical |= {power.base for power in expr.atoms(sympy.Pow) if not (power.exp.is_Integer and power.exp > 0)}
        for polynomial, root, _ in map(root_sum_parts, expr.atoms(sympy.RootSum)):
            critical.add(sympy.Poly(polynomial, root).LC())
    own = set().union(*(parameter.free_symbols for parameter in space.parameters))
    for base in critical:
        if base.free_symbols and base.free_symbols <= own:
            factors = sympy.factor_list(base)[1] if base.is_polynomial() else [(base, 1)]
            found |= {factor for factor, _ in factors if -factor not in found}
    return tuple(sympy.ordered(c for c in found if c.free_symbols and not c.atoms(sympy.Dummy)))
