PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint test-system bench clean

demo: $(VENV)/.demo
	$(BIN)/etiket demo

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-system: $(VENV)/.dev
	$(BIN)/pytest -v -m system tests/system

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ONLY)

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
