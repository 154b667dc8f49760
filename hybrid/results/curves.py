"""A list of invariant curves, with the exponential factors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.vector_field import VectorField
from hybrid.closed_forms.components import components_of
from hybrid.results.base import Drawn, Result, problem_of
from hybrid.results.first_integrals import Curve, FirstIntegral, polynomials_of
from hybrid.results.lazy_fields import compact
from hybrid.results.proofs import CurvatureTest
from hybrid.results.rows import Formula, Row
from hybrid.symbolic.space import Space


@dataclass(frozen=True)
class ExponentialFactor:
    """A function exp(E) that has a polynomial cofactor, as an invariant curve does.

    Attributes
    ----------
    exponent : Expr
        The rational function E.
    cofactor : Expr
        A·E_x + B·E_y, which is a polynomial of lower degree than the field.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.invariant_curves("x*(2 - y)", "y*(x - 3)").exponential_factors
    (ExponentialFactor(exponent=x + y, cofactor=2*x - 3*y),)
    """

    exponent: Expr
    cofactor: Expr


@dataclass(frozen=True, kw_only=True, repr=False)
class InvariantCurves(Result):
    """The invariant algebraic curves of a field, within a bound. It has the attributes of `Result` too.

    Attributes
    ----------
    curves : tuple of Curve
        The curves, each irreducible over the field of the coefficients.
    complete : bool
        Whether it is proved that there is no other curve within the bound. If `any_degree` has "curves", there is no
        other at all.
    exponential_factors : tuple of ExponentialFactor
        A basis of the exponential factors whose poles have at most the order `bounds["order"]`.
    first_integral : FirstIntegral or None
        The first integral that the curves give, if they give one. If it is rational, the curves are infinitely many,
        and only its factors are listed.
    proof : tuple of CurvatureTest, or None
        What `check` needs to verify that the list is complete. It is None if the first integral or
        `degree_proof` shows that.

    Examples
    --------
    >>> import hybrid
    >>> found = hybrid.invariant_curves("x - y", "x + y")
    >>> found.curves[0].polynomial, found.components[0], found.complete
    (x**2 + y**2, (x - I*y, x + I*y), True)
    """

    _task = "curves"
    _problem_keys = ({"A", "B"}, {"F"})

    curves: tuple[Curve, ...]
    exponential_factors: tuple[ExponentialFactor, ...]
    first_integral: FirstIntegral | None
    complete: bool
    proof: tuple[CurvatureTest, ...] | None = None

    @property
    def components(self) -> tuple[tuple[Expr, ...], ...]:
        """For each curve, its factors over the algebraic numbers. Raises `Undecided` if SymPy cannot write them."""
        space = Space(self.variables, [*self.problem.values(), *curve_parts(self.curves)])
        D = VectorField.of(*problem_of(self).in_space(space).rates)
        return tuple(tuple(components_of(space, D, space.fraction(f).num)) for f in polynomials_of(self.curves))

    def _heading(self) -> str:
        if self.first_integral and self.first_integral.kind == "rational":
            return "Infinitely many invariant curves, certified"
        if "curves" in self.any_degree:
            return "All invariant curves, of any degree, certified"
        bound = f" of degree at most {self.bounds['degree']}" if "degree" in self.bounds else ""
        return f"{'All invariant' if self.complete else 'Invariant'} curves{bound}, certified"

    def _rows(self) -> Iterator[Row]:
        for curve in self.curves:
            yield Formula(curve.polynomial, sympy.S.Zero, "curve", cofactor=curve.cofactor)
        for factor in self.exponential_factors:
            yield Formula(Symbol("E"), factor.exponent, "exponential factor exp(E)", cofactor=factor.cofactor)
        if self.first_integral and self.first_integral.expr is not None:
            yield Formula("first integral", self.first_integral.expr)

    def _drawn(self) -> Drawn:
        return Drawn(self.first_integral.expr if self.first_integral else None, polynomials_of(self.curves))


def curve_parts(curves: Sequence[Curve]) -> list[Expr]:
    """The polynomials and the cofactors, whose constants a space for these curves must hold."""
    return [part for curve in curves for part in (compact(curve, "polynomial"), curve.cofactor)]
