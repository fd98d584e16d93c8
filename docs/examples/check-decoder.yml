name: Check the decoder

on: [push, pull_request]

permissions:
  contents: read

jobs:
  invariants:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install the harness
        env:
          SOURCE: ${{ vars.INTERVAL_PASSING }}
        run: |
          : "${SOURCE:?set the variable INTERVAL_PASSING to URL@COMMIT}"
          pip install "interval-passing[verify] @ git+$SOURCE"
      - name: Build the decoder
        run: cc -O2 decoder.c -o decoder -lm
      - name: Check it
        run: ipa-verify --command ./decoder --junit report.xml
      - name: Keep the report
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: invariants
          path: report.xml
