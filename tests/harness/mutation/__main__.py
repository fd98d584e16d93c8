"""Prints the harness's mutation score, and fails if a wrong mutant survives."""

import argparse
import functools
import random
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from harness.mutation import c_example, kernel, slips


def of_the_c_example():
    every = c_example.mutants()
    wrong = [mutant for mutant in every if not mutant.excuse]
    survivors = [mutant for mutant in wrong if not c_example.is_caught(mutant)]
    return len(wrong), survivors, f", and {len(every) - len(wrong)} more are equivalent"


def of_the_kernel():
    with tempfile.TemporaryDirectory() as scratch:
        kernel.build(folder := Path(scratch))
        if symptom := kernel.symptom(0, folder):
            raise RuntimeError(f"the kernel fails as it is: {symptom}")
        every = kernel.mutants()
        return len(every), [each for each in every if not kernel.symptom(each.number, folder)], ""


def of_a_port(name, sample):
    every = list(slips.mutants(can := slips.PORTS[name]))
    places = random.Random(0).sample(range(len(every)), min(sample, len(every)))
    survivors = [every[place] for place in sorted(places) if not slips.is_caught(every[place], can)]
    return len(places), survivors, f", a sample of {len(every):,}" * (len(places) < len(every))


def score(name, sample):
    others = {"decoder.c": of_the_c_example, "kernel": of_the_kernel}
    tried, survivors, remark = others[name]() if name in others else of_a_port(name, sample)
    lines = (f"    survives: {mutant}" for mutant in survivors)
    heading = f"{name}: {tried - len(survivors):,} of {tried:,} caught{remark}"
    print(heading, *lines, sep="\n", flush=True)
    return not survivors


def main():
    subjects = ["kernel", "decoder.c", *slips.PORTS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=subjects, default=subjects)
    parser.add_argument("--sample", type=int, default=sys.maxsize, help="slips for each port")
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        verdicts = list(pool.map(functools.partial(score, sample=options.sample), options.only))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
