name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  image:
    name: Serial and MPI tests in the image
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - name: Build the test stage
        run: docker build --target test --tag fxto-test .
      - name: Check style, types and the import rules
        run: docker run --rm fxto-test sh -ec 'ruff check .; ruff format --check .; mypy; lint-imports'
      # The suite starts its own runs on 2 and 3 ranks, and MPICH needs shared memory for them.
      - name: Run the tests
        run: docker run --rm --init --shm-size 1g fxto-test

  install:
    name: Clean installs on Python ${{ matrix.python }}
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    strategy:
      matrix:
        python: ["3.12", "3.13"]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: make install-test PYTHON=python
