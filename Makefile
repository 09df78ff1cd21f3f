PYTHON ?= $(shell bash .ci/python)
BIN := .venv/bin
DEMO := build/demo
PYTHONS ?= 3.11
LOWEST := .venv-lowest
TESTS ?= -n 2 --dist loadfile

.PHONY: demo test test-long test-lowest lint site wheel-check install peers

# On Python 3.11, which has no OSRM, the buses drive along straight lines.
demo: install
	rm -rf $(DEMO)
	$(BIN)/routebound init $(DEMO) $$($(BIN)/python -c 'import osrm' 2>/dev/null && echo --roads)
	$(BIN)/routebound solve $(DEMO)/school-bus.toml --output $(DEMO)/plan.json
	$(BIN)/routebound plot $(DEMO)/plan.json --output $(DEMO)/map.html --output $(DEMO)/plan.xlsx
	$(BIN)/routebound plot $(DEMO)/plan.json --view drivers --output $(DEMO)/drivers.html

test: install
	$(BIN)/pytest -q $(TESTS)

test-long: install
	ROUTING_SEEDS=200 EXACT_SEEDS=48 POTENTIAL_SEEDS=6 PROOF_SEEDS=6 RULE_SEEDS=120 CUT_SEEDS=4 \
		LOCK_SEEDS=72 SUBSET_SEEDS=400 $(BIN)/pytest -q $(TESTS)

test-lowest: $(LOWEST)/installed
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/pytest -q $(TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

site: install
	$(BIN)/mkdocs build --quiet --strict

wheel-check:
	for version in $(PYTHONS); do bash .ci/check-wheel $$version || exit 1; done

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	$(BIN)/python -m compileall -q routebound
	touch $@

# What the dependencies need in turn is left to pip, as it is for a user.
$(LOWEST)/installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/constraints.txt
	grep '^pytest' constraints.txt >> $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check -c $(LOWEST)/constraints.txt \
		-e ".[cluster,roads]" gpxpy jsonschema mkdocs mypy pandas pytest pytest-xdist
	touch $@

# The solvers that benchmarks/ compares with. They are no dependencies. The cspy that VRPy needs has
# no wheel for a Python after 3.11, where pip would take an older one that VRPy cannot import.
peers:
	$(or $(shell bash .ci/python 3.11),python3.11) -m venv --clear .venv-peers
	.venv-peers/bin/pip install --quiet VRPSolverEasy==0.1.3 vrpy==0.5.1 cspy==1.0.3 'pulp<3'
