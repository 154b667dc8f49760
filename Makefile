PYTHON ?= python3
VENV ?= .venv
CUDA ?= 12
CUBIC = (17*x^2*y - 17*y^3 - 58*x*y - 17*y)/(17*x^3 - 17*x*y^2 - 58*y^2 - 17*x)

.PHONY: demo test test-slow test-all lint docs benchmark gpu-report dev

demo: $(VENV)/.installed
	$(VENV)/bin/hybrid first-integral "$(CUBIC)" --kind rational --degree 96
	$(VENV)/bin/hybrid telescoper "(x^3 + y^3 + x^2)/((x + 1)*y)" --ode "1/x"

test: dev
	$(VENV)/bin/pytest -n auto --maxprocesses 4 --dist worksteal

test-slow: dev
	$(VENV)/bin/pytest -n auto --maxprocesses 4 --dist worksteal -m "thorough and not gpu"

test-all: test test-slow

lint: dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

# The reference finds ruff on the PATH, and lays out its signatures with it.
docs: dev
	PATH="$(abspath $(VENV))/bin:$$PATH" NO_MKDOCS_2_WARNING=1 mkdocs build --strict

benchmark: dev
	$(VENV)/bin/python benchmarks/speed.py
	$(VENV)/bin/python benchmarks/absence.py
	$(VENV)/bin/python benchmarks/high_degree.py
	$(VENV)/bin/python benchmarks/several_variables.py
	$(VENV)/bin/python benchmarks/gpu.py

# In an environment of its own, since the kinds of CuPy cannot be installed together. With CUDA 13, give CUDA=13.
gpu-report:
	$(PYTHON) -m venv $(VENV)-cuda$(CUDA)
	$(VENV)-cuda$(CUDA)/bin/pip install --quiet --editable ".[cuda$(CUDA),plot]" pytest
	$(VENV)-cuda$(CUDA)/bin/python benchmarks/gpu_report.py

dev: $(VENV)/.dev

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --editable ".[dev]"
	touch $(VENV)/.installed $@
