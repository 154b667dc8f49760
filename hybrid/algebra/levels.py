"""A field in fewer variables: on the level sets of first integrals, or up to a scaling that leaves it alone."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from hybrid.algebra.field import Field
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Exponents, Poly, coefficients_in
from hybrid.algebra.relations import whole_relations
from hybrid.algebra.vector_field import VectorField


class Reduced(NamedTuple):
    field: Field
    D: VectorField
    # From a polynomial in these variables to one in the original variables that has the same zeros.
    restored: Callable[[Poly], Poly]


@dataclass(frozen=True)
class Levels:
    """A field on level sets. The generator of a variable that was solved for stands for the level of its integral."""

    field: Field
    # The rates of the variables that are left, and the first integral of each of the others.
    rates: dict[int, Frac]
    integrals: dict[int, Frac]
    # The variables that were solved for, in that order.
    solutions: list[dict[int, Frac]]

    def reduced(self) -> Reduced:
        """The field in the variables that are left."""
        D = VectorField.of(*map(self._reordered, self.rates.values()))
        return Reduced(self.smaller, D, lambda poly: self.restored(Frac(poly)).num)

    def restricted(self, f: Frac) -> Frac:
        """A function of the original variables, as one over the `smaller` field."""
        for values in self.solutions:
            f = f.substitute(values)
        return self._reordered(f)

    def restored(self, f: Frac) -> Frac:
        """The inverse of `restricted`."""
        places = [self._order.index(var) for var in range(len(self._order))]
        return _permuted(f, self.field, places).substitute(self.integrals)

    @cached_property
    def smaller(self) -> Field:
        """The field in which the levels are further parameters."""
        return Field(self.field.parameters + len(self.integrals), self.field.minimal, len(self.rates))

    @property
    def _order(self) -> list[int]:
        return [*self.rates, *self.integrals, *range(self.field.dimension, self.field.context.nvars())]

    def _reordered(self, f: Frac) -> Frac:
        return _permuted(f, self.smaller, self._order)


def on_levels(field: Field, D: VectorField, integrals: Sequence[Frac]) -> Levels:
    """The field with one variable solved for from each independent first integral that has degree 1 in one."""
    rates, solved = {var: Frac(rate) for var, rate in enumerate(D.rates)}, {}
    pending, solutions = [(H, H) for H in integrals], []
    while choice := _next_to_solve([H for H, _ in pending], rates):
        (H, original), var = pending.pop(choice[0]), choice[1]
        (b, a), (d, c) = (map(Frac, [*coefficients_in(part, var), part * 0][:2]) for part in (H.num, H.den))
        level = field.variable(var)
        values = {var: (b - d * level) / (c * level - a)}
        del rates[var]
        rates = {own: rate.substitute(values) for own, rate in rates.items()}
        pending = [(other.substitute(values), whole) for other, whole in pending]
        solved[var] = original
        solutions.append(values)
    return Levels(field, rates, solved, solutions)


def _next_to_solve(integrals: Sequence[Frac], rates: Mapping[int, Frac]) -> tuple[int, int] | None:
    """The first integral that has degree 1 in a variable, with that one of them on which the rates depend least."""
    for number, H in enumerate(integrals):
        linear = [var for var in reversed(list(rates)) if H.degree_in(var) == 1]
        if linear and len(rates) > 1:
            return number, min(linear, key=lambda var: sum(max(rate.degree_in(var), 0) for rate in rates.values()))
    return None


def up_to_scaling(reduced: Reduced) -> Reduced:
    """The field on a hyperplane x = 1, if it has a scaling in which x has the weight 1, and three variables or more.

    A Darboux polynomial that is in no pencil is homogeneous for such weights, so its terms on x = 1 determine it.
    """
    field, D, restored = reduced
    terms = [(var, monomial) for var, rate in enumerate(D.rates) for monomial in field.coefficients(rate)]
    # Every term moves the weight by the same amount, which is the last unknown.
    columns = [{term: term[1][var] - (term[0] == var) for term in terms} for var in range(field.dimension)]
    gradings = whole_relations([*columns, dict.fromkeys(terms, 1)]) if field.dimension > 2 else []
    units = ((weights[:-1], var) for weights in gradings for var, weight in enumerate(weights[:-1]) if abs(weight) == 1)
    weights, fixed = next(units, ([], -1))
    if not weights:
        return reduced
    weights, gen = [weight * weights[fixed] for weight in weights], field.context.gen
    smaller = Field(field.parameters, field.minimal, field.dimension - 1)

    def on_hyperplane(poly: Poly) -> Poly:
        return _mapped(poly.subs({fixed: 1}), smaller, lambda exponents: exponents[:fixed] + exponents[fixed + 1 :])

    def homogeneous(poly: Poly) -> Poly:
        def weight_of(exponents: Exponents) -> int:
            return sum(w * e for w, e in zip(weights[:fixed] + weights[fixed + 1 :], exponents, strict=False))

        top = max(map(weight_of, poly.monoms()))
        return restored(_mapped(poly, field, lambda own: (*own[:fixed], top - weight_of(own), *own[fixed:])))

    rates = [rate - D.rates[fixed] * gen(var) * weights[var] for var, rate in enumerate(D.rates) if var != fixed]
    return Reduced(smaller, VectorField(*map(on_hyperplane, rates)), homogeneous)


def _permuted(f: Frac, target: Field, sources: Sequence[int]) -> Frac:
    num, den = (
        _mapped(part, target, lambda exponents: tuple(exponents[var] for var in sources)) for part in (f.num, f.den)
    )
    return Frac(num, den, coprime=True)


def _mapped(poly: Poly, target: Field, move: Callable[[Exponents], Exponents]) -> Poly:
    return target.polynomial({move(exponents): c for exponents, c in poly.terms()})
