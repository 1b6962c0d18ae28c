PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -q

.PHONY: demo test quick coverage venv lint warm test-slow test-redis clients stubs docs bench experiments load chaos compose lock

demo: venv  ## Start the whole stack and ask it once. LISTINGS=file uses a real market.
	@$(BIN)/gmfa demo $(if $(LISTINGS),"$(LISTINGS)")

test: lint warm  ## The checks and the tests.
	$(PYTEST) -n 2 --dist loadfile

quick: warm  ## A sample of the tests of every package. tests/quick.py says what it leaves out.
	$(PYTEST) -n 2 --dist loadgroup -p tests.quick -rfE

# TESTS narrows it, as in TESTS=tests/server. A failed test does not hold back the report.
coverage: warm  ## The lines and branches that the tests reach, in servers and workers too.
	$(BIN)/coverage erase
	$(BIN)/coverage run -m pytest -q -n 2 --dist loadfile $(TESTS); status=$$?; \
	$(BIN)/coverage combine --quiet && $(BIN)/coverage report && $(BIN)/coverage html && exit $$status

venv: $(VENV)/.installed

# Bytecode is compiled ahead, as it halves the time of a start where Python may not write any.
$(VENV)/.installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gmfa needs Python 3.11 or later: run make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-deps --no-compile --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q -j 0 $(VENV)/lib broker cli client/gmfa_client core engine proto report server web worker
	@touch $@

lint: venv
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python proto/generate.py --check

# Compiles the kernels once, a core each, so that no test and no worker in one has to.
warm: venv
	$(BIN)/python -m tests.warm

test-slow: warm  ## The markets of over a billion frequent sets, and the hard cases.
	$(PYTEST) -m slow

test-redis: warm  ## The service tests on the embedded Valkey, or on the program that REDIS names.
	GMFA_TEST_REDIS=$(or $(REDIS),embedded) $(PYTEST) -n 2 --dist loadfile tests/service

clients: warm  ## The Node and Go clients against a real stack.
	$(BIN)/python client/check.py

stubs: venv
	$(BIN)/python proto/generate.py

docs: venv
	$(BIN)/python -m docs.generate

bench: warm
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.host_advice
	$(BIN)/python -m benchmarks.curves
	$(BIN)/python -m benchmarks.portfolio
	$(BIN)/python -m benchmarks.learning
	$(BIN)/python -m benchmarks.mentions

experiments: warm
	$(BIN)/python -m benchmarks.experiments

load: warm
	$(BIN)/python -m benchmarks.load

chaos: warm
	$(BIN)/python -m benchmarks.chaos

compose:  ## Build the image, start the compose file, ask once, load it and stop. Needs only Docker.
	deploy/try-compose.sh

lock: venv  ## Pin the newest versions that pyproject.toml allows.
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate --quiet --upgrade --output-file requirements.txt
