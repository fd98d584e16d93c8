"""Sphinx settings. Build with: sphinx-build -W docs docs/_build"""

from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

import ipa_core
from ipa_core import study

project = html_title = "interval-passing"
release = ipa_core.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
exclude_patterns = ["_build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
default_role = "literal"
html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_math_renderer = "mathml"  # browsers draw it themselves, so the pages need no network


def write_mathml(translator: Any, node: nodes.Element) -> None:
    translator.body.append(tex2mathml(node.astext(), isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def draw_figures(app: Any) -> None:
    folder = Path(app.srcdir, "_figures")
    folder.mkdir(exist_ok=True)
    graph, shares = ipa_core.matrices.regular(300, 700), [k / 100 for k in range(4, 21)]
    estimates = study.simulate(graph, shares, trials=2000, max_iterations=6)
    study.plot_recovery(estimates).savefig(folder / "recovery.png", dpi=130)
    examples = Path(app.srcdir, "examples")
    graph, x = ipa_core.read_matrix(examples / "matrix.alist"), [0.0] * 100
    for entry in 4, 17, 23, 30, 42, 58, 63, 71, 86, 95, 99:
        x[entry] = 1 + entry % 4
    figure = study.plot_intervals(graph, graph @ x, truth=x, schedule="flooding")
    figure.savefig(folder / "intervals.png", dpi=130)


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("builder-inited", draw_figures)
