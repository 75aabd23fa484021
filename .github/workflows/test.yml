name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  CARGO_TERM_COLOR: always

jobs:
  everything:
    name: Lints, tests and packages
    runs-on: ubuntu-24.04
    # Debian has the packages that .ci/run installs. Ubuntu's Chromium is a snap.
    container: rust:1.95-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: mamba-org/setup-micromamba@v2
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run

  platform:
    name: Tests on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-24.04-arm
            shells: sh
          - os: macos-15
            shells: sh
          - os: windows-2025
            shells: cmd powershell
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --profile minimal --no-self-update && rustup default 1.95
      - run: cargo test --locked
      - name: Follow the tutorial in each of the platform's shells
        env:
          SHELLS: ${{ matrix.shells }}
        run: |
          for shell in $SHELLS; do
            python scripts/follow_page.py docs/shifter-tutorial.md target/debug --shell "$shell"
          done
      - name: Test the Python package
        run: |
          python -m pip install -r .ci/requirements.txt .
          python -m pytest
