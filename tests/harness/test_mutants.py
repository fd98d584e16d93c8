"""A sample of the mutants. `.ci/extended mutation` tries them all."""

import random
import shutil

import pytest
from harness.mutation import c_example, slips

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", [pytest.param("everything", marks=pytest.mark.deep), "8 bits"])
def test_slips_are_caught(name):
    can = slips.PORTS[name]
    sample = random.Random(0).sample(list(slips.mutants(can)), 120)
    assert [str(mutant) for mutant in sample if not slips.is_caught(mutant, can)] == []


def test_slips_that_need_two_things_at_once_are_caught():
    can = slips.PORTS["8 bits"]
    both = [
        each for each in slips.mutants(can) if "both" in each.family or "a check" in each.family
    ]
    assert len(both) > 20
    assert [str(mutant) for mutant in both if not slips.is_caught(mutant, can)] == []


@pytest.mark.deep
def test_a_port_that_skips_one_place_in_each_tile_is_caught():
    can = slips.PORTS["everything"]
    tiled = [each for each in slips.mutants(can) if each.family.startswith("skips row")][::5]
    assert len(tiled) > 5
    assert [str(mutant) for mutant in tiled if not slips.is_caught(mutant, can)] == []


@pytest.mark.deep
def test_a_port_that_skips_one_column_in_each_tile_is_caught():
    def lost(rows, n):
        return [(c, v) for c, row in enumerate(rows) for v in row if v % 5000 == 4999]

    slip = slips.Slip(lost, ("lower message",))
    tiled = slips.Mutant("", 0, slip, "columns", 5000, 2**17, "flooding", "0/1 matrices")
    assert slips.is_caught(tiled, slips.PORTS["everything"])


def test_a_port_without_a_slip_is_not_caught():
    none = slips.Mutant("none", 0, slips.Slip(), "rows", 0, 9, "flooding", "0/1 matrices")
    assert not slips.is_caught(none, slips.PORTS["8 bits"])


@pytest.mark.deep
@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_mutants_of_the_c_example_are_caught():
    # One that misreads its input waits for more, which only a timeout ends.
    decoding = range(c_example.SOURCE.index("static int read_problem"))
    wrong = [each for each in c_example.mutants() if each.start in decoding and not each.excuse]
    sample = random.Random(0).sample(wrong, 12)
    assert [str(mutant) for mutant in sample if not c_example.is_caught(mutant)] == []


def test_each_excuse_is_for_a_mutant_that_exists():
    for change in c_example.EQUIVALENT:
        assert any(change in mutant.marked for mutant in c_example.mutants()), change
