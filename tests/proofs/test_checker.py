"""The checker that is proved in Coq and extracted, against the one that users run."""

import math
import re
import subprocess
from collections import Counter
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import ipa_core as ipa

KINDS = "row", "prior", "integer", "outliers", "upper", "lower", "impossible", "wrong"
FACTORS = [Fraction(word) for word in ("1", "1", "1", "-1", "-1", "2", "-3", "1/2", "-2/3", "0")]
SLACKS = [Fraction(word) for word in ("0", "0", "0", "1", "1/3", "3/4")]
ODD_WORDS = "+1", "-0", "01", "+2/04", "0X1.P1", "0x3", "1/0", "1/-2", "1.5", "1_0", "nan", ""


@pytest.fixture(scope="module")
def program(built):
    return built("checker")


def verdicts_of_coq(program, paths):
    """For each file its first false line, or else what it proves."""
    for line in subprocess.check_output([program, *paths], text=True).splitlines():
        if line.startswith("false"):
            yield int(line.split()[1])
        else:
            verdict, wrong, ends = map(str.split, line.split("|"))
            ends = [math.inf if end == "inf" else Fraction(end) for end in ends]
            yield verdict[1] == "impossible", set(map(int, wrong)), ends[::2], ends[1::2]


def verdict_of_python(path):
    try:
        proved = ipa.check_certificate(path)
    except ValueError as error:
        return int(re.search(r", line (\d+): ", str(error))[1])
    return proved.impossible, proved.wrong, proved.lower, proved.upper


class MadeUp:
    """A small problem with random steps, most of which claim just what their rows prove."""

    def __init__(self, random):
        self.random, self.integer = random, random.random() < 0.4
        self.outliers, self.wrong, self.rows = random.choice([0, 0, 1, 1, 2]), set(), {}
        m, n = random.randint(2, 4) + 2 * self.outliers, random.randint(1, 3)
        x = [Fraction(random.randrange(6), 1 if self.integer else 2) for _ in range(n)]
        self.lower, self.upper = [0] * n, [math.inf] * n
        self.lines = ["integer"] * self.integer + [f"outliers {self.outliers}"]
        for c in range(m):
            entries = random.sample(range(n), random.randint(random.random() < 0.95, n))
            weights = {v: random.choice(FACTORS) for v in entries}
            error = random.choice([-9, 9]) if random.random() < 0.25 else 0
            limits = self.around(sum(weights[v] * x[v] for v in weights) + error)
            self.rows[c] = *limits, weights
            self.lines.append(f"row {c} {self.spelled(*limits)} {self.pairs(weights)}")
        for v in random.choices(range(n), k=random.randint(0, n + 1)):
            low, high = self.around(x[v])
            self.tighten(v, low - 1, high + 1)
            self.lines.append(f"prior {v} {self.spelled(low - 1, high + 1)}")
        random.shuffle(self.lines)
        for _ in range(8):
            self.try_a_step()
        self.lines = [
            "ipa-certificate 1",
            f"size {m + random.randrange(2)} {n}",
            *self.lines,
            "end",
        ]

    def around(self, value):
        above = self.random.choice([*SLACKS, math.inf])
        return value - self.random.choice(SLACKS), value + above

    def spelled(self, *numbers):
        as_floats = self.random.random() < 0.3
        return " ".join(float(a).hex() if as_floats and float(a) == a else str(a) for a in numbers)

    def pairs(self, factors):
        return " ".join(f"{index}:{self.spelled(factor)}" for index, factor in factors.items())

    def tighten(self, v, low, high):
        self.lower[v], self.upper[v] = max(self.lower[v], low), min(self.upper[v], high)

    def most(self, reason, v=None, sign=0):
        """The bound on sign·x[v] that the reason gives, or with no v the room that it leaves."""
        slopes, room = Counter(), 0
        for c, multiplier in reason.items():
            low, high, weights = self.rows[c]
            room += multiplier * (high if multiplier > 0 else low)
            slopes.update({u: multiplier * weight for u, weight in weights.items()})
        own = sign * slopes.pop(v, 0)
        room -= sum(s * (self.upper if s < 0 else self.lower)[u] for u, s in slopes.items())
        if v is None:
            return room
        if own <= 0 or room == math.inf:
            return math.inf
        return room // own if self.integer else room / own

    def reasons(self, serves):
        """As many reasons that serve as a step needs, with no row in common, or else none."""
        random, found = self.random, []
        free = [c for c in self.rows if c not in self.wrong]
        for _ in range(8):
            rows = random.sample(free, min(len(free), random.choice([1, 1, 2, 3])))
            if serves(reason := {c: random.choice(FACTORS) for c in rows}):
                found.append(reason)
                free = [c for c in free if c not in reason]
                if len(found) > self.outliers - len(self.wrong):
                    return found
        return []

    def try_a_step(self):
        random = self.random
        kind = random.choice(["upper", "upper", "lower", "lower", "impossible", "wrong"])
        if kind == "wrong":
            for c in self.rows:
                if self.most(reason := {c: random.choice(FACTORS)}) < 0:
                    self.wrong.add(c)
                    self.lines.append(f"wrong {self.pairs(reason)}")
        elif kind == "impossible":
            if reasons := self.reasons(lambda reason: self.most(reason) < 0):
                self.lines.append(f"impossible {' | '.join(map(self.pairs, reasons))}")
        else:
            v, sign = random.randrange(len(self.lower)), 1 if kind == "upper" else -1
            reasons = self.reasons(lambda reason: self.most(reason, v, sign) < math.inf)
            # The same reasons may bound other entries too, and Python then uses its last sums.
            words = " | ".join(map(self.pairs, reasons))
            for u in range(len(self.lower) if reasons else 0):
                most = max(self.most(reason, u, sign) for reason in reasons)
                if most < math.inf or (kind == "upper" and random.random() < 0.2):
                    value = sign * (most + random.choice([0, 0, *SLACKS]))
                    self.tighten(u, *((0, value) if sign > 0 else (value, math.inf)))
                    self.lines.append(f"{kind} {u} {self.spelled(value)} {words}")


def decoded(seed, path):
    """The lines of a certificate that the decoder writes."""
    generator = np.random.default_rng(seed)
    A = (generator.random((9, 12)) < 0.3) * generator.integers(1, 3, (9, 12)).astype(float)
    options = [
        {},
        {"integer": True, "atol": 0.4},
        {"outliers": 1},
        {"outliers": 2, "integer": True},
        {"certify": True},
        {"lower": 0.5, "upper": 8.0},
        {"atol": 0.01, "rtol": 0.001, "schedule": "flooding"},
    ][seed % 7]
    if "outliers" in options:
        A = np.column_stack([generator.permutation(14) < 5 for _ in range(6)]).astype(float)
    x = generator.integers(1, 8, A.shape[1]) * (generator.random(A.shape[1]) < 0.35)
    A *= 1 if "integer" in options else generator.choice([1, 0.1])
    y = A @ (x + options.get("lower", 0))
    if "outliers" in options or seed % 3 == 0:
        y[generator.integers(len(y))] += 20
    ipa.write_certificate(path, A, y, **options)
    return path.read_text("utf-8").splitlines()


def nudged(word, by):
    """The number with its last digit changed, which for a float is to its neighbour."""
    if "x" in word:
        return math.nextafter(float.fromhex(word), by * math.inf).hex()
    return "9" if word == "inf" else str(Fraction(word) + Fraction(by, Fraction(word).denominator))


def with_another_number(random, line):
    """Changes an index, a size, a value, a limit, a weight or a multiplier."""
    kind, *parts = re.split(r"([ :|]+)", line.strip())
    if not parts or kind == "#":
        return line
    # A step's value is its second number, and is the likeliest to matter.
    at = min(len(parts) - 1, 3) if random.random() < 0.4 else random.randrange(1, len(parts), 2)
    word = parts[at]
    opposite = word[1:] if word.startswith("-") else f"-{word}"
    others = [opposite, "0", "inf", str(random.randrange(8)), random.choice(ODD_WORDS)]
    parts[at] = random.choice([nudged(word, 1), nudged(word, -1), random.choice(others)])
    return kind + "".join(parts)


def altered(random, lines):
    lines = list(lines)
    at, other = (random.randrange(2 * (random.random() < 0.95), len(lines)) for _ in range(2))
    line, c, v = lines[at], random.randrange(4), random.randrange(2)
    words, reasons = line.split(), line.split("|")
    rows = int(re.search(r"^size (\d+)", "\n".join(lines), re.MULTILINE)[1])
    match random.randrange(16):
        case 0 | 1:
            del lines[at]
        case 2:
            lines[at], lines[other] = lines[other], line
        case 3:
            lines.insert(random.choice([other, at + 1, at + 2]), line)
        case 4:
            counts = [f"outliers {count}" for count in (c, rows, rows + 1)]
            new = ["integer", *counts, f"prior {v} {c} 2", "", "# a"]
            lines.insert(at, random.choice(new))
        case 5:
            new = ["wrong", "impossible", f"upper {v} inf", f"upper {v} {c}", f"lower {v} {c}"]
            lines.insert(at, f"{random.choice(new)} {c}:{random.choice(FACTORS)}")
        case 6:
            lines[at] = "|".join(reasons[:-1]) or " ".join(words[:-1])
        case 7:
            lines[at] += random.choice([" |", f" {words[-1]}", f" | {words[-1]}", f" {c}:0"])
        case 8:
            lines[at] = " ".join([{"upper": "lower"}.get(words[0], "upper"), *words[1:]])
        case _:
            lines[at] = with_another_number(random, line)
    return lines


@pytest.mark.parametrize(
    ("made_up", "written"),
    [
        pytest.param(120, 14, marks=pytest.mark.slow),
        pytest.param(2000, 280, marks=pytest.mark.deep),
    ],
)
def test_the_two_checkers_agree(program, tmp_path, made_up, written):
    seen = Counter()
    for seed in range(made_up + written):
        random = Random(seed)
        lines = decoded(seed, tmp_path / "written") if seed < written else MadeUp(random).lines
        texts = [lines, *(altered(random, lines) for _ in range(24))]
        paths = [tmp_path / str(number) for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text("\n".join([*text, ""]), "utf-8")
        for path, text, verdict in zip(paths, texts, verdicts_of_coq(program, paths), strict=True):
            assert verdict_of_python(path) == verdict, "\n".join(text)
            path.unlink()  # since writing over a file is slower
            if isinstance(verdict, int):
                assert text is not lines, "\n".join(text)
                seen.update(("false", word) for word in " ".join(text[verdict - 1 :]).split()[:1])
            else:
                seen.update(("true", word) for word in set(" ".join(text).split()))
                seen["nothing fits", verdict[0]] += 1
                seen["altered but true"] += text != lines
    wanted = [(verdict, word) for verdict in ("true", "false") for word in KINDS]
    wanted += [("true", "|"), ("true", "inf"), ("nothing fits", True), ("nothing fits", False)]
    rare = {key: seen[key] for key in [*wanted, "altered but true"] if seen[key] < made_up / 10}
    assert not rare


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "cause"), [([], "expected the names"), (["absent"], "absent: No such file")]
)
def test_the_program_says_why_it_has_nothing_to_check(program, tmp_path, names, cause):
    done = subprocess.run([program, *names], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith(cause)
