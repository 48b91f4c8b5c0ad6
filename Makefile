# `make demo` and `make test` need only Python 3.11 or later. Choose one with `make PYTHON=python3.12 ...`.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_FLAGS)

# Without bytecode, each of the tests' hundreds of processes would compile Greenloop again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test pytest bench bench-exactness bench-methods bench-scenarios bench-serving bench-workers soak lint format openapi constraints

demo: $(VENV)/.installed
	$(BIN)/python scripts/demo.py

install: $(VENV)/.installed-dev

test: lint pytest

# Three workers keep two cores busy, since many tests wait. tests/conftest.py groups and orders the tests.
pytest: $(VENV)/.installed-dev
	$(BIN)/python -m compileall -q app workers migrations
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder $(ARGS)

bench: $(VENV)/.installed-dev
	@$(BIN)/python -m benchmarks.speed $(ARGS)

bench-exactness: $(VENV)/.installed-dev
	@$(BIN)/python -m benchmarks.exactness $(ARGS)

bench-methods: $(VENV)/.installed-dev
	@$(BIN)/python -m benchmarks.methods $(ARGS)

bench-scenarios: $(VENV)/.installed-dev
	@$(BIN)/python -m benchmarks.scenarios $(ARGS)

bench-serving: $(VENV)/.installed-dev
	@$(BIN)/python -m benchmarks.serving $(ARGS)

bench-workers: $(VENV)/.installed-dev
	@$(BIN)/python -m benchmarks.workers $(ARGS)

soak: $(VENV)/.installed-dev
	@$(BIN)/python -m benchmarks.soak $(ARGS)

# With `make test --jobs=2`, mypy takes the time that the tests leave.
lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	nice $(BIN)/mypy
	$(BIN)/lint-imports --no-logo

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

openapi: $(VENV)/.installed
	$(BIN)/python scripts/write_openapi.py

# Pins the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet --editable '.[dev]'
	build/pins/bin/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Greenloop needs Python 3.11 or later.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --constraint constraints.txt --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --constraint constraints.txt --editable '.[dev]'
	@touch $@ $(VENV)/.installed
