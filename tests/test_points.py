"""Singular points: where they are, their eigenvalues, multiplicities and kinds, and their marks in a picture."""

import copy
import json
from random import Random

import numpy as np
import pytest
import sympy
from conftest import SCALE
from oracles import random_polynomial, x, y

import hybrid

a, b = sympy.symbols("a b")


def points_of(*field):
    result = hybrid.singular_points(*field)
    record = json.loads(json.dumps(result.to_dict()))
    assert hybrid.check(record) and hybrid.from_dict(record) == result and str(result) and format(result, "latex full")
    return result


def finite(result):
    return {point.coordinates: point for point in result.points if not point.at_infinity}


@pytest.mark.parametrize(
    ("A", "B", "kind", "multiplicity"),
    [
        ("x", "-y", "saddle", 1),
        ("x + y", "y", "node", 1),
        ("-x", "-sqrt(2)*y", "node", 1),
        ("x - y", "x + y", "focus", 1),
        ("x^2", "y", "saddle-node", 2),
        ("y + x*y + x^4", "y", "saddle-node", 4),
        ("x^3", "y", "node", 3),
        ("x^3", "-y", "saddle", 3),
        # On the weak separatrix y = x², the rate of x is −x³.
        ("x^3 - 2*x*y", "y - x^2", "saddle", 3),
        ("y", "x^2", "degenerate", 2),
        ("x^2 + y^3", "x^4", "degenerate", 12),
        ("x^2 - y^2", "2*x*y", "degenerate", 4),
        ("x*(x + y) + y^3", "y*(x + y)", "degenerate", 5),
    ],
)
def test_the_kind_of_the_origin(A, B, kind, multiplicity):
    origin = finite(points_of(A, B))[0, 0]
    assert (origin.kind, origin.multiplicity) == (kind, multiplicity)


@pytest.mark.parametrize(
    ("A", "B", "kind"),
    [
        ("y + x^2", "-x - 2*x*y", "centre"),
        ("y", "-x + x*y + x^3*y - x^3", "centre"),
        ("-4*y + x^2", "4*x + y^2", "centre"),
        ("(x + 2)*(-y)", "(y + 1)*x", "centre"),
        # These foci have a Darbouxian first integral, which is singular there.
        ("-y + x*(x^2 + y^2)", "x + y*(x^2 + y^2)", "centre or focus"),
        ("-y + x*(x^2 + y^2)^2", "x + y*(x^2 + y^2)^2", "centre or focus"),
        ("y", "-x - y^3", "centre or focus"),
    ],
)
def test_a_centre_needs_a_proof(A, B, kind):
    result = points_of(A, B)
    assert finite(result)[0, 0].kind == kind
    if kind != "centre":
        record = json.loads(json.dumps(result.to_dict()).replace("centre or focus", "centre"))
        integral = hybrid.first_integral(f"x' = {A}, y' = {B}", 8)
        record["result"]["first_integral"] = integral.to_dict() if integral else None
        assert not hybrid.check(record)


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_random_fields_against_floating_point(seed):
    rng = Random(seed)
    A, B = (random_polynomial(rng, 2 + seed % 2, 4) for _ in "AB")
    result = points_of(A, B)
    degree = max(sympy.total_degree(A), sympy.total_degree(B))
    assert sum(point.multiplicity * point.conjugates for point in result.points) == degree**2 + degree + 1
    real = [point for point in finite(result).values() if point.kind]
    assert len(real) == len(set(sympy.Poly(sympy.resultant(*(f.subs(x, x + 7 * y) for f in (A, B)), y)).real_roots()))
    for point in real:
        at = dict(zip((x, y), (c.evalf(30) for c in point.coordinates), strict=True))
        assert abs(A.subs(at)) + abs(B.subs(at)) < 1e-15
        expected = np.linalg.eigvals(np.array(sympy.Matrix([A, B]).jacobian([x, y]).subs(at), float))
        assert np.allclose(np.poly(expected), np.poly([complex(value) for value in point.eigenvalues]))
        assert point.kind == ("saddle" if expected.prod().real < 0 else "focus" if expected.imag.any() else "node")


def test_points_at_infinity():
    at_infinity = {
        point.coordinates: point for point in points_of("x*(1 - y)", "y*(x - 2)").points if point.at_infinity
    }
    assert {direction: point.kind for direction, point in at_infinity.items()} == {
        (0, 1): "saddle-node",
        (1, -1): "node",
        (1, 0): "saddle-node",
    }
    radial = points_of("x", "y")
    assert len(radial.points) == 1 and "not invariant" in radial.notes[0]


def test_eigenvalues_are_those_of_the_field_as_it_was_given():
    assert finite(points_of("x/3", "-y/2"))[0, 0].eigenvalues == (sympy.Rational(-1, 2), sympy.Rational(1, 3))
    holling = points_of("x*(1 - x) - x*y/(1 + x)", "y*(x/(1 + x) - 1/3)")
    assert finite(holling).keys() == {(0, 0), (1, 0), (sympy.S.Half, sympy.Rational(3, 4))}
    assert set(finite(holling)[1, 0].eigenvalues) == {-1, sympy.Rational(1, 6)}
    line = points_of("x*y", "x*(x - 2)")
    assert set(finite(line)[2, 0].eigenvalues) == {2, -2} and "every point of x = 0 is singular" in line.notes[0]


def test_parameters():
    predators = points_of("x*(a - y)", "y*(x - b)")
    assert {at: point.kind for at, point in finite(predators).items()} == {(0, 0): "saddle", (b, a): "centre"}
    assert set(predators.conditions) == {a, b}
    duffing = finite(points_of("y", "a*x - x^3 - b*y"))
    assert duffing[0, 0].kind == "saddle" and duffing[sympy.sqrt(a), 0].kind is None
    ((root, _), together), *others = finite(points_of("x^3 - a", "y")).items()
    assert together.roots_of == (root**3 - a,) and together.conjugates == 3 and not others


@pytest.mark.parametrize("field", [("x*y + x^3*y^2", "a*x^2*y^2 - x^2"), ("x^2*y^2 - x^3*y/2", "y^2 + x + a*x^3*y^2")])
def test_points_whose_roots_are_not_written(field):
    record = points_of(*field).to_dict()
    (together,) = (point for point in record["result"]["points"] if point["roots_of"])
    together["coordinates"][1] += " + w"
    assert together["conjugates"] == 4 and not hybrid.check(record)


def test_number_fields():
    nested = finite(points_of("x^2 - 2", "y^2 - x"))
    assert len(nested) == 4 and nested[sympy.sqrt(2), -sympy.root(2, 4)].kind == "saddle"
    (real,) = (point for point in finite(points_of("y^3 + sqrt(2)*y + 1", "x")).values() if point.kind)
    assert abs((y**3 + sympy.sqrt(2) * y + 1).subs(y, real.coordinates[1]).evalf(20, chop=True)) < 1e-15
    assert {point.kind for point in points_of("y", "I*x + y").points} == {None}


@pytest.mark.parametrize(
    "field", [("x^2*(1 - y)", "y*(x - 2) + x^3"), ("y^2 - x^3", "1 - x^2*y")], ids=["rational", "roots"]
)
def test_check_rejects_each_edited_point(field):
    record = hybrid.singular_points(*field).to_dict()
    for n, point in enumerate(record["result"]["points"]):
        edits = {
            "coordinates": [point["coordinates"][0], f"{point['coordinates'][1]} + 1"],
            "eigenvalues": [point["eigenvalues"][0], f"{point['eigenvalues'][1]} + 1"],
            "multiplicity": point["multiplicity"] + 1,
            "conjugates": point["conjugates"] + 1,
            "at_infinity": not point["at_infinity"],
            "kind": "saddle" if point["kind"] != "saddle" else "node",
        }
        for key, value in edits.items():
            edited = copy.deepcopy(record)
            edited["result"]["points"][n][key] = value
            assert not hybrid.check(edited), (n, key)
        edited = copy.deepcopy(record)
        del edited["result"]["points"][n]
        assert not hybrid.check(edited)
    last = len(record["result"]["resolution"]["points"]) - 1
    del record["result"]["resolution"]["points"][last]
    record["result"]["points"] = [point for point in record["result"]["points"] if point["place"] != last]
    assert not hybrid.check(record)


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ((0, 0), "both zero"),
        (("y", "x^41"), "limit"),
        (("sin(x)", "y"), "not rational"),
        (("x^9 - y - 1", "y^9 - x - 3"), "64"),
    ],
)
def test_refusals(field, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.singular_points(*field)


def test_command_and_batch(command, tmp_path):
    code, output, _ = command("points", "x' = y, y' = x - x^3", "-o", tmp_path / "points.json")
    assert code == 0 and "centre: (x, y) = (1, 0)" in output and command("check", tmp_path / "points.json")[0] == 0
    (tmp_path / "fields.csv").write_text("A,B\ny,-x\n")
    code, output, _ = command("batch", tmp_path / "fields.csv", "--task", "points", "--threads", "1")
    assert code == 0 and json.loads(output)["result"]["points"][0]["kind"] == "centre"


def marks(figure):
    kinds = (own for own in figure.axes[0].collections if not own.get_label().startswith("_"))
    return {own.get_label(): sorted(np.round(own.get_offsets(), 3).tolist()) for own in kinds}


def test_pictures_mark_the_kinds(tmp_path, command):
    result = hybrid.singular_points("x*(a - y)", "y*(x - 4/3)")
    path, values = tmp_path / "p.png", {"a": 1}
    assert marks(result.plot(path, values=values)) == {"saddle": [[0, 0]], "centre": [[1.333, 1]]}
    disc = marks(result.plot(path, values=values, disc=True))
    assert disc["saddle-node"] == [[-1, 0], [0, -1], [0, 1], [1, 0]] and disc["node"] == [
        [-0.707, 0.707],
        [0.707, -0.707],
    ]
    (centre,) = disc["centre"]
    assert np.allclose(2 * np.array(centre) / (1 - np.dot(centre, centre)), [4 / 3, 1], atol=0.01)
    assert command("plot", "x' = y, y' = (1 - x^2)y - x", "--disc", "-o", path)[0] == 0
    code, _, error = command("plot", "y", "--disc", "--xlim", "0", "1", "-o", path)
    assert code == 2 and "takes no limits" in error
