"""Decoders as users would write them from the paper, each with at most one slip."""

import math

import numpy as np

from verify import Capabilities

UP, DOWN = math.inf, -math.inf


def rows_of(matrix, least_weight=0):
    rows = [[] for _ in matrix]
    checks, columns = np.nonzero(matrix > least_weight)
    for c, v, a in zip(checks.tolist(), columns.tolist(), matrix[checks, columns], strict=True):
        rows[c].append((v, a))
    return rows


def as_printed(number=float, *, whole=False, floods=False, estimate=False, slip=None):
    """The rules in plain arithmetic of the type `number`."""

    def decode(matrix, y, *, order, iterations):
        if floods and order is not None:
            raise NotImplementedError("only flooding")
        rows = [[(v, 1 if whole else number(a)) for v, a in row] for row in rows_of(matrix)]
        y, n = [number(total) for total in y], matrix.shape[1]
        over = (lambda term, one: term) if whole else (lambda term, weight: term / weight)
        lower, upper = [number(0)] * n, [2**62 if whole else math.inf] * n
        for total, row in zip(y, rows, strict=True):
            for v, a in row:
                upper[v] = min(upper[v], over(total, a))
        sent = lower.copy()
        for _ in range(iterations):
            in_place = order is not None or slip == "floods in place"
            lows, highs = (lower, upper) if in_place else (lower.copy(), upper.copy())
            for c in range(len(rows)) if order is None else order:
                row = rows[c][: 64 if slip == "rows of 64" else None]
                terms = [(a * lows[v], a * highs[v]) for v, a in row]
                least, most = sum(low for low, _ in terms), sum(high for _, high in terms)
                for (v, a), (low, high) in zip(row, terms, strict=True):
                    sent[v] = lows[v]
                    divisor = 1 if slip == "lower ignores the weight" else a
                    lower[v] = max(lower[v], over(y[c] - (most - high), divisor))
                    if slip != "uppers stay":
                        upper[v] = min(upper[v], over(y[c] - (least - low), a))
        if estimate:
            return lower if slip == "returns what it heard" else sent
        return lower, upper

    return decode


NEAREST = {"rounding": "nearest"}
# How each is built, what it declares, and a slip to put in.
HONEST = {
    "float64": ({}, Capabilities(**NEAREST), "lower ignores the weight"),
    "float32": ({"number": np.float32}, Capabilities(dtype="float32", **NEAREST), "uppers stay"),
    "whole numbers": (
        {"number": int, "whole": True},
        Capabilities(weights="binary", values="whole"),
        "rows of 64",
    ),
    "flooding": (
        {"floods": True},
        Capabilities(schedules=["flooding"], **NEAREST),
        "floods in place",
    ),
    "estimate": (
        {"estimate": True},
        Capabilities(result="estimate", **NEAREST),
        "returns what it heard",
    ),
}


def outward_port(fault=None):
    """A user's decoder in floats that rounds every step outward, with at most one fault."""

    def outward(value, direction, step):
        if fault in ("no outward rounding", f"no outward {step}"):
            return value
        return math.nextafter(value, direction) if value else value

    def total(terms, direction):
        result = 0.0
        for term in terms:
            result = outward(result + term, direction, "sums")
        return result

    def others(terms, direction):
        return (total(terms[:i] + terms[i + 1 :], direction) for i in range(len(terms)))

    def decode(matrix, y, *, order, iterations):
        (m, n), y = matrix.shape, y.tolist()
        least_weight = 1e-9 if fault == "drops tiny weights" else 0
        rows = [[(v, float(a)) for v, a in row] for row in rows_of(matrix, least_weight)]
        lower, upper = [0.0] * n, [math.inf] * n
        for c, row in enumerate(rows):
            if fault == "unscheduled checks are mute" and order is not None and c not in order:
                continue
            for v, a in row:
                first = y[c] if fault == "start ignores weights" else y[c] / a
                upper[v] = min(upper[v], outward(first, UP, "quotients"))
        for _ in range(iterations):
            before = lower.copy(), upper.copy()
            in_place = order is not None or fault == "floods in place"
            lows, highs = (lower, upper) if in_place else before
            for c in range(m) if order is None else order:
                row = rows[c]
                if len(row) > {"skips rows over 8": 8, "skips rows over 128": 128}.get(fault, n):
                    continue
                most = others([outward(a * highs[v], UP, "products") for v, a in row], UP)
                least = others([outward(a * lows[v], DOWN, "products") for v, a in row], DOWN)
                for (v, a), high, low in zip(row, most, least, strict=True):
                    need = outward(outward(y[c] - high, DOWN, "sums") / a, DOWN, "quotients")
                    room = outward(outward(y[c] - low, UP, "sums") / a, UP, "quotients")
                    lower[v] = max(0 if fault == "forgets lowers" else lower[v], need)
                    upper[v] = upper[v] if fault == "uppers stay" else min(upper[v], room)
            if fault == "stops when lowers rest" and lower == before[0]:
                break
            if fault == "stops on small steps" and np.allclose((lower, upper), before, 1e-5, 0):
                break
        return np.array(lower), np.array(upper)

    return decode
