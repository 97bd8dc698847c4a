PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
INSTALL_LOWEST := $(BIN)/uv pip install --quiet --python $(LOWEST)

.PHONY: demo test test-quick test-lowest lint docs dist benchmark

demo: .venv/installed
	$(BIN)/fam solve instances/regional --iterations 2 --currency EUR --out results/regional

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

# Any warning is an error. Open site/index.html to read the manual.
docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir .sphinx_cache docs site

# The source distribution, and the wheel built from it.
dist: | $(BIN)/python
	$(BIN)/python -m pip install --quiet build twine
	rm -rf dist
	$(BIN)/python -m build
	$(BIN)/twine check --strict dist/*

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml fam/store/version.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml fam/store/version.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
