"""Running no more of the suite than a test needs."""

from unittest import mock

from verify._run import shrinking as _shrinking
from verify._run.runner import Suite


def outcomes(decoder, invariant=None, capabilities=None, shrink=False, timeout=None):
    suite = Suite(decoder, capabilities=capabilities, timeout=timeout)
    for checker, name in suite.work:
        if invariant in (None, name):
            with mock.patch.object(_shrinking, "_WORK", _shrinking._WORK * shrink):
                outcome = checker.outcome(name)
            yield outcome


def outcome_of(invariant):
    (outcome,) = outcomes(None, invariant)
    return outcome


def first_failure(decoder, invariant=None, capabilities=None, **options):
    found = outcomes(decoder, invariant, capabilities, **options)
    return next((outcome.failure for outcome in found if outcome.failure), None)
