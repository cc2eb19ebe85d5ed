PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

QUICK := tests/daemon/terminal tests/daemon/service tests/solvers/check tests/solvers/generate \
	tests/adapters/files $(addprefix tests/adapters/importing/,manifest notices sheets)

.PHONY: demo test quick lint format clean

demo: $(VENV)/.run
	$(BIN)/dockd demo

# Three workers fill two cores, since many tests wait for a server.
test: $(VENV)/.test
	@$(BIN)/python -m tests.compile
	$(BIN)/python -m pytest -q -n 3 --dist worksteal

quick: $(VENV)/.test
	$(BIN)/python -m pytest -q -n 2 --dist worksteal $(QUICK)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: $(VENV)/.lint
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

clean:
	rm -rf $(VENV) build dist *.egg-info src/*.egg-info .*_cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dockd needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml setup.py constraints.txt | $(BIN)/python
	@echo "Installing dockd into $(VENV)"
	@$(INSTALL) .
	@touch $@

$(VENV)/.%: pyproject.toml setup.py constraints.txt | $(BIN)/python
	@echo "Installing dockd and its $* tools into $(VENV)"
	@$(INSTALL) '.[$*]'
	@touch $@
