"""The values of a parameter at which a field has a further invariant curve, or a simpler first integral."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

import sympy
from flint import fmpz_poly
from sympy import Expr, Symbol

from hybrid.algebra.foliation import KINDS, families_within
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.completeness import KnownCurve
from hybrid.deadline import check_deadline
from hybrid.errors import InputError, Undecided
from hybrid.modular.options import Options
from hybrid.results import Absent, Curve, FirstIntegral, InvariantCurves, SpecialValue, SpecialValues
from hybrid.results.identities import field_of
from hybrid.results.special_claims import marks_of, member_at
from hybrid.search.first_integrals import DEFAULT_MAX_K, caps_for
from hybrid.search.special.degenerate import degenerate_values
from hybrid.search.special.family import Family
from hybrid.search.special.lifting import HIGHEST_DEGREE
from hybrid.search.special.relations import values_with_relation
from hybrid.search.special.scans import Scanner
from hybrid.solvers.curves import curves_in, field_problem
from hybrid.solvers.first_integrals import first_integral_result
from hybrid.solvers.invariants import find_invariant
from hybrid.solvers.job import Job, open_job
from hybrid.symbolic.expressions import fresh_symbol
from hybrid.symbolic.number_fields import is_algebraic
from hybrid.symbolic.printing import brief, text
from hybrid.symbolic.samples import approximate
from hybrid.symbolic.space import Space
from hybrid.text.problems import Equation, PlaneSystem

DEFAULT_SPECIAL_DEGREE = 6
# The classes of first integral are compared to at least this degree.
_CLASS_DEGREE = 12


class _Member(NamedTuple):
    """What one field has."""

    curves: tuple[Curve, ...]
    integral: FirstIntegral | None
    is_complete: bool

    @property
    def rank(self) -> int:
        """The lower, the simpler its class."""
        return KINDS.index(self.integral.kind) if self.integral else len(KINDS)


def all_special_values(given: PlaneSystem | Equation, name: str | None, degree: int, options: Options) -> SpecialValues:
    space, problem = field_problem(given)
    parameter = _only_parameter(space, name)
    with open_job("special-values", space, problem, options) as job:
        return _Search(job, parameter, *field_of(problem), degree).run()


def _only_parameter(space: Space, name: str | None) -> Symbol:
    names = list(map(text, space.parameters))
    if name is not None and name not in names:
        raise InputError(f"{name} is no parameter of the field" + (f", which has {', '.join(names)}" if names else ""))
    if not names:
        raise InputError("the field has no parameter, so it has no special values")
    if len(names) > 1:
        which = "one" if name is None else name
        raise InputError(f"the field has the parameters {', '.join(names)}; fix all but {which} to algebraic numbers")
    if not space.parameters[0].is_Symbol:
        raise InputError(f"the field must be rational in its parameter, and it contains {names[0]}")
    return space.parameters[0]


class _Search:
    def __init__(self, job: Job, parameter: Symbol, A: Frac, B: Frac, degree: int) -> None:
        self.job = job
        self.session = job.session
        self.parameter = parameter
        self.degree = degree
        self.rates = job.space.expr(A), job.space.expr(B)
        self.whole = VectorField.of(A, B)
        self.generic = self._examined(job.space, A, B, len(KINDS))
        if self.generic.rank == 0:
            raise Undecided(
                "the generic member has a rational first integral already, so no value is singled out",
                first_integral=self.generic.integral,
            )
        field, D = job.space.field, self.whole.reduced
        polys = [job.space.fraction(curve.polynomial).num for curve in self.generic.curves]
        self.generic_curves = [KnownCurve.of(field, self.whole, f) for f in polys]
        self.family = Family(field, D, [KnownCurve.of(field, D, f) for f in polys if D.cofactor(f) is not None])
        simpler = families_within(KINDS[self.generic.rank - 1], DEFAULT_MAX_K)
        self.scanner = Scanner(self.session, self.family, degree, simpler)
        self.doubts: list[str] = []

    def run(self) -> SpecialValues:
        values: list[SpecialValue] = []
        for candidate in self._candidates():
            if candidate not in self.family.tried:
                self.family.tried.append(candidate)
                values += self._values_of(candidate)
        if not values:
            reasons = "; ".join([self._search(), self._blind_spots(), *self.doubts])
            raise Undecided(f"no special value of {self.parameter} was found, but that is no proof: {reasons}")
        values.sort(key=lambda found: _position(found.value))
        self.job.bounds = {"degree": self.degree}
        common = self.job.common_fields()
        notes = [
            *self._about_generic(),
            f"the list is what a search found, and is not proved complete: {self._search()}",
            self._blind_spots(),
        ]
        common.update({"conditions": (), "notes": (*notes, *self.doubts)})
        primes = (*self.scanner.curve_primes, *self.scanner.lane_primes)
        return SpecialValues(
            parameter=self.parameter, values=tuple(values), primes=tuple(sorted(set(primes))), **common
        )

    def _candidates(self) -> Iterator[fmpz_poly]:
        """The exact ones first, which spares the scans their images."""
        yield from degenerate_values(self.family)
        self.session.announce("relations among the cofactors")
        yield from values_with_relation(self.family, Random(f"{self.session.seed} relations"))
        yield from self.scanner.by_curves()
        yield from self.scanner.by_lanes()

    def _values_of(self, candidate: fmpz_poly) -> Iterator[SpecialValue]:
        if candidate.degree() > HIGHEST_DEGREE:
            self.doubts.append(f"a candidate of degree {candidate.degree()} was too large to try")
            return
        for value in _roots(candidate, fresh_symbol("t", *self.job.space.symbols)):
            self.session.announce(f"trying {self.parameter} = {brief(value, 40)}")
            try:
                found = self._certified(value)
            except InputError as error:
                self.doubts.append(f"{self.parameter} = {brief(value)} could not be tried: {error}")
                continue
            if found:
                self.session.proved[text(value)] = f"{self.parameter} = {brief(value, 200)} is special"
                yield found
            elif self.job.space.field.minimal is None:
                # Conjugate members of a family over Q are alike.
                return

    def _certified(self, value: Expr) -> SpecialValue | None:
        member = member_at(self.rates, self.job.variables, self.parameter, value)
        if member is None:
            return None
        space, A, B = member
        own = self._examined(space, A, B, self.generic.rank)
        curves = self._new_curves(space, VectorField.of(A, B), own.curves, value)
        integral = own.integral if own.rank < self.generic.rank else None
        if not curves and integral is None:
            return None
        return SpecialValue(value, curves, integral, *marks_of(self.whole, VectorField.of(A, B)))

    def _examined(self, space: Space, A: Frac, B: Frac, rank: int) -> _Member:
        """With the simplest first integral, if its class comes before this one."""
        with self.session.aside():
            try:
                found = curves_in(Job("curves", space, {"A": A, "B": B}, self.session), A, B, self.degree)
            except Undecided as stop:
                check_deadline()
                member = _Member((), stop.first_integral, False)
            else:
                member = (
                    _Member(found.curves, found.first_integral, found.complete)
                    if isinstance(found, InvariantCurves)
                    else _Member((), None, True)
                )
            rank = min(rank, member.rank)
            if rank == 0:
                return member
            job, foliation = Job("first-integral", space, {"F": B / A}, self.session), VectorField.of(A, B).foliation
            invariant = find_invariant(job, foliation, KINDS[rank - 1], caps_for(max(self.degree, _CLASS_DEGREE)))
            if isinstance(invariant, Absent):
                return member
            return member._replace(integral=first_integral_result(job, foliation, invariant))

    def _new_curves(self, space: Space, D: VectorField, curves: tuple[Curve, ...], value: Expr) -> tuple[Curve, ...]:
        """Not those that a generic curve becomes, unless it falls apart."""
        polys = {curve: space.fraction(curve.polynomial).num for curve in curves}
        old = set()
        for generic in self.generic_curves:
            image: Poly = space.fraction(
                self.job.space.polynomial(generic.polynomial).xreplace({self.parameter: value})
            ).num
            parts = [curve for curve, f in polys.items() if divmod(image, f)[1].is_zero()]
            if sum(len(KnownCurve.of(space.field, D, polys[curve]).forms) for curve in parts) <= len(generic.forms):
                old.update(parts)
        return tuple(curve for curve in curves if curve not in old)

    def _about_generic(self) -> list[str]:
        generic = self.generic
        curves = ", ".join(brief(curve.polynomial, 200) for curve in generic.curves)
        kind = generic.integral and generic.integral.kind.title()
        bound = max(self.degree, _CLASS_DEGREE)
        return [
            f"the generic member has {f'the curves {curves}' if curves else 'no curve'} within the bound"
            + ("" if generic.is_complete else ", as far as is known")
            + (f", and a {kind} first integral" if kind else f", and no first integral of degree at most {bound}")
        ]

    def _search(self) -> str:
        curves, lanes = (
            ", ".join(map(str, primes)) for primes in (self.scanner.curve_primes, self.scanner.lane_primes)
        )
        return f"every value was tried for curves mod {curves}, and for first integrals mod {lanes}"

    def _blind_spots(self) -> str:
        spots = [
            "a value that has no good image at those primes",
            f"one of degree over {HIGHEST_DEGREE}, or with some hundred digits",
            "one that is irrational or large, and has only a Riccati integral or a rational one past the bound",
        ]
        if self.scanner.is_closed:
            spots.append("in this family, whose p-curvature vanishes, any value with a curve that is in no pencil")
        spots += [f"one that is {place.values[0]} mod {place.prime}" for place in self.scanner.unrecognised[:1]]
        return f"it could miss {'; '.join(spots)}"


def _roots(polynomial: fmpz_poly, t: Symbol) -> list[Expr]:
    """With the real ones first, and in radicals where those are simple."""
    poly = sympy.Poly([int(c) for c in reversed(polynomial.coeffs())], t)
    roots = poly.all_roots(radicals=poly.degree() <= 4)
    return roots if all(map(is_algebraic, roots)) else poly.all_roots(radicals=False)


def _position(value: Expr) -> tuple[bool, float, float]:
    number = approximate(value, {}) or 0j
    return bool(number.imag), number.real, number.imag
