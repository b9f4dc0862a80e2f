"""Generated code is compiled with warnings as errors, run, and held against mpmath."""

import math
import re
import subprocess
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import every_operation
import mpmath
import numpy as np
import pytest
import sympy as sp

from hodochrone.numerics import lambdify
from hodochrone.numerics.files.formulas import read_formulas
from hodochrone.theory import catalogue, formula_of
from hodochrone.theory.codegen import generate, generate_files
from support import tool

SAMPLES = 3
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
TOLERANCES = {"double": 1e-12, "single": 2e-4}
LANGUAGES = ["c", "fortran", "octave", "numpy"]


class Call(NamedTuple):
    """Arrays have the samples first. With a Jacobian, that is the last of ``expected``."""

    formula: object
    inputs: list
    expected: list


@cache
def formulas_of(collection):
    if collection == "catalogue":
        return list(catalogue.values())
    if collection == "some of the catalogue":
        return [catalogue[name] for name in ("propagator_3d", "spreading", "ss_nip_curvature_2d")]
    a, b = sp.symbols("a b")
    cases = sp.Piecewise((sp.log(a), (a > 0) & (b <= 0)), (a * b, sp.Eq(a, b) | (b > 0)), (2, True))
    many = sp.Add(*(sp.sin(n * a + b) / n for n in range(1, 40)))
    return [
        *read_formulas(Path(__file__).with_name("names.toml")).formulas.values(),
        formula_of(cases, name="cases"),
        formula_of(every_example(), name="every", ranges={"a": (0.3, 0.6), "b": (0.7, 0.9)}),
        formula_of(many, name="many", ranges={a: (0, 0.1), b: (0, 0.1)}),
    ]


def every_example():
    """Each operation in the table, with its first argument moved to where it is real."""
    a, b = every_operation.a, every_operation.b
    examples = every_operation.EXAMPLES.values()
    return sp.Matrix(
        [e if e.subs({a: 0.5, b: 0.8}).doit().is_real else e.subs(a, a + 1) for e in examples]
    )


@cache
def calls_of(collection, jacobian):
    return [call_of(formula, jacobian) for formula in formulas_of(collection)]


def by_sympy(program):
    """Numbered names keep a formula's own, such as `lambda`, out of SymPy's source."""
    symbols = [*(entry.symbol for entry in program.inputs), *dict(program.assignments)]
    safe = {old: sp.Symbol(f"v{at}", **old.assumptions0) for at, old in enumerate(symbols)}
    steps = [(safe[symbol], value.xreplace(safe)) for symbol, value in program.assignments]
    return sp.lambdify(
        [safe[entry.symbol] for entry in program.inputs],
        [entry.xreplace(safe) for output in program.outputs for entry in output],
        "mpmath",
        cse=lambda results: (steps, results),
        docstring_limit=0,
    )


def call_of(formula, jacobian):
    """The reference is SymPy's own mpmath function, which shares no printer with the code."""
    program, random = formula.program, np.random.default_rng(1)
    drawn = {e.name: random.uniform(*e.range, SAMPLES).astype(np.float32) for e in program.inputs}
    inputs = [
        np.array([drawn[e.name] for e in q.entries()], float).T.reshape(SAMPLES, *q.shape)
        for q in formula.inputs
    ]
    function, values, slopes = by_sympy(program), [], []
    with mpmath.workdps(50):
        step = mpmath.mpf(10) ** -20
        for sample in range(SAMPLES):
            point = np.array([mpmath.mpf(float(column[sample])) for column in drawn.values()])
            values.append(function(*point))
            shifts = np.eye(len(point), dtype=int) * step if jacobian else []
            slopes.append(
                [np.subtract(function(*point + h), function(*point - h)) / 2 / step for h in shifts]
            )
    ends = np.cumsum([len(output) for output in program.outputs])[:-1]
    parts = zip(formula.outputs, np.split(np.array(values, float), ends, axis=1), strict=True)
    expected = [part.reshape(SAMPLES, *quantity.shape) for (quantity, _), part in parts]
    return Call(formula, inputs, expected + ([np.array(slopes, float).mT] if slopes[0] else []))


def execute(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr[:4000]
    assert "warning" not in done.stderr.lower(), done.stderr[:4000]
    return done.stdout


def listed(array, order="C", suffix=""):
    return ", ".join(f"{value!r}{suffix}" for value in np.ravel(array, order).tolist())


def names_in(source, pattern, calls, jacobian):
    """The function to call for each formula: its last, which is that with the Jacobian."""
    names = iter(re.findall(pattern, source, re.MULTILINE))
    counts = (1 + (jacobian and bool(call.inputs)) for call in calls)
    return [[next(names) for _ in range(count)][-1] for count in counts]


def is_scalar(call):
    return len(call.expected) == 1 and call.expected[0].ndim == 1


def read_back(text, calls, order):
    """Printed call by call, sample by sample and output by output."""
    numbers = iter(map(float, text.split()))

    def one(shape):
        return np.reshape([next(numbers) for _ in range(math.prod(shape))], shape, order=order)

    samples = (
        [[one(e.shape[1:]) for e in call.expected] for _ in range(SAMPLES)] for call in calls
    )
    return [list(zip(*rows, strict=True)) for rows in samples]


def run_c(calls, folder, **options):
    compiler, source = tool("gcc"), generate([call.formula for call in calls], "c", **options)
    real, suffix = ("float", "f") if options["precision"] == "single" else ("double", "")
    heads = re.findall(r"^(?:void|double|float) [^{]*", source, re.MULTILINE)
    lines = ["int printf(const char *, ...);", *(f"{head};" for head in heads)]
    lines += [f'void show({real} *x, int n) {{ while (n--) printf("%.17g ", *x++); }}']
    lines += [f"int main(void) {{ static {real} out[32][999];"]
    names = names_in(source, r"^(?:void|double|float) (\w+)", calls, options["jacobian"])
    for call, name in zip(calls, names, strict=True):
        for at in range(SAMPLES):
            texts = ((listed(array[at], suffix=suffix), array.ndim > 1) for array in call.inputs)
            given = [f"({real}[]){{{text}}}" if is_array else text for text, is_array in texts]
            given += [] if is_scalar(call) else [f"out[{n}]" for n in range(len(call.expected))]
            lines.append("out[0][0] = " * is_scalar(call) + f"{name}({', '.join(given)});")
            lines += [f"show(out[{n}], {e[at].size});" for n, e in enumerate(call.expected)]
    (folder / "code.c").write_text(source, encoding="utf-8")
    (folder / "main.c").write_text("\n".join([*lines, "}"]))
    promotions = ["-Wdouble-promotion", "-Wfloat-conversion"]
    execute(folder, compiler, "-std=c99", *STRICT, *promotions, "-c", "code.c")
    execute(folder, compiler, "-std=c99", "main.c", "code.o", "-lm", "-o", "main")
    return read_back(execute(folder, folder / "main"), calls, "C")


def run_fortran(calls, folder, **options):
    compiler = tool("gfortran")
    source = generate([call.formula for call in calls], "fortran", **options)
    assert max(map(len, source.splitlines())) <= 132
    names = names_in(source, r"^  public :: (\w+)", calls, options["jacobian"])
    kind = 4 if options["precision"] == "single" else 8
    lines = ["program driver", "use hodochrone_formulas", "implicit none"]
    for call, name in zip(calls, names, strict=True):
        arrays = {f"a{n}": array for n, array in enumerate(call.inputs + call.expected)}
        given, results = list(arrays)[: len(call.inputs)], list(arrays)[len(call.inputs) :]
        shapes = (
            f"{key}{array.shape[1:] or ''}".replace(",)", ")") for key, array in arrays.items()
        )
        lines += ["block", f"real({kind}) :: {', '.join(shapes)}", "integer :: sample"]
        lines += [f"do sample = 1, {SAMPLES}", f"read *, {', '.join(given)}" if given else ""]
        if is_scalar(call):
            lines.append(f"{results[0]} = {name}({', '.join(given)})")
        else:
            lines.append(f"call {name}({', '.join(arrays)})")
        lines += [f"print *, {', '.join(results)}", "end do", "end block"]
    rows = (
        ", ".join(listed(array[at], "F") for array in call.inputs)
        for call in calls
        for at in range(SAMPLES * bool(call.inputs))
    )
    (folder / "inputs").write_text("\n".join(rows) + "\n")
    lines.insert(3, "open (5, file='inputs')")
    (folder / "code.f90").write_text(source, encoding="utf-8")
    (folder / "main.f90").write_text("\n".join([*lines, "end program"]))
    execute(folder, compiler, "-std=f2008", "-fall-intrinsics", *STRICT, "-c", "code.f90")
    execute(folder, compiler, "-ffree-line-length-none", "main.f90", "code.o", "-o", "main")
    return read_back(execute(folder, folder / "main"), calls, "F")


def run_octave(calls, folder, **options):
    """All samples go in one call, which only element-wise operators survive."""
    octave, lines = tool("octave"), ["warning('on', 'Octave:language-extension');"]
    files = generate_files([call.formula for call in calls], "octave", **options)
    for call, (name, source) in zip(calls, files.items(), strict=True):
        (folder / name).write_text(source, encoding="utf-8")
        pages = (np.moveaxis(array, 0, -1) for array in call.inputs)
        given = (
            f"reshape([{listed(p, 'F')}], [{listed((1, *p.shape)[p.ndim > 1 :])}])" for p in pages
        )
        results = [f"r{n}" for n in range(len(call.expected))]
        lines.append(f"[{', '.join(results)}] = {name[:-2]}({', '.join(given)});")
        copies = 1 if call.inputs else SAMPLES
        columns = (f"reshape({r}, [], {SAMPLES // copies})" for r in results)
        lines.append(f"fprintf('%.17g ', [{'; '.join(columns)}]);" * copies)
        lines += [f"if ~isa({r}, '{options['precision']}'), exit(1); end" for r in results]
    # Octave's own files, read as it exits, use the extensions that MATLAB lacks.
    (folder / "driver.m").write_text("\n".join([*lines, "warning('off', 'all');"]))
    return read_back(execute(folder, octave, "--norc", "-qHW", "driver.m"), calls, "F")


def run_numpy(calls, folder, **options):
    source, module = generate([call.formula for call in calls], "numpy", **options), {}
    assert set(re.findall(r"^(?:import|from) (\w+)", source, re.MULTILINE)) <= {"numpy", "math"}
    exec(compile(source, "generated", "exec"), module)
    found = []
    for call, name in zip(
        calls, names_in(source, r"^def (\w+)", calls, options["jacobian"]), strict=True
    ):
        with np.errstate(invalid="ignore"):  # Of the branch not taken.
            results = module[name](*call.inputs)
        results = results if len(call.expected) > 1 else [results]
        assert all(np.asarray(result).dtype == options["precision"] for result in results)
        found.append(results if call.inputs else [[result] * SAMPLES for result in results])
    return found


def assert_agree(calls, found, tolerance):
    for call, results in zip(calls, found, strict=True):
        for result, expected in zip(results, call.expected, strict=True):
            # An entry may happen to be near zero, so its other samples set the scale.
            scale = abs(expected).max(axis=0) + 1e-20 * abs(expected).max()
            assert np.shape(result) == expected.shape, call.formula.name
            assert np.all(abs(result - expected) <= tolerance * scale), call.formula.name


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize(
    ("collection", "precision", "jacobian"),
    [
        ("catalogue", "double", False),
        ("some of the catalogue", "single", True),
        ("awkward", "single", False),
        ("awkward", "double", True),
    ],
)
def test_against_mpmath(language, collection, precision, jacobian, tmp_path):
    calls, run = calls_of(collection, jacobian), globals()[f"run_{language}"]
    found = run(calls, tmp_path, precision=precision, jacobian=jacobian)
    assert_agree(calls, found, TOLERANCES[precision])


def test_the_samples_would_show_a_transposed_matrix():
    call = call_of(catalogue["propagator_3d"], jacobian=False)
    m_ss, m_rs, m_rr = call.inputs
    with pytest.raises(AssertionError):
        assert_agree([call], [[lambdify("propagator_3d")(m_ss, m_rs.mT, m_rr)]], 1e-3)


@pytest.mark.parametrize("collection", ["catalogue", "awkward"])
def test_lambdify(collection):
    calls = [call for call in calls_of(collection, False) if call.inputs]
    with warnings.catch_warnings(action="ignore"):  # Of the branch not taken.
        found = [lambdify(call.formula)(*call.inputs) for call in calls]
    assert_agree(calls, [f if isinstance(f, tuple) else [f] for f in found], TOLERANCES["double"])


def test_numba_has_every_function_and_takes_any_name():
    pytest.importorskip("numba")
    parts = {"reserved", "circular", "inverse", "growing", "kinked", "every"}
    calls = [call for call in calls_of("awkward", False) if call.formula.name in parts]
    found = [[lambdify(call.formula, backend="numba")(*call.inputs)] for call in calls]
    assert_agree(calls, found, TOLERANCES["double"])
