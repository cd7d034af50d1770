# Every target first makes or refreshes the environment in .venv.
#
#   make run ARGS="--data ~/imagery"    serve the dashboard
#   make test ARGS=tests/fuzzy          run the tests
#   make test-install                   install it afresh in three ways, and use each
#   make check                          lint, formatting, types and import contracts
#   make benchmarks                     kappa of every method on the real pairs

PYTHON ?= python3
ARGS ?=

VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check -c constraints.txt
# Touched only after an install succeeds, so that an interrupted one is tried again.
INSTALLED := $(VENV)/.installed
INSTALLED_DEV := $(VENV)/.installed-dev

.PHONY: run test test-install check benchmarks
# Two pips must not write to one environment at once.
.NOTPARALLEL:

run: $(INSTALLED)
	$(BIN)/fuzzychange serve $(ARGS)

test: $(INSTALLED_DEV)
	$(BIN)/python -m pytest $(ARGS)

test-install: $(INSTALLED_DEV)
	$(BIN)/python -m pytest -m install tests/browser/test_install.py $(ARGS)

check: $(INSTALLED_DEV)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(INSTALLED)
	$(BIN)/python benchmarks/accuracy.py $(ARGS)

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -e .
	@touch $@

$(INSTALLED_DEV): pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -e ".[dev]"
	@touch $(INSTALLED) $@

# pip is the last thing that venv writes, so a half-made environment lacks it.
$(BIN)/pip:
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "fuzzychange needs Python 3.11 or later, but $(PYTHON) is $$("$(PYTHON)" -V >/dev/null 2>&1 \
			&& "$(PYTHON)" -V 2>&1 || echo missing)."; \
		echo "Install one and name it, for example: make $(or $(MAKECMDGOALS),run) PYTHON=python3.12"; \
		exit 1; } >&2
	@"$(PYTHON)" -c 'import ensurepip, venv' 2>/dev/null || { \
		echo "$(PYTHON) cannot make an environment, because its venv or ensurepip module is missing."; \
		echo "On Debian or Ubuntu: sudo apt-get install $$("$(PYTHON)" -c \
			'import sys; print("python%d.%d-venv" % sys.version_info[:2])')"; \
		exit 1; } >&2
	"$(PYTHON)" -m venv $(VENV)
