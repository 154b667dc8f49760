"""Imports run one way, and the public surface is the one that was chosen."""

import ast
import inspect
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import hybrid

ROOT = Path(__file__).parent.parent
# A part may import only those before it.
ORDER = """errors limits deadline algebra symbolic text files certify singularities hybrid_kernels modular search
closed_forms plotting results checking solvers api cli"""


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_imports_run_one_way():
    order = ORDER.split()
    for path in (ROOT / "hybrid").rglob("*.py"):
        if (part := path.relative_to(ROOT).parts[1].removesuffix(".py")) in order:
            used = {name[1] if name[0] == "hybrid" and len(name) > 1 else name[0] for name in imports(path)}
            assert not used & set(order[order.index(part) + 1 :]), path
    for path in (ROOT / "kernels").rglob("*.py"):
        assert not {name[0] for name in imports(path)} & {"hybrid", "sympy", "flint"}, path


def test_checking_imports_no_search_and_no_kernel():
    finders = {"singularities", "search", "modular", "solvers", "plotting", "hybrid_kernels", "numba"}
    for path in [*(ROOT / "hybrid/checking").rglob("*.py"), *(ROOT / "hybrid/certify").rglob("*.py")]:
        assert not {part for name in imports(path) for part in name[:2]} & finders, path


CHECK_WITHOUT_SEARCHES = """
import sys
for name in ("hybrid.singularities", "hybrid.search", "hybrid.modular", "hybrid.solvers", "hybrid_kernels", "numba"):
    sys.modules[name] = None
from hybrid.checking.table import check_result
from hybrid.results.records import read_record
results = [read_record(line) for line in open(sys.argv[1])]
print(*{check_result(result) for result in results if result or result.proof})
"""


@pytest.mark.parametrize("sample", ["every-class-1.jsonl", "invariants-1.jsonl"])
def test_every_class_is_checked_where_no_search_can_be_imported(sample):
    """This also covers what the checkers import through other parts."""
    command = [sys.executable, "-c", CHECK_WITHOUT_SEARCHES, ROOT / "tests/samples" / sample]
    assert subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout == "True\n"


def test_the_kernels_import_each_other_in_no_circle():
    paths = (ROOT / "kernels/hybrid_kernels").rglob("*.py")
    modules = {".".join(path.relative_to(ROOT / "kernels").with_suffix("").parts): path for path in paths}
    graph = {
        module: {".".join(name[:length]) for name in imports(path) for length in (2, 3)} & modules.keys()
        for module, path in modules.items()
    }
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("hybrid_kernels.cuda.backend") < order.index("hybrid_kernels.cuda.self_test")


def test_the_public_functions_keep_their_arguments():
    """Arguments may be added here, and never removed, renamed or reordered."""
    functions = {name: getattr(hybrid, name) for name in hybrid.__all__ if name.islower()}
    assert {name: " ".join(inspect.signature(f).parameters) for name, f in functions.items()} == {
        "check": "record",
        "check_telescoper": "T",
        "dsolve": "equation func ics degree variables keywords",
        "find_telescoper": "G F order degree factor variables keywords",
        "first_integral": "F degree kind max_k variables keywords",
        "from_dict": "record",
        "integrate": "f x ode order degree variables keywords",
        "integrate_ln_foliation": "G variables keywords",
        "integrate_telescoper": "T keywords",
        "integrating_factor": "F degree max_k variables keywords",
        "invariant_curves": "A B degree variables keywords",
        "invariants": "system degree variables keywords",
        "plane_dsolve": "A B degree ics variables keywords",
        "reduce_telescoper": "coefficients certificate G F factor variables",
        "singular_points": "A B variables keywords",
        "sol_series": "F point order powers modulus variables timeout",
        "special_values": "A B parameter degree variables keywords",
    }
