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
        '{"F": "sin(x)"}',
        '{"F": "y", "kind": "rational", "degree": 3}',
        '{"F": "(x^3 + y^2)/(x*y + 2)", "kind": "rational", "degree": 400, "timeout": 0.5}',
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
