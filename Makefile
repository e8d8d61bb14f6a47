# `make example` and `make test` each set up .venv first. `make help` lists the rest.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready
DEVELOP := $(VENV)/ready-to-develop
FUZZ_SECONDS ?= 60

.PHONY: help example test lint wheel fuzz speed clean

help:
	@echo 'example   solve grammars/examples/max.sl'
	@echo 'test      run the tests; CORPUS=DIR also compiles and solves a sample of the public suites'
	@echo 'lint      ruff, mypy and import-linter'
	@echo 'wheel     build dist/*.whl'
	@echo 'fuzz      fuzz the parsers for FUZZ_SECONDS'
	@echo 'speed     measure the compiler, start-up and the enumerator'
	@echo 'bench     run the shipped examples in several configurations'
	@echo 'paper     rerun the Table 1 of the paper; needs CORPUS=DIR'
	@echo 'families  solve each folder of CORPUS=DIR, and report by folder'
	@echo 'sygus     the same for SyGuS problems, beside cvc5, on one core'

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(READY): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q semgus2chc runtime
	touch $@

$(DEVELOP): $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

example: $(READY)
	$(BIN)/semgus-run solve grammars/examples/max.sl

test: $(DEVELOP)
	$(BIN)/python -m compileall -q semgus2chc runtime
	SEMGUS_CORPUS='$(CORPUS)' $(BIN)/python -m pytest -q --numprocesses auto --dist worksteal

lint: $(DEVELOP)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: $(DEVELOP)
	$(BIN)/python -m build --wheel

fuzz: $(DEVELOP)
	$(BIN)/python tests/fuzzing.py $(FUZZ_SECONDS)

speed: $(DEVELOP)
	$(BIN)/python benchmarks/compiler.py $(if $(CORPUS),'$(CORPUS)')
	$(BIN)/python benchmarks/enumerator.py

clean:
	rm -rf build dist $(VENV)

include benchmarks/experiments.mk
