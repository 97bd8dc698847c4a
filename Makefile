PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
INSTALL_LOWEST := $(BIN)/uv pip install --quiet --python $(LOWEST)

.PHONY: demo test test-quick test-lowest lint benchmark

demo: .venv/installed
	$(BIN)/fam solve instances/regional --out results/regional

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist worksteal

test-quick: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

# The lowest version of each package that pyproject.toml allows. The tools then leave those alone.
test-lowest: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(INSTALL_LOWEST) --resolution lowest-direct --editable '.[cluster]'
	$(BIN)/uv pip freeze --python $(LOWEST) --exclude-editable > $(LOWEST)/pins.txt
	$(INSTALL_LOWEST) --constraints $(LOWEST)/pins.txt --editable '.[dev]'
	$(LOWEST)/bin/pytest -n 2 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
