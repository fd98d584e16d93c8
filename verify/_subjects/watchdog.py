"""A time limit on one call."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")


class Overdue(BaseException):
    """Not an Exception, so that a decoder's own handlers let it through."""


def within(seconds: float | None, call: Callable[[], _Result]) -> _Result:
    """The result of `call`, or `Overdue`.

    The call runs on a thread of its own, because a signal cannot end a loop in compiled code.
    """
    if seconds is None:
        return call()
    results: list[_Result] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(call())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, name="ipa-verify", daemon=True)
    thread.start()
    try:
        thread.join(min(seconds, threading.TIMEOUT_MAX))
    finally:
        overdue = not results and not errors
        if overdue:  # Python code stops at its next step; compiled code runs on until the exit
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident or 0), ctypes.py_object(Overdue)
            )
    if overdue:
        raise Overdue
    if errors:
        raise errors[0]
    return results[0]
