# Everything runs in .venv: on a sourced ROS 2 if there is one, else on the ROS wheels, never both.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export OPENBLAS_NUM_THREADS ?= 1

ifdef ROS_DISTRO
ROS := $(ROS_DISTRO)
VENV_OPTIONS := --system-site-packages
EXTRAS := analysis,cluster,commonroad,dev
else
ROS := wheels
EXTRAS := analysis,cluster,commonroad,dev,ros
endif
NUMPY_1 := s/^numpy==[^ ]*/numpy==1.26.4/; s/^scipy==[^ ]*/scipy==1.15.3/
ifneq ($(filter $(ROS),humble jazzy kilted),)
# Their binaries were compiled against NumPy 1, and Humble's own is too old for us.
OTHER_PINS := $(NUMPY_1)
endif
HAS_OLD_NUMPY := import numpy; exit(0 if numpy.lib.NumpyVersion(numpy.__version__) < '2.4.0' else 1)
MADE_FOR := $(VENV)/made-for-$(ROS)
INSTALLED := $(VENV)/installed-for-$(ROS)
PIP := -m pip install --quiet
TEST_TOOLS := hypothesis psutil pytest pytest-xdist
JAZZY := $(VENV)-jazzy
LOWEST := $(VENV)-lowest
LOWEST_PYTHON ?= $(PYTHON)
JAZZY_TESTS := test/graph/test_executor.py test/graph/test_network.py \
	test/graph/test_laps.py::test_a_recovery_in_the_graph_is_the_one_without_ros
# Between them they use each dependency.
QUICK_TESTS := test/adapters test/planning test/safety test/sim test/track test/vehicle \
	test/test_damaged_bags.py test/test_kernel.py \
	$(patsubst %,test/analysis/test_%.py,bag lap_command stability sweep topics) \
	$(patsubst %,test/control/test_%.py,driver envelope) test/estimation/test_ekf.py
PEER := $(VENV)/installed-peer
IN_TABLE := $(patsubst %,benchmarks/%.py,table peers speed latency cores)
CAMPAIGNS := $(filter-out benchmarks/_% $(IN_TABLE),$(wildcard benchmarks/*.py))

.PHONY: run test test-jazzy test-lowest test-old-pip lint bench campaigns install

run: install  ## Lap the default track. Options go in ARGS, as in: make run ARGS="--laps 2"
	@if $(BIN)/python -c "import rclpy" 2>/dev/null; then \
		$(BIN)/gripline graph $(ARGS); \
	else \
		echo "There is no ROS 2 here, so this lap runs without it: gripline lap" >&2; \
		$(BIN)/gripline lap $(ARGS); \
	fi

test: lint  ## Lint, check types and run the tests on all cores.
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

test-jazzy: $(JAZZY)/installed  ## Lap through the graph on the wheels of ROS 2 Jazzy.
	$(JAZZY)/bin/pytest -n auto --dist worksteal $(JAZZY_TESTS) $(ARGS)

test-lowest: $(LOWEST)/installed  ## Run the library's quick tests on the lowest versions declared.
	$(LOWEST)/bin/pytest -n auto --dist worksteal $(QUICK_TESTS) $(ARGS)

test-old-pip:  ## Install as on Humble, starting from the pip of Ubuntu 22.04.
	.ci/old-pip $(LOWEST_PYTHON)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@if $(BIN)/python -c "$(HAS_OLD_NUMPY)"; then \
		echo "Types are not checked: the stubs of NumPy before 2.4 reject sound code" >&2; \
	else \
		echo $(BIN)/mypy && $(BIN)/mypy; \
	fi

bench: $(PEER)  ## Print the table of docs/performance.md, in minutes. ARGS="--data FOLDER"
	@$(BIN)/python benchmarks/table.py $(ARGS)

campaigns: install  ## Run the other benchmarks, for hours: accuracy, and the one-hour run.
	@set -e; for script in $(CAMPAIGNS); do echo "== $$script"; $(BIN)/python $$script; done

install: $(INSTALLED)

# pip comes first: that of Ubuntu 22.04 lets the system's old packages into our build, which fails.
$(INSTALLED): $(MADE_FOR) pyproject.toml constraints.txt
	sed '$(OTHER_PINS)' constraints.txt > $(VENV)/pins.txt
	$(BIN)/python $(PIP) --constraint $(VENV)/pins.txt pip
	$(BIN)/python $(PIP) --constraint $(VENV)/pins.txt --editable ".[$(EXTRAS)]"
	@touch $@

$(JAZZY)/installed: pyproject.toml constraints.txt .ci/jazzy.txt
	$(PYTHON) -m venv --clear $(JAZZY)
	@touch $(JAZZY)/COLCON_IGNORE
	sed '/^ros-/d; $(NUMPY_1)' constraints.txt > $(JAZZY)/pins.txt
	$(JAZZY)/bin/python $(PIP) --constraint $(JAZZY)/pins.txt --requirement .ci/jazzy.txt \
		--editable . $(TEST_TOOLS)
	@touch $@

$(LOWEST)/installed: pyproject.toml .ci/lowest.txt
	$(LOWEST_PYTHON) -m venv --clear $(LOWEST)
	@touch $(LOWEST)/COLCON_IGNORE
	$(LOWEST)/bin/python $(PIP) --constraint .ci/lowest.txt \
		--editable ".[analysis,cluster,commonroad]" $(TEST_TOOLS)
	@touch $@

# Without its dependencies, because it pins a quadprog that fails to import.
$(PEER): $(INSTALLED)
	$(BIN)/python $(PIP) --no-deps --constraint constraints.txt \
		trajectory-planning-helpers quadprog
	@touch $@

# An environment that was made here for another ROS is emptied first.
$(MADE_FOR):
	$(PYTHON) -m venv $(if $(wildcard $(VENV)/made-for-*),--clear) $(VENV_OPTIONS) $(VENV)
	@touch $(VENV)/COLCON_IGNORE $@
