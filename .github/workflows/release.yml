# Builds the commands and the Pico's firmware for a tag. This workflow has not been run yet.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  commands:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup default stable
      - run: |
          for folder in overlay-compiler eeprom-fw/host cvbs-analyzer; do
            cargo install --locked --path "$folder" --root dist
          done
          cargo install --locked --path ov-station --features postgres --root dist
          cp README.md CHANGELOG.md LICENSE-* dist/bin
          tar -czf "ov7949-tools-$RUNNER_OS-$RUNNER_ARCH.tar.gz" -C dist/bin .
      - uses: actions/upload-artifact@v4
        with:
          name: commands-${{ matrix.os }}
          path: ov7949-tools-*.tar.gz
          if-no-files-found: error

  firmware:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup default stable && rustup target add thumbv6m-none-eabi
      - run: cargo uf2
        working-directory: eeprom-fw/rp2040
      - uses: actions/upload-artifact@v4
        with:
          name: firmware
          path: eeprom-fw/rp2040/target/ov7949-fixture.uf2
          if-no-files-found: error
