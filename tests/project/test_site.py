"""The manual's build links what exists, and complains of what does not."""

import io
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
PAGE = """
Names
=====

`ipa.recover`, `Decoder.decoded`, `study.simulated`, `scipy.sparse.csr_array`, :class:`numpy.arr`

.. autofunction:: ipa_core.recover
.. autoclass:: ipa_core.Recovery
"""


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning", "ignore::DeprecationWarning")
def test_links_types_and_complaints(tmp_path, monkeypatch):
    application = pytest.importorskip("sphinx.application")
    monkeypatch.syspath_prepend(DOCS / "_ext")
    (tmp_path / "index.rst").write_text(PAGE)
    settings = {"extensions": ["sphinx.ext.autodoc", "sphinx.ext.napoleon"]}
    settings["extensions"] += ["api_types", "api_links"]
    settings |= {"nitpicky": True, "default_role": "literal", "autodoc_typehints": "none"}
    site, warnings = tmp_path / "site", io.StringIO()
    application.Sphinx(tmp_path, None, site, site, "html", settings, None, warnings).build()

    page, complaints = (site / "index.html").read_text("utf-8"), warnings.getvalue()
    assert 'href="#ipa_core.recover" title="ipa_core.recover"' in page
    assert "generated/scipy.sparse.csr_array.html" in page
    assert "typing.html#numpy.typing.ArrayLike" in page
    assert ">finishing<" in page
    assert ">_options<" not in page
    assert "there is no Decoder.decoded" in complaints
    assert "there is no study.simulated" in complaints
    assert "target not found: numpy.arr" in complaints
    assert "ipa_core.Decoder is public, but no page" in complaints
    assert "ipa_core.recover is public" not in complaints
