"""Every example in the manual and in the docstrings runs, and gives what it shows."""

import doctest
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from term_order import AnyOrderChecker, in_order

import hybrid

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
def test_python_examples(page):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    outcome = doctest.DocTestRunner(AnyOrderChecker()).run(examples)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_command_examples(page, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        line, _, expected = example.partition("\n")
        outcome = subprocess.run(line, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert outcome.returncode == (2 if "error:" in expected else 0), outcome.stderr
        assert AnyOrderChecker().check_output(expected, outcome.stdout, doctest.ELLIPSIS), outcome.stdout


@pytest.mark.parametrize("name", [name for name in hybrid.__all__ if name.islower() and name != "check_telescoper"])
def test_docstrings(name):
    (examples,) = doctest.DocTestFinder().find(getattr(hybrid, name), globs={name: getattr(hybrid, name)})
    outcome = doctest.DocTestRunner(AnyOrderChecker()).run(examples)
    assert outcome.attempted and not outcome.failed


def test_only_the_order_of_terms_is_ignored():
    assert in_order("f = -x + 1/(-y + exp(x)), g") == in_order("f = 1/(exp(x) - y) - x, g")
    texts = ["f = 1/(x - y) - x", "f = 1/(y - x) - x", "f = 1/(x - y) + x", "f = 1/(x - y - x)", "f = 1/x - y - x"]
    assert len(set(map(in_order, texts))) == len(texts)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    text = page.read_text()
    targets = [page.parent / link for link in re.findall(r"\]\(([^)#]+)", text)]
    for path in re.findall(r"`((?:hybrid|hybrid_kernels|kernels|tests)/[\w/.]+)`", text):
        targets.append(ROOT / ("kernels" if path.startswith("hybrid_kernels") else "") / path)
    assert [target for target in targets if not target.exists()] == []


def test_the_gpu_benchmark_claims_nothing_without_a_device(tmp_path):
    command = [sys.executable, ROOT / "benchmarks/gpu.py", "--degrees", "8", "--batches", "2", "--output", tmp_path]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"CUDA_VISIBLE_DEVICES": ""})
    rows = json.loads((tmp_path / "gpu.json").read_text())["results"]
    assert {row["gpu"] for row in rows} == {"not measured"} and (tmp_path / "gpu.png").exists()
