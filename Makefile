# Every target sets up what it needs in .venv. Choose the interpreter with `make PYTHON=python3.13 ...`.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL ?= $(BIN)/python -m pip install --quiet

.PHONY: install demo demo-neo4j test lint bench

install: $(VENV)/.everything

demo: $(VENV)/.base
	@$(BIN)/python examples/noisy_query.py

demo-neo4j: $(VENV)/.base
	@$(BIN)/python -m tools.demo_neo4j

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

test: $(VENV)/.test
	$(BIN)/python -m pytest $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[all,test]'
	@touch $@ $(VENV)/.base

$(VENV)/.lint: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[all,test,lint]'
	@touch $@ $(VENV)/.test $(VENV)/.base

$(VENV)/.bench: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[bench]'
	@touch $@ $(VENV)/.base

$(VENV)/.everything: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[all,test,lint,bench]'
	@touch $@ $(VENV)/.lint $(VENV)/.test $(VENV)/.bench $(VENV)/.base
