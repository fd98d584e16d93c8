"""Every public parameter, field and result is described, so that the API reference has no gaps."""

import ast
import dataclasses
import importlib
import inspect
import itertools
import re
import textwrap
import typing
from pathlib import Path

import pytest
from project.test_structure import PUBLIC

ROOT = Path(__file__).parents[2]


def section(value, title):
    """The heads of those entries of a NumPy-style section that have a description."""
    _, *parts = re.split(r"^(\w.*)\n---+$", inspect.getdoc(value), flags=re.M)
    text = dict(zip(parts[::2], parts[1::2], strict=True)).get(title, "")
    return re.findall(r"^(\S.*)\n +\S", text, re.M)


def names_in(value, title):
    heads = (head.partition(":")[0] for head in section(value, title))
    return {name.strip(" *") for head in heads for name in head.split(",")}


def described_fields(kind):
    [definition] = ast.parse(textwrap.dedent(inspect.getsource(kind))).body
    return names_in(kind, "Attributes") | {
        field.target.id
        for field, text in itertools.pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def gaps_in(value):
    is_class = isinstance(value, type)
    if not value.__doc__ or (is_class and value.__doc__.startswith(f"{value.__name__}(")):
        yield "it has no docstring"
        return
    if ":param" in value.__doc__:
        yield "it has :param, and not a Parameters section"
    has_fields = is_class and (dataclasses.is_dataclass(value) or issubclass(value, tuple))
    method = "__call__" if is_class and typing.Protocol in value.__bases__ else "__init__"
    function = value if has_fields or not is_class else vars(value).get(method)
    if not has_fields and not inspect.isfunction(function):
        return
    signature = inspect.signature(function)
    given = {name for name in signature.parameters if name[0] != "_"} - {"self", "cls"}
    listed = names_in(value, "Parameters")
    for name in sorted(given - listed - (described_fields(value) if has_fields else set())):
        yield f"{name} is not described"
    for name in sorted(listed - given):
        yield f"{name} is described, but is no parameter"
    returns = not is_class and signature.return_annotation not in (None, "None")
    if returns and not section(value, "Returns"):
        yield "Returns needs the result's type, and under it an indented description"


def public_objects():
    for module in map(importlib.import_module, PUBLIC):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(value) or inspect.isclass(value):
                yield path, value
            for member, held in vars(value).items() if inspect.isclass(value) else ():
                held = getattr(held, "__func__", held)
                is_public = member[0] != "_" or member == "__matmul__"
                if is_public and (inspect.isfunction(held) or isinstance(held, property)):
                    yield f"{path}.{member}", held


def test_everything_public_is_described():
    gaps = [f"{path}: {gap}" for path, value in public_objects() for gap in gaps_in(value)]
    print(*gaps, sep="\n")
    assert not gaps


WHOLE = "Halve.\n\nParameters\n----------\nx\n    A number.\n\nReturns\n-------\nfloat\n    Half.\n"


@pytest.mark.parametrize(
    ("docstring", "count"),
    [
        (WHOLE, 0),
        (None, 1),
        (WHOLE.replace("    A number.\n", ""), 1),
        (WHOLE.replace("x\n", "x, y\n"), 1),
        (WHOLE.replace("    Half.\n", ""), 1),
        ("Halve.\n\n:param x: A number.", 3),
    ],
)
def test_gaps_are_found(docstring, count):
    def half(x) -> float: ...

    half.__doc__ = docstring
    assert len(list(gaps_in(half))) == count


def test_a_field_needs_a_description_too():
    @dataclasses.dataclass
    class Pair:
        """Two numbers."""

        first: int
        """The smaller."""
        second: int

    assert list(gaps_in(Pair)) == ["second is not described"]


def c_declarations(header):
    """The functions, fields and constants of a header, each with single spaces."""
    code = " ".join(re.sub(r"/\*.*?\*/|^#.*?$", "", header, flags=re.S | re.M).split())
    yield from re.findall(r"\w+\*? ipa_\w+\(.*?\)", code)
    yield from re.findall(r"IPA_\w+ = \d+", code)
    for fields in re.findall(r"struct \w+ {(.*?); }", code):
        for field in fields.split(";"):
            kind, names = re.fullmatch(r" ((?:const )?\w+)(.*)", field).groups()
            for name in names.split(","):
                yield f"{kind}{'*' * name.count('*')} {name.strip(' *')}"


def test_the_page_on_c_has_all_of_the_header_and_no_more():
    header = (ROOT / "ipa_core/backends/kernel/c/ipa.h").read_text("utf-8")
    page = re.sub(r"\\\n +", "", (ROOT / "docs/api/c.md").read_text("utf-8"))
    listed = []
    for kind, text in re.findall(
        r"c:(function|member|enumerator):: (.*?)(?=\.\. c:|```)", page, re.S
    ):
        declarations, _, description = text.partition("\n\n")
        listed += map(str.strip, declarations.splitlines())
        assert description.strip(), declarations
        if kind == "function":
            described = re.findall(r":param (\w+): \S", description)
            assert described == re.findall(r" (\w+)(?:\[\d+])?[,)]", declarations)
            assert declarations.startswith("void ") or ":returns:" in description
    assert sorted(listed) == sorted(c_declarations(header))
