"""The vocabulary of headings: what the words above a column say of it, in a file or a frame."""

import functools
import re
from typing import Literal, TypeAlias

Meaning: TypeAlias = Literal[
    "position", "pool", "sample", "name", "number",
    "kind", "remark", "omit", "include", "cycles", "low", "high", "",
]  # fmt: skip
Side: TypeAlias = Literal["pool", "sample", ""]

LABELS = "position", "pool", "sample", "name", "number"
"""The meanings of columns that may name rows. Under the last, numbers may as well be data."""

_POOL = "pool|check|counter|measurement"
_VESSEL = "well|tube|test"
_SAMPLE = "sample|patient|specimen|subject|individual|person|item|flow|probe"
_ID = "( ?(id|name|no|nr|number|index|idx|position))?"
_MEANINGS: dict[Meaning, str] = {
    "position": "|i|idx|index|unnamed|index level",
    "pool": f"(destination |target )?pool{_ID}",
    "sample": f"(source )?(sample|patient|specimen){_ID}",
    "kind": "(target|gene|detector|assay|analyte|fluor|dye|reporter|channel)( name)?",
    "name": f"(well|tube|check|counter|run|rows?|label){_ID}|(.* )?(id|name)|no|nr",
    "number": "n|signal|(.* )?(index|no|nr|number)",
    "remark": "(note|remark|comment|unit|flag)s?",
    "omit": "omit(ted)?|excluded?",
    "include": "included?",
    "cycles": "(c ?[tq]|cp|crt)( value)?",
    "low": "(low|lower|lo|min|minimum)( limit| bound)?",
    "high": "(high|upper|hi|max|maximum)( limit| bound)?",
}
_READING = re.compile(
    r"\b(load|value|reading|result|measurement|count|sum|y|c[tqp]|conc|concentration|copies|copy"
    r"|quantity|amount|signal|intensity|fluorescence|od|absorbance|titer|titre|cycle)s?\b"
)
_ASIDE = re.compile(
    r"\b(vol|volume|volumen|sd|std|stdev|se|sem|sigma|error|err|uncertainty|tolerance|atol|rtol|cv"
    r"|variance|mean|average|avg|median|dilution|temp|temperature|weight|mass|size|threshold|cutoff"
    r"|lod|ph|age|time|timestamp|duration|position|efficiency|low|high|lower|upper|min|max)s?\b"
    r"|^(pool|well|plate|batch|replicate|rep|n|samples|date|year|id)( id| no| number)?$"
)
_LONGEST = 200


def _words(heading: str) -> str:
    """A heading in lower case, without its unit, numbers or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", heading[:_LONGEST]).casefold()
    bare = re.sub(r"[(\[].*", "", spaced.replace("т", "t").replace("#", " no "))
    return " ".join(re.findall(r"[^\W\d_]+", bare))


@functools.lru_cache(4096)
def meaning(heading: str) -> Meaning:
    """With a digit, as in 'Pool 7', it names one thing of many and not a column of them."""
    words = _words(heading)
    found: Meaning = next((m for m, known in _MEANINGS.items() if re.fullmatch(known, words)), "")
    if found not in LABELS:
        return found
    is_one_of_many = re.search(r"\d", heading) and words not in ("unnamed", "index level")
    return "" if is_one_of_many or (heading and not words) or "copy" in words else found


def names_rows(heading: str) -> bool:
    """Whether a column with this heading holds labels, even if they are numbers."""
    return len(heading) > 1 and meaning(heading) in ("position", "pool", "sample", "name")


def side_of(name: str) -> Side:
    """What a heading such as 'Pools' or a label such as 'S7' is about."""
    first = _words(name).partition(" ")[0]
    if re.fullmatch(f"({_POOL}|{_VESSEL})s?{_ID}|p", first):
        return "pool"
    return "sample" if re.fullmatch(f"({_SAMPLE})s?{_ID}|s", first) else ""


def end_of_edge(heading: str) -> Side:
    """Which end of an edge a column with this heading gives."""
    words = "" if re.search(r"\d", heading) else _words(heading)
    if re.fullmatch(f"({_POOL}|rows?|r|i|source|from){_ID}", words):
        return "pool"
    is_column = re.fullmatch(f"({_SAMPLE}|column|cols?|c|j|variable|var|target|to){_ID}", words)
    return "sample" if is_column else ""


def is_weight(heading: str) -> bool:
    known = re.fullmatch(r"|weights?|w|v|x|val|data|freq|entry|coefficient", _words(heading))
    return bool(known or reading_in(heading))


def reading_in(heading: str) -> str:
    """The word, such as 'load', which says that a column holds what was measured."""
    return found[1] if (found := _READING.search(_words(heading))) else ""


def aside_in(heading: str) -> str:
    """The word, such as 'volume', which says that a column holds something else."""
    return found[0] if (found := _ASIDE.search(_words(heading))) else ""


def is_quantity(heading: str) -> bool:
    """Whether a heading is such as 'Volume' or 'Load (copies/ml)', unlike 'Count 7' or 'S1'."""
    numbered = re.search(r"\d", re.sub(r"[(\[].*", "", heading))
    return not numbered and bool(aside_in(heading) or reading_in(heading))


def are_different_quantities(headings: list[str]) -> bool:
    """Whether columns hold such things as a volume and a load, rather than runs of one test."""
    units = {unit[1] for name in headings if (unit := re.search(r"[(\[](\D{1,40})[)\]]$", name))}
    readings = set(map(reading_in, headings))
    if not any(is_quantity(heading) and reading_in(heading) for heading in headings):
        readings.discard("")
    mixed_units = len(units) > 1 and len(set(map(_words, headings))) > 1
    return len(set(map(aside_in, headings))) > 1 or len(readings) > 1 or mixed_units
