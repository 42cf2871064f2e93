PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST_ARGS ?= -n 2

.PHONY: demo test lint docs

demo: $(VENV)/installed
	$(BIN)/bayesrel release example:xie --model goel-okumoto --fix-cost 1 --field-cost 30 --test-cost 0.5 --reliability 0.95 --mission 100

test: $(VENV)/installed-test
	$(BIN)/pytest $(PYTEST_ARGS)

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/installed-docs
	$(BIN)/mkdocs build --strict

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
