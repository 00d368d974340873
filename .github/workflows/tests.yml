name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      # The published instances carry no licence, and the runner has no SQLite as old as 3.26.
      BENCH_MAY_SKIP: BENCH_DATA|BENCH_OLD_SQLITE
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make lint
      - name: Install LaTeX for the tests of the report, whose browser the runner already has
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends texlive-latex-recommended texlive-lang-cyrillic
      - run: make test
      - run: make test-slow
      - run: make test-versions
