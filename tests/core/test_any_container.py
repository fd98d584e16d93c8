"""Known data in each container, under shuffled, numbered and faulty names: the truth or an error.

Every entry of x is different and each has a measurement of its own, so any misplaced value shows.
"""

import io
import json
import random
import warnings

import numpy as np
import pytest

import ipa_core as ipa

M, N, RUNS = 6, 4, ["Mon", "Tue", "Wed"]
A = np.vstack([np.diag([1, 2, 3, 4]), [[1, 1, 0, 0], [0, 0, 1, 2]]])
X = np.array([[10, 200, 3000, 40000]]) * [[1], [3], [7]]
Y = X @ A.T
NAMINGS = {
    "words": lambda stem, size: [f"{stem}{i + 1}" for i in range(size)],
    "from 0": lambda stem, size: list(range(size)),
    "from 1": lambda stem, size: list(range(1, size + 1)),
    "scattered": lambda stem, size: [ord(stem) * 100 + 7 * i for i in range(size)],
    "mixed": lambda stem, size: [f"{stem}{i}" if i % 2 else ord(stem) + i for i in range(size)],
    "cases": lambda stem, size: [
        [str.lower, str.upper][i % 2](f"{stem}{i // 2}") for i in range(size)
    ],
}


def library(name):
    return pytest.importorskip(name)


def one_type(labels):
    return list(labels) if len(set(map(type, labels))) == 1 else list(map(str, labels))


def columns(values, rows, across):
    return {"id": one_type(rows)} | dict(zip(map(str, across), values.T.tolist(), strict=True))


def from_file(values, labels):
    if all(isinstance(label, int) for label in labels):
        lines = (f"{label},{value}\n" for label, value in zip(labels, values, strict=True))
        return ipa.read_signals(io.StringIO("Pool,Load\n" + "".join(lines)))
    document = {"names": list(map(str, labels)), "values": values.tolist()}
    return ipa.read_signals(io.StringIO(json.dumps(document)))


def as_dict(values, labels):
    return dict(zip(labels, values, strict=True))


def with_coordinates(values, *labels):
    coordinates = [(f"axis{i}", one_type(names)) for i, names in enumerate(labels)]
    return library("xarray").DataArray(values, coordinates)


def as_frame(*parts):
    return library("pandas").DataFrame(*parts)


def as_series(*parts):
    return library("pandas").Series(*parts)


def through_arrow(values, rows, across):
    """Arrow keeps an index that is a range in its metadata alone."""
    ranges = range(len(rows)), range(1, len(rows) + 1)
    index = next((r for span in ranges for r in (span, span[::-1]) if list(r) == rows), None)
    frame = as_frame(values, index or one_type(rows), list(map(str, across)))
    return library("pyarrow").Table.from_pandas(frame)


def as_records(values, rows, across):
    pairs = zip(rows, values.tolist(), strict=True)
    return [{"id": str(label)} | as_dict(row, across) for label, row in pairs]


TABLES = {
    "pandas": as_frame,
    "pandas, nullable": lambda *parts: as_frame(*parts).convert_dtypes(),
    "pandas, no index": lambda *parts: as_frame(columns(*parts)),
    "polars": lambda *parts: library("polars").DataFrame(columns(*parts)),
    "Arrow": lambda *parts: library("pyarrow").table(columns(*parts)),
    "Arrow, from pandas": through_arrow,
    "xarray": with_coordinates,
    "records": as_records,
    "dict of lists": columns,
    "dict of dicts": lambda v, rows, across: as_dict([as_dict(c, rows) for c in v.T], across),
    "dict of Series": lambda v, rows, across: as_dict([as_series(c, rows) for c in v.T], across),
}
VECTORS = {
    "Series": as_series,
    "dict": as_dict,
    "DataArray": with_coordinates,
    "file": from_file,
    **{
        kind: lambda v, labels, table=table: table(v[:, None], labels, ["load"])
        for kind, table in TABLES.items()
    },
}


class Dress:
    """Draws an order and a container for each thing, and spoils the names of at most one."""

    def __init__(self, seed, without):
        self.random, self.without = random.Random(seed), without
        self.pools = self.random.choice(list(NAMINGS.values()))("P", M)
        self.samples = self.random.choice(list(NAMINGS.values())[:-1])("S", N)
        self.until_fault = self.random.choice([-1] * 6 + [0, 1, 2])
        self.is_spoilt, self.story = False, []

    def order(self, size):
        shuffled = self.random.sample(range(size), size)
        return self.random.choice([shuffled, shuffled, sorted(shuffled), sorted(shuffled)[::-1]])

    def listing(self, values, labels):
        order = self.order(len(labels))
        values, labels = values[..., order], [labels[i] for i in order]
        self.until_fault -= 1
        if self.until_fault == -1:
            self.is_spoilt, fault = True, self.random.choice(["missing", "twice", "unknown"])
            other = {"missing": [], "twice": labels[:1], "unknown": [99]}[fault]
            labels = labels[:-1] + other
        return values[..., : len(labels)], labels

    def wrap(self, kinds, *parts):
        kind = self.random.choice([kind for kind in kinds if not kind.startswith(self.without)])
        self.story.append((kind, *parts[1:]))
        return kinds[kind](*parts)

    def vector(self, values, labels):
        return self.wrap(VECTORS, *self.listing(values, labels))

    def batch(self, values):
        if self.random.random() < 0.3:
            return [self.vector(row, self.pools) for row in values]
        values, pools = self.listing(values, self.pools)
        if self.random.random() < 0.5 and not all(isinstance(pool, int) for pool in pools):
            return self.wrap(TABLES, values.T, pools, RUNS)
        if len(set(pools)) < len(pools):  # which most tables cannot have as headings
            return as_frame(values, RUNS, pools)
        return self.wrap(TABLES, values, RUNS, pools)

    def matrix(self):
        rows, self.columns = self.order(M), self.order(N)
        values = A[rows][:, self.columns]
        pools, samples = [self.pools[i] for i in rows], [self.samples[i] for i in self.columns]
        return self.wrap(TABLES, values, pools, samples)


def decoded(dress, use):
    """The bounds found, and those that are true, in the order of the matrix's columns."""
    matrix, x, y, pools = dress.matrix(), X[0], Y[0], dress.pools
    wrong = 5 * (np.arange(M) == 4)
    if use == "sums":
        return ipa.recover(matrix, dress.vector(y, pools)), x, x
    if use == "tolerance":
        atol = dress.vector(wrong, pools)
        return ipa.recover(matrix, dress.vector(y + wrong, pools), atol=atol), x, x
    if use == "priors":
        priors = dress.vector(x - 1, dress.samples), dress.vector(x + 2, dress.samples)
        decoder = ipa.Decoder(matrix, lower=priors[0], upper=priors[1])
        return decoder.decode(np.zeros(M), atol=np.inf), x - 1, x + 2
    decoder = ipa.Decoder(matrix)
    if use == "limits":
        return decoder.decode_between(dress.vector(y, pools), dress.vector(y + wrong, pools)), x, x
    if use == "batch":
        return decoder.decode_batch(dress.batch(Y + wrong), dress.vector(wrong, pools)), X, X
    return decoder.decode_between(dress.batch(Y), dress.batch(Y + wrong)), X, X


@pytest.mark.parametrize("use", ["sums", "tolerance", "priors", "limits", "batch", "batch limits"])
@pytest.mark.parametrize(
    ("seeds", "without"),
    [
        (40, ("polars", "Arrow", "xarray", "DataArray")),
        pytest.param(100, (), marks=pytest.mark.slow),
        pytest.param(1500, (), marks=pytest.mark.deep),
    ],
)
def test_the_truth_or_an_error(use, seeds, without):
    for seed in range(seeds):
        dress = Dress(f"{use} {seed}", without)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ipa.FormatWarning)
            try:
                result, lower, upper = decoded(dress, use)
            except ValueError as error:
                if dress.is_spoilt:
                    continue
                raise AssertionError((seed, dress.story)) from error
        remarks = [str(warning.message) for warning in caught]
        # Beside 0, 1, 2, ..., which may be no names at all, a fault leaves only the position.
        assert not dress.is_spoilt or 0 in dress.pools + dress.samples, (seed, dress.story)
        if dress.is_spoilt and any("by position" in remark for remark in remarks):
            continue
        assert all("default index" in remark for remark in remarks), (remarks, seed, dress.story)
        for found, true in (result.lower, lower), (result.upper, upper):
            assert np.allclose(found, true[..., dress.columns], 1e-9, 0), (seed, dress.story)
