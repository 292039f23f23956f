# Each target sets up what it needs. It takes Python 3.11 or later, make and a C++ compiler.

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
BASE := $(VENV)/.base
DEV := $(VENV)/.dev
FUZZ := $(VENV)/.fuzz
ALL := $(VENV)/.all
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest --durations=15
PYTEST_2 := $(PYTEST) -n 2 --dist worksteal
INSTALLED_FROM := pyproject.toml setup.py $(wildcard sgp/*/*.[ch])

# The tests start hundreds of processes, and each would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE
# Compiling every module of the tools would be half of their install, and most are never imported.
export PIP_COMPILE := false
# The tests keep both cores busy already, and an idle BLAS thread spins.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo install install-all test test-long test-exhaustive test-tgt test-browser test-peers test-board test-board-simulated fuzz lint bench clean

demo: $(BASE)
	$(BIN)/sgp demo demo

# With every optional tool, for working on the project.
install: $(DEV)

# Also what the fuzzers and the carrier board need.
install-all: $(ALL)

test: $(DEV)
	$(PYTEST_2)

# Most tests of the whole simulated box, long passes, the netlist, and installs outside the checkout.
test-long: $(DEV)
	$(PYTEST_2) -m 'long and not (tgt or exhaustive)'

# The seeds, lengths and engines of which CI runs only a sample. Run it before a release.
test-exhaustive: $(DEV)
	$(PYTEST_2) -m exhaustive
	$(BIN)/python -m tests.on_board build/simulated-board-report.txt --simulated

# Needs root, and Debian's tgt, libiscsi-bin, sg3-utils and e2fsprogs.
test-tgt: $(DEV)
	$(PYTEST) -m tgt

# Needs Chromium on the PATH.
test-browser: $(DEV)
	$(PYTEST) -m browser tests/web

# Other programs read what we write, and write what we read. Needs the packages that .ci/run lists.
test-peers: $(DEV)
	$(PYTEST) -m peers

# The tests on a real board, with a report to send in. ERASE=1 lets them erase what it holds.
test-board: $(DEV)
	$(if $(PORT),,$(error name the board's USB port, as in: make test-board PORT=/dev/ttyUSB0))
	$(BIN)/python -m tests.on_board build/board-report.txt --device $(PORT) $(if $(filter 1,$(ERASE)),--erase)

# A sample of the same on the simulated board, and the tests that spoil or pull its cable.
test-board-simulated: $(DEV)
	$(BIN)/python -m tests.on_board build/simulated-board-report.txt --simulated --sample
	$(PYTEST) -m usb tests/server/engines

# Needs Debian's clang and libclang-rt-dev. Without FUZZ_SECONDS, a target's run is short and seeded.
fuzz: $(FUZZ)
	$(BIN)/python -m tests.fuzz $(FUZZ_TARGETS) $(if $(FUZZ_SECONDS),--seconds $(FUZZ_SECONDS))

lint: $(DEV) lint-core lint-box
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

BENCHES ?= $(filter-out __init__ measure,$(basename $(notdir $(wildcard bench/*.py))))
bench: $(DEV)
	set -e; for name in $(BENCHES); do $(BIN)/python -m bench.$$name; echo; done

clean:
	rm -rf $(VENV) build demo dist *.egg-info sgp/*/*.so

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(BASE): $(INSTALLED_FROM) | $(BIN)/pip
	$(PIP) --compile -e .
	touch $@

$(DEV): $(INSTALLED_FROM) | $(BIN)/pip
	$(PIP) -e '.[dev]'
	touch $(BASE) $@

$(FUZZ): $(DEV)
	$(PIP) -e '.[fuzz]'
	touch $@

# Each run of pip compiles the kernels again, so this takes every extra at once.
$(ALL): $(INSTALLED_FROM) | $(BIN)/pip
	$(PIP) -e '.[dev,fuzz,board]'
	touch $(BASE) $(DEV) $(FUZZ) $(BOARD_TOOLS) $@

-include hdl/core/core.mk hdl/box/box.mk firmware/firmware.mk hdl/boards/ulx3s/board.mk
