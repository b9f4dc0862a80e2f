"""A limit on the processor time that SymPy may spend on one piece of work."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from hodochrone.theory.errors import FormulaError

Result = TypeVar("Result")

_TICK = 0.05

FAILURES = (ValueError, ArithmeticError, TypeError, NotImplementedError, RecursionError)
"""How SymPy, mpmath and our own limits give up. A `FormulaError` is a `ValueError`."""


class OutOfTimeError(FormulaError):
    """The work was stopped at its time limit."""


class TimeLimit:
    """Runs work until it has used ``seconds`` of processor time, which it may itself add to.

    SymPy cannot be asked to stop, so a second thread interrupts it with an exception. Unlike an
    alarm signal this works in any thread and on any system, and a busy machine changes nothing.
    """

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.spent = 0.0
        self._is_under_way = False

    def run(self, work: Callable[[], Result]) -> Result:
        class Interruption(BaseException):
            """Not an `Exception`, so that no handler within SymPy swallows it."""

        def unraisable(report: Any) -> None:
            """One that lands in a finaliser is lost. That is no news, but it must be sent again."""
            if report.exc_type is Interruption:
                self._is_under_way = False
            else:
                usual_hook(report)

        working = threading.Lock()
        watcher = threading.Thread(
            target=self._watch, args=(threading.get_ident(), working, Interruption), daemon=True
        )
        self._is_under_way = False
        usual_hook, sys.unraisablehook = sys.unraisablehook, unraisable
        try:
            try:
                with working:
                    watcher.start()
                    return work()
            finally:
                watcher.join()  # Any interruption arrives before this returns.
        except Interruption:
            raise OutOfTimeError(
                "this is too intricate to work out; write it more simply"
            ) from None
        finally:
            sys.unraisablehook = usual_hook

    def _watch(self, thread: int, working: threading.Lock, interruption: type) -> None:
        last = sent = time.process_time()
        while not working.acquire(timeout=_TICK):
            now = time.process_time()
            # A pause of the whole interpreter, as for garbage collection, is not the work's fault.
            self.spent += min(now - last, 2 * _TICK)
            last = now
            # Send again, too, if a bare `except` seems to have swallowed the last one.
            if self.spent >= self.seconds and (not self._is_under_way or now - sent > 20 * _TICK):
                self._is_under_way, sent = True, now
                interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc
                interrupt(ctypes.c_ulong(thread), ctypes.py_object(interruption))


def attempt(seconds: float, work: Callable[[], Result]) -> Result | None:
    """The result of ``work``, or None if it takes too long, grows too large, or SymPy fails."""
    try:
        return TimeLimit(seconds).run(work) if seconds > 0 else None
    except FAILURES:
        return None
