PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST_ARGS ?= -n 2

.PHONY: demo app check test test-lowest test-redmine lint docs tables

demo: $(VENV)/installed
	$(BIN)/bayesrel release examples/releases.csv --released examples/released.csv --end 2025-03-14 --config examples/policy.toml
	$(BIN)/bayesrel release example:xie --model goel-okumoto --fix-cost 1 --field-cost 30 --test-cost 0.5 --reliability 0.95 --mission 100

app: $(VENV)/installed-app
	$(BIN)/bayesrel app $(APP_ARGS)

check: lint $(VENV)/installed-test
	$(BIN)/pytest $(PYTEST_ARGS) -q -m "not slow"

test: $(VENV)/installed-test
	$(BIN)/pytest $(PYTEST_ARGS)

# Every dependency at the lowest version that pyproject.toml admits.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -c 'import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
		needs = project["dependencies"] + sum((project["optional-dependencies"][each] for each in ("app", "pull")), []); \
		print(*(each.replace(">=", "==") for each in needs), sep="\n")' > .venv-lowest/lowest.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/lowest.txt --editable '.[test]'
	.venv-lowest/bin/pytest $(PYTEST_ARGS)

# Against a real Redmine, on 127.0.0.1 and with a database of its own: apt-get install redmine-sqlite redmine
test-redmine: $(VENV)/installed-test
	$(BIN)/pytest -s tests/pull/real_redmine.py

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/installed-docs
	$(BIN)/mkdocs build --strict

tables: $(VENV)/installed-benchmarks
	$(MAKE) -f benchmarks/Makefile PYTHON=$(BIN)/python tables

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
