"""Invariants in several variables. Answers are planted, and SymPy is the oracle."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import prod
from pathlib import Path
from random import Random

import pytest
import sympy
from conftest import SCALE
from hybrid_kernels.cpu.backend import CpuBackend
from sympy import Matrix, Rational, exp, log, sqrt, symbols

import hybrid
from hybrid.results import DarbouxPolynomial

x, y, z, w, t, a, b = symbols("x y z w t a b")
LORENZ = "x' = 10(y - x), y' = 28x - y - x z, z' = x y - 8z/3"
SIR = "S' = -b S I, I' = b S I - g I, R' = g I"
SAMPLES = Path(__file__).parent / "samples"


def rates_of(result):
    rates = dict(zip(result.variables, result.problem.values(), strict=True))
    return rates | ({result.time: 1} if result.time else {})


def rate_along(f, rates):
    return sum(rate * f.diff(variable) for variable, rate in rates.items())


def random_point(exprs, seed=0):
    rng = Random(seed)
    return {s: Rational(rng.randrange(20, 200), 97) for s in sorted(sympy.Tuple(*exprs).free_symbols, key=str)}


def rank(functions, variables):
    jacobian = Matrix(functions).jacobian(list(variables))
    values = jacobian.subs(random_point(jacobian)).evalf(60)
    return values.rank(iszerofunc=lambda entry: abs(entry) < 1e-30)


def solved(system, degree=None, **keywords):
    """The result, after SymPy has confirmed all that it lists, and its record has been checked."""
    result = hybrid.invariants(system, degree, **keywords)
    rates, integrals = rates_of(result), [*result.first_integrals, *result.time_integrals]
    zeros = [rate_along(f, rates) - K * f for f, K in ((own.polynomial, own.cofactor) for own in result.polynomials)]
    for zero in [*zeros, *(rate_along(H, rates) for H in integrals)]:
        assert abs(zero.subs(random_point([zero])).evalf(50, maxn=300, chop=True)) < 1e-30
    assert not integrals or rank(integrals, rates) == len(integrals)
    assert hybrid.check(result.to_dict()) and hybrid.from_dict(result.to_dict()) == result
    return result


def generates(result, H):
    integrals = [*result.first_integrals, *result.time_integrals]
    return rank([*integrals, H], rates_of(result)) == len(integrals)


def lists(result, f):
    ratios = (sympy.cancel(own.polynomial / f, extension=True) for own in result.polynomials)
    return any(not ratio.has(*result.variables) for ratio in ratios)


def random_polynomial(rng, variables, degree, height=5):
    monomials = sorted(sympy.itermonomials(variables, degree), key=str)
    return sum(rng.choice((-1, 1)) * rng.randint(height // 10 + 1, height) * monomial for monomial in monomials)


def field_along(f, variables, rng, degree=0):
    """Rates that are tangent to f = 0: a multiple of f, and rotations of its gradient."""
    rates = [f * random_polynomial(rng, variables, 0) for _ in variables]
    for i in range(len(variables)):
        j, weight = (i + 1) % len(variables), random_polynomial(rng, variables, degree)
        rates[i] += weight * f.diff(variables[j])
        rates[j] -= weight * f.diff(variables[i])
    return list(map(sympy.expand, rates))


@pytest.mark.parametrize("seed", range(2 * SCALE))
@pytest.mark.parametrize(("variables", "degree"), [((x, y, z), 2), ((x, y, z), 4), ((x, y, z, w), 2)])
def test_a_planted_polynomial(variables, degree, seed):
    rng = Random(seed)
    f = random_polynomial(rng, variables, degree)
    assert lists(solved(field_along(f, variables, rng, 1), degree, variables=variables, seed=seed), f)


def test_coefficients_of_thirty_digits():
    rng = Random(1)
    f = random_polynomial(rng, (x, y, z), 2, 10**30)
    assert lists(solved(field_along(f, (x, y, z), rng, 1), 2), f)


def test_coefficients_that_vanish_at_the_first_primes():
    every_prime = prod(sympy.primerange(1300))
    f = x**2 + every_prime * y * z + y - 3 * z + 1
    assert lists(solved(field_along(f, (x, y, z), Random(2), 1), 2), f)
    assert generates(solved([every_prime * y * z, x * z, x * y], 2), x**2 - every_prime * y**2)


@pytest.mark.parametrize("minimal", [w**2 - 7, w**2 + w + 1, w**3 - w - 1])
def test_conjugates_come_as_their_product(minimal):
    f = sympy.resultant(minimal, x + w * y + (w**2 + 2) * z + 1 - w, w)
    result = solved(field_along(f, (x, y, z), Random(3), 1), 1)
    assert lists(result, f) and result.bounds["degree"] == 1


@pytest.mark.parametrize("constant", [a, sqrt(2), sympy.I, a / b, sympy.pi])
def test_parameters_and_numbers_in_a_planted_polynomial(constant):
    f = x * y - constant * z**2 + x + 2
    assert lists(solved(field_along(f, (x, y, z), Random(4), 1), 2), f)


@pytest.mark.parametrize("seed", range(2 * SCALE))
def test_planted_rational_integrals(seed):
    rng = Random(seed)
    H, G = (random_polynomial(rng, (x, y, z), n) / random_polynomial(rng, (x, y, z), 1) for n in (2, 1))
    cross = Matrix([H]).jacobian([x, y, z]).cross(Matrix([G]).jacobian([x, y, z]))
    result = solved(list(map(sympy.cancel, cross)), 3)
    assert len(result.first_integrals) == 2 and generates(result, H) and generates(result, G)
    assert any("infinitely many" in note for note in result.notes) and not result.complete


def test_an_epidemic_has_a_linear_law_and_one_with_a_logarithm():
    S, infected, R, g = symbols("S I R g")
    result = solved(SIR)
    assert result.first_integrals == (S + infected + R, b * R + g * log(S)) and not result.time_integrals
    assert DarbouxPolynomial(S, -b * infected) in result.polynomials


def test_an_integral_that_needs_the_time():
    result = solved("x' = a*(y - x), y' = b x - y - x z, z' = x y - 2a z", 2)
    assert result.time_integrals == ((x**2 - 2 * a * z) * exp(2 * a * t),) and not result.first_integrals


def test_the_time_has_the_name_that_the_system_gives_it():
    result = solved("dx/ds = x, dy/ds = y z, dz/ds = y + x^2", 1)
    assert result.time_integrals == (x * exp(-sympy.Symbol("s")),)


def test_the_cofactor_is_that_of_the_rational_field_as_it_was_given():
    assert DarbouxPolynomial(x, y / (1 + z**2)) in solved([x * y / (1 + z**2), x + z, y - 1], 1).polynomials


def test_the_laws_of_a_network_with_a_hundred_species():
    """Chains of bindings A + B ⇌ C, whose laws are the null space of the stoichiometric matrix."""
    species, stoichiometry = symbols("s0:100"), sympy.zeros(100, 49)
    fluxes = []
    for n in range(49):
        first, second, bound = (2 * n if n % 7 else 99), 2 * n + 1, 2 * n + 2
        stoichiometry[first, n], stoichiometry[second, n], stoichiometry[bound, n] = -1, -1, 1
        on, off = symbols(f"k{n} m{n}")
        fluxes.append(on * species[first] * species[second] - off * species[bound])
    result = hybrid.invariants(list(stoichiometry * Matrix(fluxes)), variables=species)
    laws = Matrix([[H.coeff(own) for own in species] for H in result.first_integrals])
    assert laws.rows == laws.rank() == 51 and (laws * stoichiometry).is_zero_matrix
    assert all(c.is_Integer and abs(c) <= 1 for c in laws)


def test_twelve_variables():
    own = symbols("x0:12")
    result = solved([own[n] * (own[(n + 1) % 12] - own[n - 1]) for n in range(12)], variables=own)
    assert result.first_integrals[0] == sum(own) and result.bounds["degree"] == 2
    assert generates(result, prod(own[::2])) and all(lists(result, variable) for variable in own)


@pytest.mark.parametrize(("dimension", "degree"), [(3, 8), (4, 4), (8, 2)])
def test_the_default_bound(dimension, degree):
    own = symbols(f"x:{dimension}")
    rates = [own[0] * own[1], *(own[n - 1] ** 2 - own[(n + 1) % dimension] + n for n in range(1, dimension))]
    assert hybrid.invariants(rates, variables=own).bounds["degree"] >= degree


def test_a_plane_is_handed_to_the_planar_searches():
    """On a level of x + y + z it is a linear equation, whose first integral needs the error function."""
    result = solved([1, 1 + 2 * x * y, -2 - 2 * x * y], 2)
    assert result.first_integrals[0] == x + y + z and result.first_integrals[1].has(sympy.erf)


def test_a_forced_system():
    result = solved("x' = y, y' = t - x", 2)
    assert generates(result, (x - t) ** 2 + (y - 1) ** 2) and len(result.time_integrals) == 2


@pytest.mark.parametrize(
    "text",
    [
        "theta''(xi) + 2 theta'(xi)/xi + theta(xi)^5 = 0",
        "d^2theta/dxi^2 + (2/xi) dtheta/dxi + theta^5 = 0",
        "1/xi^2 d/dxi(xi^2 dtheta/dxi) = -theta^5",
        "diff(xi^2*diff(theta(xi), xi), xi)/xi^2 = -theta(xi)^5",
        "(xi^2 theta'(xi))' + xi^2 theta^5 = 0",
        r"\frac{1}{\xi^2}\frac{d}{d\xi}\left(\xi^2 \frac{d\theta}{d\xi}\right) + \theta^5 = 0",
    ],
)
def test_the_equation_of_lane_and_emden(text):
    xi, theta, v = symbols("xi theta v")
    assert solved(text, 1).problem == {"xi'": 1, "theta'": v, "v'": (-(theta**5) * xi - 2 * v) / xi}
    for planar in (hybrid.first_integral, hybrid.invariant_curves, hybrid.dsolve):
        with pytest.raises(hybrid.InputError, match=r"second order must be free of xi.*use invariants"):
            planar(text)


def test_a_radius_that_is_not_named_as_the_variable():
    xi, theta, v = symbols("xi theta v")
    with pytest.warns(hybrid.HybridWarning, match="xi is read as a parameter"):
        assert hybrid.invariants("theta'' + 2 theta'/xi + theta^5 = 0", 1).variables == (theta, v)
    result = solved("theta'' + 2 theta'/xi + theta^5 = 0", variables="xi, theta")
    assert generates(result, xi**3 * (theta**6 + 3 * v**2) + 3 * xi**2 * theta * v)


@pytest.mark.parametrize("planar", [hybrid.first_integral, hybrid.invariant_curves, hybrid.dsolve])
def test_a_named_independent_variable_is_never_a_parameter(planar):
    with pytest.raises(hybrid.InputError, match=r"second order must be free of s.*use invariants"):
        planar("u'' + u'/s + u^3 = 0", variables="s u")


def test_a_function_with_the_name_of_the_time_is_not_the_time():
    with pytest.raises(hybrid.InputError, match=r"t\(x\)"):
        hybrid.invariants([sympy.Function("t")(x), z, x], 1)


def test_the_derivative_of_a_bracket_in_a_planar_problem():
    assert hybrid.dsolve("d/dt(2 dx/dt) = -8x, x(0) = 0, x'(0) = 2").explicit[0] == sympy.sin(2 * t)
    with pytest.raises(hybrid.InputError, match="only the unknown function"):
        hybrid.dsolve("d/dx(x y) = 1")


def test_the_spellings_of_one_system():
    f, g, h = (sympy.Function(name)(t) for name in "xyz")
    spellings = [
        "x' = y z; y' = -x z; z' = 2x y",
        "dx/dt = yz\ndy/dt = -xz\ndz/dt = 2xy",
        ["y*z", "-x*z", "2*x*y"],
        {x: y * z, y: -x * z, z: 2 * x * y},
        [sympy.Eq(f.diff(t), g * h), g.diff(t) + f * h, sympy.Eq(h.diff(t), 2 * f * g)],
    ]
    first, *others = (solved(spelling, 2) for spelling in spellings)
    assert others == [first] * 4 and generates(first, x**2 + y**2)


def test_derivatives_become_variables():
    result = solved("y''' = y y'", 3, variables="y p q")
    assert result.first_integrals[0] == y**2 - 2 * sympy.Symbol("q") and len(result.first_integrals) == 2


@pytest.mark.parametrize(
    ("system", "reason"),
    [("x' = y, y' = z, z' = x", "3 variables"), ("x' = y, y' = t*x", "autonomous"), ("y''' = y", "first order")],
)
@pytest.mark.parametrize("planar", [hybrid.first_integral, hybrid.invariant_curves, hybrid.dsolve])
def test_the_planar_functions_name_invariants(planar, system, reason):
    with pytest.raises(hybrid.InputError, match=f"{reason}.*use invariants"):
        planar(system)


@pytest.mark.parametrize(
    ("system", "degree", "message"),
    [
        ("", None, "no equation"),
        (None, None, "must be text"),
        (["y", "z", "w", "x"], None, "names of its variables"),
        ("x' = y, x' = z, z' = x", None, "3 equation"),
        ("x' = y, y' = z, z' = sin(x)", None, "not rational in x, y and z"),
        ("x' = y, y' = z, z' = x, x(0) = 1", None, "initial condition"),
        ("x' = y^100, y' = z, z' = x", None, "the limit is 40"),
        (LORENZ, 500, "in 3 variables degree is limited"),
        (", ".join(f"x{n}' = 1" for n in range(201)), None, "the limit is 200"),
    ],
)
def test_input_that_is_refused(system, degree, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.invariants(system, degree)


def test_an_absence_says_just_what_was_proved():
    result = hybrid.invariants(LORENZ)
    assert not result and result.reason == "no rational first integral of degree at most 100"
    assert hybrid.check(result.to_dict()) and "was seen at the primes" in result.notes[0]
    assert not hybrid.check(result.to_dict() | {"reason": "no Darboux polynomial of degree at most 100"})
    assert not hybrid.check(replace(result, bounds={"degree": 101, "kind": "rational"}))


@pytest.mark.parametrize("degree", [2, 100])
def test_no_proof_of_absence_passes_for_a_system_with_an_integral(degree):
    """The test of an orbit is the proof at a low degree, and the rank test at a high one."""
    record = hybrid.invariants("x' = 1, y' = z, z' = 6y^2 + x" if degree == 2 else LORENZ, degree).to_dict()
    assert hybrid.check(record) and (record["proof"][0]["prime"] > 2**19) == (degree == 2)
    for seed in range(3):
        record["proof"][0]["point"] = Random(seed).sample(range(100), 3)
        assert not hybrid.check(record | {"problem": {"x'": "y*z + y", "y'": "-x*z - x", "z'": "x + y*z + 1"}})


@pytest.mark.parametrize(
    "claim",
    [
        {"first_integrals": (x + y,)},
        {"first_integrals": (sympy.S.One,)},
        {"first_integrals": ((y**2 + z**2) * exp(2 * t),), "time_integrals": ()},
        {"time_integrals": ((y**2 + z**2) * exp(3 * t),)},
        {"time_integrals": ((y**2 + z**2) * exp(2 * t), log(y**2 + z**2) + 2 * t)},
        {"polynomials": (DarbouxPolynomial(y**2 + z**2, sympy.Integer(2)),)},
        {"polynomials": (DarbouxPolynomial((y**2 + z**2) ** 2, sympy.Integer(-4)),)},
        {"polynomials": (DarbouxPolynomial(x, 10 * (y - x) / x),)},
        {"complete": True},
        {"proof": None},
    ],
)
def test_false_claims_fail_their_check(claim):
    result = hybrid.invariants("x' = 10(y - x), y' = -y - x z, z' = x y - z", 2)
    assert hybrid.check(result) and not hybrid.check(replace(result, **claim))


def test_only_a_planar_list_is_complete():
    result = solved("x' = x(1 - y), y' = y(x - 2)")
    assert result.complete and generates(result, x**2 * y * exp(-x - y))
    assert not hybrid.check(replace(result, polynomials=result.polynomials[:1]))


def test_stored_results_open_whole():
    records = [json.loads(line) for line in (SAMPLES / "invariants-1.jsonl").read_text().splitlines()]
    results = pickle.loads((SAMPLES / "invariants-1.pickle").read_bytes())
    assert list(map(hybrid.from_dict, records)) == results and all(map(hybrid.check, records))
    assert [result.status for result in results] == ["found", "found", "found", "absent"]


def test_a_rerun_takes_its_orbits_from_the_checkpoint(tmp_path, monkeypatch):
    system = field_along(x * y - z**2 + x + 2, (x, y, z), Random(5), 1)
    first = hybrid.invariants(system, 2, checkpoint=tmp_path / "c")
    monkeypatch.delattr(CpuBackend, "along_orbits")
    assert hybrid.invariants(system, 2, checkpoint=tmp_path / "c").polynomials == first.polynomials != ()


def test_an_executor_gives_the_same_result():
    system = field_along(x * y - z**2 + x + 2, (x, y, z), Random(5), 1)
    with ThreadPoolExecutor(2) as executor:
        assert hybrid.invariants(system, 2, executor=executor) == hybrid.invariants(system, 2)


def test_the_emulated_gpu_gives_the_same_polynomials(emulate):
    emulate()
    system = field_along(x + 2 * y - z + 3, (x, y, z), Random(7), 1)
    result = hybrid.invariants(system, 1, backend="cuda")
    # The orbits run on the device, and the rank test on the CPU.
    assert result.backend == "cpu+cuda" and lists(result, x + 2 * y - z + 3)


def test_a_time_limit():
    with pytest.raises(hybrid.Undecided, match="time limit"):
        hybrid.invariants(LORENZ, 18, timeout=0.5)


def test_the_command(command, tmp_path):
    code, out, _ = command("invariants", "y z", "-x z", "2x y", "--degree", 2, "-o", tmp_path / "r.json")
    assert code == 0 and "first integral = " in out and command("check", tmp_path / "r.json")[:2] == (0, "valid\n")
    (tmp_path / "lorenz.txt").write_text("# Lorenz\n" + LORENZ.replace(", ", "\n"))
    assert command("invariants", tmp_path / "lorenz.txt", "--degree", 1)[0] == 1


def test_a_batch(command, tmp_path):
    rows = [
        {"field": ["v*w", "-u*w", "u*v"], "variables": ["u", "v", "w"], "degree": 2},
        {"system": SIR, "degree": 1},
        {"task": "invariants", "A": "y", "B": "-x"},
        {"task": "invariants", "equation": "y'' = y'/x", "degree": 2},
        {"F": "-x/y", "field": "geometry"},
    ]
    (tmp_path / "in.jsonl").write_text("\n".join(map(json.dumps, rows)))
    (tmp_path / "in.csv").write_text(f'id,System\nsir,"{SIR}"\n')
    for name, tasks in [("in.jsonl", ["invariants"] * 4 + ["first-integral"]), ("in.csv", ["invariants"])]:
        code, out, _ = command("batch", tmp_path / name, "--threads", 1)
        records = list(map(json.loads, out.splitlines()))
        assert code == 0 and [own["task"] for own in records] == tasks and all(map(hybrid.check, records))
