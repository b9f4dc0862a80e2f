"""A limit on the processor time that SymPy may spend on one piece of work.

SymPy cannot be asked to stop, so a second thread raises an exception in the one that works. The
alternative, a worker process that is killed, could not run the functions that a caller hands to
the parser. It would also change what is judged, since pickling evaluates ``Max`` and ``Min``.

An exception that may land anywhere is unsafe: within mpmath it can leave the user's working
precision changed, and within a finaliser it is lost. So it is sent at a chosen moment.
"""

import ctypes
import gc
import sys
import threading
import time
import traceback
from collections.abc import Callable
from functools import partial
from itertools import takewhile
from types import FrameType
from typing import TypeVar

import mpmath

from hodochrone.theory.errors import FormulaError

Result = TypeVar("Result")

_TICK = 0.05  # s between looks at the clock: small beside any limit, and too rare to slow the work
_OVERDUE_TICK = 0.002  # s between looks for a safe moment
_PATIENCE = 0.5  # s of work to wait for a safe moment, and for an exception to take effect
_SAFE_PACKAGES = ("sympy.", "hodochrone.")

FAILURES = (ValueError, ArithmeticError, TypeError, NotImplementedError, RecursionError)
"""How SymPy, mpmath and our own limits give up. A `FormulaError` is a `ValueError`."""


class OutOfTimeError(FormulaError):
    """The work was stopped at its time limit."""


class TimeLimit:
    """Runs work until it has used ``seconds`` of processor time, which it may itself add to.

    Unlike an alarm signal, this works in any thread, and a busy machine changes nothing.
    """

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.spent = 0.0

    def run(self, work: Callable[[], Result]) -> Result:
        target, bits = _Target(), mpmath.mp.prec
        working = threading.Lock()
        watcher = threading.Thread(target=self._watch, args=(target, working), daemon=True)
        try:
            try:
                with working:
                    watcher.start()
                    return work()
            finally:
                watcher.join()  # Any interruption arrives before this returns.
        except target.interruption:
            raise OutOfTimeError(
                "this is too intricate to work out; write it more simply"
            ) from None
        finally:
            if target.was_forced:
                mpmath.mp.prec = bits

    def _watch(self, target: "_Target", working: threading.Lock) -> None:
        last, waited, was_sent = target.clock(), 0.0, False
        while not working.acquire(timeout=_TICK if self.spent < self.seconds else _OVERDUE_TICK):
            now = target.clock()
            # A pause of the whole interpreter, as for garbage collection, is not the work's fault.
            used, last = min(now - last, 2 * _TICK), now
            self.spent += used
            if self.spent < self.seconds:
                continue
            waited += used
            force = waited > _PATIENCE
            # Sending again is for an exception that a bare `except` has swallowed.
            if (force or not was_sent) and target.interrupt(force=force):
                waited, was_sent = 0.0, True


class _Target:
    """The thread that makes this object, as another thread can time and interrupt it."""

    def __init__(self) -> None:
        class Interruption(BaseException):
            """Not an `Exception`, so that no handler within SymPy swallows it."""

        self.interruption = Interruption
        self.was_forced = False
        self._thread = threading.get_ident()
        self._caller = sys._getframe(1)
        # macOS and Windows let no thread read another's clock. There, other threads' work counts.
        self.clock: Callable[[], float] = time.process_time
        if hasattr(time, "pthread_getcpuclockid"):
            self.clock = partial(time.clock_gettime, time.pthread_getcpuclockid(self._thread))

    def interrupt(self, *, force: bool) -> bool:
        """Raise the exception if the moment is safe, or with ``force``, but never in an import."""
        # Python 3.11 can deadlock if a collection starts in the next line (CPython gh-106883).
        gc.collect(0)
        stack = (frame for frame, _ in traceback.walk_stack(sys._current_frames()[self._thread]))
        frames = list(takewhile(lambda frame: frame is not self._caller, stack))
        if not frames or any(frame.f_code.co_name == "_find_and_load" for frame in frames):
            return False
        if not _is_safe(frames):
            if not force:
                return False
            self.was_forced = True
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(self._thread), ctypes.py_object(self.interruption)
        )
        return True


def _is_safe(frames: list[FrameType]) -> bool:
    """Whether the innermost frame is plain algebra, with no clean-up under way around it."""
    module = frames[0].f_globals.get("__name__", "")
    is_tidying = any(f.f_code.co_name in ("__del__", "__enter__", "__exit__") for f in frames)
    return module.startswith(_SAFE_PACKAGES) and module != __name__ and not is_tidying


def attempt(seconds: float, work: Callable[[], Result]) -> Result | None:
    """The result of ``work``, or None if it takes too long, grows too large, or SymPy fails."""
    try:
        return TimeLimit(seconds).run(work) if seconds > 0 else None
    except FAILURES:
        return None
