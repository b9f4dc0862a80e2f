"""What C and Fortran share: a driver that is built once for each layout of the arguments."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from hodochrone.numerics.audit.running.function import Function, Process, Slot
from hodochrone.numerics.errors import InputError

SECONDS_TO_COMPILE = 120.0
DROP_UNUSED = "-Wl,-dead_strip" if sys.platform == "darwin" else "-Wl,--gc-sections"
"""So that a file's other functions may call what is not there."""
IN_ANOTHER_ORDER = "if they come in another order, use --arguments or --by-name"
_LINES_FROM_A_COMPILER = 12


class CompiledFunction(Function):
    has_result_parameters = True

    def __init__(self, label: str, folder: Path, time_limit: float) -> None:
        super().__init__(label, folder, time_limit)
        self._built: dict[tuple[Slot, ...], Path] = {}

    def build(self, slots: Sequence[Slot], target: Path) -> None:
        raise NotImplementedError

    def start(self, slots: Sequence[Slot]) -> Process:
        if (key := tuple(slots)) not in self._built:
            self.build(slots, target := self.folder / f"run{len(self._built)}")
            self._built[key] = target
        return self.launched(self._built[key], self.inputs, self.results)

    def compiled(self, *command: str | Path) -> str:
        """What the compiler prints."""
        try:
            done = subprocess.run(
                command,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=SECONDS_TO_COMPILE,
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"{self.label}: it takes too long to compile") from None
        if done.returncode:
            lines = done.stderr.replace(f"{self.folder}{os.sep}", "").splitlines()
            said = "\n".join(lines[:_LINES_FROM_A_COMPILER])
            hint = "Give any other files or libraries that it needs in --flags."
            raise InputError(f"{self.label}: it does not compile:\n{said}\n{hint}")
        return done.stdout
