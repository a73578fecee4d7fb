PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
PYTEST := $(BIN)/pytest -n auto --dist worksteal

# The tests that need no server, browser or second process, and no long history.
QUICK := tests/domain tests/projections tests/test_conventions.py \
	$(addprefix tests/indexledger/,inputs recording restatements test_interface.py)

.PHONY: demo quick quick-tests test lint bench compiled

demo: compiled
	$(BIN)/indexledger demo --db demo.db --serve

quick: compiled
	$(MAKE) --jobs=2 --no-print-directory lint quick-tests

quick-tests: compiled
	$(PYTEST) --quiet $(QUICK) $(PYTEST_FLAGS)

test: compiled
	$(PYTEST) $(PYTEST_FLAGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: compiled
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[peers]'
	$(BIN)/python -m benchmarks.files_to_levels
	$(BIN)/python -m benchmarks.comparison
	$(BIN)/python -m benchmarks.evening
	$(BIN)/python -m benchmarks.many_indices
	$(BIN)/python -m benchmarks.correction
	$(BIN)/python -m benchmarks.daily_feed
	$(BIN)/python -m benchmarks.family
	$(BIN)/python -m benchmarks.backtest
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.serving
	$(BIN)/python -m benchmarks.event_store

# As an install would, for where Python is told to write no bytecode of its own.
compiled: $(READY)
	$(BIN)/python -m compileall -q domain projections indexledger api ops

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	@# A test runs the client generator, whose own bounds on Typer and HTTPX would hold ours back.
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt --no-deps openapi-python-client
	touch $@
