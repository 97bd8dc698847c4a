name: CI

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
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    # In this container the job is root on Debian, so .ci/run installs cbc and the browsers.
    container:
      image: python:3.11-bookworm
      # The tests that stop runs need an init process to clear away the ended workers.
      options: --init --shm-size 1g
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Lint, build the manual and test
        # Firefox won't start as root in a home folder that belongs to another user.
        run: HOME=/root .ci/run
