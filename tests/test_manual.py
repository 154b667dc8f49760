"""Every example in the manual and in the docstrings runs, and gives what it shows."""

import doctest
import inspect
import json
import os
import re
import subprocess
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest
from term_order import AnyOrderChecker, in_order

import hybrid
from hybrid import results

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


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
        assert outcome.returncode == (2 if "error:" in expected else 1 if expected.startswith("Absent") else 0), (
            outcome.stderr
        )
        assert AnyOrderChecker().check_output(expected, outcome.stdout, doctest.ELLIPSIS), outcome.stdout


PUBLIC = {name: getattr(hybrid, name) for name in hybrid.__all__}
# The classes that are reached through a result.
PUBLIC |= {name: getattr(results, name) for name in results.__all__ if name not in ("FrozenMap", "LongPolynomial")}
PUBLIC |= {"to_dict": results.Result.to_dict, "plot": results.Result.plot}


@pytest.mark.parametrize("name", PUBLIC)
def test_docstrings(name):
    (examples,) = doctest.DocTestFinder(recurse=False).find(PUBLIC[name], module=False)
    outcome = doctest.DocTestRunner(AnyOrderChecker()).run(examples)
    assert outcome.attempted and not outcome.failed


def section(item, title):
    """The names that start the entries of one section of a docstring in the NumPy convention."""
    match = re.search(rf"^{title}\n-+\n(.*?)\n\n", inspect.getdoc(item), re.MULTILINE | re.DOTALL)
    heads = [line.split(" : ")[0] for line in (match[1] if match else "").splitlines() if not line.startswith(" ")]
    return [name.lstrip("*") for head in heads for name in head.split(", ")]


@pytest.mark.parametrize("name", [name for name in hybrid.__all__ if name.islower()])
def test_a_function_explains_each_parameter_and_outcome(name):
    function = PUBLIC[name]
    assert section(function, "Parameters") == list(inspect.signature(function).parameters)
    assert section(function, "Returns") and "InputError" in section(function, "Raises")


@pytest.mark.parametrize("name", [name for name, item in PUBLIC.items() if is_dataclass(item)])
def test_a_class_explains_each_attribute_and_is_in_the_reference(name):
    own = {field.name for field in fields(PUBLIC[name])} - {"witnesses", "form", "general"}
    assert own <= {*section(PUBLIC[name], "Attributes"), *section(results.Result, "Attributes")}
    assert re.search(
        rf"^::: hybrid\.(results\.)?{name}$", (ROOT / "docs/reference/results.md").read_text(), re.MULTILINE
    )


def test_every_function_is_in_the_reference():
    listed = re.findall(r"^::: hybrid\.(\w+)$", (ROOT / "docs/reference/functions.md").read_text(), re.MULTILINE)
    assert sorted(listed) == [name for name in hybrid.__all__ if name.islower()]


def test_only_the_order_of_terms_is_ignored():
    assert in_order("f = -x + 1/(-y + exp(x)), g") == in_order("f = 1/(exp(x) - y) - x, g")
    texts = ["f = 1/(x - y) - x", "f = 1/(y - x) - x", "f = 1/(x - y) + x", "f = 1/(x - y - x)", "f = 1/x - y - x"]
    assert len(set(map(in_order, texts))) == len(texts)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    text = page.read_text()
    targets = [page.parent / link for link in re.findall(r"\]\(([^)#]+)", text)]
    for path in re.findall(r"`((?:hybrid|hybrid_kernels|kernels|tests|benchmarks)/[\w/.]+)`", text):
        targets.append(ROOT / ("kernels" if path.startswith("hybrid_kernels") else "") / path)
    assert [target for target in targets if not target.exists()] == []


def test_the_gpu_benchmark_claims_nothing_without_a_device(tmp_path):
    command = [sys.executable, ROOT / "benchmarks/gpu.py", "--degrees", "8", "--batches", "2", "--output", tmp_path]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"CUDA_VISIBLE_DEVICES": ""})
    rows = json.loads((tmp_path / "gpu.json").read_text())["results"]
    assert {row["gpu"] for row in rows} == {"not measured"} and (tmp_path / "gpu.png").exists()
