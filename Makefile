PYTHON ?= python3
BIN := .venv/bin
# Byte-compiling every dependency is most of an install, so Python caches only what it imports.
INSTALL := $(BIN)/python -m pip install -q --no-compile
unexport PYTHONDONTWRITEBYTECODE
PYTEST_FLAGS := -q -n 2 --dist worksteal
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest $(PYTEST_FLAGS)

.PHONY: run test test-slow test-all test-oldest coverage lint docs wheel results leaderboard

run: .venv/run.ready
	$(BIN)/ava reproduce

test: .venv/dev.ready
	$(PYTEST) -m "not slow"

test-slow: .venv/dev.ready
	$(PYTEST) -m slow

test-all: test test-slow

# All tests, on the oldest version of each dependency that pyproject.toml allows.
test-oldest:
	$(PYTHON) -m venv --clear .venv/oldest
	$(PYTHON) .ci/oldest_versions.py > .venv/oldest/pins.txt
	.venv/oldest/bin/python -m pip install -q --no-compile -c .venv/oldest/pins.txt -e ".[test]"
	OPENBLAS_NUM_THREADS=1 .venv/oldest/bin/pytest $(PYTEST_FLAGS)

# Only an interpreted kernel shows its lines, so the cache starts empty. Some tests of timing may
# fail at this pace, and the report is made all the same.
coverage: .venv/dev.ready
	rm -rf build/coverage
	-NUMBA_CACHE_DIR=$(CURDIR)/build/coverage/kernels PYTHONPATH=$(CURDIR)/.ci/coverage \
		OPENBLAS_NUM_THREADS=1 $(BIN)/coverage run -m pytest $(PYTEST_FLAGS)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

lint: .venv/dev.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# Any warning fails the build, such as one for a link to a missing page or heading.
docs: .venv/docs.ready
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs \
		--doctree-dir build/docs/doctrees . build/docs/html
	@echo "Open build/docs/html/index.html"

wheel: .venv/dev.ready
	rm -rf dist
	$(BIN)/python -m build --wheel

results: .venv/run.ready
	$(BIN)/ava reproduce --full --out runs/full
	rm -rf results/reproduce
	cp -r runs/full results/reproduce
	rm -rf results/reproduce/sweeps results/reproduce/.ava.lock
	find results/reproduce -name '*.png' ! -name headline.png ! -name alpha_range.png -delete

leaderboard: .venv/run.ready
	AVA_KERNELS=compiled $(BIN)/python experiments/leaderboard.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.ready: pyproject.toml | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/dev.ready: pyproject.toml | $(BIN)/python
	$(INSTALL) -e ".[dev]"
	touch $@ .venv/run.ready

.venv/docs.ready: pyproject.toml | $(BIN)/python
	$(INSTALL) -e ".[docs]"
	touch $@ .venv/run.ready
