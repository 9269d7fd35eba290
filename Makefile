# The first Python for which every dependency has a wheel, or else python3.
HAS_WHEELS := 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))'
PYTHON ?= $(shell for each in python3 python3.13 python3.12 python3.11; do \
	$$each -c $(HAS_WHEELS) 2> /dev/null && echo $$each && exit; done; echo python3)
BIN := .venv/bin
READY := .venv/.ready
# Wheels only, so that nothing starts compiling. The two exceptions are pure Python.
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode \
	--only-binary :all: --no-binary connection-pool --no-binary vlcnoma --editable '.[dev,slurm]'
WORKFLOW := Snakefile $(wildcard workflow/rules/*.smk)

.PHONY: all setup docs pictures test lint test-slow test-browser test-slurm bench prune reference pin

all: $(READY)  ## Every study: datasets, figures and the report. ARGS go to Snakemake.
	@$(BIN)/vlcnoma run $(if $(VERBOSE),--verbose) -- $(ARGS)

setup: $(READY)

$(READY): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "vlcnoma needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo 'Installing into .venv'
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --constraint requirements.txt uv
	@$(INSTALL) --constraint requirements.txt 2> .venv/install.log \
	|| { echo 'The pinned versions cannot be had here (.venv/install.log); taking others that can'; \
		$(INSTALL) 2>> .venv/install.log; } \
	|| { echo 'Building immutables, which Snakemake needs; that takes a C compiler'; \
		$(INSTALL) --no-binary immutables; } \
	|| { echo 'Nothing could be installed. docs/how-to/run.md lists the systems that have wheels.'; \
		exit 1; }
	@touch $@

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check $(WORKFLOW)
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

test: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 $(ARGS)

test-slow: $(READY)  ## The tests that are too long for `make test`. Some need the package index.
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -m slow $(ARGS)

test-browser: $(READY)  ## Needs Debian's chromium.
	$(BIN)/pytest -m browser $(ARGS)

test-slurm: $(READY)  ## Needs root and Debian's Slurm; see docs/explanation/architecture.md.
	$(BIN)/pytest -m slurm tests/pipeline/test_slurm.py $(ARGS)

docs: $(READY)  ## The manual as a site. It needs no network, and any warning fails it.
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir site/doctrees . site/html
	@echo 'The manual: site/html/index.html'

pictures: $(READY)  ## Draw the pictures of the manual and its gallery again.
	$(BIN)/python docs/_site/pictures.py
	$(BIN)/python docs/images/gallery/draw.py

bench: $(READY)  ## ARGS names the parts to run; all by default.
	$(BIN)/python -m benchmarks $(ARGS)

prune: $(READY)  ## Delete the chunks that no study in config/studies needs.
	$(BIN)/vlcnoma prune config/studies $(ARGS)

reference: $(READY)  ## Rewrite the JSON schema and the docs' tables of keys.
	$(BIN)/python -m vlcnoma.study.reference

pin: $(READY)  ## Pin the newest versions that pyproject.toml allows.
	$(BIN)/uv pip compile --quiet --upgrade --all-extras --python-version 3.11 --no-header \
		--no-annotate --output-file requirements.txt pyproject.toml
