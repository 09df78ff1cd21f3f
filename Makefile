PYTHON ?= $(shell bash .ci/python)
BIN := .venv/bin
DEMO := build/demo
LOWEST := .venv-lowest
TESTS ?= -n 2 --dist loadfile

.PHONY: demo test test-lowest lint wheel-check install peers

# On Python 3.11, which has no OSRM, the buses drive along straight lines.
demo: install
	rm -rf $(DEMO)
	$(BIN)/routebound init $(DEMO) $$($(BIN)/python -c 'import osrm' 2>/dev/null && echo --roads)
	$(BIN)/routebound solve $(DEMO)/school-bus.toml --output $(DEMO)/plan.json
	$(BIN)/routebound plot $(DEMO)/plan.json --output $(DEMO)/map.html --output $(DEMO)/plan.xlsx
	$(BIN)/routebound plot $(DEMO)/plan.json --view drivers --output $(DEMO)/drivers.html

test: install
	$(BIN)/pytest -q $(TESTS)

test-lowest: $(LOWEST)/installed
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/pytest -q $(TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: install
	bash .ci/check-wheel

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	touch $@

# What the dependencies need in turn is left to pip, as it is for a user.
$(LOWEST)/installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/constraints.txt
	grep '^pytest' constraints.txt >> $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check -c $(LOWEST)/constraints.txt \
		-e ".[cluster]" pytest pytest-xdist
	touch $@

# The solvers that benchmarks/ compares with. They are no dependencies.
peers:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet VRPSolverEasy==0.1.3 vrpy==0.5.1
