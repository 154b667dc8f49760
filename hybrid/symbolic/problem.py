"""A differential problem as data. Text is read into it once, and solvers, checkers and pictures all take it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.foliation import Foliation
from hybrid.algebra.fraction import Frac
from hybrid.errors import InputError
from hybrid.symbolic.expressions import derivative, fresh_symbol
from hybrid.symbolic.space import Space, convert, is_rational

Variables = tuple[Symbol, ...]


@dataclass(frozen=True)
class Problem:
    """An equation y' = F, or a system in any number of variables, as the user named them."""

    variables: Variables
    # The derivative of each variable. An equation has the rates (1, F).
    rates: tuple[Expr, ...]
    # The independent variable of a system. It is None for an equation, where the first variable has that role.
    time: Symbol | None = None
    # The initial values: (x0, y0) for an equation, and t0 before those of the variables for a system.
    start: tuple[Expr, ...] | None = None
    # The M and N of an equation that was typed as M dx + N dy, unless N is 1.
    form: tuple[Expr, Expr] | None = None
    # For the equation of the orbits of a system, that system.
    source: "Problem | None" = None
    # Whether the system comes from x'' = f(x, x'), so that its second variable stands for x'.
    is_second_order: bool = False

    @staticmethod
    def equation(F: Expr, variables: Sequence[Symbol], form: tuple[Expr, Expr] | None = None) -> "Problem":
        return Problem(tuple(variables), (sympy.S.One, F), form=form)

    @staticmethod
    def system(rates: Sequence[Expr], variables: Sequence[Symbol], time: Symbol | None = None) -> "Problem":
        """A system in the given time, or else in t or another name that is free."""
        return Problem(tuple(variables), tuple(rates), time or fresh_symbol("t", *rates, *variables))

    @staticmethod
    def from_names(named: Mapping[str, Expr], variables: Sequence[Symbol]) -> "Problem":
        """The problem that a result or a record states. This is the inverse of `named`."""
        if f"{variables[0]}'" in named:
            return Problem.system([named[f"{variable}'"] for variable in variables], variables)
        if "A" in named:
            return Problem.system((named["A"], named["B"]), variables)
        return Problem.equation(named["F"], variables)

    @property
    def dimension(self) -> int:
        return len(self.variables)

    @property
    def is_system(self) -> bool:
        return self.time is not None

    @property
    def is_forced(self) -> bool:
        """Whether the rates of a planar system hold its time."""
        return self.time is not None and any(rate.has(self.time) for rate in self.rates)

    def linear_part(self) -> tuple[Expr, ...] | None:
        """The terms of each rate that hold a variable, if those are linear with constant coefficients."""
        matrix = [[derivative(rate, z) for z in self.variables] for rate in self.rates]
        if any(entry.has(*self.variables, self.time) for row in matrix for entry in row):
            return None
        return tuple(sympy.Add(*map(sympy.Mul, row, self.variables)) for row in matrix)

    @property
    def is_rational(self) -> bool:
        return all(is_rational(rate, self.variables) for rate in self.rates)

    @property
    def rate_of(self) -> dict[Symbol, Expr]:
        return dict(zip(self.variables, self.rates, strict=True))

    @property
    def point(self) -> dict[Symbol, Expr]:
        """The initial value of each variable. It is empty if there is no initial condition."""
        return dict(zip(self.variables, self.start[-self.dimension :], strict=True)) if self.start else {}

    @property
    def F(self) -> Expr:
        """The slope dy/dx of a planar problem."""
        A, B = self.rates
        return B / A if self.is_system else B

    @property
    def named(self) -> dict[str, Expr]:
        """The functions of a planar problem, under the names that results and records give them."""
        A, B = self.rates
        return {"A": A, "B": B} if self.is_system else {"F": B}

    @property
    def by_rates(self) -> dict[str, Expr]:
        """The rates of a system in any number of variables, under the names that results and records give them."""
        return {f"{variable}'": rate for variable, rate in self.rate_of.items()}

    def orbits(self) -> "Problem":
        """The equation dy/dx = B/A of a planar system, with the form A dy − B dx."""
        (x, y), (A, B) = self.variables, self.rates
        if A == 0:
            raise InputError(f"{x} is constant in this system, so {y} is not a function of it")
        return Problem(self.variables, (sympy.S.One, self.F), form=None if A == 1 else (-B, A), source=self)

    def converted(self) -> "RationalProblem":
        """The planar problem in the least space that holds it."""
        space, functions = convert(self.variables, self.named)
        return RationalProblem(space, dict(zip(self.named, functions, strict=True)), self.is_system)

    def in_space(self, space: Space) -> "RationalProblem":
        """The planar problem in a space that holds its constants, and perhaps others."""
        functions = {name: space.fraction(expr, name) for name, expr in self.named.items()}
        return RationalProblem(space, functions, self.is_system)


class RationalProblem(NamedTuple):
    """A planar problem whose functions are FLINT's."""

    space: Space
    # F, or A and B.
    functions: dict[str, Frac]
    is_system: bool

    @property
    def rates(self) -> tuple[Frac, Frac]:
        """The A and B of a system, or the denominator and the numerator of F."""
        if self.is_system:
            return self.functions["A"], self.functions["B"]
        return Foliation(self.functions["F"]).rates

    @property
    def foliation(self) -> Foliation:
        """The equation y' = F. For a system it is that of the orbits, and needs an A other than zero."""
        return Foliation(self.functions["B"] / self.functions["A"] if self.is_system else self.functions["F"])
