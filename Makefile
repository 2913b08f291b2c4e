PYTHON ?= python3
BIN := .venv/bin
ifdef TORUSCT_DATA
export TORUSCT_DATA := $(shell cd "$(TORUSCT_DATA)" 2>/dev/null && pwd)
endif

# Each target installs only what it needs, at the versions of constraints.txt.
NEEDS_book := --editable ".[book]"
NEEDS_lab := --editable ".[notebooks]"
NEEDS_test := --editable ".[book,cluster,formats]" pytest pytest-xdist hypothesis mypy build nxtomo pylops ome-zarr-models
NEEDS_browser := $(NEEDS_test) jupyterlab playwright
NEEDS_lint := --editable ".[book,cluster]" ruff mypy import-linter types-pyyaml
NEEDS_peers := --editable ".[book,cluster,peers]"

# PyTorch is no dependency. Only the example of docs/operators.md needs it.
PYTORCH := torch==2.13.0
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest

.PHONY: all paper check spread test test-paper test-browser test-package test-pytorch lint lab data bench
.PRECIOUS: .venv/has-%

# Every figure and table. Pass options as in: make ARGS=--quick
all: .venv/compiled-book
	$(BIN)/python run_all.py $(ARGS)

# Only the paper's 12 figures and 3 tables, and no book.
paper: .venv/has-book
	$(BIN)/python run_all.py --paper $(ARGS)

# Fails if a table or a verdict differs from the committed one.
check: .venv/compiled-book
	$(BIN)/python run_all.py --check $(ARGS)

# The error bars of the tables, in data/spread.csv.
spread: .venv/has-book
	$(BIN)/python run_all.py --only 03 --only 04 --only 05 --sweep seed 0:20 --output build/spread $(ARGS)
	$(BIN)/python -m compendium.results build/spread/results.csv

test: .venv/compiled-test
	$(PYTEST) --numprocesses auto --maxprocesses 4 --dist loadgroup $(ARGS)

# Only the paper's mathematics, and the rules of the verdicts.
test-paper: .venv/has-test
	$(PYTEST) tests/paper tests/claims $(ARGS)

test-browser: .venv/compiled-browser
	$(BIN)/python -m pytest -m browser $(ARGS)

test-package: .venv/has-test
	$(BIN)/python -m pytest -m package $(ARGS)

test-pytorch: .venv/has-test
	$(BIN)/python -m pip install --quiet --constraint constraints.txt $(PYTORCH)
	$(PYTEST) -m pytorch $(ARGS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: .venv/compiled-lab
	$(BIN)/python -m compendium.lab $(ARGS)

data: .venv/has-book
	$(BIN)/python -m compendium.fetch

bench: .venv/compiled-peers
	$(BIN)/python -m benchmarks $(ARGS)

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "torusct needs Python 3.11 to 3.14, for which its packages have wheels; name one as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(BIN)/python -m compendium.install $(NEEDS_$*)
	$(BIN)/python -m compileall -q torusct
	touch $@

# The loops of the scan tool, which the paper's chapters do without.
.venv/compiled-%: .venv/has-%
	-$(BIN)/python -m compendium.precompile
	touch $@
