"""What the library returns. Results are immutable and hold only SymPy objects, so they pickle and compare."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from os import PathLike
from typing import Any, ClassVar

import sympy
from sympy import Eq, Expr, Symbol

from hybrid.errors import InputError
from hybrid.results.rows import Formula, Row, latex_rows, plain_rows
from hybrid.symbolic.expressions import fresh_symbol, substitute
from hybrid.symbolic.printing import stored

FORMAT = 1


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

    def to_dict(self) -> dict[str, Any]:
        """The JSON record, which `hybrid.from_dict` and `hybrid.check` read."""
        values = {field.name: _encode(getattr(self, field.name)) for field in fields(self)}
        shared = {field.name: values.pop(field.name) for field in fields(Result)}
        record = {"format": FORMAT, "task": shared.pop("task"), "status": self.status, **shared}
        return record | ({"result": values} if self else {"result": None, **values})

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        xlim: tuple[float, float] | None = None,
        ylim: tuple[float, float] | None = None,
        values: Mapping[Any, Any] | None = None,
    ) -> Any:
        """The phase portrait, as a matplotlib figure, saved to `path` if given. `values` fixes the parameters."""
        from hybrid.plotting import portrait

        if not {"F", "A"} & self.problem.keys():
            raise InputError("this result has no differential equation to plot")
        return portrait(self.problem, self.variables, *self._picture(), path, xlim, ylim, values or {})

    def _picture(self) -> tuple[Expr | None, list[Expr]]:
        """A first integral and some invariant curves."""
        return None, []

    def _heading(self) -> str:
        raise NotImplementedError

    def _answer(self) -> Iterator[Row]:
        yield from ()

    def _rows(self) -> Iterator[Row]:
        names = dict(zip("AB", self.variables, strict=False)) | {"F": self.variables[-1]}
        for key, value in self.problem.items():
            yield Formula(Symbol(f"{names[key]}'" if key in names else key), value)
        yield from self._answer()
        yield from self.notes
        yield from (Formula(condition, sympy.S.Zero, "provided", "!=") for condition in self.conditions)

    def __format__(self, style: str) -> str:
        """The styles "full", "latex" and "latex full" are for output that is not shortened, or is typeset."""
        if set(words := style.split()) - {"full", "latex"}:
            return format(str(self), style)
        return (latex_rows if "latex" in words else plain_rows)(self._heading(), self._rows(), "full" in words)

    def __repr__(self) -> str:
        return format(self, "")

    def _repr_latex_(self) -> str:
        return f"$${self:latex}$$"

    def _sympy_(self) -> Expr:
        if (expr := getattr(self, "expr", None)) is None:
            raise InputError(f"this result has no closed form: {self._heading()}")
        return expr


def _encode(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if is_dataclass(value):
        return {field.name: _encode(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {key: _encode(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    return stored(value) if isinstance(value, sympy.Basic) else value


@dataclass(frozen=True, kw_only=True, repr=False)
class Absent(Result):
    """A proof that nothing exists within `bounds`. It is falsy. `pole` is set when the proof needs no bounds."""

    status: ClassVar[str] = "absent"

    reason: str = "there is none within the bounds"
    pole: Expr | None = None

    def __bool__(self) -> bool:
        return False

    def _heading(self) -> str:
        return f"Absent: {self.reason}"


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
class _Classified(Result):
    kind: str
    k: int | None = None
    R: Expr
    degree: int | None = None
    expr: Expr | None = None
    curves: tuple[Curve, ...] = ()

    def _class(self, noun: str) -> str:
        name = self.kind.title() if not self.k else "Darbouxian" if self.k == 1 else f"{self.k}-Darbouxian"
        return f"{name} {noun}{'' if self.degree is None else f' of degree {self.degree}'}, certified"

    def _curve_rows(self) -> Iterator[Row]:
        yield from (Formula(curve.polynomial, sympy.S.Zero, "invariant curve") for curve in self.curves)


@dataclass(frozen=True, kw_only=True, repr=False)
class IntegratingFactor(_Classified):
    """`expr` is U, for which U·(dy − F dx) is closed."""

    def _heading(self) -> str:
        return self._class("integrating factor")

    def _answer(self) -> Iterator[Row]:
        yield Formula(Symbol("R"), self.R) if self.expr is None else Formula(Symbol("U"), self.expr)
        yield from self._curve_rows()

    def _picture(self) -> tuple[Expr | None, list[Expr]]:
        return None, [curve.polynomial for curve in self.curves]


@dataclass(frozen=True, kw_only=True, repr=False)
class FirstIntegral(_Classified):
    """`expr` is constant on solutions, and None for the Riccati class. `U` is the integrating factor ∂expr/∂y."""

    U: Expr | None = None
    witnesses: tuple[Expr, ...] = ()

    @property
    def linear_equations(self) -> tuple[Eq, ...]:
        """For the Riccati class: the first integral is the ratio of two independent solutions f of these equations."""
        if self.kind != "riccati":
            return ()
        (x, y), F = self.variables, self.problem["F"]
        f = sympy.Function(fresh_symbol("f", F, x, y).name)(x, y)
        return Eq(f.diff(y, 2), self.R * f), Eq(f.diff(x) + F * f.diff(y), F.diff(y) * f / 2)

    def _heading(self) -> str:
        return self._class("first integral")

    def _answer(self) -> Iterator[Row]:
        if self.kind == "rational" or self.expr is None:
            yield Formula(Symbol("R"), self.R)
        else:
            yield Formula("first integral", self.expr)
            yield from [] if self.U is None else [Formula(Symbol("U"), self.U)]
        if self.kind == "riccati":
            yield "the first integral is the ratio of two independent solutions of"
            yield from (Formula(*equation.args) for equation in self.linear_equations)
            yield from self._classical_rows()
        if self.kind != "rational":
            yield from self._curve_rows()

    def _classical_rows(self) -> Iterator[Row]:
        (x, y), F = self.variables, self.problem["F"]
        if self.R == 0 and (a := sympy.factor(F.diff(y, 2) / 2)) != 0:
            u = sympy.Function(fresh_symbol("u", F, x, y).name)(x)
            drift, stiffness = (sympy.factor(c.subs(y, 0)) for c in (F.diff(y) + a.diff(x) / a, a * F))
            yield "or, as an ordinary linear equation,"
            yield Formula(y, -u.diff(x) / (a * u))
            yield Formula(u.diff(x, 2), drift * u.diff(x) - stiffness * u)

    def _picture(self) -> tuple[Expr | None, list[Expr]]:
        return self.expr, [curve.polynomial for curve in self.curves]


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

    def _heading(self) -> str:
        return f"Telescoper of order {self.order}, certified"

    def _answer(self) -> Iterator[Row]:
        U, k = Symbol("U"), self.factor and self.factor.k
        if self.factor:
            yield Formula(U**k if k else Symbol(f"U_{self.variables[1]}") / U, self.factor.R)
        operator = sympy.Add(*(a * Symbol("D_h") ** i for i, a in enumerate(self.coefficients)))
        yield Formula(Symbol("L"), operator)
        yield Formula("L(I)", self.certificate / U ** (self.order % k if k else self.order))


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

    def _heading(self) -> str:
        return "Antiderivative, verified by differentiation"

    def _answer(self) -> Iterator[Row]:
        yield Formula("integral", self.expr)


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(Result):
    """The solutions are expr = C1, where `constant` is the symbol C1 or its value for the initial condition.

    `explicit` lists the branches of y, where it can be isolated. `missed` lists the algebraic solutions that no value
    of the constant gives, as polynomials. If the initial `point` is on an invariant curve, that is `curve`, and
    `constant` is None.
    """

    expr: Expr | None = None
    first_integral: FirstIntegral | None = None
    constant: Expr | None = None
    explicit: tuple[Expr, ...] = ()
    missed: tuple[Expr, ...] = ()
    point: tuple[Expr, ...] | None = None
    curve: Expr | None = None

    @property
    def equations(self) -> tuple[Eq, ...]:
        """The solution as SymPy's `dsolve` writes it: explicit if possible, and else implicit."""
        x, y = self.variables
        function = sympy.Function(y.name)(x)
        if self.explicit:
            return tuple(Eq(function, branch, evaluate=False) for branch in self.explicit)
        left, right = (self.expr, self.constant) if self.curve is None else (self.curve, sympy.S.Zero)
        return () if left is None or right is None else (Eq(substitute(left, {y: function}), right, evaluate=False),)

    def _heading(self) -> str:
        return "Solution, certified"

    def _answer(self) -> Iterator[Row]:
        if self.curve is not None:
            yield Formula(self.curve, sympy.S.Zero)
        elif self.expr is not None:
            yield Formula(self.expr, Symbol("C1") if self.constant is None else self.constant)
        elif self.first_integral:
            yield from self.first_integral._answer()
        yield from (Formula(self.variables[1], branch) for branch in self.explicit)
        if self.point is None:
            yield from (Formula(curve, sympy.S.Zero, "also a solution") for curve in self.missed)

    def _picture(self) -> tuple[Expr | None, list[Expr]]:
        return self.first_integral._picture() if self.first_integral else (self.expr, [])


@dataclass(frozen=True, kw_only=True, repr=False)
class PlaneSolution(Result):
    """first_integral = c1 and time = t + c2. `time` is None where `notes` says what was proved of it."""

    first_integral: Expr
    time: Expr | None = None
    curves: tuple[Curve, ...] = ()
    witnesses: tuple[Expr, ...] = ()

    @property
    def expr(self) -> Expr:
        return self.first_integral

    def _heading(self) -> str:
        return "Solution, certified" if self.time is not None else "First integral without the time, certified"

    def _answer(self) -> Iterator[Row]:
        yield Formula(self.first_integral, Symbol("c1"))
        if self.time is not None:
            yield Formula(self.time, fresh_symbol("t", *self.variables, *self.parameters) + Symbol("c2"))

    def _picture(self) -> tuple[Expr | None, list[Expr]]:
        return self.first_integral, [curve.polynomial for curve in self.curves]
