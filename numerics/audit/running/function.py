"""What the languages share: parameters, the files by which values travel, and the watch on time.

A driver reads doubles from one file. To another it writes ``ready``, and then a line for each call:
``s`` or ``d`` for single or double precision, and the real and imaginary part of each result. In
place of that, ``?`` and a message say that the call met a point with no value, and ``!`` that it
failed.
"""

import math
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.precision.arithmetic import Array

if sys.platform == "linux":
    import resource

SECONDS_TO_LOAD = 20.0  # On top of the time limit, for a start that imports large libraries.
LIMITS_FOR_A_BATCH = 2  # After so many time limits, a slow function is judged on what it has done.
_POLL = 0.005  # s
_MOST_MESSAGE_BYTES = 2**20  # A function may print for ever. Only the end is of interest.
_LINES_OF_A_MESSAGE = 6


class Parameter(NamedTuple):
    """``declaration`` is whatever its language needs to pass it."""

    name: str
    is_optional: bool = False
    is_whole: bool = False
    declaration: Any = None


class Slot(NamedTuple):
    """The value of a parameter or, with none, one that is returned."""

    parameter: Parameter | None
    shape: tuple[int, ...]
    is_result: bool = False
    is_whole: bool = False
    name: str = ""

    @property
    def size(self) -> int:
        return math.prod(self.shape)


class Outcome(NamedTuple):
    """``values`` is complex, with a column for each call that was finished.

    ``messages`` holds, by call, why it gave no value. With a ``failure``, the next call has crashed
    or hung.
    """

    values: Array
    is_single: bool
    messages: dict[int, str]
    failure: tuple[Literal["crashes", "hangs"], str] | None


class Process(Protocol):
    pid: int

    def poll(self) -> int | None: ...

    def wait(self) -> int: ...


class Function:
    """Subclass it for a language.

    Attributes
    ----------
    order
        Of a matrix in memory: ``C`` by rows, or ``F`` by columns.
    has_result_parameters
        Whether results may come back through parameters.
    returns
        Whether it returns anything.
    takes_anything
        Whether its parameters are unknown, as those of a compiled Python function are.
    """

    order: ClassVar[Literal["C", "F"]] = "C"
    has_result_parameters: ClassVar[bool] = False
    parameters: Sequence[Parameter]
    returns = True
    takes_anything = False

    def __init__(self, label: str, folder: Path, time_limit: float) -> None:
        self.label, self.folder, self.time_limit = label, folder, time_limit
        self.inputs, self.results = folder / "inputs", folder / "results"
        self.messages = folder / "messages"

    def start(self, slots: Sequence[Slot]) -> Process:
        """The driver, in a process group of its own."""
        raise NotImplementedError

    def call(self, slots: Sequence[Slot], arguments: Sequence[Array], count: int) -> Outcome:
        """``arguments`` has an array for each slot that is no result, with the calls first."""
        rows = (
            a.reshape(count, -1) if self.order == "C" else a.T.reshape(-1, count).T
            for a in arguments
        )
        np.hstack([np.ones((count, 1)), *rows]).astype(float).tofile(self.inputs)
        lines, failure = self.watched(lambda: self.start(slots), count)
        results = [slot for slot in slots if slot.is_result]
        size = sum(slot.size for slot in results)
        values, messages = np.full((len(lines), size), np.nan, complex), {}
        for at, line in enumerate(lines):
            numbers = line[1:].split()
            if line[0] == "?":
                messages[at] = line[1:].strip()
            elif line[0] == "!" or len(numbers) != 2 * size:
                wrong = f"it gives {len(numbers) // 2} numbers, and the formula {size}"
                failure = "crashes", line[1:].strip() if line[0] == "!" else wrong
                values = values[:at]
                break
            else:
                values[at] = np.array(numbers, float).view(complex)
        ends = np.cumsum([slot.size for slot in results])
        by_rows = [
            end - slot.size + np.arange(slot.size).reshape(slot.shape, order=self.order).ravel()
            for slot, end in zip(results, ends, strict=True)
        ]
        is_single = any(line[0] == "s" for line in lines)
        return Outcome(values[:, np.hstack(by_rows)].T, is_single, messages, failure)

    def watched(self, start: Callable[[], Process], count: int) -> tuple[list[str], Any]:
        """The lines after ``ready``, and the failure if there is one."""
        self.results.write_bytes(b"")
        self.messages.write_bytes(b"")
        process = start()
        if sys.platform == "linux":  # So that a hang ends even if we are killed first.
            seconds = (SECONDS_TO_LOAD + 2 * LIMITS_FOR_A_BATCH * self.time_limit) * (
                os.cpu_count() or 1
            )
            with suppress(OSError, ValueError, OverflowError):
                resource.prlimit(process.pid, resource.RLIMIT_CPU, (math.ceil(seconds),) * 2)
        try:
            stopped = self._wait_for(process)
        finally:
            with suppress(ProcessLookupError, PermissionError):  # Whatever it has started goes too.
                (getattr(os, "killpg", None) or os.kill)(process.pid, getattr(signal, "SIGKILL", 9))
            status = process.wait()
        ready, *lines = self.results.read_text("utf-8", "replace").split("\n")
        lines, said = lines[:-1], _last_lines(self.messages.read_text("utf-8", "replace"))
        if stopped == "hangs" and len(lines) < count:  # A slow exit is no fault of the function.
            doing = "this call did not return" if ready else "loading it did not end"
            return lines, ("hangs", f"{doing} within {self.time_limit:g} s")
        if len(lines) >= count or stopped:
            return lines[:count], None
        ending = f"it ended with status {status}"
        if status < 0:
            ending = f"it was stopped by signal {-status} ({signal.strsignal(-status)})"
        if not ready:
            raise InputError(f"{self.label}: it cannot be loaded:\n{said or ending}")
        return lines, ("crashes", ending + (f"; its last words were: {said}" if said else ""))

    def _wait_for(self, process: Process) -> Literal["hangs", "slow"] | None:
        size, ready_at = 0, math.inf
        deadline = time.monotonic() + self.time_limit + SECONDS_TO_LOAD
        while process.poll() is None:
            time.sleep(_POLL)
            now = time.monotonic()
            if (written := self.results.stat().st_size) > size:
                size, deadline, ready_at = written, now + self.time_limit, min(now, ready_at)
                if now > ready_at + LIMITS_FOR_A_BATCH * self.time_limit:
                    return "slow"
            elif now > deadline:
                return "hangs"
            if self.messages.stat().st_size > _MOST_MESSAGE_BYTES:
                os.truncate(self.messages, 0)
        return None

    def launched(self, *command: str | Path) -> Process:
        with self.messages.open("ab") as messages:
            return subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=messages,
                start_new_session=True,
            )


def program(label: str, *names: str) -> str:
    """The path of the first of these that is installed."""
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    raise InputError(f"{label}: running it needs {names[0]}, which is not installed")


def _last_lines(text: str) -> str:
    lines = [line.rstrip()[:200] for line in text.splitlines() if line.strip()]
    return "\n".join(lines[-_LINES_OF_A_MESSAGE:])
