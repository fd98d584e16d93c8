"""Sphinx settings. Build with: sphinx-build -W docs docs/_build"""

import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

import ipa_core

sys.path.insert(0, str(Path(__file__).with_name("_ext")))

project = html_title = "interval-passing"
release = ipa_core.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
extensions += ["api_types", "api_links", "figures", "statements"]
exclude_patterns = ["_build"]
nitpicky = True
nitpick_ignore_regex = [("c:identifier", r"u?int\d+_t|size_t")]
c_maximum_signature_line_length = 80
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # api_types writes them
napoleon_google_docstring = False
default_role = "literal"
smartquotes = False  # "sparse" and --flags must stay as they are typed
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_math_renderer = "mathml"  # browsers draw it themselves, so the pages need no network


def write_mathml(translator: Any, node: nodes.Element) -> None:
    translator.body.append(tex2mathml(node.astext(), isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
