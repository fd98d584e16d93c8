"""Which rows of a table are the measurements, and which column names them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .._input import Names
from .._input.arrays import Flags
from .._input.headings import meaning, reading_in
from .._input.names import as_text, key, listed, repeated, shared
from ._cells import GAP, PLAIN, Cell, is_gap, typed
from ._readings import SignalOptions
from ._source import shown
from ._table import Table, counts

_STRUCK_OUT = {"omit": {1.0, "true", "yes", "y", "x"}, "include": {0.0, "false", "no", "n"}}


def _comparable(value: object) -> Cell:
    kind, number = typed(text := as_text(value).strip())
    return number if kind >= PLAIN else key(text)


def selected(table: Table, options: SignalOptions) -> Table:
    """The rows that `where` asks for."""
    for heading, wanted in options.where.items():
        cells = table.texts(table.column_called(heading))
        is_many = isinstance(wanted, Iterable) and not isinstance(wanted, str | bytes)
        values = list(wanted) if is_many else [wanted]
        keys = set(map(_comparable, values))
        kept = {cell for cell in set(cells) if _comparable(cell) in keys}
        asked = listed(list(map(as_text, values)))
        if not kept:
            found = listed([*dict.fromkeys(cells)], 10)
            raise table.grid.source.error(f"no row has {asked} as {shown(heading)}; found {found}")
        dropped = np.array([cell not in kept for cell in cells])
        rows = f"{dropped.sum():,} row{'s' * int(dropped.sum() > 1)}"
        table = table.without_rows(dropped, "", f"{rows} where {shown(heading)} is not {asked}")
    return table


def with_naming_column(table: Table, options: SignalOptions) -> Table:
    """With the labels first that the matrix has. It stops if two columns would match unalike."""
    if options.labels is not None or len(table.labels) < 2:
        return table
    texts = {column: table.texts(column) for column in table.labels}
    common = {c: max((shared(e, (texts[c],)) for e in options.expected), default=0) for c in texts}
    # pandas puts 0, 1, 2, ... without a heading before the labels that a frame had.
    is_added = {c: not table.headings[c] and counts(table.values(c)) for c in texts}
    best = max(table.labels, key=lambda column: (common[column], not is_added[column]))

    def order(column: int) -> list[str]:
        keys = map(key, texts[column])
        return [name if name in options.known else "" for name in keys] if common[best] else [*keys]

    rivals = [
        column
        for column in table.labels
        if common[column] == common[best] and order(column) != order(best)
        if common[best] or sorted(order(column)) == sorted(order(best))
    ]
    if meaning(table.headings[best]) != "pool":
        if common[best] and any(table.headings[c] or not table.headings[best] for c in rivals):
            both = listed([table.called(column) for column in sorted([best, *rivals])])
            advice = table.grid.source.say.offer("labels", "; choose one with {}")
            complaint = f"the columns {both} each have the matrix's names, in another order"
            raise table.grid.source.error(complaint + advice)
        rivals = [column for column in rivals if not table.headings[column]]
    return replace(table, labels=(best, *(c for c in table.labels if c not in (best, *rivals))))


def without_unused_wells(table: Table, length: int | None, options: SignalOptions) -> Table:
    """Less the rows without a name, which an instrument lists along with the others."""
    named = [c for c in table.labels if meaning(table.headings[c]) in ("pool", "sample")]
    is_sure = options.labels is not None or bool(table.labels and _is_matched(table, options))
    if not (is_sure or named) or len(table.rows) == length:
        return table
    column = table.labels[0] if is_sure else named[0]
    unnamed = np.array(
        [is_gap(name) and key(name) not in options.known for name in table.texts(column)]
    )
    if not is_sure:
        unnamed &= (table.grid.block(table.rows, table.columns).kinds <= GAP).all(axis=1)
    if unnamed.all() or not unnamed.any():
        return table
    rows = table.about_rows(table.rows[unnamed])
    note = f"wells with no name under {shown(table.called(column))} are left out: {rows}"
    return table.without_rows(unnamed, note)


def _is_matched(table: Table, options: SignalOptions) -> bool:
    return bool(options.expected and options.likeness((table.texts(table.labels[0]),)))


def has_a_row_for_each_run(table: Table, options: SignalOptions) -> bool:
    if not options.runs or options.labels or options.replicates:
        return False
    return len(set(table.texts(table.column_called(options.runs)))) == len(table.rows)


def ignored_rows(table: Table, options: SignalOptions) -> Flags:
    ignored = set(map(key, options.ignored))
    if not (ignored and table.labels):
        return np.zeros(len(table.rows), bool)
    found = np.array([key(name) in ignored for name in table.texts(table.labels[0])])
    return np.asarray(found & ~found.all())


def require_none_omitted(table: Table, options: SignalOptions) -> None:
    """An instrument still exports the wells that its user has struck out."""
    asked = set(map(table.column_called, options.where)) | set(table.columns)
    for column, heading in enumerate(table.headings):
        if column in asked or meaning(heading) not in _STRUCK_OUT:
            continue
        cells, marks = table.texts(column), _STRUCK_OUT[meaning(heading)]
        struck = np.array([_comparable(cell) in marks for cell in cells])
        if (struck := struck & ~ignored_rows(table, options)).any():
            place = int(struck.argmax())
            names = [table.text(place, label) for label in table.labels]
            say, other = table.grid.source.say, min(set(cells) - {cells[place]}, default="")
            advice = f"; {{}} can keep the rows where it is {shown(other)}, or keep both kinds"
            found = f"{shown(heading)} is {shown(cells[place])} for {listed(names[:2]) or 'it'}"
            raise table.error(found + say.offer("where", advice), place)


def require_one_kind(table: Table, options: SignalOptions) -> None:
    """The readings of another target or dye are no replicates."""
    asked = {table.column_called(name) for name in (*options.where, options.runs) if name}
    for column, heading in enumerate(table.headings):
        if options.replicates and column not in asked and meaning(heading) == "kind":
            kinds = [*dict.fromkeys(table.texts(column))]
            if len(kinds) > 1 and column not in table.columns:
                advice = table.grid.source.say.offer("where", "; name those to read with {}")
                complaint = f"{shown(heading)} has {listed(kinds)}, which are no replicates"
                raise table.grid.source.error(complaint + advice)


def check_repeats(table: Table, length: int | None, options: SignalOptions) -> None:
    """Say what tells rows of one name apart, and which option says what they mean."""
    if options.replicates or not table.labels or (len(table.columns) > 1 and not options.expected):
        return
    is_matched = _is_matched(table, options)
    named = [c for c in table.labels if meaning(table.headings[c]) in ("pool", "sample")]
    names = table.texts(table.labels[0] if is_matched or options.labels or not named else named[0])
    runs = table.texts(table.column_called(options.runs)) if options.runs else ("",) * len(names)
    pairs = [f"{name} {run}".strip() for name, run in zip(names, runs, strict=True)]
    if not (twice := repeated(tuple(pairs)) if len(set(pairs)) < len(pairs) else []):
        return
    if is_matched and not options.runs:
        twice = [name for name in twice if key(name) in options.known]
    if twice and (is_matched or options.runs or length not in (None, len(names))):
        raise table.grid.source.error(f"it repeats {listed(twice)}{_advice(table, tuple(pairs))}")


def _advice(table: Table, names: Names) -> str:
    def tells_apart(cells: Names) -> bool:
        is_finer = len(set(zip(names, cells, strict=True))) > 1.4 * len(set(names))
        return is_finer and 2 * len(set(cells)) <= len(names)

    say = table.grid.source.say
    read = {c for c in table.columns if len(table.columns) == 1 or reading_in(table.headings[c])}
    others = [c for c, name in enumerate(table.headings[:100]) if name and c not in read]
    advice = say.offer("replicates", "; if each row is a measurement of its pool, use {}")
    if found := [table.headings[c] for c in others if tells_apart(table.texts(c))]:
        ways = say.offer("where", ", so keep one kind with {}")
        ways += say.offer("runs", " or all with {}")
        return f"; the rows differ in {listed(found)}{ways}{advice}"
    return advice + say.offer("where", "; {} can choose among the rows")
