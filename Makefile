# Each target sets up what it needs in .venv, and rebuilds what is stale.
PYTHON ?= python3
BIN := .venv/bin
PYTEST_FLAGS ?= -q -n auto

.PHONY: demo test test-oldest lint build clean

demo: build
	$(BIN)/python examples/capitals.py

test: .venv/.dev build
	$(BIN)/python -m pytest $(PYTEST_FLAGS)

# In a fresh copy, since it also compiles with the oldest tools.
test-oldest:
	rm -rf build/oldest && mkdir -p build/oldest
	git ls-files -z --cached --others --exclude-standard | tar -c --null -T - -f - | tar -x -C build/oldest -f -
	$(PYTHON) tests/support/oldest.py > build/oldest/constraints.txt
	PIP_CONSTRAINT=constraints.txt $(MAKE) -C build/oldest test

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

build: .venv/.installed
	$(BIN)/python setup.py --quiet build_ext --inplace

.venv/.tools:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --upgrade "pip>=24" "setuptools>=77.0.3" "Cython>=3.1"
	touch $@

# setuptools announces every editable installation with a warning, which names no fault.
.venv/.installed: pyproject.toml .venv/.tools
	PYTHONWARNINGS="ignore:Editable installation" $(BIN)/python -m pip install --quiet --no-build-isolation --editable .
	touch $@

# The extras' packages only: installing the project again would compile everything again.
.venv/.dev: .venv/.installed
	$(BIN)/python -c "import tomllib; extras = tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']; \
	print(*(need for needs in extras.values() for need in needs if not need.startswith('hybrid-dbs')), sep='\n')" > .venv/extras.txt
	$(BIN)/python -m pip install --quiet --requirement .venv/extras.txt
	touch $@

clean:
	rm -rf build dist *.egg-info
	find branching relaxations hybrid problems -name '*.so' -delete
