"""The solutions of an equation and of a planar system."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import sympy
from sympy import Eq, Expr, Symbol

from hybrid.errors import InputError
from hybrid.results.base import ADDED, Drawn, Result
from hybrid.results.first_integrals import Curve, FirstIntegral, polynomials_of
from hybrid.results.rows import Formula, Row
from hybrid.symbolic.expressions import fresh_symbol, substitute

_ZERO = sympy.S.Zero


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(Result):
    """The solutions of y' = F, or the one through a point. It has the attributes of `Result` too.

    Attributes
    ----------
    explicit : tuple of Expr
        The branches of y, where it can be isolated.
    expr : Expr or None
        The solutions are `expr` = `constant`. It is None for a Riccati equation that no special function solves.
    constant : Expr or None
        The symbol C1, or its value for the initial condition. It is None if the solution is `curve`.
    missed : tuple of Expr
        The solutions that no value of the constant gives, as expressions that are zero on them.
    point : tuple of Expr, or None
        The initial point (x0, y0).
    curve : Expr or None
        The invariant curve through the initial point, if the first integral is undefined there.
    first_integral : FirstIntegral or None
        The first integral of which `expr` is a function.

    Examples
    --------
    >>> import hybrid
    >>> solution = hybrid.dsolve("y' = y(1 - y)")
    >>> solution.explicit, solution.missed
    ((1/(C1*exp(-x) + 1),), (y,))
    """

    _task = "dsolve"

    expr: Expr | None = None
    first_integral: FirstIntegral | None = None
    constant: Expr | None = None
    explicit: tuple[Expr, ...] = ()
    missed: tuple[Expr, ...] = ()
    point: tuple[Expr, ...] | None = None
    curve: Expr | None = None
    # (M, N) as they were typed, if a factor of both is a solution that y' = −M/N has lost.
    form: tuple[Expr, ...] | None = field(default=None, metadata=ADDED)

    @property
    def equations(self) -> tuple[Eq, ...]:
        """The solution as SymPy's `dsolve` writes it: explicit if possible, and otherwise implicit."""
        x, y = self.variables
        function = sympy.Function(y.name)(x)
        if self.explicit:
            return tuple(Eq(function, branch, evaluate=False) for branch in self.explicit)
        left, right = (self.expr, self.constant) if self.curve is None else (self.curve, _ZERO)
        return () if left is None or right is None else (Eq(substitute(left, {y: function}), right, evaluate=False),)

    def _heading(self) -> str:
        return "Solution, certified"

    def _rows(self) -> Iterable[Row]:
        rows = [*self._implicit_rows(), *(Formula(self.variables[1], branch) for branch in self.explicit)]
        if self.point is None:
            rows += [Formula(curve, _ZERO, "also a solution") for curve in self.missed]
        # The level curve may be y = C1, and so its own explicit form.
        return dict.fromkeys(rows)

    def _implicit_rows(self) -> Iterator[Row]:
        if self.curve is not None:
            yield Formula(self.curve, _ZERO)
        elif self.expr is not None:
            yield Formula(self.expr, Symbol("C1") if self.constant is None else self.constant)
        elif self.first_integral:
            yield from self.first_integral._rows()

    def _drawn(self) -> Drawn:
        return self.first_integral._drawn() if self.first_integral else Drawn(self.expr)


@dataclass(frozen=True, kw_only=True, repr=False)
class PlaneSolution(Result):
    """The solutions of x' = A, y' = B, or the one through a point. It has the attributes of `Result` too.

    Attributes
    ----------
    explicit : tuple of Expr
        The variables as functions of `t`, with constants C1 and C2 of their own. It is empty if they were not found.
    t : Symbol or None
        The time. It is None if there is no explicit solution, no initial condition and no other name for it.
    first_integral : Expr or None
        The orbits are `first_integral` = c1. It is None where there is only `explicit`: for a forced system, and for an
        initial point on an invariant curve of a field with no first integral.
    time : Expr or None
        On an orbit, `time` = t + c2. If it is None, `notes` says what was proved of it.
    point : tuple of Expr, or None
        The initial condition (t0, x0, y0).
    constants : tuple of Expr
        The values of c1 and c2 for the initial condition, as far as they are defined.
    curves : tuple of Curve
        The invariant curves that the first integral reveals.

    Examples
    --------
    >>> import hybrid
    >>> solution = hybrid.plane_dsolve("x", "2*y")
    >>> solution.first_integral, solution.time, solution.explicit
    (x**2/y, log(x), (C1*exp(t), C2*exp(2*t)))
    """

    _task = "solve"
    _problem_keys = ({"A", "B"},)

    first_integral: Expr | None
    time: Expr | None = None
    curves: tuple[Curve, ...] = ()
    witnesses: tuple[Expr, ...] = ()
    explicit: tuple[Expr, ...] = field(default=(), metadata=ADDED)
    t: Symbol | None = field(default=None, metadata=ADDED)
    point: tuple[Expr, ...] | None = field(default=None, metadata=ADDED)
    constants: tuple[Expr, ...] = field(default=(), metadata=ADDED)

    @property
    def expr(self) -> Expr | None:
        """The first integral."""
        return self.first_integral

    @property
    def equations(self) -> tuple[Eq, ...]:
        """The explicit solution, as SymPy's `dsolve` writes it."""
        pairs = zip(self.variables, self.explicit, strict=False)
        return tuple(Eq(sympy.Function(z.name)(self.t), value, evaluate=False) for z, value in pairs)

    def _heading(self) -> str:
        is_whole = self.time is not None or self.first_integral is None
        return "Solution, certified" if is_whole else "First integral without the time, certified"

    def _rows(self) -> Iterator[Row]:
        yield from (Formula(*equation.args) for equation in self.equations)
        if self.first_integral is None:
            return
        constants = [*self.constants, *(Symbol("c1"), Symbol("c2"))[len(self.constants) :]]
        yield Formula(self.first_integral, constants[0])
        # Beside the one motion itself, a quadrature for its time would say nothing more.
        if self.time is not None and not (self.point and self.explicit and self.time.has(sympy.Integral)):
            t = self.t or fresh_symbol("t", *self.variables, *self.parameters)
            yield Formula(self.time, t + constants[1])

    def _drawn(self) -> Drawn:
        if self.t is not None and any(rate.has(self.t) for rate in self.problem.values()):
            raise InputError("a forced system has no phase portrait, since its field changes with the time")
        return Drawn(self.expr, polynomials_of(self.curves))
