name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # The commands of the README. The tests install Debian's packages, so they run on Debian.
  linux:
    runs-on: ubuntu-latest
    container:
      image: rust:1-bookworm
      # Some tests mount file systems and trace processes.
      options: --privileged --tmpfs /scratch:exec
    env:
      # The cache does not trust the stamps of an overlay, which is what a container's /tmp is on.
      TMPDIR: /scratch
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: make demo
      - run: make && make install
      - run: make test

  macos:
    runs-on: macos-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: brew install tcl-tk@8
      - name: Conformance tests
        run: |
          prefix=$(brew --prefix tcl-tk@8)
          make test-conformance TCLSH="$prefix/bin/tclsh8.6" TCL_CONFIG="$prefix/lib/tclConfig.sh"
