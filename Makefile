PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

CONTACT ?= $(shell git log -1 --format=%ae)

.PHONY: demo test lint sbom docs bench bench-all

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

build/wheels: examples/requirements.txt | $(VENV)/installed
	$(BIN)/pip download --quiet --disable-pip-version-check --no-deps --only-binary :all: --dest $@.part -r $<
	rm -rf $@ && mv $@.part $@

# The first check is meant to fail.
demo: $(VENV)/installed build/wheels
	$(BIN)/sbomfit check examples/app.cdx.json -s bsi-2.1; test $$? -eq 1
	$(BIN)/sbomfit fix examples/app.cdx.json -s bsi-2.1 --artifacts build/wheels --facts examples/sbomfit.toml --read-imports -o build/app.bsi.cdx.json
	$(BIN)/sbomfit check build/app.bsi.cdx.json -s bsi-2.1

test: $(VENV)/installed
	$(BIN)/pytest --numprocesses auto

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

sbom: $(VENV)/installed
	rm -rf build/own
	$(BIN)/pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir build/own .
	$(BIN)/sbomfit create build/own/*.whl --facts sbomfit.toml --environment $(VENV) -o build/sbomfit.cdx.json \
		--set 'sbom.creator.email=$(CONTACT)' --set 'product.creator.email=$(CONTACT)'
	$(BIN)/sbomfit check build/sbomfit.cdx.json -s bsi-2.1
	$(BIN)/sbomfit verify build/sbomfit.cdx.json --artifacts build/own/*.whl

docs: $(VENV)/installed
	$(BIN)/python tools/rules_page.py > docs/rules.md
	$(BIN)/python tools/api_page.py > docs/api.md
	$(BIN)/python tools/report_schema.py > docs/report.schema.json

build/peers:
	$(PYTHON) -m venv $@
	$@/bin/pip install --quiet ntia-conformance-checker openchain-telco-sbom-validator ossbomer

bench: $(VENV)/installed build/peers
	$(BIN)/python tools/bench/edit.py
	$(BIN)/python tools/bench/check.py build/peers/bin $(wildcard ../shared/corpus/syft-rails* ../shared/corpus/redhat-ubi9*)

bench-all: bench
	for name in scale installed many_files convert merge batch licenses vex osv deliveries; do $(BIN)/python tools/bench/$$name.py || exit; done
