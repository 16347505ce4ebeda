PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs bench

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

# The example does not conform, so exit code 1 is the expected answer.
demo: .venv/installed
	$(BIN)/sbomfit check examples/app.cdx.json
	$(BIN)/sbomfit check examples/app.cdx.json -s bsi-2.1; test $$? -eq 1

test: .venv/installed
	$(BIN)/pytest

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python tools/rules_page.py > docs/rules.md

bench: .venv/installed
	$(BIN)/python tools/bench.py
