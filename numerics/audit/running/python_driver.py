"""What runs in the process of a Python function. As a script, it loads the function from a file."""

import importlib.util
import inspect
import json
import math
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

import numpy as np


def parameters_of(function: Callable[..., Any]) -> list[tuple[str, bool, bool]] | None:
    """Each name, whether it may be left out, and whether it must be given by name."""
    try:
        found = inspect.signature(getattr(function, "py_func", function)).parameters.values()
    except (TypeError, ValueError):  # As for a function that is compiled.
        return None
    if any(p.kind is p.VAR_POSITIONAL for p in found):
        return None
    named = (p for p in found if p.kind is not p.VAR_KEYWORD)
    return [(p.name, p.default is not p.empty, p.kind is p.KEYWORD_ONLY) for p in named]


def _arguments(job: Mapping[str, Any]) -> Iterator[list[Any]]:
    sizes = [math.prod(shape) for _, shape, _ in job["given"]]
    for row in np.fromfile(job["inputs"]).reshape(-1, 1 + sum(sizes)):
        parts = zip(job["given"], np.split(row[1:], np.cumsum(sizes)), strict=False)
        yield [int(x[0]) if is_whole else x.reshape(shape)[()] for (_, shape, is_whole), x in parts]


def _line(returned: Any, names: Sequence[str]) -> str:
    if returned is None:
        return "! it returns None"
    if isinstance(returned, Mapping):
        returned = tuple(returned[name] for name in names)
    parts = [
        np.asarray(part)
        for part in (returned if isinstance(returned, tuple | list) else [returned])
    ]
    is_single = any(part.dtype in (np.float32, np.complex64) for part in parts)
    numbers = np.hstack([part.astype(complex).ravel() for part in parts]).view(float)
    return " ".join(["s" if is_single else "d", *map(repr, numbers.tolist())])


def _described(error: Exception) -> str:
    return f"{type(error).__name__}: {error}".rstrip(": ")


def serve(function: Callable[..., Any], job: Mapping[str, Any]) -> None:
    """``given`` lists, for each argument: its keyword or else "", its shape, and if it is whole."""
    warnings.simplefilter("ignore")
    np.seterr(all="ignore")
    keywords = [keyword for keyword, _, _ in job["given"]]

    def called(values: Sequence[Any]) -> str:
        pairs = list(zip(keywords, values, strict=True))
        returned = function(
            *(x for key, x in pairs if not key), **{key: x for key, x in pairs if key}
        )
        return _line(returned, job["outputs"])

    def line_for(values: Sequence[Any]) -> str:
        try:
            return called(values)
        except (ArithmeticError, ValueError) as error:  # Where C would give NaN or infinity.
            return f"? {_described(error)}"
        except Exception as error:
            try:  # It may be written for arrays alone.
                return called([np.atleast_1d(x) if isinstance(x, float) else x for x in values])
            except Exception:
                return f"! {_described(error)}"

    with Path(job["results"]).open("w", encoding="utf-8", errors="replace", buffering=1) as results:
        results.write("ready\n")
        for values in _arguments(job):
            results.write(" ".join(line_for(values).split()) + "\n")


def _loaded(path: Path, name: str) -> Any:
    sys.path.insert(0, str(path.parent))  # For the modules beside it.
    loader = SourceFileLoader("audited_module", str(path))
    specification: Any = importlib.util.spec_from_file_location(loader.name, path, loader=loader)
    module = sys.modules[specification.name] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    function: Any = module
    for part in name.split("."):
        function = getattr(function, part, None)
    own = (k for k, x in vars(module).items() if getattr(x, "__module__", "") == module.__name__)
    return function if callable(function) else list(own)


def _main(job: Mapping[str, Any]) -> None:
    try:
        function = _loaded(Path(job["path"]), job["name"])
    except Exception as error:
        lines = [
            frame.lineno
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename == job["path"]
        ]
        sys.exit("".join(f"line {line}: " for line in lines[-1:]) + _described(error))
    if "given" in job:
        serve(function, job)
        return
    facts = {"parameters": parameters_of(function)} if callable(function) else {"known": function}
    Path(job["results"]).write_text(f"ready\n{json.dumps(facts)}\n", encoding="utf-8")


if __name__ == "__main__":
    _main(json.loads(sys.argv[1]))
