"""From what a user names to a `Function`."""

import re
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hodochrone.numerics.audit.running.c import CFunction
from hodochrone.numerics.audit.running.fortran import FortranFunction
from hodochrone.numerics.audit.running.function import Function
from hodochrone.numerics.audit.running.octave import OctaveFunction
from hodochrone.numerics.audit.running.python import PythonCallable, PythonFunction
from hodochrone.numerics.errors import InputError

_COMPILED: dict[str, Callable[..., Function]] = {
    **dict.fromkeys((".c", ".h"), CFunction),
    **dict.fromkeys((".f", ".for", ".ftn", ".f90", ".f95", ".f03", ".f08"), FortranFunction),
}
_BY_SUFFIX = _COMPILED | {".m": OctaveFunction, ".py": PythonFunction}


def function_of(code: Any, flags: str, folder: Path, time_limit: float) -> Function:
    """``code`` is a callable, or ``PATH:FUNCTION``. A path alone names the function too."""
    if callable(code):
        return PythonCallable(code, folder, time_limit)
    found = re.fullmatch(r"(.+):([\w.]+)", label := str(code), re.S)
    path, name = (Path(found[1]), found[2]) if found else (Path(label), Path(label).stem)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file; give the code as PATH:FUNCTION")
    if (suffix := path.suffix.lower()) not in _BY_SUFFIX:
        raise InputError(f"{path}: the name must end in one of {', '.join(_BY_SUFFIX)}")
    if flags and suffix not in _COMPILED:
        raise InputError(f"{path}: --flags are for a compiler, and it needs none")
    try:
        words = shlex.split(flags)
    except ValueError as error:
        raise InputError(f"--flags: {error}") from None
    return _BY_SUFFIX[suffix](path, name, words, label, folder, time_limit)
