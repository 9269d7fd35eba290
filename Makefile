PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
WORKFLOW := Snakefile $(wildcard workflow/rules/*.smk)

.PHONY: all setup test lint test-slurm bench prune reference pin

all: $(READY)  ## Every study: datasets, figures and the report.
	$(BIN)/snakemake $(ARGS)

setup: $(READY)

$(READY): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "vlcnoma needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode \
		--constraint requirements.txt --editable '.[dev,slurm]'
	touch $@

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check $(WORKFLOW)
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

test: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 $(ARGS)

test-slurm: $(READY)  ## Needs root and Debian's Slurm; see docs/running.md.
	$(BIN)/pytest -m slurm tests/pipeline/test_slurm.py

bench: $(READY)  ## ARGS names the parts to run; all by default.
	$(BIN)/python -m benchmarks $(ARGS)

prune: $(READY)  ## Delete the chunks that no study in config/studies needs.
	$(BIN)/vlcnoma prune config/studies $(ARGS)

reference: $(READY)  ## Rewrite the JSON schema and the docs' tables of keys.
	$(BIN)/python -m vlcnoma.study.reference

pin: $(READY)  ## Pin the newest versions that pyproject.toml allows.
	$(BIN)/uv pip compile --quiet --upgrade --all-extras --python-version 3.11 --no-header \
		--no-annotate --output-file requirements.txt pyproject.toml
