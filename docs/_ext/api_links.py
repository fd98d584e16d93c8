"""Links names in backticks to the API reference, and other projects' names to their manuals.

Those manuals have regular addresses, so the build needs neither a network nor their inventories.
A name that does not exist gets no link, and so fails the build.
"""

import builtins
import pkgutil
import re
import sys
from typing import Any

from api_types import public_paths
from docutils import nodes
from sphinx import addnodes
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

PYTHON = "https://docs.python.org/3/library"
MANUALS = {
    "numpy.typing.": "https://numpy.org/doc/stable/reference/typing.html#{}",
    "numpy.": "https://numpy.org/doc/stable/reference/generated/{}.html",
    "scipy.": "https://docs.scipy.org/doc/scipy/reference/generated/{}.html",
    "matplotlib.": "https://matplotlib.org/stable/api/_as_gen/{}.html",
    "hypothesis.": "https://hypothesis.readthedocs.io/",
}
BUILT_IN_PAGES = {"bool": "functions", "float": "functions", "int": "functions"}
BUILT_IN_PAGES |= {"complex": "functions", "object": "functions", "slice": "functions"}
OURS = re.compile(r"(ipa_core|verify|study|matrices|reference|equations|Decoder|TannerGraph)\.")
FILE_ENDING = re.compile(r"\.(py|md|csv|json|xml|txt|c|h|cpp|o|m|v)$")
logger = logging.getLogger(__name__)


def exists(name: str) -> bool:
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError):
        return False
    return True


def address_of(name: str) -> str | None:
    if isinstance(kind := getattr(builtins, name, None), type):
        page = "exceptions" if issubclass(kind, BaseException) else "stdtypes"
        return f"{PYTHON}/{BUILT_IN_PAGES.get(name, page)}.html#{name}"
    manual = next((url for start, url in MANUALS.items() if name.startswith(start)), None)
    if "." in name and name.partition(".")[0] in sys.stdlib_module_names:
        manual = f"{PYTHON}/{name.rpartition('.')[0]}.html#{{}}"
    is_an_object = manual and exists(name) and name not in sys.modules
    return manual.format(name) if manual and is_an_object else None


def link_outside(app: Any, env: Any, node: nodes.Element, text: nodes.Element) -> Any:
    address = address_of(node["reftarget"]) if node.get("refdomain") == "py" else None
    return nodes.reference("", "", text, refuri=address, internal=False) if address else None


def signature_around(node: nodes.Node) -> nodes.Element | None:
    while node is not None and not isinstance(node, addnodes.desc):
        node = node.parent
    return None if node is None else node[0]


def meant_by(name: str, objects: dict[str, Any], signature: nodes.Element | None) -> str | None:
    """The one public object that `name` can mean. Words such as `x` and `array` mean too much."""
    scopes = []
    if signature is not None and (module := signature.get("module")):
        parameters = signature.findall(addnodes.desc_parameter)
        if name in (parameter.astext().partition("=")[0] for parameter in parameters):
            return None
        scopes = [f"{module}.{signature['fullname'].partition('.')[0]}", module]
    for scope in *scopes, "ipa_core":
        if getattr(objects.get(f"{scope}.{name}"), "objtype", "") in ("function", "method"):
            return f"{scope}.{name}"
    found = [p for p, o in objects.items() if f".{p}".endswith(f".{name}") and not o.aliased]
    if name.islower() and "." not in name:
        found = [p for p in found if "_" in name and objects[p].objtype in ("function", "method")]
    elif len(name) == 1:
        return None
    return found[0] if len(found) == 1 else None


def link_names(app: Any, document: nodes.document, page: str) -> None:
    objects = app.env.get_domain("py").objects
    for literal in list(document.findall(nodes.literal)):
        call = re.fullmatch(r"([A-Za-z][\w.]*\w)(\(.*\))?", literal.astext())
        if not call or isinstance(literal.parent, nodes.reference | nodes.title):
            continue
        name = re.sub(r"^ipa\.", "ipa_core.", call[1])
        is_ours = OURS.match(name) and not FILE_ENDING.search(name)
        if path := meant_by(name, objects, signature_around(literal)):
            place = page, objects[path].docname, objects[path].node_id
            literal.replace_self(make_refnode(app.builder, *place, literal.deepcopy(), path))
        elif re.search(r"\.|Error$|Warning$", name) and (address := address_of(name)):
            literal.replace_self(nodes.reference("", "", literal.deepcopy(), refuri=address))
        elif is_ours and not exists(name) and not exists(f"ipa_core.{name}"):
            logger.warning(f"there is no {name}", location=literal)


def require_every_public_name(app: Any, env: Any) -> None:
    documented = env.get_domain("py").objects
    for path in public_paths().values():
        if path not in documented and path.startswith(("ipa_core", "verify")):
            logger.warning(f"{path} is public, but no page in docs/api has it")


def setup(app: Any) -> None:
    app.connect("missing-reference", link_outside)
    app.connect("env-check-consistency", require_every_public_name)
    app.connect("doctree-resolved", link_names)
