import json
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import paper
import pytest
from hybrid_kernels.cpu import backend

import hybrid
from hybrid.files.journal import Journal
from hybrid.search.curves import survey as curves
from hybrid.search.special import scans

F = paper.cubic(5, 3)


@pytest.fixture
def computed(monkeypatch):
    """The lanes that have been run."""
    honest, lanes = backend._solve, []
    monkeypatch.setattr(backend, "_solve", lambda lane, *rest: lanes.append(lane) or honest(lane, *rest))
    return lanes


def search(path, F=F, degree=11):
    return hybrid.first_integral(F, degree, "rational", checkpoint=path)


def test_a_stored_checkpoint_is_used_whole(tmp_path, computed):
    """The sample was written by release 1.0.0, and must never be edited."""
    path = shutil.copy(Path(__file__).parent / "samples/checkpoint-1.txt", tmp_path)
    assert search(path).degree == 11 and not computed


@pytest.mark.parametrize("problem", ["a*y/x + sqrt(2)", "x - y^2"])
def test_a_rerun_computes_nothing(tmp_path, computed, problem):
    first = hybrid.first_integral(problem, checkpoint=tmp_path / "c")
    computed.clear()
    assert hybrid.first_integral(problem, checkpoint=tmp_path / "c").R == first.R and not computed


def test_tests_of_the_curvature_are_not_repeated(tmp_path, monkeypatch):
    first = hybrid.first_integral("x - y^3", checkpoint=tmp_path / "c")
    monkeypatch.delattr(backend.curvature, "on_line")
    monkeypatch.delattr(backend.curvature, "at_point")
    again = hybrid.first_integral("x - y^3", checkpoint=tmp_path / "c")
    assert first.proof and (again.proof, again.bounds) == (first.proof, first.bounds)


def test_truncation_anywhere_loses_only_what_was_cut(tmp_path, computed):
    expected, total, data = search(path := tmp_path / "c"), len(computed), path.read_bytes()
    for size in (0, 9, data.index(b"\n") + 5, len(data) // 2, len(data) - 1):
        path.write_bytes(data[:size])
        computed.clear()
        with pytest.warns(hybrid.HybridWarning, match="truncated") if size else open(path):
            assert search(path).R == expected.R
        assert len(computed) == total - max(data[:size].count(b"\n") - 1, 0) and path.read_bytes() == data


def test_a_damaged_line_is_not_believed(tmp_path):
    search(path := tmp_path / "c")
    path.write_bytes(path.read_bytes().replace(b'"degree": 11', b'"degree": 10', 1))
    with pytest.warns(hybrid.HybridWarning, match="damaged"):
        assert search(path).degree == 11


@pytest.mark.parametrize(
    "content", [b"my notes", b"my notes\nand more\n", b'{"checkpoint": "hybrid", "format": 9, "problem": {}}\n', None]
)
def test_other_files_are_left_alone(tmp_path, content):
    path = tmp_path / "c"
    search(path, "y/x") if content is None else path.write_bytes(content)
    before = path.read_bytes()
    with pytest.raises(hybrid.InputError, match=r"another problem|not a hybrid checkpoint|format 9"):
        search(path)
    assert path.read_bytes() == before


def test_two_writers(tmp_path):
    other = Journal(str(tmp_path / "c"))
    with pytest.raises(hybrid.InputError, match="another run is writing"):
        search(tmp_path / "c")
    other.close()
    assert search(tmp_path / "c")


def command(path, *more):
    return [
        sys.executable,
        "-m",
        "hybrid",
        "first-integral",
        "--kind",
        "rational",
        "--json",
        "--checkpoint",
        path,
        *more,
    ]


def test_a_full_disk(tmp_path, computed):
    search(tmp_path / "whole")
    total, path = len(computed), tmp_path / "c"
    size = (tmp_path / "whole").stat().st_size - 100
    outcome = subprocess.run(
        command(path, str(F), "--degree", "11"),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    )
    assert outcome.returncode == 0 and "cannot be written" in outcome.stderr
    computed.clear()
    with pytest.warns(hybrid.HybridWarning, match="truncated"):
        assert search(path).degree == 11 and len(computed) == 1 < total


@pytest.mark.filterwarnings("ignore::hybrid.HybridWarning")
def test_a_kill(tmp_path, computed):
    """It comes after the last elimination, while the pencil is lifted."""
    path, F = tmp_path / "c", paper.cubic(23, 41)
    expected, total = search(None, F, 105), len(computed)
    process = subprocess.Popen(command(path, str(F), "--degree", "105"), stdout=subprocess.PIPE)
    while process.poll() is None and (not path.exists() or path.read_bytes().count(b"\n") <= total):
        time.sleep(0.005)
    process.kill()
    assert not process.communicate()[0]
    computed.clear()
    assert json.dumps(search(path, F, 105).to_dict()) == json.dumps(expected.to_dict()) and not computed


def test_another_spelling_of_the_problem_is_the_same_problem(tmp_path, computed):
    """Release 1.0.0 wrote log(4) beside log(2)."""
    search(path := tmp_path / "c", "(log(4)*y + log(2))/x", 3)
    assert b"2*y*log(2)" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"2*y*log(2)", b"y*log(4)"))
    computed.clear()
    assert not search(path, "(log(4)*y + log(2))/x", 3) and not computed


@pytest.fixture
def flows(monkeypatch):
    """The primes at which the flow of a divisor has been computed."""
    honest, primes = curves.last_terms, []
    monkeypatch.setattr(curves, "last_terms", lambda D, *rest: primes.append(D.prime) or honest(D, *rest))
    return primes


def with_curves_of_small_primes(path):
    """The circle falls apart at the first prime, so the count needs another."""
    return hybrid.invariant_curves("y", "-x + y*(x^2 + y^2 - 29)", 6, checkpoint=path)


def test_a_search_for_curves_resumes_after_its_finished_primes(tmp_path, flows):
    expected, primes, path = with_curves_of_small_primes(None), flows.copy(), tmp_path / "c"
    assert with_curves_of_small_primes(path) == expected and len(set(primes)) > 1
    lines = path.read_bytes().splitlines(keepends=True)
    for kept in (len(primes), 1):
        path.write_bytes(b"".join(lines[: 1 + kept]))
        flows.clear()
        assert with_curves_of_small_primes(path) == expected and flows == primes[kept:]


def test_a_stored_checkpoint_of_curves_is_used_whole(tmp_path, flows):
    path = shutil.copy(Path(__file__).parent / "samples/checkpoint-curves-1.txt", tmp_path)
    absent = hybrid.invariant_curves("y", "(1 - x^2)*y - x", 4, checkpoint=path)
    assert not absent and not flows and hybrid.check(absent)


def test_a_search_for_special_values_repeats_no_prime(tmp_path, flows, computed, monkeypatch):
    honest = scans.last_terms_of_many
    monkeypatch.setattr(scans, "last_terms_of_many", lambda fields, line: flows.extend(fields) or honest(fields, line))
    first = hybrid.special_values("y", "-a*x - x^3 - 3*y", degree=4, checkpoint=tmp_path / "c")
    assert len(flows) > 100
    flows.clear()
    computed.clear()
    assert hybrid.special_values("y", "-a*x - x^3 - 3*y", degree=4, checkpoint=tmp_path / "c") == first
    assert not flows and not computed
