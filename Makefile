# Each target sets up what it needs in $(VENV). README.md has the same commands for Windows.
PYTHON ?= python3
VENV ?= .venv
CASE ?= five_sector
OUT ?= results
LOWEST ?= $(VENV)-lowest
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
PYTEST = pytest --numprocesses auto --maxprocesses 8 --dist loadgroup

.PHONY: run lab lint types check test test-lowest book notebooks bench

run: $(VENV)/.base
	$(BIN)/rsra run "$(CASE)" --out "$(OUT)"

lab: $(VENV)/.base
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks/00_primer.ipynb

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: $(VENV)/.test
	$(BIN)/mypy

check: lint types
	$(BIN)/$(PYTEST) -m "not slow" rsra_kernel tests

test: lint types
	$(BIN)/$(PYTEST) --nbval rsra_kernel tests notebooks

# Old libraries print a little differently, so here the notebooks need only run.
test-lowest: $(LOWEST)/floors.txt
	$(LOWEST)/bin/$(PYTEST) --nbval-lax tests notebooks

book: $(VENV)/.book
	$(BIN)/python tools/book.py $(if $(SOLUTIONS),--solutions)

notebooks: $(VENV)/.test
	$(BIN)/python tools/refresh.py $(ONLY)

bench: $(VENV)/.test
	$(BIN)/python benchmarks/run.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

EXTRAS_base =
EXTRAS_test = [test,teach,cluster]
EXTRAS_book = [book]
$(VENV)/.base $(VENV)/.test $(VENV)/.book: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into $(VENV). The first time, this takes a minute or two."
	$(INSTALL) ".$(EXTRAS_$*)"
	touch $@

# An environment of its own, in which every ">=" of pyproject.toml is read as "==".
$(LOWEST)/floors.txt: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '[a-z][a-z0-9-]*>=[0-9.]+' $< | sed 's/>=/==/' >$@.new
	$(LOWEST)/bin/python -m pip install --quiet --constraint $@.new --editable ".$(EXTRAS_test)"
	mv $@.new $@
