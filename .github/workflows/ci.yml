name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      # The oldest Node that the package supports. .ci/run installs the other runtimes.
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
          cache-dependency-path: "**/package-lock.json"
      - run: .ci/run
      - name: Run the suite on the real @std/assert
        run: PATH="$PWD/node_modules/.bin:$PATH:/usr/sbin" deno task test:std
