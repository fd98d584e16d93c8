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


PAPER = Capabilities(weights="binary", values="whole", orders="fresh", counts=True)


def algorithm_1(upper=math.inf, step_8_as_printed=False):
    """The paper's two schedules on a 0/1 matrix, message by message, with its stop and counts."""

    def decode(matrix, y, *, order, iterations):
        rows, y = [[v for v, _ in row] for row in rows_of(matrix)], y.tolist()
        columns = [[c for c, _ in column] for column in rows_of(matrix.T)]
        heard = [{c: (0, y[c]) for c in column} for column in columns]
        sent, counts = {}, {"check_to_variable": 0, "variable_to_check": 0}

        def best(v):
            lowers, uppers = zip((0, upper), *heard[v].values(), strict=True)
            return max(lowers), min(uppers)

        def variable_sends(v):
            sent[v] = best(v)
            counts["variable_to_check"] += len(columns[v])

        def check_sends(c):
            least, most = (sum(sent[v][side] for v in rows[c]) for side in (0, 1))
            for v in rows[c]:
                heard[v][c] = max(y[c] - most + sent[v][1], 0), y[c] - least + sent[v][0]
            counts["check_to_variable"] += len(rows[c])

        used = [v for v, column in enumerate(columns) if column]
        for iteration in range(iterations):
            tested, has_sent = dict(sent) if step_8_as_printed else sent, set()
            for v in used if order is None else ():
                variable_sends(v)
            for c in range(len(rows)) if order is None else order[iteration]:
                for v in rows[c] if order else ():
                    least, most = tested.get(v, (0, 1))
                    if v not in has_sent or least < most:
                        has_sent.add(v)
                        variable_sends(v)
                check_sends(c)
            if all(sent.get(v, (0, 0))[0] == best(v)[1] for v in used):
                break
        bounds = [best(v) if column else (0, upper) for v, column in enumerate(columns)]
        return *zip(*bounds, strict=True), counts

    return decode


def allowing_for_columns(matrix, y, *, order, iterations):
    """Sound in plain floats, since it allows (n + 4) * 2**-52 of a row's totals."""
    rows = [[(v, float(a)) for v, a in row] for row in rows_of(matrix)]
    y, n = y.tolist(), matrix.shape[1]
    unit, tiny, lower, upper = (n + 4) * 2.0**-52, 2.0**-1060, [0.0] * n, [math.inf] * n
    for total, row in zip(y, rows, strict=True):
        for v, a in row:
            upper[v] = min(upper[v], math.nextafter(total / a, UP))
    for _ in range(iterations):
        lows, highs = (lower.copy(), upper.copy()) if order is None else (lower, upper)
        for c in range(len(rows)) if order is None else order:
            terms = [(a * lows[v], a * highs[v]) for v, a in rows[c]]
            least, most = sum(low for low, _ in terms), sum(high for _, high in terms)
            allowance = unit * (y[c] + most) + tiny
            for (v, a), (low, high) in zip(rows[c], terms, strict=True):
                need, room = y[c] - (most - high) - allowance, y[c] - (least - low) + allowance
                lower[v] = max(lower[v], math.nextafter(need / a, DOWN))
                upper[v] = min(upper[v], math.nextafter(room / a, UP))
    return lower, upper


def told(number=float, crossed="clamp", slip=None):
    """A decoder in plain floats that takes tolerances and priors, with at most one slip.

    `crossed` says what it does when an interval would cross: "clamp", "raise", "reset", "report",
    or None for nothing.
    """

    def decode(matrix, y, *, order, iterations, atol=0, lower=0, upper=math.inf):
        (m, n), y = matrix.shape, y.astype(number)
        atol = np.broadcast_to(atol, m).astype(number)
        low = y if slip == "no tolerance below" else y - atol
        high = y + (atol[0] if slip == "one tolerance for all" else atol)
        first = y if slip == "starts without the tolerance" else high
        least = np.full(n, 0 if slip == "no lower priors" else lower, number)
        most = np.full(n, math.inf if slip == "upper priors come last" else upper, number)
        checks, columns = np.nonzero(matrix)
        weights = matrix[checks, columns].astype(number)
        np.minimum.at(most, columns, first[checks] / weights)
        ends = np.searchsorted(checks, np.arange(m + 1))
        for iteration in range(iterations):
            lows, highs = (least.copy(), most.copy()) if order is None else (least, most)
            for c in range(m) if order is None else order:
                if ends[c] == ends[c + 1]:
                    continue
                own, a = columns[ends[c] : ends[c + 1]], weights[ends[c] : ends[c + 1]]
                small, large = a * lows[own], a * highs[own]
                new_low = np.maximum(least[own], (low[c] - (large.sum() - large)) / a)
                new_high = np.minimum(most[own], (high[c] - (small.sum() - small)) / a)
                if (wrong := new_low > new_high).any():
                    if crossed == "raise":
                        raise ArithmeticError("the bounds cross")
                    if crossed == "report" and not (iteration and slip == "looks only at first"):
                        return None
                    if crossed == "reset":
                        new_low[wrong] = new_high[wrong] = 0
                    if crossed == "clamp":
                        new_low = np.minimum(new_low, most[own])
                        new_high = np.maximum(new_high, new_low)
                least[own], most[own] = new_low, new_high
        if slip == "reports closed bounds" and (least == most).all():
            return None
        return least, np.minimum(most, upper)

    return decode
