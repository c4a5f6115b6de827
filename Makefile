PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
BOARDS := rp2 esp32
# In the order that tests/conftest.py gives the files. By itself xdist would start the longest last.
IN_PARALLEL := --numprocesses auto --dist loadfile --no-loadscope-reorder
# Or each of the many processes that the tests start would compile the whole product again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test test-postgresql test-rp2040 ulab soak lint lint-firmware check-install clean

install: .venv/.installed $(if $(shell command -v micromamba),.venv/micropython/bin/micropython)

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Tankwake needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(PIP) --editable '.[dev]'
	touch $@

# The bench prefers conda-forge's MicroPython to the wheel's, which is a third party's build.
.venv/micropython/bin/micropython: | .venv/.installed
	micromamba create --quiet --yes --prefix "$(CURDIR)/.venv/micropython" --override-channels --channel conda-forge \
		micropython=1.28.0 || echo "conda-forge's MicroPython was not installed; the bench takes the next one it finds"

demo: install
	$(BIN)/tankwake demo $(ARGS)

test: install
	$(BIN)/pytest $(IN_PARALLEL) $(ARGS)

# The tests in which the database matters, on a server that they start themselves. ARGS="-m soak" kills it
# 100 times, and ALL=1 runs every test that uses a database.
test-postgresql: install
	TANKWAKE_TEST_DATABASE=postgresql$(if $(ALL),-all) $(BIN)/pytest $(IN_PARALLEL) tests $(ARGS)

soak: install
	$(BIN)/pytest -m soak $(ARGS)

# The bench on the emulated RP2040; set TANKWAKE_RP2040_IMAGE. ARGS=hil/tests runs all of it.
test-rp2040: install
	$(BIN)/pytest --target rp2040 $(or $(ARGS),hil/tests/test_on_board.py)

# MicroPython with ulab, as WebAssembly under Node. Without it the ulab test skips.
ulab: hil/wasm/node_modules

hil/wasm/node_modules: hil/wasm/package.json
	cd hil/wasm && npm install --no-package-lock --ignore-scripts --no-audit --no-fund && touch node_modules

lint: install lint-firmware
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Each board's stubs replace the standard library, so each gets a folder of its own.
.venv/stubs/%: constraints.txt | .venv/.installed
	rm -rf $@
	$(PIP) --target $@ micropython-$*-stubs

lint-firmware: $(BOARDS:%=.venv/stubs/%)
	$(BIN)/python .ci/check_firmware.py $(BOARDS)

check-install: install
	bash .ci/check_install.sh

clean:
	rm -rf .venv .mypy_cache .pytest_cache .ruff_cache .hypothesis .import_linter_cache
