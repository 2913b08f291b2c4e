PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
ifdef TORUSCT_DATA
export TORUSCT_DATA := $(shell cd "$(TORUSCT_DATA)" 2>/dev/null && pwd)
endif

.PHONY: all test test-browser test-package lint lab data bench

# Every figure and table. Pass options as in: make ARGS=--quick
all: .venv/installed
	$(BIN)/python run_all.py $(ARGS)

test: .venv/installed
	$(BIN)/python -m pytest $(ARGS)

test-browser: .venv/installed
	$(BIN)/python -m pytest -m browser $(ARGS)

test-package: .venv/installed
	$(BIN)/python -m pytest -m package $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: .venv/installed
	$(BIN)/python -m compendium.lab $(ARGS)

data: .venv/installed
	$(BIN)/python -m compendium.fetch

bench: .venv/peers
	$(BIN)/python -m benchmarks $(ARGS)

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "torusct needs Python 3.11 or later; name one as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(INSTALL) ".[notebooks,cluster,dev]"
	touch $@

.venv/peers: .venv/installed
	$(INSTALL) ".[peers]"
	touch $@
