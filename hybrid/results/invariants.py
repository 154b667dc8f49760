"""The invariants of a system in any number of variables."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from hybrid.results.base import Result
from hybrid.results.curves import InvariantCurves
from hybrid.results.proofs import CurvatureTest
from hybrid.results.rows import Formula, Row


@dataclass(frozen=True)
class DarbouxPolynomial:
    """A polynomial whose zeros are invariant: a solution that starts where it is zero stays there.

    Attributes
    ----------
    polynomial : Expr
        The polynomial f. It is irreducible over the field of the coefficients, so conjugates come as their product.
    cofactor : Expr
        The K with f' = K·f along the solutions of the system as it was given.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.invariants("x' = 10(y - x), y' = -y - x z, z' = x y - z", 2).polynomials
    (DarbouxPolynomial(polynomial=y**2 + z**2, cofactor=-2),)
    """

    polynomial: Expr
    cofactor: Expr


@dataclass(frozen=True, kw_only=True, repr=False)
class Invariants(Result):
    """The Darboux polynomials and the first integrals of a system. It has the attributes of `Result` too.

    Its `problem` has the rate of each variable x under the key "x'".

    Attributes
    ----------
    polynomials : tuple of DarbouxPolynomial
        Those whose components have at most the degree `bounds["degree"]`. A rational first integral makes them
        infinitely many, and then only generators are listed.
    first_integrals : tuple of Expr
        Functionally independent first integrals that are free of the time, the simplest first.
    time_integrals : tuple of Expr
        First integrals that need the time. They are independent of each other and of `first_integrals`.
    complete : bool
        Whether it is proved that the `polynomials` are all that there are within the bound, or generate them. Only a
        planar system can have that proof.
    time : Symbol or None
        The time. It is None if a variable with the rate 1 plays that part, as x does in y'' = f(x, y, y').
    proof : tuple of CurvatureTest, or None
        What `check` needs to verify that there is no rational first integral up to `bounds["rational_degree"]`.
    curves : InvariantCurves or None
        For a planar system, the result that `complete` rests on.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.invariants("S' = -3 S I, I' = 3 S I - I, R' = I").first_integrals
    (I + R + S, 3*R + log(S))
    """

    _task = "invariants"

    polynomials: tuple[DarbouxPolynomial, ...]
    first_integrals: tuple[Expr, ...]
    time_integrals: tuple[Expr, ...]
    complete: bool
    time: Symbol | None = None
    proof: tuple[CurvatureTest, ...] | None = None
    curves: InvariantCurves | None = None

    def _heading(self) -> str:
        return "Invariants, certified"

    def _rows(self) -> Iterator[Row]:
        yield from (Formula("first integral", H) for H in self.first_integrals)
        yield from (Formula("first integral with the time", H) for H in self.time_integrals)
        for own in self.polynomials:
            # One that is a first integral has been shown already.
            if own.polynomial not in (*self.first_integrals, *self.time_integrals):
                yield Formula(own.polynomial, sympy.S.Zero, "Darboux polynomial", cofactor=own.cofactor)
        if "rational_degree" in self.bounds:
            yield f"no rational first integral of degree at most {self.bounds['rational_degree']}"
