"""Python: a function in a file, or any callable."""

import faulthandler
import json
import multiprocessing
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hodochrone.numerics.audit.running import python_driver
from hodochrone.numerics.audit.running.function import Function, Parameter, Process, Slot
from hodochrone.numerics.errors import InputError
from hodochrone.theory.language.parser import suggestion


class _Python(Function):
    def _adopt(self, parameters: Sequence[Sequence[Any]] | None) -> None:
        self.takes_anything = parameters is None
        self.parameters = [
            Parameter(n, optional, False, named) for n, optional, named in parameters or ()
        ]

    def _job(self, slots: Sequence[Slot]) -> dict[str, Any]:
        given, is_named = [], False
        for at, slot in enumerate(slots):
            if parameter := slot.parameter:
                # After one that is left out, the others go by name.
                is_named |= bool(parameter.declaration) or not (
                    self.takes_anything or parameter == self.parameters[at]
                )
                given.append((parameter.name * is_named, slot.shape, slot.is_whole))
        files = {"inputs": str(self.inputs), "results": str(self.results)}
        return {**files, "given": given, "outputs": [slot.name for slot in slots if slot.is_result]}


class PythonFunction(_Python):
    def __init__(
        self, path: Path, name: str, flags: Sequence[str], label: str, folder: Path, limit: float
    ) -> None:
        super().__init__(label, folder, limit)
        self._place = {"path": str(path.absolute()), "name": name, "results": str(self.results)}
        lines, failure = self.watched(lambda: self._run({}), 1)
        if failure:
            raise InputError(f"{label}: {failure[1]}")
        facts = json.loads(lines[0])
        if "known" in facts:
            hint = suggestion(name, facts["known"]) if facts["known"] else "it defines none"
            raise InputError(f"{label}: there is no such function; {hint}")
        self._adopt(facts["parameters"])

    def _run(self, job: Mapping[str, Any]) -> Process:
        # -B leaves no __pycache__ beside the file, and -P keeps our own modules out of its way.
        command = (sys.executable, "-B", "-P", python_driver.__file__)
        return self.launched(*command, json.dumps({**self._place, **job}))

    def start(self, slots: Sequence[Slot]) -> Process:
        return self._run(self._job(slots))


class _Child:
    """Forked where that is possible, so that a lambda or a function of a notebook will do."""

    def __init__(self, *arguments: Any) -> None:
        method = "fork" if "fork" in multiprocessing.get_all_start_methods() else "spawn"
        context: Any = multiprocessing.get_context(method)
        self._process = context.Process(target=_serve_quietly, args=arguments)
        self._process.start()
        self.pid = self._process.pid

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self) -> int:
        self._process.kill()
        self._process.join()
        return self._process.exitcode


def _serve_quietly(function: Callable[..., Any], job: Mapping[str, Any], messages: Path) -> None:
    if hasattr(os, "setsid"):
        os.setsid()
    with Path(os.devnull).open("w") as sys.stdout, messages.open("a") as sys.stderr:
        os.dup2(sys.stdout.fileno(), 1)
        os.dup2(sys.stderr.fileno(), 2)
        faulthandler.disable()  # It would write to the parent's own terminal.
        python_driver.serve(function, job)
        os._exit(0)


class PythonCallable(_Python):
    def __init__(self, function: Callable[..., Any], folder: Path, limit: float) -> None:
        super().__init__(getattr(function, "__name__", type(function).__name__), folder, limit)
        self._function = function
        self._adopt(python_driver.parameters_of(function))

    def start(self, slots: Sequence[Slot]) -> Process:
        return _Child(self._function, self._job(slots), self.messages)
