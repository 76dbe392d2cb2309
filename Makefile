PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint paper bench

run: .venv/installed
	$(BIN)/nmsqp solve problems/hs071.yaml

test: .venv/installed-dev
	$(BIN)/python -m pytest

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

paper: .venv/installed
	@$(BIN)/python benchmarks/paper.py

# `make bench FOLDER=path` takes the .nl files there in place of the shipped problems.
bench: .venv/installed-bench
	$(BIN)/python benchmarks/compare.py $(if $(FOLDER),"$(FOLDER)")

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("nmsqp needs Python 3.11 or later: try make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q nmsqp_cli
	@touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
