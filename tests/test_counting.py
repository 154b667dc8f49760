"""`check` makes the count of a complete list by itself, and so catches a fault in the search's."""

from random import Random

import pytest
import sympy
from conftest import SCALE
from flint import nmod_mpoly_ctx
from oracles import x, y

import hybrid
from hybrid.algebra.forms import Form
from hybrid.algebra.vector_field import VectorField
from hybrid.certify import witnesses
from hybrid.certify.line_forms import LineForms
from hybrid.search.curves import count, divisor, survey
from hybrid.symbolic.space import convert

LIMIT_CYCLE = "x' = 2 + 4x - x^2/2 + 12xy, y' = 61/8 - 7x/4 - xy/4 - 8y^2"


def test_a_search_that_overlooks_a_curve_mod_p(monkeypatch):
    honest = divisor.Divisor.curves
    monkeypatch.setattr(divisor.Divisor, "curves", lambda self, degree: honest(self, min(degree, 3)))
    absent = hybrid.invariant_curves(LIMIT_CYCLE, degree=6)
    assert not absent and not hybrid.check(absent)
    # The curve y² = x³ + 1 times a line, of which the search sees only the line.
    monkeypatch.setattr(divisor.Divisor, "curves", lambda self, degree: honest(self, 1))
    f = y**2 - x**3 - 1
    short = hybrid.invariant_curves(x * (f - f.diff(y)), f * (y + 2) + x * f.diff(x), 6)
    assert short.complete and len(short.curves) == 1 and not hybrid.check(short)


def test_a_search_that_overlooks_conjugate_curves(monkeypatch):
    """It takes three conjugate lines for one cubic, which is past the bound."""
    monkeypatch.setattr(divisor, "most_components", lambda curve: 1)
    monkeypatch.setattr(survey, "_first_prime", lambda degree: 37)
    f = x**3 - 2 * y**3
    absent = hybrid.invariant_curves(f - f.diff(y), f * (y + 2) + f.diff(x), 2)
    assert not absent and not hybrid.check(absent)


def test_a_search_that_counts_where_the_field_loses_its_degree(monkeypatch):
    monkeypatch.setattr(VectorField, "good_image", VectorField.image)
    monkeypatch.setattr(count, "well_reduced", lambda *arguments: [])
    absent = hybrid.invariant_curves("(1+71*x)*(y^2+x)", "x^2+y+1")
    assert not absent and absent.proof[0].prime == 71 and not hybrid.check(absent)


def test_a_search_whose_flow_is_wrong(monkeypatch):
    honest = divisor.last_terms
    monkeypatch.setattr(survey, "last_terms", lambda *arguments: [term + 1 for term in honest(*arguments)])
    absent = hybrid.invariant_curves(LIMIT_CYCLE, degree=6)
    assert not absent and not hybrid.check(absent)


def test_a_search_that_overlooks_an_exponential_factor(monkeypatch):
    monkeypatch.setattr(divisor.Divisor, "most_exponents", lambda *arguments: (0, None))
    short = hybrid.invariant_curves("x*(2 - y)", "y*(x - 3)")
    assert short.complete and not short.exponential_factors and not hybrid.check(short)


def test_false_witnesses_are_not_believed(monkeypatch):
    space, (A, B, circle) = convert((x, y), {"A": x - y, "B": x + y, "f": x**2 + y**2})
    D, true_form = VectorField.of(A, B), Form.logarithmic(circle)
    assert witnesses.least_components(space.field, D, circle.num) == 2
    not_closed, too_high = Form(A / circle, A / circle), Form.of(A)
    for other in (true_form * 3, not_closed, too_high):
        monkeypatch.setattr(witnesses, "logarithmic_forms", lambda *arguments, other=other: [true_form, other])
        assert witnesses.least_components(space.field, D, circle.num) == 1
    for exponent in (A, 1 / circle, A.constant(5)):
        monkeypatch.setattr(witnesses, "exponents_within", lambda *_, exponent=exponent, least: [exponent])
        assert witnesses.exponents_with(space.field, D, [], witnesses.Poles([], 2), 1) is None


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_the_forms_on_a_line_against_sympy(seed):
    rng = Random(seed)
    p = rng.choice([5, 7, 11])
    x0, y0, slope = (rng.randrange(p) for _ in range(3))
    terms = [{(i, j): rng.randrange(1, p) for i in range(3) for j in range(3 - i)} for _ in "AB"]
    A, B = (sympy.Poly(own, x, y, modulus=p) for own in terms)

    def derived(f, times):
        f = sympy.Poly(f, x, y, modulus=p)
        for _ in range(times):
            f = A * f.diff(x) + B * f.diff(y)
        return f

    def on_line(f):
        line = sympy.Poly(f.as_expr().subs({x: x0 + slope * y, y: y0 + y}, simultaneous=True), y, modulus=p)
        return [c % p for c in reversed(line.all_coeffs())] if line else []

    ring = nmod_mpoly_ctx.get(("z", 2), modulus=p, ordering="lex")
    forms = LineForms(VectorField(*map(ring.from_dict, terms)), x0, y0, slope)
    delta = A * derived(y, p) - B * derived(x, p)
    assert list(map(int, forms.delta.coeffs())) == on_line(delta)
    # The monomial u as a cofactor.
    u = sympy.Poly(y - y0, x, y, modulus=p)
    top = (derived(u, p - 1) + u**p) * (A - slope * B) - u * derived(x - slope * y, p)
    assert list(map(int, forms.logarithmic[forms.monomials.index(ring.gen(1))].coeffs())) == on_line(top)
