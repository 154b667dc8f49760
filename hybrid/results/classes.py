"""What the library returns. Results are immutable and hold only SymPy objects, so they pickle and compare.

The modules that write, print and draw results stand on these classes, so methods import them when called.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, ClassVar

import sympy
from sympy import Eq, Expr, Symbol

from hybrid.errors import InputError
from hybrid.symbolic.expressions import fresh_symbol, substitute
from hybrid.symbolic.printing import text

# Marks a field that the first records and pickles lack. They get its default, which a record leaves out.
_ADDED = {"added": True}


class FrozenMap(Mapping[str, Any]):
    def __init__(self, items: Mapping[str, Any]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True)
class Change:
    """New `variables` u and v, which stand for the `functions`, and in which the equation is dv/du = F."""

    variables: tuple[Symbol, ...]
    functions: tuple[Expr, ...]
    F: Expr


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The fields of this class stand at the top of a record, and those of a subclass under "result"."""

    status: ClassVar[str] = "found"

    task: str
    problem: Mapping[str, Expr]
    variables: tuple[Symbol, ...]
    bounds: Mapping[str, int | str] = FrozenMap({})
    backend: str | None = None
    # With parameters the result is for generic values, and holds where none of the conditions is zero.
    parameters: tuple[Expr, ...] = ()
    conditions: tuple[Expr, ...] = ()
    notes: tuple[str, ...] = ()
    # With a change of variables, a class with its R, degree and curves, and an absence, are those of the new equation.
    change: Change | None = field(default=None, metadata=_ADDED)

    def to_dict(self) -> dict[str, Any]:
        """The JSON record, which `hybrid.from_dict` and `hybrid.check` read."""
        from hybrid.results.records import write_record

        return write_record(self)

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        xlim: tuple[float, float] | None = None,
        ylim: tuple[float, float] | None = None,
        values: Mapping[Any, Any] | None = None,
    ) -> Any:
        """The phase portrait, as a matplotlib figure, saved to `path` if given. `values` fixes the parameters."""
        from hybrid.results.pictures import plot_result

        return plot_result(self, path, xlim, ylim, values or {})

    def __format__(self, style: str) -> str:
        """The styles "full", "latex" and "latex full" are for output that is not shortened, or is typeset."""
        from hybrid.results.display import display

        words = set(style.split())
        if words - {"full", "latex"}:
            return format(str(self), style)
        return display(self, latex="latex" in words, whole="full" in words)

    def __repr__(self) -> str:
        return format(self, "")

    def _repr_latex_(self) -> str:
        return f"$${self:latex}$$"

    def _sympy_(self) -> Expr:
        from hybrid.results.display import heading

        expr = getattr(self, "expr", None)
        if expr is None:
            raise InputError(f"this result has no closed form: {heading(self)}")
        return expr


@dataclass(frozen=True)
class CurvatureTest:
    """A test of the p-curvature at a point mod p, or along the line x − x0 = slope·(y − y0) through it.

    `values` are those of the parameters. `root` is the image of the generator of the field that `numbers` make.
    """

    prime: int
    point: tuple[int, ...]
    slope: int | None = None
    values: Mapping[str, int] = FrozenMap({})
    numbers: tuple[Expr, ...] = ()
    root: int | None = None


@dataclass(frozen=True)
class Assumption:
    """Something unproved on which an absence rests.

    The only `kind` is "independent": the `constants` are algebraically independent, and so each is transcendental.
    """

    kind: str
    constants: tuple[Expr, ...]

    def __str__(self) -> str:
        *others, last = map(text, self.constants)
        return (
            f"{', '.join(others)} and {last} are algebraically independent" if others else f"{last} is transcendental"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Absent(Result):
    """It is proved that nothing exists within `bounds`. It is falsy. `pole` is set when that needs no bounds.

    `proof` lets `check` verify the absence with no search. It is None where only an elimination shows it.
    `assumptions` lists what the proof takes for granted, and is empty if it is unconditional.
    """

    status: ClassVar[str] = "absent"

    reason: str = "there is none within the bounds"
    pole: Expr | None = None
    proof: tuple[CurvatureTest, ...] | None = field(default=None, metadata=_ADDED)
    assumptions: tuple[Assumption, ...] = field(default=(), metadata=_ADDED)

    def __bool__(self) -> bool:
        return False

    def __setstate__(self, state: dict[str, Any]) -> None:
        from hybrid.results.reasons import derived_assumptions

        self.__dict__.update(state)
        if "assumptions" not in state:
            self.__dict__["assumptions"] = derived_assumptions(self)


@dataclass(frozen=True)
class Curve:
    """An invariant curve p = 0: A·p_x + B·p_y = cofactor·p, where F is written B/A in the problem."""

    polynomial: Expr
    cofactor: Expr


@dataclass(frozen=True)
class Factor:
    """An integrating factor U: R = U^k if it is Darbouxian, and R = U_y/U if it is Liouvillian."""

    kind: str
    k: int | None
    R: Expr


@dataclass(frozen=True, kw_only=True, repr=False)
class Classified(Result):
    """A result that is defined by the rational function R of its class. docs/method.md has the identities."""

    kind: str
    k: int | None = None
    R: Expr
    degree: int | None = None
    expr: Expr | None = None
    curves: tuple[Curve, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class IntegratingFactor(Classified):
    """`expr` is U, for which U·(dy − F dx) is closed.

    `form` is (M, N) if the equation was typed as M dx + N dy with N ≠ 1. `multiplier` makes that form closed, and
    without one it is U.
    """

    multiplier: Expr | None = field(default=None, metadata=_ADDED)
    form: tuple[Expr, ...] | None = field(default=None, metadata=_ADDED)


@dataclass(frozen=True, kw_only=True, repr=False)
class FirstIntegral(Classified):
    """`expr` is constant on solutions, and None for the Riccati class. `U` is the integrating factor ∂expr/∂y."""

    U: Expr | None = None
    witnesses: tuple[Expr, ...] = ()

    @property
    def linear_equations(self) -> tuple[Eq, ...]:
        """For the Riccati class: the first integral is the ratio of two independent solutions f of these equations."""
        if self.kind != "riccati":
            return ()
        (x, y), F = (self.change or self).variables, self.change.F if self.change else self.problem["F"]
        f = sympy.Function(fresh_symbol("f", F, x, y).name)(x, y)
        return Eq(f.diff(y, 2), self.R * f), Eq(f.diff(x) + F * f.diff(y), F.diff(y) * f / 2)


@dataclass(frozen=True, kw_only=True, repr=False)
class Telescoper(Result):
    """Σ coefficients[i]·D_h^i I = U^(−r)·certificate, for I = ∫G dx and D_h = ∂y/U.

    r is the order modulo k for a k-Darbouxian factor, and else the order.
    """

    coefficients: tuple[Expr, ...]
    certificate: Expr
    factor: Factor | None = None
    degree: int | None = None

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @property
    def expr(self) -> None:
        """A telescoper has no closed form of its own: see `integrate_telescoper`."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Antiderivative(Result):
    """`expr` has the derivative f, or the derivative G along every solution of y' = F.

    `telescoper` is set when one was computed in the variables of the problem. `function` is the y recognised in f.
    `general` is `expr` before y is put in, and is kept where it holds an integral along a path in the plane.
    """

    expr: Expr
    telescoper: Telescoper | None = None
    function: Expr | None = None
    general: Expr | None = None
    witnesses: tuple[Expr, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(Result):
    """The solutions are expr = C1, where `constant` is the symbol C1 or its value for the initial condition.

    `explicit` lists the branches of y, where it can be isolated. `missed` lists the algebraic solutions that no value
    of the constant gives, as polynomials. If the initial `point` is on an invariant curve, that is `curve`, and
    `constant` is None. `form` is (M, N) as typed, if a factor of both is a solution that y' = −M/N has lost.
    """

    expr: Expr | None = None
    first_integral: FirstIntegral | None = None
    constant: Expr | None = None
    explicit: tuple[Expr, ...] = ()
    missed: tuple[Expr, ...] = ()
    point: tuple[Expr, ...] | None = None
    curve: Expr | None = None
    form: tuple[Expr, ...] | None = field(default=None, metadata=_ADDED)

    @property
    def equations(self) -> tuple[Eq, ...]:
        """The solution as SymPy's `dsolve` writes it: explicit if possible, and else implicit."""
        x, y = self.variables
        function = sympy.Function(y.name)(x)
        if self.explicit:
            return tuple(Eq(function, branch, evaluate=False) for branch in self.explicit)
        left, right = (self.expr, self.constant) if self.curve is None else (self.curve, sympy.S.Zero)
        return () if left is None or right is None else (Eq(substitute(left, {y: function}), right, evaluate=False),)


@dataclass(frozen=True, kw_only=True, repr=False)
class PlaneSolution(Result):
    """first_integral = c1 and time = t + c2. `time` is None where `notes` says what was proved of it.

    `explicit` is x and y as functions of the symbol `t`, with constants of their own, or empty. With an initial
    condition, `point` is (t0, x0, y0), and `constants` are the values of c1 and of c2, as far as they are defined.
    """

    first_integral: Expr
    time: Expr | None = None
    curves: tuple[Curve, ...] = ()
    witnesses: tuple[Expr, ...] = ()
    explicit: tuple[Expr, ...] = field(default=(), metadata=_ADDED)
    t: Symbol | None = field(default=None, metadata=_ADDED)
    point: tuple[Expr, ...] | None = field(default=None, metadata=_ADDED)
    constants: tuple[Expr, ...] = field(default=(), metadata=_ADDED)

    @property
    def expr(self) -> Expr:
        return self.first_integral

    @property
    def equations(self) -> tuple[Eq, ...]:
        """`explicit`, as SymPy's `dsolve` writes it."""
        pairs = zip(self.variables, self.explicit, strict=False)
        return tuple(Eq(sympy.Function(z.name)(self.t), value, evaluate=False) for z, value in pairs)


@dataclass(frozen=True)
class ExponentialFactor:
    """exp(E), where A·E_x + B·E_y = cofactor for the rational `exponent` E."""

    exponent: Expr
    cofactor: Expr


@dataclass(frozen=True, kw_only=True, repr=False)
class InvariantCurves(Result):
    """The curves, each irreducible over the coefficient field, and a basis of the exponential factors.

    `complete` says that there is no other curve within the bound. `proof` shows it, or else the first integral.
    """

    curves: tuple[Curve, ...]
    exponential_factors: tuple[ExponentialFactor, ...]
    first_integral: FirstIntegral | None
    complete: bool
    proof: tuple[CurvatureTest, ...] | None = None

    @property
    def components(self) -> tuple[tuple[Expr, ...], ...]:
        """For each curve, its irreducible factors over the algebraic numbers."""
        from hybrid.checking.curves import components

        return components(self)


@dataclass(frozen=True)
class SpecialValue:
    """The curves that the generic member lacks, and the first integral if its class is simpler.

    The marks say that the field has a lower degree at this value, and that A and B have a further common factor.
    """

    value: Expr
    curves: tuple[Curve, ...]
    first_integral: FirstIntegral | None
    drops_degree: bool = False
    gains_factor: bool = False


@dataclass(frozen=True, kw_only=True, repr=False)
class SpecialValues(Result):
    """What a search at these `primes` found. Each value is certified, but there may be others."""

    parameter: Symbol
    values: tuple[SpecialValue, ...]
    primes: tuple[int, ...] = ()
