"""Stores one of everything that users can keep, as the installed release writes it.

Run `python store.py FOLDER` with a release that has a new format version, and name the folder
after its commit. A stored folder is never written again.
"""

import pickle
import sys
from pathlib import Path

import ipa_core as ipa
from ipa_core import study

WEIGHTED = [[1, 2, 0, 0, 1, 0], [0, 1, 3, 0, 0, 0], [2, 0, 0, 1, 0, 0], [0, 0, 1, 2, 4, 0]]
SUMS = [[8, 3, 0, 8], [6, 3, 1, 2], [0, 0, 0, -1]]
SIMULATION = {
    "sparsities": [0.1, 0.2],
    "methods": ["flooding", "sequential", "random"],
    "trials": 100,
    "seed": 7,
}


def seeded_matrices():
    return {
        "regular": ipa.matrices.regular(30, 70, seed=1),
        "dense": ipa.matrices.regular(8, 20, 6, seed=2),
        "no 4-cycles": ipa.matrices.regular(60, 140, seed=3, four_cycles=False),
        "coupled": ipa.matrices.spatially_coupled(12, 28, length=4, seed=4),
        "array": ipa.matrices.array(5, 3),
    }


def decoders():
    priors = {"lower": [0, 1, 0, 0, 0, 2], "upper": 9, "integer": True}
    return {
        "default": ipa.Decoder(WEIGHTED),
        "priors": ipa.Decoder(WEIGHTED, order=[2, 0, 1], max_iterations=1, **priors),
        "finish": ipa.Decoder(WEIGHTED, schedule="flooding", finish=True, backend="numpy"),
    }


def store(folder):
    folder.mkdir(exist_ok=True)
    batch = ipa.Decoder(WEIGHTED, integer=True).decode_batch(SUMS)
    for name, result in ("result", batch[0]), ("batch", batch):
        for ending in "csv", "json", "npz":
            ipa.write_recovery(folder / f"{name}.{ending}", result)
    graph = seeded_matrices()["regular"]
    for signal in "binary", "real":
        estimates = study.simulate(
            graph, **SIMULATION, signal=signal, path=folder / "simulation.csv"
        )
    objects = {
        "graph": ipa.TannerGraph(WEIGHTED),
        "matrices": seeded_matrices(),
        "decoders": decoders(),
        "result": batch[0],
        "batch": batch,
        "study": {"estimates": estimates, "inspection": study.inspect(ipa.matrices.array(3, 2))},
    }
    for name, value in objects.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))


if __name__ == "__main__":
    store(Path(sys.argv[1]))
