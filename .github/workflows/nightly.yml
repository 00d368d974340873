name: nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  nightly:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Restore the earlier nights
        uses: actions/cache/restore@v5
        with:
          path: results/nightly
          key: nights-${{ github.run_id }}
          restore-keys: nights-
      - run: touch "$RUNNER_TEMP/started" && make nightly
      - name: Write the summary
        if: always()
        # The earlier nights' comparisons are there too, so only one that this run wrote counts.
        run: |
          tonight=$(find results/nightly -name comparison.md -newer "$RUNNER_TEMP/started" 2>/dev/null || true)
          if [ -n "$tonight" ]; then
            cat "$tonight"
          else
            echo "**This run failed before it compared anything.** See its log."
          fi >> "$GITHUB_STEP_SUMMARY"
      - name: Keep the nights, also after a finding
        if: always()
        uses: actions/cache/save@v5
        with:
          path: results/nightly
          key: nights-${{ github.run_id }}-${{ github.run_attempt }}
      - if: always()
        uses: actions/upload-artifact@v6
        with:
          name: reports
          path: results/nightly/*/report.html
