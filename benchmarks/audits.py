"""Whether `audit` passes emitted code, fails planted slips, and tells lost digits from either.

A slip is planted in the text of the emitted C. One that changes no result at 200 random points, by
the compiled code's own account, is no slip and is drawn again. Misses go to standard error.
"""

import argparse
import ctypes
import math
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import harness
import numpy as np

from hodochrone import analyse, audit, catalogue, read_formulas
from hodochrone.theory import Formula
from hodochrone.theory.codegen import generate, generate_files

EXAMPLES = Path(__file__).parent.parent / "examples"
LANGUAGES = ("c", "fortran", "octave", "numpy")
SLIPS_IN_A_FORMULA = 2
DRAWS = 30
POINTS = 200
HEAD = r"^(?:def |(?:void|double|float) (?:_Complex )?|  public :: |function (?s:.*?)=[\s.]+)(\w+)"


def emitted(formula: Formula, language: str, folder: Path, precision: str = "double") -> str:
    """Writes its code, and gives the PATH:FUNCTION."""
    ((name, text),) = generate_files(formula, language, precision=precision).items()
    (folder / name).write_text(text, encoding="utf-8")
    return f"{folder / name}:{re.findall(HEAD, text, re.MULTILINE)[0]}"


def slips(source: str) -> Iterator[str]:
    """The source with one token of its body changed."""
    start = source.index("\n{\n")
    names = re.findall(r"double (\w+)(?=[,)]| =)", source[source.rindex("*/") :])
    changes = {
        r" \+ ": [" - "],
        r" - ": [" + "],
        r" \* ": [" / "],
        r" / ": [" * "],
        r"\b2\.0\b": ["4.0", "1.0"],
        r"\b(?!2\.0)\d+\.0\b": ["2.0"],
        r"\[1\](?! =)": ["[2]"],
        r"\bsin\b": ["cos", "tan"],
        r"\bcos\b": ["sin"],
        r"\bsqrt\b": [""],
    }
    for pattern, others in changes.items():
        for found in re.compile(pattern).finditer(source, start):
            yield from (source[: found.start()] + new + source[found.end() :] for new in others)
    for found in re.compile(r"(?<!double )\b\w+\b").finditer(source, start):
        if found[0] in names and (at := names.index(found[0])):
            yield source[: found.start()] + names[at - 1] + source[found.end() :]


def results(formula: Formula, source: str, path: Path) -> np.ndarray:
    path.write_text(source, encoding="utf-8")
    library = path.with_suffix(".so")
    subprocess.run(["gcc", "-w", "-shared", "-fPIC", path, "-lm", "-o", library], check=True)
    function = getattr(ctypes.CDLL(str(library)), re.findall(HEAD, source, re.MULTILINE)[0])
    function.restype, generator, rows = ctypes.c_double, np.random.default_rng(0), []
    is_returned = "\nvoid " not in source
    for _ in range(POINTS):
        drawn = {e.name: generator.uniform(*e.range) for e in formula.program.inputs}
        # With room to spare, since a slip in an index may reach past the end.
        given = [np.array([*(drawn[e.name] for e in q.entries()), 0.5]) for q in formula.inputs]
        outputs = [np.zeros(math.prod(q.shape)) for q, _ in formula.outputs]
        pairs = zip(formula.inputs, given, strict=True)
        arguments = [x.ctypes if q.shape else ctypes.c_double(x[0]) for q, x in pairs]
        value = function(*arguments, *(() if is_returned else (x.ctypes for x in outputs)))
        rows.append([value] if is_returned else np.hstack(outputs))
    return np.array(rows)


def planted(formula: Formula, generator: random.Random, folder: Path) -> Iterator[str]:
    source = generate(formula, "c")
    name, every = re.findall(HEAD, source, re.MULTILINE)[0], list(slips(source))
    right = results(formula, source, folder / f"{name}.c")
    is_real, found = np.isfinite(right).all(axis=1), 0
    for at, wrong in enumerate(generator.sample(every, min(DRAWS, len(every)))):
        path = folder / f"{name}_{at}.c"
        values = results(formula, wrong, path)
        if found < SLIPS_IN_A_FORMULA and not np.allclose(values[is_real], right[is_real], 1e-9):
            found += 1
            yield f"{path}:{name}"
        if found == SLIPS_IN_A_FORMULA:
            return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=7)
    parser.add_argument("--only", choices=["emitted", "slips", "digits"])
    options = parser.parse_args()
    generator, counts = random.Random(options.seed), Counter[tuple[str, str]]()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def count(case: str, formula: Formula, code: str, expected: str) -> None:
            found = audit(formula, code)
            counts[case, found.verdict] += 1
            counts[case, "passes"] += found.agrees
            counts[case, "explained"] += bool(found.repairs)
            if found.verdict != expected:
                print(found, file=sys.stderr)

        for formula in catalogue.values():
            for language in LANGUAGES if options.only in (None, "emitted") else ():
                count(
                    "Emitted code, in four languages",
                    formula,
                    emitted(formula, language, folder),
                    "agrees",
                )
            if options.only in (None, "emitted"):
                count(
                    "Emitted C, in single precision",
                    formula,
                    emitted(formula, "c", folder, "single"),
                    "agrees",
                )
            for code in (
                planted(formula, generator, folder) if options.only in (None, "slips") else ()
            ):
                count("Emitted C with one slip", formula, code, "differs")
        for file in ("hamming.toml", "limits.toml") if options.only in (None, "digits") else ():
            for formula in read_formulas(EXAMPLES / file).formulas.values():
                if rewrite := analyse(formula).rewrite:
                    for precision in ("double", "single"):
                        code = emitted(formula, "c", folder, precision)
                        count(
                            "Unstable C, against its rewrite", rewrite.formula, code, "loses digits"
                        )
    columns = ("agrees", "loses digits", "differs", "crashes", "passes", "explained")
    cases = dict.fromkeys(case for case, _ in counts)
    rows = [[case, *(str(counts[case, column]) for column in columns)] for case in cases]
    harness.print_table(["Code", *(column.capitalize() for column in columns)], rows)


if __name__ == "__main__":
    main()
