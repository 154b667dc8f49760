"""`check` rejects a record in which any field that makes a claim was edited."""

import copy
from functools import cache
from random import Random

import pytest
from conftest import SCALE

import hybrid

CALLS = {
    "rational": lambda: hybrid.first_integral("2*y/(3*x) + x"),
    "darbouxian": lambda: hybrid.first_integral("(x + y)/(x - y)"),
    "liouvillian": lambda: hybrid.first_integral("y^2 + x*y"),
    "riccati": lambda: hybrid.first_integral("(x - y^4)/(2*y)"),
    "path": lambda: hybrid.first_integral("(1 + y^2)*(1 - 2*x*y)/(1 + x^2)"),
    "factor": lambda: hybrid.integrating_factor("(x + y^2) dx - 2xy dy = 0"),
    "plain factor": lambda: hybrid.integrating_factor("y^2 + x*y"),
    "telescoper": lambda: hybrid.find_telescoper("x^2/y^2", "1/x"),
    "logarithm": lambda: hybrid.integrate("log(x)/(x + 1)"),
    "chart": lambda: hybrid.integrate("x/(exp(x) + 1)"),
    "along": lambda: hybrid.integrate("y", ode="2*x*y"),
    "general": lambda: hybrid.dsolve("y' = y(1 - y)"),
    "linear": lambda: hybrid.dsolve("y' = y"),
    "radical": lambda: hybrid.dsolve("y y' = -x"),
    "particular": lambda: hybrid.dsolve("y' = y(1 - y)", ics=(1, 3)),
    "on a curve": lambda: hybrid.dsolve("y' = (y - x)^2 + 1", ics=(2, 2)),
    "cancelled": lambda: hybrid.dsolve("y*y' + y = 0"),
    "system": lambda: hybrid.plane_dsolve("x*(1 - x)", "x*y + y"),
    "level curve": lambda: hybrid.plane_dsolve("y^3 + x", "-x^3 - y"),
}


@cache
def record_of(name):
    return CALLS[name]().to_dict()


def leaves(value, path=()):
    """The paths to the single values of a record's problem and result."""
    if isinstance(value, dict):
        keys = ("problem", "result") if "format" in value else value
        for key in keys:
            yield from leaves(value[key], (*path, key))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from leaves(item, (*path, index))
    elif value is not None:
        yield path


def edited(record, path, change):
    record = place = copy.deepcopy(record)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = change(place[path[-1]]) if callable(change) else change
    return record


def passes(record):
    try:
        return hybrid.check(record)
    except hybrid.InputError:
        return False


@pytest.mark.parametrize("seed", range(SCALE))
@pytest.mark.parametrize("name", CALLS)
def test_each_field_edited_in_turn(name, seed):
    record, rng = record_of(name), Random(f"{name} {seed}")
    assert hybrid.check(record)

    def change(value):
        if isinstance(value, int):
            return value + rng.randint(1, 3)
        if value in ("rational", "darbouxian", "liouvillian", "riccati"):
            return "riccati" if value != "riccati" else "liouvillian"
        return f"{value} + {rng.randint(1, 9)}*(2*x + 3*y)**{rng.randint(5, 7)}/1000"

    paths = list(leaves(record))
    if name == "logarithm":  # Its factor is 1, and so is every power of that.
        paths.remove(("result", "telescoper", "result", "factor", "k"))
    assert len(paths) >= 3 and [path for path in paths if passes(edited(record, path, change))] == []


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("general", ["explicit", 0], "0"),
        ("general", ["constant"], "C2"),
        ("general", ["constant"], "0"),
        ("general", ["missed"], []),
        ("general", ["missed"], ["y - 1"]),
        ("general", ["missed"], ["y", "y - 1"]),
        ("general", ["missed"], ["y", "y - 1", "7"]),
        ("general", ["missed", 0], "y*(x + 3)"),
        ("general", ["curve"], "y"),
        ("general", ["point"], ["0", "2"]),
        ("linear", ["explicit", 0], "2*exp(C1 + x)"),
        ("radical", ["explicit", 0], "sqrt(2*C1 - x**2)"),
        ("radical", ["missed"], ["x**2 + y**2 - 1"]),
        ("particular", ["constant"], "5"),
        ("particular", ["point"], ["1", "4"]),
        ("particular", ["point"], ["1"]),
        ("particular", ["explicit", 0], "exp(x)/(exp(x) + 1)"),
        ("particular", ["curve"], "y - 1"),
        ("on a curve", ["curve"], "y - 2"),
        ("on a curve", ["curve"], "0"),
        ("on a curve", ["point"], ["2", "3"]),
        ("cancelled", ["missed"], []),
        ("cancelled", ["form"], None),
        ("system", ["curves", 0], {"polynomial": "3", "cofactor": "0"}),
        ("system", ["curves", 0], {"polynomial": "x + y", "cofactor": "1"}),
        ("darbouxian", ["curves", 0], {"polynomial": "1", "cofactor": "0"}),
        ("rational", ["U"], "x"),
        ("riccati", ["U"], "1"),
        ("factor", ["multiplier"], "y/x"),
        ("factor", ["multiplier"], "0"),
        ("plain factor", ["multiplier"], "1"),
        ("chart", ["function"], "exp(2*x)"),
        ("logarithm", ["function"], "log(2*x)"),
        ("logarithm", ["function"], None),
        ("logarithm", ["telescoper"], lambda _: record_of("telescoper")),
        ("logarithm", ["general"], "y"),
        ("along", ["telescoper"], lambda _: record_of("telescoper")),
        ("along", ["function"], "exp(x)"),
        ("level curve", ["time"], lambda time: time.replace("y**4)", "y**4 + 1)")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_claims_that_are_nearly_true(name, path, value):
    changed = edited(record_of(name), ["result", *path], value)
    assert changed != record_of(name) and not passes(changed)


def test_a_lone_factor_is_checked():
    record = edited(record_of("darbouxian"), ["result", "expr"], None)
    assert passes(record) and not passes(edited(record, ["result", "U"], "x"))


def test_conditions_and_parameters():
    record = hybrid.integrate("exp(a*x)").to_dict()
    assert passes(record)
    for key, value in (
        ("conditions", []),
        ("conditions", ["a - 1"]),
        ("conditions", ["a", "x"]),
        ("parameters", ["x"]),
    ):
        assert not passes(record | {key: value})


def test_cofactors_of_a_system_are_for_the_field_as_given():
    result = hybrid.plane_dsolve("2*x*(1 - x)", "2*y*(x + 1)")
    x, y = result.variables
    for curve in result.curves:
        p = curve.polynomial
        assert (2 * x * (1 - x) * p.diff(x) + 2 * y * (x + 1) * p.diff(y) - curve.cofactor * p).expand() == 0
    assert len(result.curves) == 3
