"""Run the GPU tests and the benchmark of CPU against GPU, and write one report with the hardware and versions.

python benchmarks/gpu_report.py [--quick] [--output FOLDER]

With no device the tests are skipped, and the report says that nothing was measured on a GPU.
"""

import argparse
import platform
import shutil
import subprocess
import sys
from datetime import date
from importlib.metadata import distributions
from pathlib import Path

from common import machine

ROOT = Path(__file__).resolve().parent.parent
_PACKAGES = ("hybrid", "cupy", "nvidia", "cuda", "numpy", "numba", "python-flint", "sympy")


def output_of(*command: str | Path) -> tuple[bool, str]:
    """Whether it succeeded, and all that it wrote."""
    outcome = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return outcome.returncode == 0, outcome.stdout.strip()


def hardware() -> str:
    lines = [machine(), platform.platform(), output_of(sys.executable, "-m", "hybrid", "devices")[1]]
    if shutil.which("nvidia-smi"):
        lines.append(output_of("nvidia-smi", "--query-gpu=name,driver_version,memory.total", "--format=csv")[1])
    return "\n".join(lines)


def versions() -> str:
    lines = {f"{d.name} {d.version}" for d in distributions() if d.name.lower().startswith(_PACKAGES)}
    is_clone, commit = output_of("git", "describe", "--always", "--dirty") if shutil.which("git") else (False, "")
    return "\n".join([*sorted(lines), *([f"commit {commit}"] if is_clone else [])])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="tiny degrees, to see that it runs")
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    folder = arguments.output.resolve()
    sizes = ["--degrees", "32", "64", "128", "200"]
    if arguments.quick:
        sizes = ["--degrees", "8", "--cofactor-degrees", "24", "--batches", "2"]
    passed, tests = output_of(sys.executable, "-m", "pytest", "-q", "-m", "gpu", "tests/test_backends.py")
    agreed, benchmark = output_of(sys.executable, "benchmarks/gpu.py", *sizes, "--output", folder)
    blocks = {"Hardware": hardware(), "Versions": versions(), "Tests" if passed else "Tests: FAILED": tests}
    sections = [f"## {title}\n\n```\n{text}\n```" for title, text in blocks.items()]
    sections.append(f"## CPU against GPU{'' if agreed else ': FAILED'}\n\n{benchmark}")
    report = "\n\n".join([f"# hybrid on a GPU, {date.today()}", *sections])
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "gpu-report.md").write_text(report + "\n", encoding="utf-8")
    print(f"{report}\n\nWritten to {folder / 'gpu-report.md'}")
    return 0 if passed and agreed else 1


if __name__ == "__main__":
    sys.exit(main())
