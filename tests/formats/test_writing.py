import gzip
import os
import re
import signal
import subprocess
import sys

import numpy as np
import pytest

import ipa_core as ipa


@pytest.mark.parametrize("ending", ["mtx", "alist", "npz"])
def test_a_name_that_ends_in_gz_is_compressed(tmp_path, lab, ending):
    plain, packed = tmp_path / f"h.{ending}", tmp_path / f"h.{ending}.gz"
    ipa.write_matrix(packed, lab.A)
    plain.write_bytes(gzip.decompress(packed.read_bytes()))
    assert ipa.read_matrix(plain) == ipa.read_matrix(packed) == lab.graph


def test_another_compression_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"cannot compress to \.xz"):
        ipa.write_matrix(tmp_path / "h.xz", [[1]], format="mtx")
    assert not list(tmp_path.iterdir())


def test_an_alist_with_one_long_row_stays_small(tmp_path):
    n, path = 100_000, tmp_path / "h.alist"
    rows, columns = np.r_[np.zeros(n, int), 1:5000], np.r_[:n, 1:5000]
    graph = ipa.TannerGraph.from_edges((5001, n), rows, columns)
    ipa.write_matrix(path, graph)
    assert path.stat().st_size < 2_000_000
    assert ipa.read_matrix(path) == graph


@pytest.mark.skipif(os.name != "posix", reason="needs SIGTERM")
def test_sigterm_leaves_the_old_file_and_nothing_else(saved, tmp_path):
    path = saved("old", "y.csv")
    source = f"""
import os, signal, ipa_core
os.fsync = lambda _: os.kill(os.getpid(), signal.SIGTERM)
ipa_core.write_signals({str(path)!r}, [1, 2])
"""
    assert subprocess.run([sys.executable, "-c", source], check=False).returncode == -signal.SIGTERM
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize("name", ["a,=1+1,b", 'a,"=1+1",b', "a; @b"])
def test_no_part_of_a_name_becomes_a_formula_under_another_delimiter(tmp_path, name):
    ipa.write_matrix(tmp_path / "a.tsv", ipa.TannerGraph([[1]], row_names=[name]))
    assert not re.search(r'[,;][" ]*[=@]', (tmp_path / "a.tsv").read_text())
    assert ipa.read_matrix(tmp_path / "a.tsv").row_names == (name,)
