"""Puts the code's type annotations into the API reference, in the names that a user knows.

Autodoc would spell out every alias: `ArrayLike` alone fills four lines, with private names.
"""

import functools
import importlib
import inspect
import re
import sys
import types
import typing
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from docutils import nodes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from sphinx import addnodes

import ipa_core
from verify._subjects.probe import AnyImplementation

PUBLIC_MODULES = [
    *(f"ipa_core{name}" for name in ("", ".matrices", ".reference", ".equations", ".study")),
    *(f"verify{name}" for name in ("", ".strategies", ".implementations")),
]
ALIASES = {
    "ipa_core.MatrixLike": ipa_core.MatrixLike,
    "numpy.typing.ArrayLike": ArrayLike,
    "verify.Implementation": AnyImplementation,
}


class Word(NamedTuple):
    text: str
    target: str = ""


def linked(target: str) -> Word:
    return Word(target.rpartition(".")[2], target)


@functools.cache
def public_paths() -> dict[int, str]:
    modules = map(importlib.import_module, PUBLIC_MODULES)
    paths = {id(getattr(m, name)): f"{m.__name__}.{name}" for m in modules for name in m.__all__}
    return paths | {id(Figure): "matplotlib.figure.Figure"}


def path_of(kind: type) -> str:
    """A class's shortest import path, such as `concurrent.futures.Executor`."""
    module = kind.__module__.partition("._")[0]
    path = kind.__qualname__ if module == "builtins" else f"{module}.{kind.__qualname__}"
    return public_paths().get(id(kind), path)


def joined(parts: Iterable[Iterable[Word]], separator: str) -> Iterator[Word]:
    for place, part in enumerate(parts):
        yield from [Word(separator)] * (place > 0)
        yield from part


def members_of(hint: Any) -> list[Any]:
    hint = getattr(hint, "__value__", hint)
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    return [m for part in typing.get_args(hint) for m in members_of(part)] if is_union else [hint]


def spelled(hint: Any) -> Iterator[Word]:
    members, parts = members_of(hint), []
    for path, alias in ALIASES.items():
        if all(member in members for member in members_of(alias)):
            members = [member for member in members if member not in members_of(alias)]
            parts.append((linked(path),))
    return joined(dict.fromkeys([*parts, *(tuple(spelled_member(m)) for m in members)]), " | ")


def spelled_member(hint: Any) -> Iterator[Word]:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is None or hint is types.NoneType or hint is Ellipsis:
        yield Word("..." if hint is Ellipsis else "None")
    elif hint is Any or hint is typing.Self or isinstance(hint, typing.TypeVar):
        yield Word(hint.__name__)
    elif isinstance(hint, list):
        yield from [Word("["), *joined(map(spelled, hint), ", "), Word("]")]
    elif origin is typing.Literal:
        yield Word(" | ".join(f'"{v}"' if isinstance(v, str) else repr(v) for v in arguments))
    elif origin is np.ndarray or getattr(origin, "__name__", "") == "NDArray":
        [scalar] = typing.get_args(arguments[1]) if origin is np.ndarray else arguments
        yield linked("numpy.ndarray")
        yield from [Word(f" of {scalar.__name__.rstrip('_')}")] * (scalar is not Any)
    elif origin is not None:
        yield linked(path_of(origin))
        if origin is Callable or set(arguments) != {Any}:
            yield from [Word("["), *joined(map(spelled, arguments), ", "), Word("]")]
    else:
        yield linked(path_of(hint))


def hints_of(value: Any) -> dict[str, Any]:
    """Where a function has overloads, the last is the most general that still says something."""
    if isinstance(value, type):
        return hints_of(value.__init__) | typing.get_type_hints(value)
    value = inspect.unwrap(getattr(value, "fget", getattr(value, "__func__", value)))
    if not inspect.isfunction(value):
        return {}
    return typing.get_type_hints(
        [value, *typing.get_overloads(value)][-1], localns={"Figure": Figure}
    )


def as_markup(hint: Any) -> str:
    def markup(word: Word) -> str:
        if word.target:
            return f":py:obj:`{word.text} <{word.target}>`"
        text = re.sub(r'([|*_".-])', r"\\\1", word.text)
        return text.replace(" ", "\N{NO-BREAK SPACE}", text.startswith(" "))

    words = list(spelled(hint))
    text = "\\ ".join(map(markup, words)).replace(" \\ ", " ")
    # Sphinx would take bare text for the name of a class.
    return text if any(word.target for word in words) else f"*{text}*"


def add_types_to_docstring(
    app: Any, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Runs after Napoleon, which has turned the sections into fields."""
    if what not in ("function", "method", "class"):
        return
    hints, typed = hints_of(value), []
    for line in lines:
        if (field := re.match(r":param ([\\*]*(\w+)):", line)) and field[2] in hints:
            typed.append(f":type {field[1]}: {as_markup(hints[field[2]])}")
        elif line.startswith(":returns:") and "return" in hints:
            typed.append(f":rtype: {as_markup(hints['return'])}")
        if not line.startswith((":type ", ":rtype:")):
            typed.append(line)
    lines[:] = typed


def swap_in_attributes(old: str, new: str) -> Callable[..., None]:
    def swap(app: Any, what: str, name: str, value: Any, options: Any, lines: list[str]) -> None:
        if what in ("attribute", "property", "data"):
            lines[:] = [line.replace(old, new) for line in lines]

    return swap


def add_type_to_attribute(app: Any, domain: str, kind: str, content: nodes.Element) -> None:
    if domain != "py" or kind not in ("attribute", "property"):
        return
    signature = content.parent[0]
    owner_name, _, name = signature["fullname"].rpartition(".")
    owner = getattr(sys.modules[signature["module"]], owner_name)
    hints = hints_of(getattr(owner, name) if kind == "property" else owner)
    if (hint := hints.get("return" if kind == "property" else name)) is None:
        return
    annotation = addnodes.desc_annotation("", ": ")
    for text, target in spelled(hint):
        word = nodes.Text(text)
        link = {"refdomain": "py", "reftype": "obj", "reftarget": target}
        annotation += addnodes.pending_xref("", word, **link) if target else word
    after_name = signature.first_child_matching_class(addnodes.desc_name) + 1
    signature.insert(after_name, annotation)


def set_dashes(app: Any, document: nodes.document) -> None:
    """Sphinx leaves this to smart quotes, which are off."""
    for text in list(document.findall(nodes.Text)):
        if text == " -- ":
            text.parent.replace(text, nodes.Text(" – "))


def hide_private_parameters(
    app: Any, what: str, name: str, value: Any, options: Any, signature: str | None, result: Any
) -> tuple[str | None, Any]:
    return signature and re.sub(r", _\w+=(\(\)|[^,)]*)", "", signature), result


def setup(app: Any) -> None:
    # Napoleon, at priority 500, would read an attribute's words before a colon as its type.
    app.connect("autodoc-process-docstring", swap_in_attributes(":", "\ue000"), priority=400)
    app.connect("autodoc-process-docstring", swap_in_attributes("\ue000", ":"), priority=600)
    app.connect("autodoc-process-docstring", add_types_to_docstring, priority=600)
    app.connect("autodoc-process-signature", hide_private_parameters)
    app.connect("object-description-transform", add_type_to_attribute)
    app.connect("doctree-read", set_dashes)
