PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: run test test-slow speed nightly reference lint install

run: $(INSTALLED)
	$(BIN)/bench run quick

test: $(INSTALLED)
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

test-slow: $(INSTALLED)
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

# ONLY names some of the benchmarks, as in `make speed ONLY="published enumerated"`.
speed: $(INSTALLED)
	$(BIN)/python -m tests.speed $(ONLY)

nightly: $(INSTALLED)
	$(BIN)/bench nightly --reference results/reference/runs.csv

# After a change that is meant to alter values.
reference: $(INSTALLED)
	$(BIN)/bench nightly --reference results/reference/runs.csv --update-reference

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict bench solvers generators

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m bench.solvers.warm
	touch $@
