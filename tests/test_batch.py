import json
import shutil
from pathlib import Path

import pytest
from oracles import run

import hybrid
from hybrid.cli.tasks import number
from hybrid.files.tables import read_entries
from hybrid.files.text_files import read_text

SAMPLES = Path(__file__).parent / "samples"
CSV = "id,F,degree\none,-x/y,4\ntwo,x² - y²,3\n"
JSONL = '{"id": "one", "F": "-x/y", "degree": 4}\n{"id": "two", "F": "x² - y²", "degree": 3}\n'


def problems(tmp_path, data):
    (tmp_path / "in").write_bytes(data)
    return [
        {key: str(value) for key, value in entry.problem.items()}
        for entry in read_entries(read_text(str(tmp_path / "in")))
    ]


@pytest.mark.filterwarnings("ignore::hybrid.HybridWarning")
@pytest.mark.parametrize(
    "data",
    [
        *(
            text.encode(encoding)
            for text in (CSV, JSONL)
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
        ),
        *(
            CSV.replace(old, new).encode()
            for old, new in [
                ("\n", "\r\n"),
                ("\n", "\r"),
                (",", ";"),
                (",", "\t"),
                (",", " , "),
                ("\n", "\n\n,,\n"),
                ("\n", ",,\n"),
                ("-x/y", "'-x/y"),
                ("-x/y", '"-x/y"'),
                ("id,F,degree", "ID,Equation,Degree"),
                ("id,F,", "Id,f,"),
            ]
        ),
        ("Equations for chapter 3,,\n\n" + CSV).encode(),
        ("sep=;\n" + CSV.replace(",", ";")).encode(),
        json.dumps([json.loads(line) for line in JSONL.splitlines()], indent=1).encode(),
    ],
)
def test_files_as_people_save_them(tmp_path, data):
    assert problems(tmp_path, data) == [
        {"id": "one", "F": "-x/y", "degree": "4"},
        {"id": "two", "F": "x² - y²", "degree": "3"},
    ]


def test_numbers_as_spreadsheets_write_them():
    assert {number("degree", text, whole=True) for text in ("8", "8.0", "8,00", "8E+00", " ８")} == {8}
    for text in ("8.5", "8.000", "8,000", "n/a"):
        with pytest.raises(hybrid.InputError, match="whole number"):
            number("degree", text, whole=True)


def test_one_equation_a_line(tmp_path):
    text = "My favourite equations\n# a comment\ny/x\n\ndiff(y(x), x) = y;\n"
    assert problems(tmp_path, text.encode()) == [{"F": "y/x"}, {"F": "diff(y(x), x) = y;"}]


def test_bad_lines_do_not_stop_the_rest(tmp_path):
    lines = [
        '{"F": "y/x"}',
        '{"F": "y/',
        '{"F": "sin(x*y)"}',
        '{"F": "y", "kind": "rational", "degree": 3}',
        '{"F": "523*y/x", "kind": "rational", "degree": 400, "timeout": 0.5}',
        '{"G": "x^2/y^2", "F": "1/x"}',
        '{"integrand": "1/2x"}',
        '{"A": "y", "B": "-x"}',
        '{"F": ["y"], "task": 7}',
    ]
    (tmp_path / "in").write_text("\n".join(lines))
    outcome = run("batch", tmp_path / "in", "--threads", 2)
    records = sorted(map(json.loads, outcome.stdout.splitlines()), key=lambda record: record["line"])
    assert [r["status"] for r in records] == [
        "found",
        "error",
        "error",
        "absent",
        "undecided",
        "found",
        "found",
        "found",
        "error",
    ]
    assert outcome.returncode == 2 and "is read as" in records[6]["warnings"][0]
    assert all(hybrid.check(record) for record in records if record["status"] == "found")


def test_a_rerun_resumes(command, tmp_path):
    source, out = tmp_path / "in", tmp_path / "out"
    source.write_text("y/x\n-x/y\ny/x\n")
    command("batch", source, "-o", out, "--threads", 1)
    whole = out.read_text()
    for size in (len(whole) - 30, len(whole) - 1, 3):
        out.write_text(whole[:size])
        assert command("batch", source, "-o", out, "--threads", 1)[0] == 0 and out.read_text() == whole
    source.write_text("y^2\n" + source.read_text())
    assert "3 from an earlier run" in command("batch", source, "-o", out, "--threads", 1)[2]
    assert out.read_text().startswith(whole) and command("check", out)[1].count("valid") == 4


def test_more_time_retries_the_undecided(command, tmp_path):
    (source := tmp_path / "in").write_text("y/x\n")
    codes = [command("batch", source, "-o", tmp_path / "out", "--timeout", limit)[0] for limit in (0, 0, 60)]
    assert codes == [3, 3, 0] and (tmp_path / "out").read_text().count("\n") == 2


def test_stored_output_still_resumes(command, tmp_path):
    """The samples were written by release 1.0.0, and must never be edited."""
    out = Path(shutil.copy(SAMPLES / "batch-1.jsonl", tmp_path))
    assert "3 from an earlier run" in command("batch", SAMPLES / "batch-1.csv", "-o", out)[2]
    assert out.read_bytes() == (SAMPLES / "batch-1.jsonl").read_bytes()


def test_other_files_are_not_overwritten(command, tmp_path):
    (source := tmp_path / "in").write_text("y/x\n")
    for content in ("notes", "notes\n", json.dumps(hybrid.first_integral("y").to_dict())):
        (out := tmp_path / "out").write_text(content)
        assert command("batch", source, "-o", out)[0] == 2 and out.read_text() == content
    assert command("batch", source, "-o", source)[0] == 2 and source.read_text() == "y/x\n"


def run_lines(command, tmp_path, text, *flags):
    (tmp_path / "in").write_text(text)
    _, out, err = command("batch", tmp_path / "in", "--threads", 1, *flags)
    return {record["line"]: record for record in map(json.loads, out.splitlines())}, err


@pytest.mark.parametrize("first", ["x - alpha y", "alpha y", "gamma - beta", "x - rate y", "sqrt 2 - y"])
def test_a_formula_in_the_first_line_is_no_title(command, tmp_path, first):
    records, _ = run_lines(command, tmp_path, f"{first}\ny/x\n")
    assert [record["status"] for record in records.values()] == ["found", "found"]


@pytest.mark.parametrize(
    "cell", ["#NAME?", "#DIV/0!", "#N/A", "#WERT!", "N/A", "n/a", "NaN", "NULL", "1/2/2026", "2026-01-02", "2-Jan"]
)
@pytest.mark.parametrize("form", ["{}\ny/x\n", "F\n{}\ny/x\n", "F,id,degree\n{}\ny/x\n", '{{"F": "{}"}}\ny/x\n'])
def test_what_a_spreadsheet_leaves_is_an_error(command, tmp_path, cell, form):
    bad, good = run_lines(command, tmp_path, form.format(cell))[0].values()
    assert (bad["status"], good["status"]) == ("error", "found") and cell in bad["reason"]


@pytest.mark.parametrize(
    "text",
    [
        "My favourite equations\n# a comment\ny/x\n\n// another\n1/2\n",
        "Chapter 3,,\ny/x\nid,F,colour\n1,y,red\n# a comment\nid,F,colour\n2,x,blue\n",
        "y/x\nx + y\nA\ny\n",
    ],
)
def test_every_line_gets_a_record_or_a_warning(command, tmp_path, text):
    records, err = run_lines(command, tmp_path, text)
    header = text.split("\n").index("id,F,colour") + 1 if "id," in text else None
    for n, line in enumerate(text.split("\n"), 1):
        assert not line or n == header or (n in records) != (f"line {n} " in err)
    assert header is None or "'colour'" in err


def test_an_initial_condition_asks_for_a_solution(command, tmp_path):
    for text in ("F,ics\ny,y(0)=2\n", '{"F": "y", "ics": {"y(0)": 2}}', '{"F": "y", "ics": [0, 2]}'):
        (record,) = run_lines(command, tmp_path, text)[0].values()
        assert record["result"]["explicit"] == ["2*exp(x)"]
    records, err = run_lines(command, tmp_path, "F,ics\ny,y(0)=2\n", "--task", "first-integral", "--order", 2)
    assert records[2]["warnings"] == ["the task first-integral does not use ics"] and "have warnings" in err


def test_a_small_g_is_the_integrand_only_where_the_task_needs_one(command, tmp_path):
    records, err = run_lines(command, tmp_path, "F,g\n-g/y,9.81\n")
    assert records[2]["task"] == "first-integral" and "'g'" in err
    assert "A and B" in run_lines(command, tmp_path, "f,g\ny,-x\n")[0][2]["reason"]
    records, _ = run_lines(command, tmp_path, "f,g\n1/x,x^2/y^2\n", "--task", "telescoper")
    assert records[2]["result"]["coefficients"] == ["3", "1"]


def test_a_rerun_retries_internal_errors(command, tmp_path, monkeypatch):
    (source := tmp_path / "in").write_text("y/x\nsin(x*y)\n")
    with monkeypatch.context() as patch:
        patch.setattr("hybrid.search.first_integrals.first_answer", lambda *_: 1 / 0)
        assert "2 error" in command("batch", source, "-o", tmp_path / "out", "--threads", 1)[2]
    assert "1 found, 0 absent, 0 undecided, 1 error (1 from" in command("batch", source, "-o", tmp_path / "out")[2]
    assert {path.name for path in tmp_path.iterdir()} == {"in", "out"}
