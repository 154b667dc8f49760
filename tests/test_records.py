"""Results as objects, and their records."""

import copy
import dataclasses
import json
import pickle
import pickletools
from pathlib import Path
from random import Random

import pytest
import sympy
from conftest import SCALE
from oracles import x, y
from term_order import in_order

import hybrid

# Written by release 1.0.0. These must load whole in every later release: add to them, and never edit them.
SAMPLES = [json.loads(line) for line in (Path(__file__).parent / "samples/records-1.jsonl").read_text().splitlines()]
RESULT_CLASSES = "Absent Antiderivative FirstIntegral IntegratingFactor PlaneSolution Solution Telescoper"


def holds_all_of(written, stored):
    """Later releases may add keys."""
    if isinstance(stored, dict):
        return all(key in written and holds_all_of(written[key], value) for key, value in stored.items())
    return in_order(written) == in_order(stored)


@pytest.mark.parametrize("record", SAMPLES, ids=lambda record: f"{record['task']}-{record['status']}")
def test_stored_records_load_whole(record):
    result = hybrid.from_dict(record)
    written = result.to_dict()
    assert in_order({key: written[key] for key in record}) == in_order(record)
    assert bool(result) == (record["status"] == "found") and (not result or hybrid.check(record))
    assert pickle.loads(pickle.dumps(result)) == result == copy.deepcopy(result) and hash(result) == hash(
        hybrid.from_dict(written)
    )
    assert result._repr_latex_().startswith("$$\\begin{aligned}") and "\n  " in str(result)


def test_stored_pickles_load_whole():
    """The sample pairs each result with its record, both as release 1.0.0 wrote them."""
    pairs = pickle.loads((Path(__file__).parent / "samples/results-1.pickle").read_bytes())
    for result, record in pairs:
        written = result.to_dict()
        assert holds_all_of(written, record) and result == hybrid.from_dict(record)
        assert not result or hybrid.check(result)
        assert str(result) == str(hybrid.from_dict(record))
    assert {type(result).__name__ for result, _ in pairs} == set(RESULT_CLASSES.split())


def test_the_samples_of_every_class_load_whole():
    """Commit 31b4edc wrote the same results as pickles and as records. Never edit them."""
    folder = Path(__file__).parent / "samples"
    results = pickle.loads((folder / "every-class-1.pickle").read_bytes())
    records = map(json.loads, (folder / "every-class-1.jsonl").read_text().splitlines())
    for result, record in zip(results, records, strict=True):
        assert holds_all_of(result.to_dict(), record) and result == hybrid.from_dict(record)
        assert pickle.loads(pickle.dumps(result)) == result and str(result) == str(hybrid.from_dict(record))
        assert (not result and result.proof is None) or hybrid.check(record)
    classes = {*RESULT_CLASSES.split(), "InvariantCurves", "SpecialValues"}
    assert {type(result).__name__ for result in results} == classes


def test_pickles_name_no_private_module():
    results = [hybrid.from_dict(record) for record in SAMPLES]
    names = {argument for _, argument, _ in pickletools.genops(pickle.dumps(results)) if isinstance(argument, str)}
    assert {name for name in names if name.startswith("hybrid")} == {"hybrid.results"}


def test_results_are_immutable_and_go_into_sympy():
    result = hybrid.first_integral("-x/y")
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.R = x
    with pytest.raises(TypeError):
        result.bounds["degree"] = 3
    assert sympy.diff(result, x) == 2 * x and sympy.simplify(result) == x**2 + y**2 and x * result == x * result.expr
    with pytest.raises(hybrid.InputError, match="no closed form"):
        sympy.diff(hybrid.first_integral("x - y^2"), x)


def test_huge_results_are_shortened():
    result = hybrid.first_integral(-(sympy.Integer(3) ** 7000) * x, 2, "rational")
    assert len(str(result)) < 1500 < 6000 < len(f"{result:full}") and "--output" in str(result) + result._repr_latex_()


def test_large_numbers_in_exponents_load():
    result = hybrid.dsolve("y' = 1 + y*(123457/(x^2 - 2) + 98765/(54321*x) + 40000*x)")
    assert result.expr.has(sympy.exp) and hybrid.check(json.dumps(result.to_dict()))


def test_odd_names_stay_text():
    odd = sympy.Symbol("a'); \\input{x} $")
    result = hybrid.first_integral(odd * y / x)
    assert hybrid.from_dict(json.dumps(result.to_dict())) == result and "\\input" not in f"{result:latex}"


def minimal(F, kind, k, R):
    result = {"kind": kind, "k": k, "R": R}
    return {"format": 1, "task": "first-integral", "status": "found", "problem": {"F": F}, "result": result}


@pytest.mark.parametrize(
    ("F", "kind", "k", "R", "misses"),
    [
        ("-x/y", "rational", None, "x**2 + y**2", ["x**2 + y**2 + x/10**30", "7", "0", "1/(x**2 - y**2)"]),
        ("1 + y/(2*x)", "darbouxian", 2, "1/x", ["1/x**2", "0", "1/(x + 1)"]),
        ("y**2 + x*y", "liouvillian", None, "-2/y", ["2/y", "0"]),
        ("(x - y**4)/(2*y)", "riccati", None, "3/(4*y**2)", ["3/(2*y**2)", "0"]),
    ],
)
def test_check_rejects_near_misses(F, kind, k, R, misses):
    assert hybrid.check(minimal(F, kind, k, R)) and not any(hybrid.check(minimal(F, kind, k, miss)) for miss in misses)


@pytest.mark.parametrize("record", [r for r in SAMPLES if r["status"] == "found"], ids=lambda record: record["task"])
def test_every_closed_form_in_a_record_is_checked(record):
    keys = [
        key
        for key in ("expr", "R", "U", "certificate", "first_integral", "time")
        if isinstance(record["result"].get(key), str)
    ]
    assert keys or record["task"] == "dsolve"
    for key in keys:
        assert not hybrid.check(record | {"result": record["result"] | {key: f"{record['result'][key]} + x**7/1000"}})


def test_records_that_cannot_be_checked():
    good = minimal("-x/y", "rational", None, "x**2 + y**2")
    for change, message in (
        ({"format": 2}, "format 2"),
        ({"status": "absent"}, "no certificate"),
        ({"status": "undecided"}, "no result"),
        ({"task": "x"}, "unknown task"),
        ({"problem": {}}, "key"),
    ):
        with pytest.raises(hybrid.InputError, match=message):
            hybrid.check(good | change)
    assert hybrid.check(good | {"a later key": 1})


JUNK = [
    None,
    True,
    0,
    -1,
    10**30,
    1.5,
    "",
    "x",
    "1/0",
    "x +",
    "9**9**9",
    "RootSum(x, y)",
    "hyper(1)",
    "Lambda(x, x)",
    "Integral(x, (x, 0))",
    "polylog(x, x)",
    "Y(x)",
    [],
    ["x"],
    [[]],
    {},
    {"F": "x"},
    "darbouxian",
]


@pytest.mark.parametrize("seed", range(3 * SCALE))
def test_fuzzed_records_are_read_or_refused(seed):
    rng, outcomes = Random(seed), set()
    for _ in range(120):
        record = place = copy.deepcopy(rng.choice(SAMPLES))
        while True:
            key = rng.choice(
                list(place) + ["result"] * 8 * ("result" in place) if isinstance(place, dict) else range(len(place))
            )
            if not (isinstance(place[key], dict | list) and place[key] and rng.random() < 0.85):
                break
            place = place[key]
        if rng.random() < 0.2:
            del place[key]
        else:
            place[key] = rng.choice(JUNK)
        try:
            outcomes.add(hybrid.check(record))
        except hybrid.InputError:
            outcomes.add("refused")
    assert outcomes == {True, False, "refused"}
