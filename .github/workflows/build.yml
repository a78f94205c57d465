# Tests the source, builds the packages, and runs each on its own system. It publishes nothing.
name: build

"on":
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    container:
      image: debian:12
      options: --init
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/run

  debian13:
    runs-on: ubuntu-24.04
    container:
      image: debian:12
      options: --init --privileged  # Entering a root mounts folders in it.
    steps:
      - uses: actions/checkout@v5
      - run: tools/release --from-source

  package:
    runs-on: ubuntu-24.04
    container:
      image: debian:12
      options: --init --privileged
    env:
      XDG_CACHE_HOME: /var/cache
    steps:
      - uses: actions/checkout@v5
      - uses: actions/cache@v5
        with:
          path: |
            /var/cache/budi-release/sources
            /var/cache/budi-release/targets
            /var/cache/budi-release/zig-cache
          key: release-${{ hashFiles('tools/releasing/**') }}
          restore-keys: release-
      - run: tools/release --check
      - uses: actions/upload-artifact@v6
        with:
          name: dist
          path: dist
          if-no-files-found: error

  native:
    needs: package
    strategy:
      fail-fast: false
      matrix:
        include:
          - {target: macos-arm64, runner: macos-15}
          - {target: macos-x64, runner: macos-15-intel}
          - {target: windows-x64, runner: windows-2022}
          - {target: linux-arm64, runner: ubuntu-24.04-arm}
    runs-on: ${{ matrix.runner }}
    steps:
      # The recorded homes must arrive byte for byte, and some of their paths are long.
      - run: git config --global core.autocrlf false
      - run: git config --global core.longpaths true
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - uses: actions/download-artifact@v7
        with:
          name: dist
          path: dist
      - run: python -m releasing.native ${{ matrix.target }}
        working-directory: tools
