"""The values of a parameter at which a field has a further invariant curve, or a simpler first integral."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import methodcaller
from random import Random
from typing import NamedTuple

from flint import fmpz_poly
from sympy import CRootOf, Expr, Symbol

from hybrid.algebra.components import KnownCurve
from hybrid.algebra.field import Field, plane_factors
from hybrid.algebra.foliation import KINDS, Foliation, Invariant, classes_within
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, plane_degree
from hybrid.algebra.vector_field import VectorField
from hybrid.checking.special_values import marks_of, member_at
from hybrid.errors import InputError, Unable, Undecided
from hybrid.modular.options import Options
from hybrid.results import Absent, Curve, FirstIntegral, SpecialValue, SpecialValues
from hybrid.search.first_integrals import DEFAULT_MAX_K, caps_for
from hybrid.search.special.degenerate import degenerate_values
from hybrid.search.special.family import Family
from hybrid.search.special.lifting import HIGHEST_DEGREE
from hybrid.search.special.relations import values_with_relation
from hybrid.search.special.scans import Scanner
from hybrid.search.special.splitting import HIGHEST_SPLIT_DEGREE, splitting_values
from hybrid.solvers.curves.findings import integral_if_quick
from hybrid.solvers.curves.invariant_curves import curves_in, field_problem
from hybrid.solvers.first_integrals.rational_equations import first_integral_result, product_integral
from hybrid.solvers.first_integrals.searches import find_invariant
from hybrid.solvers.job import Job, open_job
from hybrid.symbolic.number_fields import exact_roots
from hybrid.symbolic.printing import brief, text
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.samples import approximate
from hybrid.symbolic.space import Space

DEFAULT_SPECIAL_DEGREE = 6
# The classes of first integral are compared to at least this degree.
_CLASS_DEGREE = 12
# Up to this degree of a number field, its automorphisms are found sooner than a member is searched.
_AUTOMORPHISM_DEGREE = 8


class _Member(NamedTuple):
    """What one field has."""

    space: Space
    A: Frac
    B: Frac
    curves: tuple[Curve, ...]
    integral: FirstIntegral | None
    is_complete: bool

    @property
    def rank(self) -> int:
        """The position of the class of its first integral among all classes, which is past the last if it has none."""
        return KINDS.index(self.integral.kind) if self.integral else len(KINDS)


def all_special_values(given: Problem, name: str | None, degree: int, options: Options) -> SpecialValues:
    problem = field_problem(given)
    parameter = _only_parameter(problem.space, name)
    with open_job("special-values", problem.space, problem.functions, options) as job:
        return _Search(job, parameter, *problem.rates, degree, given.is_system).run()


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
    def __init__(self, job: Job, parameter: Symbol, A: Frac, B: Frac, degree: int, is_system: bool) -> None:
        self.job = job.within({"degree": degree})
        self.is_system = is_system
        self.session = job.session
        self.parameter = parameter
        self.degree = degree
        self.rates = job.space.expr(A), job.space.expr(B)
        self.whole = VectorField.of(A, B)
        self.generic = self._classified(self._examined(job.space, A, B), len(KINDS))
        if self.generic.rank == 0:
            raise Undecided(
                "the generic member has a rational first integral already, so no value is singled out",
                first_integral=self.generic.integral,
            )
        field, D = job.space.field, self.whole.reduced
        polys = [job.space.fraction(curve.polynomial).num for curve in self.generic.curves]
        self.generic_curves = [KnownCurve.of(field, self.whole, f) for f in polys]
        self.family = Family(field, D, [KnownCurve.of(field, D, f) for f in polys if D.cofactor(f) is not None])
        simpler = classes_within(KINDS[self.generic.rank - 1], DEFAULT_MAX_K)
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
        common = self.job.common_fields()
        notes = [
            *self._about_generic(),
            f"the list is what a search found, and is not proved complete: {self._search()}",
            self._blind_spots(),
        ]
        bare = [own.first_integral for own in values if own.first_integral and own.first_integral.expr is None]
        if any(integral.kind != "riccati" for integral in bare):
            notes.append("a first integral whose closed form is large or slow is given by its R alone")
        common.update({"conditions": (), "notes": (*notes, *self.doubts)})
        primes = (*self.scanner.curve_primes, *self.scanner.lane_primes)
        return SpecialValues(
            parameter=self.parameter, values=tuple(values), primes=tuple(sorted(set(primes))), **common
        )

    def _candidates(self) -> Iterator[fmpz_poly]:
        """The minimal polynomials of values that may be special. Exact methods lead, which spares the scans work."""
        yield from degenerate_values(self.family)
        self.session.announce("relations among the cofactors")
        yield from values_with_relation(self.family, Random(f"{self.session.seed} relations"))
        for f, _ in plane_factors(self.whole.common_factor):
            if plane_degree(f) <= HIGHEST_SPLIT_DEGREE:
                yield from splitting_values(self.family, f, Random(f"{self.session.seed} splitting"))
            else:
                self.doubts.append(
                    f"the curve of singular points of degree {plane_degree(f)} may fall apart at some value"
                )
        yield from self.scanner.by_curves()
        yield from self.scanner.by_lanes()

    def _values_of(self, candidate: fmpz_poly) -> Iterator[SpecialValue]:
        if candidate.degree() > HIGHEST_DEGREE:
            self.doubts.append(f"a candidate of degree {candidate.degree()} was too large to try")
            return
        known: _Member | None = None
        for value in exact_roots(candidate):
            self.session.announce(f"trying {self.parameter} = {brief(value, 40)}")
            found = None
            with self._doubting(f"{self.parameter} = {brief(value)} could not be tried"):
                known = self._member_at(value, known)
                found = known and self._special(value, known)
            if found:
                self.session.proved[text(value)] = f"{self.parameter} = {brief(value, 200)} is special"
                yield found
            elif self.job.space.field.minimal is None:
                # Conjugate members of a family over Q are alike.
                return

    def _member_at(self, value: Expr, conjugate: _Member | None) -> _Member | None:
        """The member at a value, or None if it is no field. A conjugate in the same field spares the search."""
        rates = member_at(self.rates, self.job.variables, self.parameter, value)
        if rates is None:
            return None
        space, A, B = rates
        if not A and not self.is_system:
            return None
        if conjugate and A and conjugate.space.field.minimal == space.field.minimal:
            for image in _automorphisms(space.field):
                if (image(conjugate.A), image(conjugate.B)) == (A, B):
                    return self._rewritten(conjugate, space, image)
        member = self._examined(space, A, B)
        with self._doubting(f"{self.parameter} = {brief(value)} may have a simpler first integral"):
            member = self._classified(member, self.generic.rank)
        return member

    def _rewritten(self, member: _Member, space: Space, image: Callable[[Frac], Frac]) -> _Member:
        """The conjugate of a member by an automorphism, written with the root that α is in this space."""

        def read(expr: Expr) -> Frac:
            return image(member.space.fraction(expr))

        A, B, integral = image(member.A), image(member.B), member.integral
        curves = tuple(Curve(space.expr(read(own.polynomial)), space.expr(read(own.cofactor))) for own in member.curves)
        if integral is not None:
            job = Job.of("first-integral", space, {"F": B / A}, self.session).within(integral.bounds)
            foliation = VectorField.of(A, B).foliation
            if integral.kind == "rational":
                powers = [(read(base).num, int(n)) for base, n in integral.R.as_powers_dict().items()]
                integral = product_integral(job, foliation, powers)
            else:
                invariant = Invariant(integral.kind, integral.k, read(integral.R))
                # What has no closed form at one value has none at its conjugate.
                is_closed = not integral.witnesses
                integral = _written(job, foliation, invariant, integral.expr is not None, is_closed)
        return member._replace(space=space, A=A, B=B, curves=curves, integral=integral)

    def _special(self, value: Expr, member: _Member) -> SpecialValue | None:
        D = VectorField.of(member.A, member.B)
        curves = self._new_curves(member.space, D, member.curves, value)
        integral = member.integral if member.rank < self.generic.rank else None
        return SpecialValue(value, curves, integral, *marks_of(self.whole, D)) if curves or integral else None

    def _examined(self, space: Space, A: Frac, B: Frac) -> _Member:
        """The member with its curves, and with the first integral that they give."""
        with self.session.aside():
            found = curves_in(Job.of("curves", space, {"A": A, "B": B}, self.session), A, B, self.degree)
        return _Member(space, A, B, found.curves, found.first_integral, found.complete)

    def _classified(self, member: _Member, rank: int) -> _Member:
        """The member with its simplest first integral, if the class of that comes before this rank."""
        rank, A, B = min(rank, member.rank), member.A, member.B
        if rank == 0:
            return member
        job = Job.of("first-integral", member.space, {"F": B / A}, self.session)
        foliation = VectorField.of(A, B).foliation
        with self.session.aside():
            caps = caps_for(max(self.degree, _CLASS_DEGREE))
            job, invariant = find_invariant(job, foliation, KINDS[rank - 1], caps, every_degree=False)
        if isinstance(invariant, Absent):
            return member
        return member._replace(integral=_written(job, foliation, invariant))

    @contextmanager
    def _doubting(self, doubt: str) -> Iterator[None]:
        """A limit that one member passes becomes a note, and the search goes on."""
        try:
            yield
        except Unable as error:
            self.doubts.append(f"{doubt}: {getattr(error, 'reason', error)}")

    def _new_curves(self, space: Space, D: VectorField, curves: tuple[Curve, ...], value: Expr) -> tuple[Curve, ...]:
        """The curves of a member, less those that a generic curve becomes without falling apart."""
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
        if self.scanner.skipped_closed_members:
            spots.append(
                "one at which the p-curvature vanishes, as it often does here, and whose curve is in no pencil"
            )
        if self.scanner.singular:
            spots.append("an irrational or large one whose curve is multiple in more than one way")
        spots += [f"one that is {place.values[0]} mod {place.prime}" for place in self.scanner.unrecognised[:1]]
        return f"it could miss {'; '.join(spots)}"


def _written(
    job: Job, foliation: Foliation, invariant: Invariant, integrated: bool = True, closed: bool = True
) -> FirstIntegral:
    """The first integral with its closed form if that is wanted and quick, and otherwise by its R alone."""
    found = integral_if_quick(job, foliation, invariant, closed) if integrated else None
    return found or first_integral_result(job, foliation, invariant, integrated=False)


def _automorphisms(field: Field) -> Iterator[Callable[[Frac], Frac]]:
    """The identity, and then the other automorphisms of a small number field."""
    yield lambda f: f
    if field.minimal is not None and field.minimal.degree() <= _AUTOMORPHISM_DEGREE:
        x, alpha = field.context.gen(X), field.context.nvars() - 1
        minimal = sum((x**j * field.context.constant(c) for j, c in enumerate(field.minimal.coeffs())), x * 0)
        for root in (Frac(x - factor) for factor, _ in plane_factors(minimal) if plane_degree(factor) == 1):
            yield methodcaller("substitute", {alpha: root})


def _position(value: Expr) -> tuple[bool, bool, float, float]:
    """The key by which values are sorted, real ones first. A `CRootOf` is slow to evaluate, and comes last."""
    is_indexed = value.has(CRootOf)
    number = 0j if is_indexed else approximate(value, {}) or 0j
    return bool(number.imag) or (is_indexed and not value.is_real), is_indexed, number.real, number.imag
