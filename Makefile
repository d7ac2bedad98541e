# Each target does its own set-up, in .venv. Choose the interpreter with `make PYTHON=python3.12`.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Compiling every module of every dependency doubles the install; Python compiles what it uses.
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check
# That needs its cache: without one, every start of the daemon takes seconds longer.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test lint bench

help:
	@echo "make demo   watch a simulated flood in the real daemon and its console, until Ctrl-C"
	@echo "make test   run every test; pass pytest's options in ARGS"
	@echo "make lint   check style, types and the layers of imports"
	@echo "make bench  measure decisions, speed and size; name some in ARGS"

demo: $(VENV)/.installed
	@$(BIN)/scourwatch demo --keep-up $(ARGS)

test: $(VENV)/.installed-dev
	@sh .ci/install-servers
	PATH="$$PATH:/usr/sbin" $(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 $(ARGS)

bench: $(VENV)/.installed-dev
	@sh .ci/install-servers
	PATH="$$PATH:/usr/sbin" $(BIN)/python -m benchmarks $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

# The target is pip, not python: a venv that failed half-way has only the second.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "scourwatch needs Python 3.11 or later, but $(PYTHON) is" \
			"$$($(PYTHON) --version 2>/dev/null || echo missing)." >&2; \
		echo "Install a newer one and name it: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; \
		exit 2; }
	@$(PYTHON) -m venv $(VENV) || { \
		echo "Could not create $(VENV). On Debian or Ubuntu: sudo apt-get install python3-venv" >&2; \
		exit 2; }

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing scourwatch in $(VENV); the first time takes a few minutes." >&2
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	@echo "Installing scourwatch and its test tools in $(VENV)." >&2
	@$(INSTALL) --editable '.[dev]'
	@touch $@ $(VENV)/.installed
