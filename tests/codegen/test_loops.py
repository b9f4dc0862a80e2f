"""Roots, sums over layers, cases and complex values, in every language, against plain mpmath."""

import subprocess
from functools import cache
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

from hodochrone import FormulaError, formula_of, generate, lambdify, read_formulas
from hodochrone.numerics.audit.running.function import Slot
from hodochrone.numerics.audit.running.languages import function_of
from hodochrone.theory.codegen import generate_files
from support import tool

FORMULAS = {
    name: formula
    for name, formula in read_formulas(Path(__file__).with_name("loops.toml")).formulas.items()
    if name != "path"
}
SAMPLES, LAYERS = 4, 3
TOLERANCES = {"double": 1e-12, "single": 2e-4}
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror", "-c"]


def bisected(function, low, high):
    for _ in range(130):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) < 0 else (low, middle)
    return low


def point(x, z, vp, vs):
    return bisected(lambda y: y / mp.hypot(y, z) / vp - (x - y) / mp.hypot(x - y, z) / vs, 0, x)


def ps_time(x, z, vp, vs):
    y = point(x, z, vp, vs)
    return mp.hypot(y, z) / vp + mp.hypot(x - y, z) / vs


def reflection(z, a):
    root = mp.sqrt(1 - 2 * mp.sin(a) ** 2)
    return z * (mp.cos(a) - root) / (mp.cos(a) + root)


def cases(x, z, a):
    if a < mp.mpf("0.7"):
        return mp.sqrt(mp.mpf("0.7") - a) + x
    return z + (a * x if a < 1 else mp.log(a - mp.mpf("0.99")))


REFERENCES = {
    "ps_time": ps_time,
    "point": point,
    "vrms": lambda d, v: mp.sqrt(sum(d * v) / sum(d / v)),
    "slowness": lambda x, d, v: bisected(
        lambda q: sum(d * q * v / (1 - q**2 * v**2) ** 0.5) - x, 0, 1 / max(v)
    ),
    "steps": lambda d, v: sum(np.diff(v) ** 2 * d[1:]) + d[0] / v[-1],
    "nested": lambda a, d, v: sum(d * np.cumsum([w * a**j for j, w in enumerate(v)])),
    "legs": lambda x, v: sum(bisected(lambda y, w=w: y**3 + y - w * x, mp.mpf(0), 5) for w in v),
    "aids": lambda x, z, a: mp.expm1(a / 10**9) * mp.log1p(-x / 10**9) * 10**18 + mp.hypot(z, a),
    "cases": cases,
    "reflection": reflection,
    "wave": lambda x, z, a, d, v: [sum(mp.exp(mp.mpc(-a, t)) for t in x * d / v), mp.hypot(x, z)],
}


@cache
def case_of(name):
    """The inputs with the samples first, the results, and their derivatives by differences."""
    formula, random = FORMULAS[name], np.random.default_rng(5)
    varying = [q for q in formula.inputs if not q.integer]
    inputs = {
        q.name: random.uniform(*q.range, (SAMPLES, LAYERS)[: 1 + q.axes]).astype("f").astype(float)
        for q in varying
    }
    inputs |= {"a": np.array([0.25, 0.75, 1.25, 0.875])} if "a" in inputs else {}
    ends = np.cumsum([LAYERS if q.axes else 1 for q in varying])[:-1]

    def function(flat):
        parts = zip(varying, np.split(flat, ends), strict=True)
        return np.ravel(REFERENCES[name](*(x if q.axes else x[0] for q, x in parts)))

    values, slopes = [], []
    with mp.workdps(40):
        for row in np.column_stack(list(inputs.values())):
            flat, steps = (
                np.array(list(map(mp.mpf, row))),
                np.eye(len(row), dtype=int) / mp.mpf(1e12),
            )
            values.append(function(flat))
            slopes.append([(function(flat + h) - function(flat - h)) * 5e11 for h in steps])
    return inputs, np.array(values, complex), np.array(slopes, complex).mT


def assert_close(found, expected, tolerance):
    found = np.asarray(found, complex).reshape(expected.shape)
    assert np.all(abs(found - expected) <= tolerance * abs(expected).max(axis=0) + 1e-18)


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize("precision", TOLERANCES)
@pytest.mark.parametrize("language", ["c", "fortran", "octave", "numpy"])
def test_code_and_its_jacobian(language, precision, name, tmp_path):
    tool({"c": "gcc", "fortran": "gfortran", "octave": "octave", "numpy": "sh"}[language])
    formula, (inputs, values, slopes) = FORMULAS[name], case_of(name)
    files = generate_files(formula, language, precision=precision, jacobian=True)
    ((file, text),) = files.items()
    (tmp_path / file).write_text(text, encoding="utf-8")
    called = name if language == "octave" else f"{name}_jacobian"
    function = function_of(f"{tmp_path / file}:{called}", "", tmp_path, 60)
    arrays = [inputs.get(q.name, np.full(SAMPLES, LAYERS)) for q in formula.inputs]
    parameters = [*function.parameters, None, None]
    slots = [
        Slot(parameter, array.shape[1:], is_whole=q.integer)
        for parameter, array, q in zip(parameters, arrays, formula.inputs, strict=False)
    ]
    shapes = formula.outputs[0].quantity.shape, slopes.shape[1:]
    slots += [
        Slot(p, shape, True) for p, shape in zip(parameters[len(slots) :], shapes, strict=False)
    ]
    outcome = function.call(slots, arrays, SAMPLES)
    assert (outcome.failure, outcome.is_single) == (None, precision == "single")
    found = outcome.values.T
    assert_close(found[:, : values.shape[1]], values, TOLERANCES[precision])
    assert_close(found[:, values.shape[1] :], slopes, 5 * TOLERANCES[precision])


@pytest.mark.parametrize("precision", TOLERANCES)
@pytest.mark.parametrize(
    ("language", "command"),
    [
        ("c", ["gcc", "-std=c99", "-Wdouble-promotion", "-Wfloat-conversion", "code.c"]),
        ("fortran", ["gfortran", "-std=f2008", "code.f90"]),
    ],
)
def test_it_compiles_with_no_warning(language, command, precision, tmp_path):
    source = generate(FORMULAS.values(), language, precision=precision, jacobian=True)
    (tmp_path / command[-1]).write_text(source, encoding="utf-8")
    run = [tool(command[0]), *STRICT, *command[1:]]
    done = subprocess.run(run, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("name", FORMULAS)
def test_lambdify_and_numpy_code_on_many_samples_at_once(name):
    (inputs, values, _), function, module = case_of(name), lambdify(FORMULAS[name]), {}
    assert_close(function(**inputs), values, 1e-13)
    assert set(function.status(**inputs)) == {"ok"}
    single = function(**{key: array.astype(np.float32) for key, array in inputs.items()})
    assert single.real.dtype == np.float32
    assert_close(single, values, 2e-5)
    exec(generate(FORMULAS[name], "numpy"), module)
    assert_close(
        module[name](**inputs, **{q.name: LAYERS for q in FORMULAS[name].counts}), values, 1e-13
    )
    with mp.workdps(35):
        exact = {key: np.frompyfunc(mp.mpf, 1, 1)(array[1]) for key, array in inputs.items()}
        found, expected = np.ravel(function(**exact)), np.ravel(REFERENCES[name](**exact))
        assert max(abs(found / expected - 1)) < 1e-32


def test_octave_on_many_samples_at_once(tmp_path):
    inputs, values, _ = case_of("slowness")
    (tmp_path / "slowness.m").write_text(generate(FORMULAS["slowness"], "matlab"), encoding="utf-8")
    x, d, v = (str(inputs[key].tolist()).replace("], [", "; ") for key in "xdv")
    script = (
        "warning('on', 'Octave:language-extension');"
        f"a = slowness({x}, 3, {d}', {v}'); d = {d}; v = {v}; x = {x};"
        "b = slowness(x(1), 3, d(1, :), v(1, :)); warning('off', 'all'); fprintf('%.17g ', a, b)"
    )
    command = [tool("octave"), "--norc", "-qHW", "--eval", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "warning" not in done.stderr
    assert_close(list(map(float, done.stdout.split())), np.r_[values, values[:1]], 1e-13)


@pytest.mark.parametrize("name", ["slowness", "steps", "wave"])
def test_numba(name):
    pytest.importorskip("numba")
    inputs, values, _ = case_of(name)
    assert_close(lambdify(FORMULAS[name], backend="numba")(**inputs), values, 1e-13)


def test_a_formula_keeps_a_name_that_only_other_code_needs():
    x = sp.Symbol("x")
    assert "function value = expm1(x)" in generate(
        formula_of(sp.exp(x) - 1, name="expm1"), "matlab"
    )
    aided = formula_of(sp.codegen.cfunctions.expm1(x), name="expm1")
    assert "= expm1_(x)" in generate(aided, "matlab")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("integrate(exp(sin(y)), y, 0, x)", "integrate"),
        ("sum(T(i*x), i, 0, n)", r"T\(.* not computed"),
        ("eigenvalues(M)[0]", "eigenvalue"),
        ("x*v", "a value for each layer"),
        ("erf(complex(x, 1))", "erf of a complex value"),
    ],
)
def test_what_cannot_be_emitted_is_refused_by_name(text, message, tmp_path):
    (tmp_path / "f.toml").write_text(
        f"""formulas.f = "{text}"
        functions.T = ["x"]
        symbols.x.range = [0, 1]
        symbols.n = {{ range = [1, 3], integer = true }}
        symbols.v = {{ range = [1, 3], shape = ["n"] }}
        symbols.M = {{ range = [1, 3], shape = [3, 3], symmetric = true }}"""
    )
    with pytest.raises(FormulaError, match=message):
        generate(read_formulas(tmp_path / "f.toml").formulas["f"], "c")


def test_latex_has_the_derivative_by_each_layer():
    text = generate(FORMULAS.values(), "latex", jacobian=True)
    assert r"\frac{\partial \mathrm{vrms}}{\partial {v}_{\ell}}" in text
    assert r"{\partial n}" not in text
