"""Rewrites the pages that are made from the code. Run it after changing a command or invariant.

Given the JSON of the benchmark of counts, it rewrites Table I too.
"""

import argparse
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ipa_core.cli
import verify.cli
from verify._run import counting, table

NOTICE = "<!-- Written by docs/generate.py. Change the code, not this file. -->"
TRACED = [[1, 2, 0], [0, 1, 1], [0, 0, 3]]


def commands() -> Iterator[str]:
    yield from [NOTICE, "# Commands"]
    for module in ipa_core.cli, verify.cli:
        yield from _command(module.build_parser(), 2, {})


def _command(parser: argparse.ArgumentParser, depth: int, shown: dict[str, str]) -> Iterator[str]:
    name = " ".join(word for word in parser.prog.split() if not word.startswith("["))
    yield from [f"{'#' * depth} {name}", f"{parser.description} {parser.epilog or ''}".strip()]
    children: list[argparse.ArgumentParser] = []
    tables: dict[str, list[str]] = {}
    for group in parser._action_groups:
        heading = "argument" if group in parser._action_groups[:2] else str(group.title)
        for action in group._group_actions:
            if isinstance(action, argparse._SubParsersAction):
                children += action.choices.values()
            elif action.dest not in ("help", "version"):
                tables.setdefault(heading, []).append(_argument(action))
        if group.description:
            tables[heading].append(f"\n{group.description}")
    for heading, rows in tables.items():
        table = "\n".join([f"| {heading} | meaning |", "|---|---|", *rows])
        first = shown.setdefault(table, name)
        repeated = first != name and heading != "argument"
        yield f"The options for {heading} are those of `{first}`." if repeated else table
    for child in children:
        yield from _command(child, depth + 1, shown)


def _argument(action: argparse.Action) -> str:
    names = action.metavar or action.dest.rpartition("_")[2].upper()
    value = " ".join(names) if isinstance(names, tuple) else names
    value += "..." * (action.nargs == "+")
    value = f"[{value}]" if action.nargs == "?" and action.option_strings else value
    spelled = ", ".join(f"`{option}`" for option in action.option_strings)
    usage = spelled if action.nargs == 0 else f"{spelled} `{value}`".strip()
    listed = action.choices and not action.metavar
    choices = ", ".join(f"`{choice}`" for choice in action.choices or ()) if listed else ""
    separator = " " if str(action.help).startswith("(") else "; "
    return f"| {usage} | {separator.join(filter(None, [choices, action.help]))} |"


def invariants() -> Iterator[str]:
    yield from [NOTICE, "# Invariants", "[Verification](verification.md) explains the methods."]
    yield (
        'A premise is the "if" of a claim, and must hold in at least one case. Where a claim '
        "compares the schedules, SIPA must be strictly better in at least one."
    )
    for any_decoder, title in (True, "On any decoder"), (False, "On this library"):
        yield f"## {title}"
        for claim in verify.invariants().values():
            if claim.any_decoder == any_decoder:
                needs = " Has a premise." * claim.conditional
                needs += " Compares the schedules." * claim.comparative
                method = f"**{claim.method.capitalize()}.** Source: {claim.source}.{needs}"
                yield from [f"### {claim.name}", claim.statement, method]


def tanner_graph() -> Iterator[str]:
    yield '<svg xmlns="http://www.w3.org/2000/svg" width="400" height="190" font-size="15"'
    yield ' font-family="sans-serif" text-anchor="middle" dominant-baseline="central">'
    yield '<rect width="400" height="190" rx="8" fill="white"/>'
    for c, v, weight in zip(*ipa_core.TannerGraph(TRACED).edges(), strict=True):
        top, bottom = 70 + 130 * int(c), 70 + 130 * int(v)
        yield f'<line x1="{top}" y1="40" x2="{bottom}" y2="150" stroke="gray"/>'
        yield f'<text x="{(top + bottom) // 2 + 12}" y="88">{weight:g}</text>'
    for node in range(len(TRACED)):
        at = 70 + 130 * node
        yield f'<rect x="{at - 20}" y="20" width="40" height="40" fill="#fde7bd" stroke="gray"/>'
        yield f'<circle cx="{at}" cy="150" r="21" fill="#cfe6f5" stroke="gray"/>'
        yield f'<text x="{at}" y="40">c{node}</text><text x="{at}" y="150">v{node}</text>'
    yield "</svg>"


def table_one(results: Path) -> str:
    """Each mean with its 95% interval, and in brackets the paper's value."""
    runs = (run["extra_info"] for run in json.loads(results.read_bytes())["benchmarks"])
    each = {
        (r["schedule"], r["sparsity"]): r["each_signal"]
        for r in runs
        if r["decoder"] == "reference"
    }
    columns = []
    for place, sparsity in enumerate(counting.SPARSITIES):
        fipa, sipa, informed = (
            dict(zip(table.MEASURES, np.array(each[schedule, sparsity], float).T, strict=True))
            for schedule in counting.SCHEDULES
        )
        column = {"": f"sparsity {sparsity:.2f}"}
        for heading, name, what in (
            ("FIPA messages, each way", "FIPA", "check to variable"),
            ("SIPA check → variable", "SIPA", "check to variable"),
            ("SIPA variable → check", "SIPA", "variable to check"),
            ("FIPA operations", "FIPA", "operations"),
            ("SIPA operations", "SIPA", "operations"),
        ):
            values, printed = (fipa if name == "FIPA" else sipa)[what], table.PAPER[name, what]
            column[heading] = f"{values.mean():.0f} ± {table.margin(values):.0f} ({printed[place]})"
        saved = table.saving(sipa["operations"], fipa["operations"])
        fewer = table.saving(sipa["iterations"], fipa["iterations"])
        published = table.PAPER_FEWER_ITERATIONS.get(sparsity)
        column |= {
            "operations saved, %": f"{saved} ({table.PAPER_SAVINGS[place]})",
            "operations saved by the informed schedule, %": table.saving(
                informed["operations"], fipa["operations"]
            ),
            "iterations, FIPA and SIPA": ", ".join(
                f"{s['iterations'].mean():.2f}" for s in (fipa, sipa)
            ),
            "iterations saved, %": f"{fewer} ({published})" if published else fewer,
            "recovered, FIPA and SIPA": ", ".join(
                f"{s['recovered'].mean():.1%}" for s in (fipa, sipa)
            ),
        }
        columns.append(column)
    head, *rows = (f"| {' | '.join([key, *(c[key] for c in columns)])} |" for key in columns[0])
    return "\n".join([head, "|---|---|---|---|", *rows])


def pages() -> dict[str, str]:
    return {
        "commands.md": "\n\n".join(commands()) + "\n",
        "invariants.md": "\n\n".join(invariants()) + "\n",
        "tanner.svg": "\n".join(tanner_graph()) + "\n",
    }


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
    for results in sys.argv[1:]:
        page, counts = Path(__file__).with_name("verification.md"), table_one(Path(results))
        old = re.search(r"^\| +\| sparsity 0.06.*?(?=\n\n)", page.read_text("utf-8"), re.S | re.M)
        page.write_text(old.string.replace(old[0], counts), encoding="utf-8")
