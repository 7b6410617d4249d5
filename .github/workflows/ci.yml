# Tests on Linux, macOS and Windows, and attaches the packages to a tag such as v1.2.0. The logic is
# in the scripts, which also run by hand.
name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    # The scripts install Debian's packages, and some tests change users and limits.
    container:
      image: rust:1.95-bookworm
      options: --privileged --init
    env:
      BWZ_CONFORMANCE: none
      BWZ_RELEASE: dist
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/setup-go@v5
        with:
          go-version: stable
          cache: false
      - run: git config --global --add safe.directory '*' && rustup component add clippy rustfmt
      - run: .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: x86_64
          path: dist

  native:
    strategy:
      fail-fast: false
      matrix:
        system: [macos-15, windows-2025]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: .ci/native

  archives:
    strategy:
      matrix:
        include:
          - { system: ubuntu-24.04-arm, triple: aarch64-unknown-linux-gnu }
          - { system: macos-15, triple: aarch64-apple-darwin }
          - { system: macos-15, triple: x86_64-apple-darwin }
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: packaging/build-archive ${{ matrix.triple }} dist
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.triple }}
          path: dist

  publish:
    if: github.ref_type == 'tag'
    needs: [linux, native, archives]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: packaging/publish "$GITHUB_REF_NAME" dist
        env:
          GH_TOKEN: ${{ github.token }}
