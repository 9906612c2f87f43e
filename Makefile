PYTHON ?= python3
BIN := .venv/bin
PY_CODE := tite tests benchmarks

.PHONY: all test lint kernel test-cluster bench replication format

all: .venv/installed
	$(BIN)/tite run config/config.yaml $(ARGS)

replication: .venv/installed
	$(BIN)/tite run config/config.yaml replication

test: .venv/installed-test
	@sh tests/install-browser.sh
	@$(MAKE) --no-print-directory --jobs 2 lint kernel
	$(BIN)/pytest --numprocesses auto --dist loadgroup $(ARGS)

lint: .venv/installed-test
	$(BIN)/ruff check $(PY_CODE)
	$(BIN)/ruff format --check $(PY_CODE)
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakefmt --check Snakefile workflow

# Compile once, beside the linters, or each of the tests' workers would.
kernel: .venv/installed-test
	$(BIN)/python -m compileall -q tite
	$(BIN)/python tests/compile_kernel.py

test-cluster:
	PYTHON="$(PYTHON)" bash tests/cluster/run.sh

bench: .venv/installed-test
	$(BIN)/python -m benchmarks $(ARGS)

format: .venv/installed-test
	$(BIN)/ruff check --fix-only $(PY_CODE)
	$(BIN)/ruff format $(PY_CODE)
	$(BIN)/snakefmt Snakefile workflow
	$(BIN)/python tests/generated.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tite needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	@touch $@ .venv/installed
