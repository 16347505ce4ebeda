name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  test:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.x"] # the oldest that is supported, and the newest
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Install
        run: python -m pip install --editable '.[dev]'
      # These are the commands of `make demo`. Windows has no make.
      - name: Take the example to BSI 2.1
        run: |
          python -m pip download --no-deps --only-binary :all: --dest build/wheels -r examples/requirements.txt
          sbomfit fix examples/app.cdx.json -s bsi-2.1 --artifacts build/wheels --facts examples/sbomfit.toml -o build/app.bsi.cdx.json
          sbomfit check build/app.bsi.cdx.json -s bsi-2.1
      - name: Test
        run: python -m pytest --numprocesses auto

  lint:
    name: Lint
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: make lint
