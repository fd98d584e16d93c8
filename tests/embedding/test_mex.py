"""The MEX function, built as the manual says and run by Octave."""

import re
import shutil

import numpy as np
import pytest
from embedding.building import EXAMPLES, MANUAL, run
from support import measured, reweighted, signals, uniform

import ipa_core as ipa

io = pytest.importorskip("scipy.io")
pytestmark = [
    pytest.mark.deep,
    pytest.mark.skipif(not shutil.which("mkoctfile"), reason="needs Debian's octave-dev"),
]


@pytest.fixture(scope="module")
def folder(vendored_c, tmp_path_factory):
    made = tmp_path_factory.mktemp("mex")
    shutil.copytree(vendored_c, made / "ipa")
    shutil.copy(EXAMPLES / "ipa_recover.c", made)
    run(*re.search("^mkoctfile .*", MANUAL.read_text("utf-8"), re.MULTILINE)[0].split(), cwd=made)
    return made


def octave(folder, script):
    return run("octave-cli", "--norc", "--quiet", "--no-history", "--eval", script, cwd=folder)


def test_the_manuals_example(folder):
    script = re.search("```matlab\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1]
    printed = octave(folder, script + "printf('%g ', lower, upper, status)")
    assert printed.split() == ["0", "7", "0", "0"] * 2 + ["0"]


@pytest.mark.parametrize(
    ("arguments", "options", "tolerances"),
    [
        ("A, Y", {}, {}),
        ("full(A), Y, 'schedule', 'flooding', 'threads', 2", {"schedule": "flooding"}, {}),
        ("A != 0, Y, 'schedule', 'informed'", {"schedule": "informed"}, {}),
        ("A, Y, 'order', 60:-1:2", {"order": range(59, 0, -1)}, {}),
        ("A, Y, 'max_iterations', 1, 'integer', true", {"max_iterations": 1, "integer": True}, {}),
        ("A, Y, 'outliers', 1", {"outliers": 1}, {}),
        ("A, Y, 'lower', 0, 'upper', 1:140", {"upper": np.arange(1, 141)}, {}),
        ("A, Y, 'atol', [Inf, ones(1, 59)], 'rtol', 0.01", {}, ([np.inf] + [1] * 59, 0.01)),
        ("A, Y, 'high', Y + 0.5", {}, None),
    ],
)
def test_it_gives_pythons_bounds(folder, arguments, options, tolerances):
    graph = ipa.matrices.regular(60, 140)
    graph = graph if "!=" in arguments else reweighted(graph, uniform(0.5, 2))
    Y = measured(graph, np.vstack([signals(5, 140, k) for k in (3, 40)]))
    io.savemat(folder / "given.mat", {"A": graph.toarray(), "Y": Y.T})
    call = f"[lower, upper, status, iterations] = ipa_recover({arguments})"
    octave(folder, f"load given.mat; A = sparse(A); {call}; save -v6 found.mat")
    found, decoder = io.loadmat(folder / "found.mat"), ipa.Decoder(graph, **options)
    if tolerances is None:
        expected = decoder.decode_between(Y, Y + 0.5)
    else:
        expected = decoder.decode_batch(Y, *tolerances)
    assert np.array_equal(found["lower"].T, expected.lower)
    assert np.array_equal(found["upper"].T, expected.upper)
    assert found["iterations"][0].tolist() == expected.iterations.tolist()
    assert found["status"][0].tolist() == list(map(list(ipa.Status).index, expected.status))


def test_empty_shapes(folder):
    script = """[l, u] = ipa_recover(zeros(0, 2), zeros(0, 1)); printf('%g ', l, u);
        printf('%g ', size(ipa_recover(eye(2), zeros(2, 0))), size(ipa_recover(zeros(1, 0), 0)))"""
    assert octave(folder, script).split() == ["0", "0", "Inf", "Inf", "2", "0", "0", "1"]


def test_bad_input_is_an_error_that_octave_survives(folder):
    causes = {
        "A": "call [lower, upper",
        "A, y, 'atol'": "call [lower, upper",
        "A, y'": "A has 2 rows, but y has 1",
        "1i * A, y": "A must be a matrix of real doubles",
        "{A}, y": "A must be a matrix of real doubles",
        "-A, y": "weight[0] is -1",
        "A, single(y)": "y must be a full matrix of real doubles",
        "A, sparse(y)": "y must be a full matrix of real doubles",
        "A, [1; NaN]": "row 1 of signal 0 is nan",
        "A, y, 3, 4": "an option's name must be text",
        "A, y, 'tol%s', 4": "there is no option 'tol%s'",
        "A, y, 'schedule', 1": "schedule must be",
        "A, y, 'order', [0 1]": "order has 0; expected a whole number from 1 to 2",
        "A, y, 'order', [1.5 1]": "order has 1.5",
        "A, y, 'threads', []": "threads must be one real number",
        "A, y, 'outliers', NaN": "outliers has nan",
        "A, y, 'upper', [1 2 3]": "upper must be a number, or a vector of 2",
        "A, y, 'high', 9": "high must have the shape of y",
    }
    tries = (f"try ipa_recover({given}); catch e; disp(e.message); end" for given in causes)
    printed = octave(folder, "A = [1 1; 0 1]; y = [5; 2];\n" + "\n".join(tries)).splitlines()
    for cause, line in zip(causes.values(), printed, strict=True):
        assert cause in line
