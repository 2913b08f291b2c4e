PYTHON ?= python3
BIN := .venv/bin
ifdef TORUSCT_DATA
export TORUSCT_DATA := $(shell cd "$(TORUSCT_DATA)" 2>/dev/null && pwd)
endif

# Each target installs only what it needs, at the versions of constraints.txt.
NEEDS_book := --editable ".[book]"
NEEDS_lab := --editable ".[notebooks]"
NEEDS_test := --editable ".[book,cluster,formats]" pytest hypothesis mypy build nxtomo ome-zarr-models
NEEDS_browser := $(NEEDS_test) jupyterlab playwright
NEEDS_lint := --editable ".[book,cluster]" ruff mypy import-linter types-pyyaml
NEEDS_peers := --editable ".[book,cluster,peers]"

.PHONY: all test test-browser test-package lint lab data bench

# Every figure and table. Pass options as in: make ARGS=--quick
all: .venv/has-book
	$(BIN)/python run_all.py $(ARGS)

test: .venv/has-test
	$(BIN)/python -m pytest $(ARGS)

test-browser: .venv/has-browser
	$(BIN)/python -m pytest -m browser $(ARGS)

test-package: .venv/has-test
	$(BIN)/python -m pytest -m package $(ARGS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: .venv/has-lab
	$(BIN)/python -m compendium.lab $(ARGS)

data: .venv/has-book
	$(BIN)/python -m compendium.fetch

bench: .venv/has-peers
	$(BIN)/python -m benchmarks $(ARGS)

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "torusct needs Python 3.11 or later; name one as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(BIN)/python -m compendium.install $(NEEDS_$*)
	$(BIN)/python -m compileall -q torusct
	touch $@
