"""Exponents and numbers that come from the data, and are too large to multiply out."""

import resource
import subprocess
import sys
from random import Random

import mpmath
import pytest
import sympy
from conftest import SCALE
from oracles import x, y

import hybrid
from hybrid.certify.zero_test import proved_zero
from hybrid.solvers.curves import findings as curves
from hybrid.solvers.equations import motions

a = sympy.Symbol("a")
HUGE = 10**10


def logarithmic_defect(U, F):
    """Zero if U is a factor of dy − F dx. The logarithm of a product expands no power."""
    logarithm = sympy.expand_log(sympy.log(U), force=True)
    return sympy.cancel(logarithm.diff(x) + F * logarithm.diff(y) + F.diff(y))


@pytest.mark.parametrize(
    "F",
    [
        (y + x) / (x**6 * (1 + 100 * x)),
        (y + x) / (x**6 * (7 + 100 * x)),
        (y + a * x) / (x**6 * (1 + 100 * x)),
        (y + x) / (x**3 * (1 + 30 * x)),
        5000 * y / (2 * x + 1) + y + 1,
        HUGE * y / (x + a) + x,
        (HUGE + sympy.S.Half) * y / (x**2 - 1) + 1,
        HUGE * y / (x * (x + 1)) + y**3,
    ],
    ids=str,
)
def test_a_huge_residue_stays_a_power(F):
    integral, solution = hybrid.first_integral(F), hybrid.dsolve(F)
    assert logarithmic_defect(integral.U, F) == 0 == logarithmic_defect(hybrid.integrating_factor(F).expr, F)
    assert hybrid.check(integral.to_dict()) and hybrid.check(solution.to_dict())
    lower = [b for series in integral.expr.atoms(sympy.hyper) for b in series.bq]
    assert not any(b.is_Integer and b <= 0 for b in lower)


@pytest.mark.parametrize("seed", range(3 * SCALE))
def test_random_linear_equations_with_large_residues(seed):
    rng = Random(seed)
    F = (y * rng.randint(1, 3) + x) / (x ** rng.randint(4, 9) * (rng.choice([1, -1, 2]) + rng.randint(20, 999) * x))
    integral = hybrid.first_integral(F)
    assert logarithmic_defect(integral.U, F) == 0 and hybrid.check(integral.to_dict())


def test_a_small_solution_beside_a_huge_power():
    (branch,) = hybrid.dsolve(HUGE * y / (x + 1) + 1, ics=(0, 1)).explicit
    assert branch == (HUGE * (x + 1) ** HUGE - x - 1) / (HUGE - 1)


def test_the_curves_of_a_field_with_a_huge_residue():
    found = hybrid.invariant_curves("x^13*(1+30*x)", "x*y+y+1", 3)
    assert [curve.polynomial for curve in found.curves] == [x, 30 * x + 1] and found.complete and hybrid.check(found)


def test_the_zero_test_keeps_high_powers_apart():
    root = sympy.Rational(HUGE, 117649)
    for n in (HUGE, root, 129):
        power = (2 * x + 2) ** n
        assert proved_zero(power.diff(x) * (x + 1) - n * power)
        assert not proved_zero(power.diff(x) * x - n * power)
        assert not proved_zero(power - (2 * x + 3) ** n)
    assert proved_zero((x**2 - 1) ** HUGE - (1 - x) ** HUGE * (x + 1) ** HUGE)
    assert not proved_zero((x**2 - 1) ** (HUGE + 1) - (1 - x) ** (HUGE + 1) * (x + 1) ** (HUGE + 1))
    assert proved_zero((x + 1) ** 200 - sympy.expand((x + 1) ** 200))


def test_a_series_with_an_infinite_term_is_no_antiderivative():
    record = hybrid.integrate("exp(x)/x^3").to_dict()
    assert not hybrid.check(record | {"result": {"expr": "-hyper((-2,), (-1,), x)/(2*x**2)"}})


@pytest.mark.parametrize(
    "problem",
    [
        "y' = 2^x*y, y(10^12)=1",
        "y' = exp(x)*y, y(10^12)=1",
        "y' = (y+x)/(x^6*(1+100*x)), y(1)=1",
        "y' = exp(exp(10^12))*y",
        "x' = 2^x, y' = y, x(0) = 10^12, y(0) = 1",
    ],
)
def test_a_number_past_the_limit_is_refused(problem):
    with pytest.raises(hybrid.InputError, match="limit of 4,000,000 bits"):
        hybrid.dsolve(problem)


def test_a_large_constant_is_read_back_from_its_record():
    solution = hybrid.dsolve("y' = 2^x*y, y(30)=1")
    assert hybrid.from_dict(solution.to_dict()) == solution and hybrid.check(solution.to_dict())


def test_a_power_with_parameters_in_its_exponent():
    (branch,) = hybrid.dsolve("(m0-a*t)*v' = (a*b-k)*v - (m0-a*t), v(0)=0").explicit
    values = dict(zip(sympy.symbols("m0 a b k t"), (3, 2, 5, 7, 1), strict=True))
    expected = mpmath.odefun(lambda t, v: 3 * v / (3 - 2 * t) - 1, 0, 0)(1)
    assert abs(branch.subs(values).evalf() - expected) < 1e-10


def test_a_long_series_in_parameters():
    with pytest.raises(hybrid.InputError, match="would pass the limit"):
        hybrid.sol_series("a x + b y^2 + c", (0, 1), 2000)
    with pytest.raises(hybrid.Undecided, match="time limit"):
        hybrid.sol_series("sqrt(2) + y^2", (0, 1), 2000, timeout=0.2)
    assert hybrid.sol_series("a y", (0, 1), 2000, timeout=600)[-1] == a**1999 / sympy.factorial(1999)


@pytest.mark.parametrize("limit", [resource.RLIMIT_AS, resource.RLIMIT_DATA], ids=["ulimit -v", "ulimit -d"])
def test_memory_estimates_heed_ulimit(limit):
    program = "from hybrid.modular.resources import available_memory; print(available_memory())"
    outcome = subprocess.run(
        [sys.executable, "-c", program],
        capture_output=True,
        check=True,
        preexec_fn=lambda: resource.setrlimit(limit, (10**9, 10**9)),
    )
    assert 0 < int(outcome.stdout) < 10**9


def test_a_huge_power_of_the_factor_does_not_hold_up_the_curves():
    found = hybrid.invariant_curves("x - x^2", "-748*x^2/49 + 50*x*y/7 + y^2 + 2*y/3", 12)
    assert [sympy.total_degree(curve.polynomial) for curve in found.curves] == [1, 1, 12] and found.complete
    assert found.first_integral.kind == "liouvillian" and hybrid.check(found)


def never_ends(*arguments, **keywords):
    while True:
        pass


@pytest.mark.parametrize("limits", [{"timeout": 4}, {}], ids=["a share of the time limit", "its own budget"])
def test_a_closed_form_never_costs_the_curves(limits, monkeypatch):
    monkeypatch.setattr(hybrid.solvers.first_integrals.rational_equations, "first_integral_expr", never_ends)
    monkeypatch.setattr(curves, "CLOSED_FORM_SECONDS", 600 if limits else 0.2)
    found = hybrid.invariant_curves("x*(2 - y)", "y*(x - 3)", 3, **limits)
    assert [curve.polynomial for curve in found.curves] == [x, y] and found.complete and hybrid.check(found)
    assert found.first_integral is None or found.first_integral.expr is None
    assert any("first integral" in note for note in found.notes)


def test_the_motion_never_costs_the_first_integral(monkeypatch):
    monkeypatch.setattr(motions, "linear_motion", never_ends)
    monkeypatch.setattr(motions, "_SECONDS", 0.2)
    found = hybrid.plane_dsolve("y", "-x")
    assert found.first_integral == x**2 + y**2 and not found.explicit and "left out" in found.notes[-1]


@pytest.mark.parametrize("F", ["sqrt(x + 10^400)", "1/(x + 10^400)", "1/(x^5 + 10^30*x + 1)", "1/(x + 10^(-400))"])
def test_numbers_past_floating_point_do_not_cost_the_solution(F):
    result = hybrid.dsolve(F, ics=(1, 0))
    assert len(result.explicit) == 1 and hybrid.check(result)
