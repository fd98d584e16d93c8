"""Stores what the second release added: names, and the newer options. See `store.py`."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import ipa_core as ipa
from ipa_core import study

POOLS, SAMPLES = ["P1", "P2", "=P3"], ["Ann", "Łukasz", "007"]
TRIANGLE = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
SUMS = pd.DataFrame([[3, 4, 5], [0, 2, 2], [9, 0, 1]], ["Mon", "Tue", "Wed"], POOLS)
OPTIONS = {
    "informed": {"schedule": "informed", "order": [2, 0, 1]},
    "sparse": {"finish": "sparse", "time_limit": 20.0},
    "certify": {"finish": True, "certify": True},
}
REPEATED, ONE_WRONG = np.tile(np.eye(2), (3, 1)), [4, 1, 4, 1, 9, 1]


def named_graph():
    return ipa.TannerGraph(TRIANGLE, row_names=POOLS, column_names=SAMPLES)


def decoders():
    return {name: ipa.Decoder(named_graph(), **options) for name, options in OPTIONS.items()}


def designs():
    return [study.design(60, 0.05, fer=0.1, seed=1), study.design(60, 0.05, fer=0.1, rows=40)]


def store(folder):
    folder.mkdir(exist_ok=True)
    batches = {name: decoder.decode_batch(SUMS) for name, decoder in decoders().items()}
    for name, result in ("result", batches["sparse"][0]), ("batch", batches["sparse"]):
        for ending in "csv", "json", "npz":
            ipa.write_recovery(folder / f"{name}.{ending}", result)
    ipa.write_matrix(folder / "matrix.csv", named_graph())
    ipa.write_signals(folder / "sums.csv", SUMS)
    outvoting = ipa.Decoder(REPEATED, outliers=1)
    objects = {
        "graph": named_graph(),
        "decoders": decoders() | {"outliers": outvoting},
        "batches": batches,
        "outvoted": outvoting.decode(ONE_WRONG),
        "sums": ipa.read_signals(folder / "sums.csv"),
        "limits": ipa.read_limits(folder / "sums.csv"),
        "warning": ipa.FormatWarning("a remark"),
        "run": ipa.reference.informed(TRIANGLE, [0, 2, 2], trace=True),
        "study": {
            "designs": designs(),
            "costs": study.compare_schedules(
                ipa.matrices.array(5, 3), 0.05, trials=20, episodes=5, steps=20
            ),
            "termatiko": study.termatiko_sets(ipa.matrices.array(3, 2), 2),
            "inspection": study.inspect(ipa.matrices.array(5, 3), sparsities=[0.1]),
        },
    }
    for name, value in objects.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))


if __name__ == "__main__":
    store(Path(sys.argv[1]))
