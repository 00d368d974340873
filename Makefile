PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
DEVELOPING := .venv/.developing

.PHONY: run test test-slow test-versions speed nightly reference lint install

run: $(INSTALLED)
	@echo "The first run also compiles the solvers that it needs, and takes about half a minute."
	$(BIN)/bench run quick

test: $(DEVELOPING)
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

test-slow: $(DEVELOPING)
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

# `quick` on the lowest versions that pyproject.toml declares, and on the newest ones under the Python in NEWEST.
# There the prover is held against NumPy too.
NEWEST ?= $(PYTHON)
test-versions:
	$(PYTHON) tests/versions.py lowest
	$(NEWEST) tests/versions.py newest

# ONLY names some of the benchmarks, as in `make speed ONLY="published enumerated"`.
speed: $(DEVELOPING)
	$(BIN)/python -m tests.speed $(ONLY)

nightly: $(INSTALLED)
	$(BIN)/bench nightly --reference results/reference/runs.csv

# After a change that is meant to alter values.
reference: $(INSTALLED)
	$(BIN)/bench nightly --reference results/reference/runs.csv --update-reference

lint: $(DEVELOPING)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict bench solvers generators
	$(BIN)/lint-imports --no-cache
	$(BIN)/python -m tests.problem_names

install: $(DEVELOPING)

$(INSTALLED): pyproject.toml
	@echo "Installing ratiobench and its libraries into .venv, which takes about a minute."
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(DEVELOPING): $(INSTALLED)
	@echo "Installing the tools for tests, and compiling every solver, which takes a minute or two."
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m bench.solvers.warm
	@touch $@
