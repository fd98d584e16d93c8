"""Times beside counts of messages, for the reference and both backends.

CI holds the counts to counts.json. With IPA_SIGNALS set, the run is for Table I instead.
"""

import os
from pathlib import Path

import verify

if signals := os.environ.get("IPA_SIGNALS"):
    test_counts = verify.benchmarks(signals=int(signals))
else:
    test_counts = verify.benchmarks(signals=2, baseline=Path(__file__).with_name("counts.json"))
