"""Whatever surrounds known data, a reader gives the truth, an error, or a note on what it left."""

import random
import re
import warnings
from collections import Counter

import numpy as np
import pytest
from formats import dress

import ipa_core as ipa
from ipa_core.cli import main

pytest.importorskip("openpyxl")
SEEDS = pytest.mark.parametrize(
    "seeds", [range(240), pytest.param(range(240, 3000), marks=pytest.mark.deep)]
)


def outcome(function):
    """The result or the ValueError, and the text of all warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ipa.FormatWarning)
        try:
            result = function()
        except ValueError as error:
            result = error
    return result, " ".join(str(warning.message) for warning in caught)


def decoded(file, **options):
    """Through a matrix that has a row for each pool, and so gives back what was read."""
    graph = ipa.TannerGraph(np.eye(len(file.pools)), row_names=file.pools)
    y = ipa.read_signals(file.open(), **options)
    result = ipa.Decoder(graph).decode_batch(y) if y.ndim == 2 else ipa.recover(graph, y)
    return np.atleast_2d(result.x), getattr(result, "run_names", None) or (file.heading,)


def judged(file, x, runs, notes):
    """Nothing may be lost in silence, and nothing but the truth may go by its heading."""
    assert all(aside in notes for aside in file.asides), file
    if file.heading in runs and np.allclose(x[runs.index(file.heading) % len(x)], file.truth):
        return "truth"
    if "by position" in notes or "columns is read as a signal" in notes:
        lines = [*x, *x.T] if x.shape[0] == x.shape[1] else x
        is_kept = any(np.allclose(np.sort(line), np.sort(file.truth)) for line in lines)
        assert is_kept or repr(file.heading) in notes, file
        return "note"
    # Labels without a heading go by their place.
    assert repr(file.heading) in notes or (not file.label_heading and "'column " in notes), file
    return "note"


@SEEDS
def test_measurements_in_python(seeds):
    outcomes = Counter()
    for seed in seeds:
        file = dress.measurements(random.Random(seed))
        length = len(file.pools) if seed % 2 else None
        result, notes = outcome(lambda: decoded(file, length=length))  # noqa: B023
        outcomes["error" if isinstance(result, ValueError) else judged(file, *result, notes)] += 1
    assert outcomes["truth"] > 0.4 * len(seeds)


@SEEDS
def test_measurements_in_the_command(seeds, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcomes = Counter()
    for seed in seeds[: len(seeds) // 3]:
        file = dress.measurements(random.Random(-seed))
        (tmp_path / file.name).write_bytes(file.content)
        ipa.write_matrix("a.npz", ipa.TannerGraph(np.eye(len(file.pools)), row_names=file.pools))
        code = main(["recover", "a.npz", file.name, "-o", "x.npz"])
        summary, notes = capsys.readouterr()
        if code == 2:
            outcomes["error"] += 1
            continue
        with np.load("x.npz") as result:
            x, runs = np.atleast_2d(result["x"]), list(result.get("run_names", [file.heading]))
        assert all(repr(other) in summary or other in runs for other in file.others), seed
        outcomes[judged(file, x, runs, notes)] += 1
    assert outcomes["truth"] > 0.4 * outcomes.total()


@SEEDS
def test_options_say_what_any_table_means(seeds):
    for seed in seeds:
        file = dress.measurements(random.Random(seed))
        # Under a table of two columns, such a footer is a row like any other.
        if file.label_heading and "Temperature" not in file.asides:
            options = {"variable": file.heading, "labels": file.label_heading}
            result, notes = outcome(lambda: decoded(file, **options))  # noqa: B023
            assert not isinstance(result, ValueError), (seed, result)
            assert judged(file, *result, notes) == "truth", seed


@SEEDS
def test_designs(seeds):
    outcomes = Counter()
    for seed in seeds:
        file = dress.design(random.Random(seed))
        graph, notes = outcome(lambda: ipa.read_matrix(file.open()))  # noqa: B023
        if isinstance(graph, ValueError):
            outcomes["error"] += 1
            continue
        assert all(aside in notes for aside in file.asides), seed
        pools = graph.row_names or list(map(str, range(graph.shape[0])))
        samples = graph.column_names or list(map(str, range(graph.shape[1])))
        found = {(pools[i], samples[j], w) for i, j, w in zip(*graph.edges(), strict=True)}
        truth = {(file.pools[i], file.others[j], 1) for i, j in np.argwhere(file.truth)}
        assert found == truth or "stands apart" in notes, seed
        outcomes["truth"] += found == truth
    assert outcomes["truth"] > 0.8 * len(seeds)


@pytest.mark.parametrize(
    ("content", "options", "said"),
    [
        ("Pool,y\nP1,1\nP2,0\nP3,4\n\nBlank,9\n", {}, "line 6 .* stands apart"),
        ("0 5\n1 7\n2 3\n", {}, "could number the rows or hold values"),
        ("".join(f"{i},5,7\n" for i in range(9)), {}, "read as an index"),
        ("Day,Pool,a,b\n1,P1,1,2\n1,P2,3,4\n", {"runs": "Day"}, "takes one column"),
        ("Day,Pool,y\n1,P1,1\n1,P2,3\n,P1,4\n", {"runs": "Day"}, "line 4: 'Day' is empty"),
        ("[A]\n1\n2\n", {"sheet": "B"}, "section 'B', but it has: 'A'"),
        ("[1, 2]", {"labels": "Pool"}, "an array, which has no column 'Pool'"),
        ('{"P1": 1, "P1": 2}', {}, "repeats 'P1'"),
        ('{"pool": ["a", "b"], "y": [1, 2], "blank": [3]}', {}, "without 'blank'"),
        ('{"columns": ["y"], "data": [[1, 2]]}', {}, "a value for each of 'columns'"),
        ('{"columns": ["y"], "index": [], "data": [[1]]}', {}, "a label for each row"),
    ],
)
def test_a_doubt_is_said(saved, content, options, said):
    result, notes = outcome(lambda: ipa.read_signals(saved(content), **options))
    assert re.search(said, f"{result} {notes}")
