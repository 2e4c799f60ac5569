name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: The README's test command
        if: runner.os != 'Windows'
        run: bash -c "$(grep -m1 '^python3 .*pytest' README.md)"
      - name: The README's test command for Windows
        if: runner.os == 'Windows'
        shell: cmd
        env:
          PY_PYTHON: "3.11"
        run: |
          findstr /r /c:"^py .*pytest" README.md > "%RUNNER_TEMP%\tests.cmd"
          call "%RUNNER_TEMP%\tests.cmd"

  installer:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v2
      - run: packaging/build-windows roundscan-setup.exe
      - uses: actions/upload-artifact@v4
        with:
          name: roundscan-setup
          path: roundscan-setup.exe
