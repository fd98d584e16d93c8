"""What the words in a header or a label say about a table."""

import re

_POOL = re.compile(r"(pool|check|counter|test|tube|well|measurement)s?|p")
_SAMPLE = re.compile(r"(sample|patient|specimen|subject|individual|person|item|flow|probe)s?|s")
_LOW, _HIGH = {"low", "lower", "lo", "min", "minimum"}, {"high", "upper", "hi", "max", "maximum"}
_READING = re.compile(
    r"\b(load|value|reading|result|measurement|count|sum|y|c[tqp]|conc|concentration|copies"
    r"|quantity|amount|signal|intensity|fluorescence|od|absorbance|titer|titre)s?\b"
)
_ASIDE = re.compile(
    r"\b(vol|volume|volumen|sd|std|stdev|se|sem|sigma|error|err|uncertainty|tolerance|atol|rtol|cv"
    r"|variance|mean|average|avg|median|dilution|temp|temperature|weight|mass|size|threshold|cutoff"
    r"|lod|ph|age|time|timestamp|duration|position|efficiency|low|high|lower|upper|min|max)s?\b"
    r"|^(pool|well|plate|batch|replicate|rep|n|samples|date|year|id)( id| no| number)?$"
)


def _words(heading: str) -> str:
    """A heading in lower case, without its unit, numbers or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading).casefold().replace("т", "t")
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"[(\[].*", "", spaced)))


def _stem(heading: str) -> str:
    return re.sub(r" ?(id|name|no|nr|number|index)$", "", _words(heading))


def is_remark(heading: str) -> bool:
    return _stem(heading).removesuffix("s") in ("note", "remark", "comment", "unit", "flag")


def names_pools(name: str) -> bool:
    """Whether a heading is that of the pools' own names, rather than of their wells or tubes."""
    return _stem(name) in ("pool", "pools")


def is_about_pools(name: str) -> bool:
    return _POOL.fullmatch(_stem(name).partition(" ")[0]) is not None


def is_about_samples(name: str) -> bool:
    return _SAMPLE.fullmatch(_stem(name).partition(" ")[0]) is not None


def is_cycle_threshold(heading: str) -> bool:
    return _words(heading).removesuffix(" value") in ("ct", "cq", "cp", "c t", "c q", "crt")


def limit_columns(headings: list[str]) -> list[int] | None:
    """The columns low and high, if there is one of each."""
    words = [re.sub(r" (limit|bound)$", "", _words(heading)) for heading in headings]
    low, high = ([p for p, word in enumerate(words) if word in side] for side in (_LOW, _HIGH))
    return low + high if len(low) == len(high) == 1 else None


def is_quantity(heading: str) -> bool:
    """Whether a heading is such as 'Volume' or 'Load (copies/ml)', unlike 'Count 7' or 'S1'."""
    words = _words(heading)
    return not re.search(r"\d", heading) and bool(_ASIDE.search(words) or _READING.search(words))


def are_different_quantities(headings: list[str]) -> bool:
    """Whether columns hold such things as a volume and a load, rather than runs of one test."""
    words = list(map(_words, headings))
    units = {unit[1] for name in headings if (unit := re.search(r"[(\[](\D+)[)\]]\s*$", name))}
    asides = {found[0] if (found := _ASIDE.search(word)) else "" for word in words}
    readings = {found[1] if (found := _READING.search(word)) else "" for word in words}
    bare_reading = any(_READING.fullmatch(heading.casefold()) for heading in headings)
    kinds = len(readings if bare_reading else readings - {""})
    return len(asides) > 1 or kinds > 1 or (len(units) > 1 and len(set(words)) > 1)


def guarded(name: str) -> str:
    """`name` as a cell that a spreadsheet shows as text and never runs as a formula."""
    # A spreadsheet that expects another delimiter starts a new cell after any of these.
    name = re.sub(r"(?<=[;\t\r\n])(?='* *[-=+@])", "'", name)
    return f"'{name}" if _starts_formula(name) else name


def _starts_formula(cell: str) -> bool:
    return cell.lstrip("' \n").startswith(tuple("=+-@\t\r"))


def without_guard(cell: str) -> str:
    if "'" not in cell:
        return cell
    cell = re.sub(r"(?<=[;\t\r\n])'(?='* *[-=+@])", "", cell)
    return cell[1:] if cell[:1] == "'" and _starts_formula(cell) else cell
