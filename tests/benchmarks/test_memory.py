"""Memory, as the resident size of a fresh process."""

import json
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

PRELUDE = """
import ctypes, json, re, numpy as np, ipa_core as ipa

def status(field):
    return 1024 * int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1])

def held():
    ctypes.CDLL(None).malloc_trim(0)
    return status("VmRSS")
"""


def measure(source):
    done = subprocess.run([sys.executable, "-c", PRELUDE + source], capture_output=True, check=True)
    return json.loads(done.stdout)


@pytest.mark.parametrize("backend", ["native", "numpy"])
def test_seven_million_entries(record, backend):
    kept, peak, status = measure(f"""
before = held()
decoder = ipa.Decoder(ipa.matrices.regular(3_000_000, 7_000_000), backend={backend!r})
kept = held() - before
generator = np.random.default_rng(0)
x = (generator.random(7_000_000) < 0.1) * generator.uniform(1, 2, 7_000_000)
result = decoder.decode(decoder.graph @ x)
print(json.dumps([kept, status("VmHWM"), result.status.name]))
""")
    row = {"backend": backend, "graph and decoder": f"{kept / 21e6:.1f} bytes per edge"}
    record("memory at n = 7,000,000", row | {"peak of the process": f"{peak / 1e9:.2f} GB"})
    assert status == "RECOVERED"


@pytest.mark.parametrize("count", [20_000, 200_000])
def test_a_batch(record, count):
    extra, shape = measure(f"""
decoder = ipa.Decoder(ipa.matrices.regular(300, 700))
Y = np.tile(decoder.graph @ ((np.arange(700) % 12 == 0) * 0.3), ({count}, 1))
before = held()
r = decoder.decode_batch(Y)
print(json.dumps([status("VmHWM") - before - 17 * r.x.size - 24 * len(r), r.x.shape]))
""")
    record(
        "memory of a batch",
        {"signals": f"{count:,}", "beyond the results": f"{extra / 1e6:.0f} MB"},
    )
    assert shape == [count, 700]
