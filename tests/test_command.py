import io
import json
import subprocess
import sys

import pytest

import hybrid


@pytest.mark.parametrize(
    ("arguments", "code", "shown"),
    [
        (["first-integral", "-x/y"], 0, "R = x**2 + y**2"),
        (
            ["first-integral", "y", "--kind", "rational", "--degree", "5"],
            1,
            "Absent: no rational first integral, of any degree",
        ),
        (["integrating-factor", "2xy + 2", "--latex"], 0, "U = e^{- x^{2}}"),
        (["telescoper", "-x^2/y^2", "--ode", "1/x", "--factor", "-1"], 0, "L = D_h - 3"),
        (["telescoper", "x^2/y^2", "--ode", "1/x", "--factor", "none"], 1, "none was given"),
        (["telescoper", "1/(x + y)", "--ode", "-y/x"], 3, "rational first integral x*y"),
        (["integrate", "e^x/x"], 0, "integral = Ei(x)"),
        (["integrate", "y", "--ode", "-y"], 0, "integral = -y"),
        (["dsolve", "y' = y", "--ics", "y(0)=2"], 0, "y = 2*exp(x)"),
        (["solve", "y", "-x"], 0, "-atan(y/x) = c2 + t"),
        (["first-integral", "-t/u", "--variables", "t,u"], 0, "u' = -t/u"),
        (["devices"], 0, "cpu"),
    ],
)
def test_commands(command, arguments, code, shown):
    outcome = command(*arguments)
    assert outcome[0] == code and shown in outcome[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["first-integral", "sin(x*y)"], "sin(x*y)"),
        (["first-integral", "y", "--degree", "-3"], "at least 0"),
        (["first-integral", "y", "--degree", "many"], "whole number"),
        (["first-integral", "@missing"], "cannot read missing"),
        (["first-integral", "y", "--output", "missing/result"], "cannot write"),
        (["first-integral", "y", "--checkpoint", "missing/c"], "cannot open"),
        (["telescoper", "y"], "--ode"),
        (["check", "pyproject.toml"], "not valid JSON"),
        (["plot", "y", "-o", "picture.bmp"], ".png"),
    ],
)
def test_bad_input_exits_with_2(command, arguments, message):
    code, out, err = command(*arguments)
    assert (code, out) == (2, "") and message in err and "Traceback" not in err


def test_an_internal_error_exits_with_70(command, monkeypatch):
    monkeypatch.setattr("hybrid.search.first_integrals.first_answer", lambda *_: 1 / 0)
    code, _, err = command("first-integral", "y")
    assert code == 70 and "internal error" in err


def test_json_and_check(command, tmp_path):
    path = tmp_path / "result.json"
    code, out, _ = command("telescoper", "x^2/y^2", "--ode", "1/x", "--json", "-o", path)
    assert (
        code == 0
        and json.loads(out) == json.loads(path.read_text()) == hybrid.find_telescoper("x^2/y^2", "1/x").to_dict()
    )
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        path.write_text(json.dumps(json.loads(out), indent=2), encoding=encoding, newline="\r\n")
        assert command("check", path)[:2] == (0, "valid\n")
    path.write_text(out.replace("x**3/y**2", "x**3/y"))
    assert command("check", path)[0] == 1


def test_an_undecided_record(command):
    code, out, _ = command("telescoper", "1/(x + y)", "--ode", "-y/x", "--json")
    record = json.loads(out)
    assert (code, record["status"]) == (3, "undecided") and hybrid.check(record["first_integral"])


def test_files_and_standard_input(command, tmp_path, monkeypatch):
    expected, path = command("first-integral", "-x/y"), tmp_path / "equation.txt"
    path.write_text("# a circle\ny' = -x/y\n", encoding="utf-16", newline="\r\n")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"-x/y\n")))
    assert (
        command("first-integral", f"@{path}")
        == command("first-integral", path)
        == command("first-integral", "-")
        == expected
    )


def test_help_imports_nothing_heavy():
    script = (
        "import sys, atexit; atexit.register(lambda: print(*sys.modules)); import hybrid.cli.main as m; m.main(['-h'])"
    )
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "first-integral" in out and not {"sympy", "numba", "numpy", "flint"} & set(out.split())


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plot(command, tmp_path, suffix, start):
    path = tmp_path / f"p.{suffix}"
    assert command("plot", "x' = x(1 - y), y' = y(x - 2)", "-o", path, "--xlim", "-1", "4")[0] == 0
    assert path.read_bytes().startswith(start)


def test_what_a_picture_holds(tmp_path):
    path = tmp_path / "p.png"
    figure = hybrid.plane_dsolve("x*(a - y)", "y*(x - 2)", degree=3).plot(path, values={"a": 1})
    lines = {line.get_label(): line for line in figure.axes[0].lines}
    assert lines.keys() == {"level sets", "invariant curves", "singular points"}
    assert sorted(lines["singular points"].get_xydata().tolist()) == [[0, 0], [2, 1]]
    # x^91·y^-90 overflows a float long before the edge of this window.
    huge = hybrid.first_integral("91*y/(90*x)").plot(path, xlim=(1e5, 1e6), ylim=(1e5, 1e6))
    assert "level sets" in [line.get_label() for line in huge.axes[0].lines]
    with pytest.raises(hybrid.InputError, match="parameters a"):
        hybrid.first_integral("a*y/x").plot(path)


def test_the_output_replaces_neither_the_input_nor_a_checkpoint(command, tmp_path):
    source, link, checkpoint = tmp_path / "equation.txt", tmp_path / "link", tmp_path / "c"
    source.write_text("-x/y\n")
    link.symlink_to(source)
    for given, output in ((f"@{source}", source), (source, source), (f"@{source}", link)):
        assert command("first-integral", given, "-o", output)[0] == 2
    assert command("telescoper", "x", "--ode", f"@{source}", "-o", source)[0] == 2 and source.read_text() == "-x/y\n"
    assert command("first-integral", "-x/y", "--checkpoint", checkpoint, "-o", checkpoint)[0] == 2
    assert command("first-integral", "-x/y", "--checkpoint", checkpoint)[0] == 0
    before = checkpoint.read_bytes()
    assert command("first-integral", "-x/y", "-o", checkpoint)[0] == 2 and checkpoint.read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["c", "equation.txt", "link"]


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_replaced_file_keeps_its_mode(command, tmp_path, mode):
    (path := tmp_path / "result.txt").write_text("old")
    path.chmod(mode)
    assert command("first-integral", "-x/y", "-o", path)[0] == 0
    assert path.stat().st_mode & 0o777 == mode and "x**2 + y**2" in path.read_text()


def test_a_full_standard_output(tmp_path):
    arguments = [sys.executable, "-m", "hybrid", "integrate", "1/x", "-o", tmp_path / "kept"]
    with open("/dev/full", "w") as full:
        outcome = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
    assert outcome.stderr == "hybrid: error: cannot write to standard output: No space left on device\n"
    assert outcome.returncode == 2 and "log(x)" in (tmp_path / "kept").read_text()
