PYTHON ?= python3
UV := $(or $(shell command -v uv),.tools/bin/uv)
BIN := .venv/bin
FLOORS ?= .venv-floors
TESTS ?= -n 2

.PHONY: demo test differential test-floors notebooks check-notebooks lint setup constraints

demo: setup
	$(BIN)/depotlab compare wspsdp-medium --methods exact,alnds,search,auto --time-limit 5

test: setup
	$(BIN)/pytest -n 2 -q

# The long form of the differential test.
differential: setup
	cd tests && ../$(BIN)/python -m support.differential --draws 1000

# Test with the lowest version that pyproject.toml allows of each dependency. The test tools stay at their newest.
test-floors: | $(UV)
	$(UV) venv --quiet --clear --python $(PYTHON) $(FLOORS)
	$(UV) pip compile --quiet --python $(FLOORS) --resolution lowest-direct --extra cluster pyproject.toml > $(FLOORS)/floors.txt
	$(UV) pip install --quiet --python $(FLOORS) --constraints $(FLOORS)/floors.txt --editable . --editable examples/cflp --group dev
	$(FLOORS)/bin/pytest -q $(TESTS)

# Run the notebooks and store their outputs.
notebooks: setup
	$(BIN)/jupyter execute --inplace notebooks/*.ipynb

check-notebooks: setup
	DEPOTLAB_NOTEBOOK_SECONDS=10 $(BIN)/pytest -n 2 -q --nbmake notebooks

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

setup: | $(UV) $(BIN)/python
	$(UV) pip install --quiet --compile-bytecode --python $(BIN)/python --constraints constraints.txt --editable . --editable examples/cflp --group dev

# Record the versions now installed as the tested ones.
constraints:
	$(UV) pip freeze --python $(BIN)/python --exclude-editable > constraints.txt

$(BIN)/python: | $(UV)
	$(UV) venv --quiet --python $(PYTHON) .venv

.tools/bin/uv:
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv
