PYTHON ?= python3
BIN := .venv/bin
HEADERS := $(shell find src -name '*.pxd')

.PHONY: demo test test-deep test-packages lint install clean

demo: .venv/built
	$(BIN)/simwright --version
	$(BIN)/simwright search clinic

test: .venv/built .venv/tools
	$(BIN)/python -m pytest -n 2 --dist loadgroup

# Needs the extra `deep`, which it installs with a CPU build of PyTorch where pip has one.
test-deep: .venv/built .venv/tools .venv/deep
	$(BIN)/python -m pytest tests/deep

# Installs the wheel and the sdist, and runs the tests of the engines on Python 3.13, uncompiled.
test-packages: .venv/built .venv/tools
	bash .ci/packages

lint: .venv/built .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/built .venv/tools

$(BIN)/python:
	$(PYTHON) -m venv .venv

# A compiled module hides its source, so it is built again whenever that changes.
.venv/built: pyproject.toml setup.py $(HEADERS) $(HEADERS:.pxd=.py) | $(BIN)/python
	find src -name '*.so' -delete
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/tools: requirements-dev.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --requirement requirements-dev.txt
	touch $@

.venv/deep: requirements-deep.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --requirement requirements-deep.txt
	touch $@

clean:
	rm -rf .venv build src/*.egg-info
	find src -name '*.so' -delete
