#!/usr/bin/env bash
# A wheel built from the git URL holds everything, and runs outside the checkout with only its own dependencies.
set -euo pipefail
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
"${PYTHON:-python3}" -m venv env
env/bin/pip wheel --quiet --no-deps --wheel-dir . "git+file://$checkout"
env/bin/pip install --quiet --no-compile ./*.whl
env/bin/hybrid first-integral "-x/y" --output result.json
env/bin/hybrid check result.json
env/bin/python - <<'PYTHON'
from importlib.resources import files

from hybrid_kernels.cuda.launcher import source

assert all("__global__" in source(name) for name in ("series", "basis", "blocks", "orbits", "darboux", "curvature"))
assert files("hybrid").joinpath("py.typed").is_file()
PYTHON
