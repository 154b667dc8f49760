"""Invariants in several variables: coverage, and speed beside undetermined coefficients in Singular.

python benchmarks/several_variables.py [--systems FILE] [--second-order FILE] [--limit SECONDS] [--output FOLDER]

A system has `variables`, `field`, and the lists `darboux`, `integrals` and `time_integrals`. An equation
y'' = f(x, y, p) has `f`, and `rational_degree` if a rational first integral is expected.
"""

import argparse
import json
import shutil
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

import sympy
from common import save, seconds, table

import hybrid
from hybrid.algebra.polynomial import monomials_up_to
from hybrid.certify.independence import are_independent
from hybrid.text.values import read_expression

LORENZ = {"x": "10*(y - x)", "y": "28*x - y - x*z", "z": "x*y - 8/3*z"}
HENON_HEILES = {"x": "p", "y": "q", "p": "-x - 2*x*y", "q": "-y - x^2 + y^2"}
# For each leading monomial, the Gröbner basis of the coefficients of D(f) − K·f. Singular is not asked to solve them.
_SINGULAR = """
system("--ticks-per-sec", 1000);
ring R = 0, ({variables}, c(1..{unknowns}), k(1..{cofactors})), dp;
ideal rates = {rates}; ideal monomials = {monomials}; poly K = {cofactor};
int start = rtimer; int top; int n; poly f; poly zero; matrix parts; ideal basis;
for (top = 2; top <= size(monomials); top++) {{
  f = monomials[top];
  for (n = 1; n < top; n++) {{ f = f + c(n)*monomials[n]; }}
  zero = -K*f;
  for (n = 1; n <= ncols(rates); n++) {{ zero = zero + rates[n]*diff(f, var(n)); }}
  parts = coef(zero, {product});
  basis = {method}(ideal(parts[2, 1..ncols(parts)]));
}}
print(rtimer - start); quit;
"""


def singular_seconds(field: dict[str, str], degree: int, limit: float) -> float | None:
    """The better of `std` and `slimgb`, without Singular's start, or None past the limit."""

    def monomials(highest: int) -> list[str]:
        powers = monomials_up_to(len(field), highest)
        return ["*".join(f"{name}^{n}" for name, n in zip(field, own, strict=True)) for own in powers]

    of_f, of_K, times = monomials(degree), monomials(1), []
    for method in ("std", "slimgb"):
        script = _SINGULAR.format(
            variables=", ".join(field),
            unknowns=len(of_f),
            cofactors=len(of_K),
            rates=", ".join(field.values()),
            monomials=", ".join(of_f),
            cofactor=" + ".join(f"k({n})*{own}" for n, own in enumerate(of_K, 1)),
            product="*".join(field),
            method=method,
        )
        with suppress(subprocess.TimeoutExpired):
            printed = subprocess.check_output(["Singular", "-q"], input=script, text=True, timeout=limit + 1)
            times.append(int(printed) / 1000)
    return min((own for own in times if own <= limit), default=None)


def hybrid_seconds(field: dict[str, str], degree: int, limit: float) -> float | None:
    start = time.perf_counter()
    try:
        result = hybrid.invariants(field, degree, threads=1, timeout=limit)
    except hybrid.Undecided:
        return None
    return None if any("out of reach" in note for note in result.notes) else time.perf_counter() - start


def reach_rows(limit: float) -> list[list[Any]]:
    """For each field and each system, the highest degree that it searches within the limit."""
    systems: dict[str, Callable[[dict[str, str], int, float], float | None]] = {"hybrid": hybrid_seconds}
    if shutil.which("Singular"):
        systems["Singular"] = singular_seconds
    rows = []
    for name, field in (("Lorenz", LORENZ), ("Hénon–Heiles", HENON_HEILES)):
        for system, timed in systems.items():
            row = [name, system, 0, ""]
            for degree in count(1):
                spent = timed(field, degree, limit)
                if spent is None:
                    break
                row[2:] = degree, spent
            rows.append(row)
    return rows


def network(species: int) -> dict[sympy.Symbol, sympy.Expr]:
    """Random bindings A + B ⇌ C, with two symbolic rate constants each."""
    rates, rng = dict.fromkeys(sympy.symbols(f"x:{species}"), sympy.S.Zero), Random(0)
    for number in range(3 * species // 5):
        A, B, C = rng.sample(list(rates), 3)
        flux = sympy.Symbol(f"k{number}") * A * B - sympy.Symbol(f"m{number}") * C
        rates |= {A: rates[A] - flux, B: rates[B] - flux, C: rates[C] + flux}
    return rates


def job_rows() -> list[list[Any]]:
    jobs = {
        "Lorenz: no rational first integral to degree 100": lambda: hybrid.invariants(LORENZ, 1, threads=1),
        "Lorenz: that, and Darboux polynomials to degree 10": lambda: hybrid.invariants(LORENZ, 10, threads=1),
        "100 species with 120 rate constants": lambda: hybrid.invariants(network(100), threads=1),
    }
    return [[name, seconds(job, 3)] for name, job in jobs.items()]


def _holds(result: Any, f: sympy.Expr, variables: Sequence[sympy.Symbol]) -> bool:
    """Whether f divides a listed polynomial, or a rational first integral makes it one of infinitely many."""
    if any(sympy.div(own.polynomial, f, *variables, extension=True)[1] == 0 for own in result.polynomials):
        return True
    rational = [H for H in result.first_integrals if H.is_rational_function(*variables)]
    return bool(rational) and not are_independent([*rational, f], variables)


def system_outcome(case: dict[str, Any], limit: float) -> dict[str, Any]:
    variables = [*map(sympy.Symbol, case["variables"]), sympy.Symbol("t")]
    polynomials, steady, timed = (
        [read_expression(text, key, variables) for text in case[key]]
        for key in ("darboux", "integrals", "time_integrals")
    )
    parts = [*polynomials, *(H for H in steady if H.is_polynomial(*variables))]
    degree = max((sympy.Poly(f, *variables).total_degree() for f in parts), default=None)
    outcome = {"id": case["id"], "listed": bool(polynomials or steady or timed), "all": False, "further": False}
    start = time.perf_counter()
    with suppress(hybrid.Undecided):
        result = hybrid.invariants(case["field"], degree, variables=case["variables"], threads=1, timeout=limit)
        outcome["seconds"] = time.perf_counter() - start
        if result:
            found = [*result.first_integrals, *result.time_integrals]
            outcome["all"] = all(_holds(result, f, variables) for f in polynomials) and not any(
                are_independent([*found, H], variables) for H in (*steady, *timed)
            )
            outcome["further"] = len(found) > len(steady) + len(timed) or not outcome["listed"]
    return outcome


def equation_outcome(case: dict[str, Any], limit: float) -> dict[str, Any]:
    outcome = {"id": case["id"], "listed": case.get("rational_degree") is not None, "all": False}
    start = time.perf_counter()
    with suppress(hybrid.Undecided, hybrid.InputError):
        result = hybrid.invariants(["1", "p", case["f"]], variables="x y p", threads=1, timeout=limit)
        outcome |= {"all": bool(result and result.first_integrals), "seconds": time.perf_counter() - start}
    return outcome


def coverage_row(name: str, outcomes: Sequence[dict[str, Any]]) -> list[Any]:
    times = [own["seconds"] for own in outcomes if own["all"]] or [0.0]
    return [name, len(outcomes), sum(own["all"] for own in outcomes), median(times), max(times)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--systems", type=Path)
    parser.add_argument("--second-order", type=Path)
    parser.add_argument("--limit", type=float, default=10)
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    hybrid.invariants(LORENZ)
    report, rows, data = [table(["job", "seconds"], job_rows())], [], {}
    if arguments.systems:
        cases = map(json.loads, arguments.systems.read_text().splitlines())
        systems = data["systems"] = [system_outcome(case, 6 * arguments.limit) for case in cases]
        rows.append(coverage_row("systems: every listed invariant", [own for own in systems if own["listed"]]))
        report.append(f"More than is listed: {', '.join(own['id'] for own in systems if own['further'])}.")
    if arguments.second_order:
        cases = map(json.loads, arguments.second_order.read_text().splitlines())
        equations = data["equations"] = [equation_outcome(case, arguments.limit) for case in cases]
        for name, listed in (("equations with a rational first integral", True), ("other equations", False)):
            rows.append(
                coverage_row(f"{name}: a first integral", [own for own in equations if own["listed"] == listed])
            )
    report.append(table(["cases", "count", "found", "median s", "most s"], rows))
    report.append(table(["field", "system", "highest degree", "seconds"], reach_rows(arguments.limit)))
    save(arguments.output, "several-variables", data, "\n\n".join(report))


if __name__ == "__main__":
    main()
