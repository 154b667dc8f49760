"""Telescopers and antiderivatives."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from hybrid.results.base import Result
from hybrid.results.first_integrals import factor_row
from hybrid.results.rows import Formula, Row


@dataclass(frozen=True)
class Factor:
    """The integrating factor U of a telescoper.

    Attributes
    ----------
    kind : str
        "darbouxian" or "liouvillian".
    k : int or None
        For the Darbouxian kind, the least power of U that is rational.
    R : Expr
        U^k for the Darbouxian kind, and U_y/U for the Liouvillian.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.find_telescoper("x^2/y^2", "1/x").factor
    Factor(kind='darbouxian', k=1, R=1)
    """

    kind: str
    k: int | None
    R: Expr


@dataclass(frozen=True, kw_only=True, repr=False)
class Telescoper(Result):
    """A linear equation for I = ∫G dx, in the direction across the solutions of y' = F.

    It says that Σ coefficients[i]·D_h^i I = U^(−r)·certificate, where D_h = ∂y/U. The number r is the order modulo k
    for a k-Darbouxian factor, and otherwise the order. A telescoper has the attributes of `Result` too.

    Attributes
    ----------
    coefficients : tuple of Expr
        The constants a_0, …, a_l, of which the last is 1.
    certificate : Expr
        The rational function on the right side.
    factor : Factor or None
        The integrating factor U. Without one the order is at most 1.
    degree : int or None
        The degree of the certificate.

    Examples
    --------
    >>> import hybrid
    >>> T = hybrid.find_telescoper("x^2/y^2", "1/x")
    >>> T.order, T.coefficients, T.certificate
    (1, (3, 1), x**3/y**2)
    """

    _task = "telescoper"
    _problem_keys = ({"F", "G"},)

    coefficients: tuple[Expr, ...]
    certificate: Expr
    factor: Factor | None = None
    degree: int | None = None

    @property
    def order(self) -> int:
        """The highest power of D_h."""
        return len(self.coefficients) - 1

    @property
    def expr(self) -> None:
        """None, since a telescoper has no closed form of its own. `integrate_telescoper` gives the integral."""

    def _heading(self) -> str:
        return f"Telescoper of order {self.order}, certified"

    def _rows(self) -> Iterator[Row]:
        U = Symbol("U")
        k = self.factor.k if self.factor else None
        if self.factor:
            yield factor_row(self, U**k if k else Symbol(f"U_{self.variables[1]}") / U, self.factor.R)
        operator = sympy.Add(*(a * Symbol("D_h") ** i for i, a in enumerate(self.coefficients)))
        yield Formula(Symbol("L"), operator)
        yield Formula("L(I)", self.certificate / U ** (self.order % k if k else self.order))


@dataclass(frozen=True, kw_only=True, repr=False)
class Antiderivative(Result):
    """An integral in closed form, verified by differentiation. It has the attributes of `Result` too.

    Attributes
    ----------
    expr : Expr
        A function whose derivative is f, or whose derivative along every solution of y' = F is G.
    function : Expr or None
        The transcendental function that was recognised in f, and played the part of y.
    telescoper : Telescoper or None
        The telescoper, if one was computed in the variables of the problem.

    Examples
    --------
    >>> import hybrid
    >>> integral = hybrid.integrate("1/log(x)")
    >>> integral.expr, integral.function, integral.telescoper.order
    (Ei(log(x)), log(x), 1)
    """

    _task = "integrate"
    _problem_keys = ({"F", "G"}, {"f"})

    expr: Expr
    telescoper: Telescoper | None = None
    function: Expr | None = None
    # `expr` before the function is put in for y. It is kept where it holds an integral along a path in the plane.
    general: Expr | None = None
    witnesses: tuple[Expr, ...] = ()

    def _heading(self) -> str:
        return "Antiderivative, verified by differentiation"

    def _rows(self) -> Iterator[Row]:
        yield Formula("integral", self.expr)
