# An example for a Lean project's .github/workflows/. Set the repository variable CANONICAL_SOURCE to
# a pip requirement for this project, such as its git URL.
name: Repair proofs
on: pull_request

permissions:
  contents: read
  security-events: write

jobs:
  repair:
    runs-on: ubuntu-latest
    env:
      CANONICAL_HOME: /tmp/canonical
    steps:
      - uses: actions/checkout@v4
      - uses: leanprover/lean-action@v1
        continue-on-error: true # it builds the dependencies, and then fails on the broken proofs
      - uses: actions/cache@v4
        with:
          path: |
            /tmp/canonical/store.sqlite
            /tmp/canonical/indexes
          key: canonical-${{ github.run_id }}
          restore-keys: canonical-
      - run: pipx install "$SOURCE"
        env:
          SOURCE: ${{ vars.CANONICAL_SOURCE }}
      - name: Repair
        run: |
          status=0
          canonical-server repair --budget 1200 --sarif repair.sarif \
            --summary "$GITHUB_STEP_SUMMARY" > repair.patch || status=$?
          canonical-server stop
          test "$status" -le 1
      - uses: github/codeql-action/upload-sarif@v3
        with: { sarif_file: repair.sarif }
      - uses: actions/upload-artifact@v4
        with: { name: repair, path: repair.patch }
