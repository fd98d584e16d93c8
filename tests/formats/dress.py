"""Known data in random dress: what a laboratory, an instrument or pandas might put around it."""

import csv
import io
import json
from dataclasses import dataclass, field

import numpy as np

LABEL_HEADINGS = ["Pool", "pool_id", "Sample Name", "Name", "Tube", "ID", "Ansatz", "Pool No", ""]
VALUE_HEADINGS = ["Load", "Copy number", "Signal", "y", "Conc (ng/ul)", "Menge", "Count", "Titer"]
VALUE_HEADINGS += ["Colony number", "Mean", "N1", "Result", "Cell no"]
OTHER_HEADINGS = ["Volume", "SD", "Plate", "Rack no", "Dilution", "Zork", "Well", "Index", "n"]
OTHER_HEADINGS += ["Background", "Lot number", "Temp (C)", "Reads", "Note", "Barcode ID"]
TITLES = [["Run 7"], ["Pooled test of 3 March, second try"], ["Operator", "Kim"], ["Gain", 100]]
TITLES += [["Exported", "2026-03-01"], ["Blank", 0.25], ["# made by a script"]]
FOOTERS = [["Prepared by Kim on day 3"], ["Checked: yes"], ["Temperature", 21.5], ["End"]]
CONTAINERS = [",", ";", "\t", "|", "xlsx", "records", "lines", "lists", "columns", "index"]
CONTAINERS += ["split", "table", "values"]


@dataclass
class Dressed:
    content: bytes
    name: str
    pools: list[str]
    truth: np.ndarray
    """In the order of `pools`."""
    heading: str = ""
    label_heading: str = ""
    others: list[str] = field(default_factory=list)
    """The headings of the other columns of numbers."""
    asides: list[str] = field(default_factory=list)
    """The first words of the other rows with numbers."""

    def open(self):
        file = io.BytesIO(self.content)
        file.name = self.name
        return file


def names(random, count, stem):
    words = ["alpha", "beta", "gamma", "delta", "omega", "kappa", "sigma", "theta", "zeta", "iota"]
    styles = [
        [f"{stem}{i}" for i in range(1, count + 1)],
        [f"{stem} {i:02}" for i in range(1, count + 1)],
        [str(i) for i in range(1, count + 1)],
        [str(i) for i in range(count)],
        [str(100 + 3 * i) for i in range(count)],
        [f"#{i}{stem.lower()}" for i in range(101, count + 101)],
        [f"{words[i % 10]}{'x' * (i // 10)} {stem}" for i in range(count)],
    ]
    return random.choice(styles)


def shuffled(random, items):
    return random.sample(list(items), len(items)) if random.random() < 0.7 else list(items)


def measurements(random):
    count = random.randint(3, 12)
    pools, scale = names(random, count, "P"), random.choice([1, 1, 0.25])
    truth = np.array(random.sample(range(40, 900), count)) * scale
    truth[random.sample(range(count), random.choice([0, 0, 2]))] = 0
    label, heading = random.choice(LABEL_HEADINGS), random.choice(VALUE_HEADINGS)
    others = random.sample(OTHER_HEADINGS, random.choice([0, 0, 1, 1, 2]))
    order = shuffled(random, range(count))
    columns = [(heading, truth[order].tolist())]
    for other in others:
        kinds = [50] * count, list(range(1, count + 1)), random.sample(range(1000, 2000), count)
        columns.append((other, random.choice(kinds)))
    if random.random() < 0.3:
        columns.append(("Target", ["N1"] * count))
    random.shuffle(columns)
    labels = [int(pools[i]) if pools[i].isdigit() else pools[i] for i in order]
    columns.insert(random.choice([0, 0, 0, 1]) if label else 0, (label, labels))
    header, rows = [c[0] for c in columns], list(zip(*(c[1] for c in columns), strict=True))
    content, name, asides = contained(random, header, rows)
    return Dressed(content, name, pools, truth, heading, label, others, asides)


def design(random):
    """`others` has the samples."""
    m, n = random.randint(4, 9), random.randint(5, 12)
    truth = np.zeros((m, n), int)
    for column in range(n):
        truth[[column % m, (column + random.randint(1, m - 1)) % m], column] = 1
    truth[np.flatnonzero(~truth.any(axis=1)), 0] = 1
    pools, samples = names(random, m, "P"), names(random, n, "S")
    form = random.choice(["digits", "digits", "marks", "edges", "long", "lists"])
    places = shuffled(random, [(i, j) for j in range(n) for i in range(m)])
    if form == "edges":
        header = ["Sample", "Pool"]
        rows = [[samples[j], pools[i]] for i, j in places if truth[i, j]]
    elif form == "long":
        header = ["Pool", "Sample", "Weight"]
        rows = [[pools[i], samples[j], int(truth[i, j])] for i, j in places]
    elif form == "lists":
        header = ["Sample", "Pools"]
        members = (";".join(pools[i] for i in np.flatnonzero(column)) for column in truth.T)
        rows = shuffled(random, list(map(list, zip(samples, members, strict=True))))
    else:
        marks = (0, 1) if form == "digits" else random.choice([("", "x"), ("-", "X"), ("", 1)])
        header = [random.choice(["Pool", "pool_id", "Name", ""]), *samples]
        rows = shuffled(random, [[p, *(marks[v] for v in truth[i])] for i, p in enumerate(pools)])
        if random.random() < 0.3:
            header, rows = [*header, "Volume"], [[*row, 200] for row in rows]
    content, name, asides = contained(random, header, rows, [*CONTAINERS[:8], "split"])
    return Dressed(content, name, pools, truth, others=samples, asides=asides)


def contained(random, header, rows, containers=CONTAINERS):
    kind = random.choice(containers[:5] + containers)
    if len(kind) > 4:
        return in_json(kind, header, rows).encode(), "file.json", []
    titles = random.sample(TITLES, random.choice([0, 0, 1, 3]))
    footers = random.sample(FOOTERS, random.choice([0, 0, 0, 1, 2]))
    gap = [[]] * bool(titles and random.random() < 0.7)
    lines = [*titles, *gap, header, *rows, *[[]] * bool(footers), *footers]
    asides = [line[0] for line in titles + footers if not isinstance(line[-1], str)]
    if kind == "xlsx":
        import openpyxl

        book, file, margin = openpyxl.Workbook(), io.BytesIO(), [None] * random.choice([0, 2])
        for line in lines:
            book.active.append([*margin, *(None if cell == "" else cell for cell in line)])
        book.save(file)
        return file.getvalue(), "file.xlsx", asides
    if random.random() < 0.3:
        lines = [[*line, *[""] * (len(header) - len(line))] for line in lines]
    if kind == ";":
        lines = [[str(c).replace(".", ",") if type(c) is float else c for c in r] for r in lines]
    text, quoting = io.StringIO(), random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
    csv.writer(text, delimiter=kind, quoting=quoting).writerows(lines)
    return text.getvalue().encode(random.choice(["utf-8", "utf-16"])), "file.csv", asides


def in_json(kind, header, rows):
    records = [dict(zip(header, row, strict=True)) for row in rows]
    if kind == "lines":
        return "\n".join(map(json.dumps, records))
    documents = {
        "records": records,
        "lists": {name: [record[name] for record in records] for name in header},
        "columns": {name: {i: record[name] for i, record in enumerate(records)} for name in header},
        "index": dict(enumerate(records)),
        "split": {"columns": header, "index": list(range(len(rows))), "data": rows},
        "table": {"schema": {}, "data": [{"index": i} | one for i, one in enumerate(records)]},
        "values": [header, *rows],
    }
    return json.dumps(documents[kind])
