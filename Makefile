PYTHON ?= python3
BIN := .venv/bin
HEADERS := $(shell find src -name '*.pxd')
TESTS ?=

.PHONY: demo build test test-long test-uncompiled test-deep test-packages lint install clean

demo: .venv/built
	$(BIN)/simwright --version
	$(BIN)/simwright search clinic

test: .venv/built .venv/tools
	$(BIN)/python -m pytest -n 2 --dist loadgroup -m "not long" $(TESTS)

# Those that take long: in a browser, on a cluster, and the reproductions of papers.
test-long: .venv/built .venv/tools
	$(BIN)/python -m pytest -n 2 --dist loadgroup -m long

# The tests of `make test`, on a copy of the source with no compiled modules in it.
test-uncompiled: .venv/installed .venv/tools
	rm -rf build/uncompiled && mkdir -p build/uncompiled && cp -R src/simwright build/uncompiled/
	find build/uncompiled -name '*.so' -delete
	PYTHONPATH=$(CURDIR)/build/uncompiled $(BIN)/python -m pytest -n 2 --dist loadgroup -m "not long" $(TESTS)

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

build: .venv/built

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml setup.py | $(BIN)/python
	rm -rf build
	find src -name '*.so' -delete
	$(BIN)/python -m pip install --quiet $(shell grep -E '^(Cython|setuptools)==' requirements-dev.txt)
	$(BIN)/python -m pip install --quiet --no-build-isolation --editable .
	touch $@

# A compiled module hides its source. This compiles those that have changed, and those that depend on a changed .pxd.
.venv/built: .venv/installed $(HEADERS) $(HEADERS:.pxd=.py)
	$(BIN)/python setup.py --quiet build_ext --inplace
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
