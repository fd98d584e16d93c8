"""Running no more of the suite than a test needs."""

from unittest import mock

from verify._run import shrinking as _shrinking
from verify._run.runner import jobs


def outcomes(decoder, invariant=None, capabilities=None, shrink=False):
    for _, name, run in jobs(decoder, "quick", 0, capabilities):
        if invariant in (None, name):
            with mock.patch.object(_shrinking, "_WORK", _shrinking._WORK * shrink):
                outcome = run()
            yield outcome


def outcome_of(invariant):
    (outcome,) = outcomes(None, invariant)
    return outcome


def first_failure(decoder, invariant=None, capabilities=None, shrink=False):
    found = outcomes(decoder, invariant, capabilities, shrink)
    return next((outcome.failure for outcome in found if outcome.failure), None)
