PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The installed station's own environment, and the extras that it gets.
STATION := /opt/etiket
EXTRAS := gpio,web

.PHONY: demo test lint test-system bench install uninstall clean

demo: $(VENV)/.demo
	$(BIN)/etiket demo

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-system: $(VENV)/.dev
	@# Two guests at once. Each file is one story, so its tests stay together and in order.
	$(BIN)/pytest -v -x -m system -n 2 --dist loadfile --durations=10 tests/system

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ONLY)

install:
	@[ "$$(id -u)" = 0 ] || { echo "This needs root: sudo make install" >&2; exit 1; }
	@sh systemd/check-tools.sh $(PYTHON)
	@# An upgrade of the system's Python leaves an environment that no longer works.
	umask 022; $(STATION)/bin/python -m pip --version >/dev/null 2>&1 || \
		$(PYTHON) -m venv --clear $(STATION)
	umask 022; $(STATION)/bin/pip install --quiet --disable-pip-version-check '.[$(EXTRAS)]'
	$(STATION)/bin/etiket install

uninstall:
	$(STATION)/bin/etiket uninstall $(if $(filter 1 yes,$(PURGE)),--purge)
	rm -rf $(STATION)

clean:
	rm -rf $(VENV) build dist etiket-demo

$(BIN)/pip:
	@sh systemd/check-tools.sh $(PYTHON)
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[web]'
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/.demo
