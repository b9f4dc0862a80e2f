import ctypes
import os
import subprocess
import sys
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from latex2mathml.converter import convert

from hodochrone.numerics.files.formulas import read_formulas
from hodochrone.theory import FormulaError, catalogue
from hodochrone.theory.codegen import generate
from hodochrone.theory.codegen.names import Namespace
from hodochrone.theory.language.parser import ELEMENTARY
from hodochrone.theory.program.literals import DOUBLE, SINGLE, decimal
from support import ROOT, tool

MOVEOUT = ROOT / "examples" / "moveout.toml"
NAMES = Path(__file__).with_name("names.toml")
x, y = sp.symbols("x y")


def test_a_scalar_formula_is_a_c_function_of_its_symbols_in_their_declared_order(cli, tmp_path):
    source, library = tmp_path / "moveout.c", tmp_path / "moveout.so"
    source.write_text(cli("codegen", "moveout", "--from", MOVEOUT, "--language", "c").out)
    subprocess.run([tool("gcc"), "-shared", "-fPIC", source, "-lm", "-o", library], check=True)
    moveout = ctypes.CDLL(str(library)).moveout
    moveout.restype, moveout.argtypes = ctypes.c_double, [ctypes.c_double] * 3
    assert moveout(3, 8, 2) == 2


@pytest.mark.parametrize("language", ["c", "fortran", "matlab", "numpy", "latex"])
def test_header_states_units_source_order_and_cost(language):
    text = generate("propagator_2d", language)
    for fact in ("s/length^2", "Source: Ursin", "Matrix order: ", "(3 multiplications, 1 addition"):
        assert fact in text


def test_a_common_subexpression_is_computed_once():
    code = generate(sp.exp(x * y) / (1 + sp.exp(x * y)), "c").partition("{")[2]
    assert code.count("exp(") == 1


def test_a_formula_called_gamma_compiles_in_gnu_c_too(cli, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('[symbols]\nv = { range = [1, 2] }\n[formulas]\ngamma = "v^0.3"\ny1 = "2"')
    assert cli("codegen", "--all", "--from", path, "--out", f"{tmp_path}/new/").status == 0
    (source,) = (tmp_path / "new").iterdir()
    assert "double gamma(double v)" in source.read_text()
    strict = ["-Wall", "-Wextra", "-Werror", "-fsyntax-only"]
    subprocess.run([tool("gcc"), *strict, source], check=True)


def test_a_high_power_of_a_ratio_does_not_overflow():
    module = {}
    exec(generate((x / y) ** 12 * x ** (y / 3000), "numpy", precision="single"), module)
    assert module["formula"](6000, 3000) == pytest.approx(4096 * 6000)


def test_latex_keeps_decimals_and_parts_words():
    vp, vs = sp.symbols("vp vs")
    text = generate(0.8621 * x - 1.1724 + vp * vs / 3 + 1e-9 * y, "latex")
    for part in (r"0.8621 \, x", "1.1724", r"\frac{\mathrm{vp}\,\mathrm{vs}}{3}", r" 10^{-9} \, y"):
        assert part in text


def test_only_what_c_forbids_is_renamed():
    text = generate(read_formulas(NAMES).formulas.values(), "c")
    for head in ("time(double t, double T)", "j0(double t, double y0)", "double_(", "Deltat("):
        assert f"\ndouble {head}" in text
    assert "(int in the formula)" in text


def test_the_compiled_tests_use_every_function_of_the_parser():
    text = NAMES.read_text(encoding="utf-8")
    synonyms = {name for name in ELEMENTARY if name.startswith("arc")} | {"ln", "pow", "hypot"}
    assert not [name for name in ELEMENTARY.keys() - synonyms if f"{name}(" not in text]


def test_output_does_not_depend_on_the_hash_seed():
    script = (
        "from hodochrone.theory.codegen import generate\n"
        "for language in 'fortran', 'latex':\n"
        "    print(generate('propagator_3d', language, jacobian=True))"
    )
    environment = os.environ | {"PYTHONHASHSEED": "12345", "PYTHONUTF8": "1"}
    there = subprocess.check_output([sys.executable, "-c", script], env=environment).decode()
    here = (generate("propagator_3d", name, jacobian=True) for name in ("fortran", "latex"))
    assert there.split() == " ".join(here).split()


@given(st.fractions(min_value=0, max_value=10**20).map(sp.Rational))
def test_a_literal_reads_back_as_the_nearest_number(number):
    if number == 0 or number > SINGLE.smallest:
        assert float(decimal(number, DOUBLE)) == number.p / number.q
        nearest = mpmath.fdiv(number.p, number.q, prec=24)
        assert float(np.float32(decimal(number, SINGLE))) == nearest


@given(st.lists(st.text(min_size=1) | st.sampled_from(["t", "T", "t_", "END", "x" * 70])))
def test_any_names_become_distinct_identifiers(names):
    made = Namespace(["end"], 63, ignores_case=True).claim_all(names)
    assert len({"end", *map(str.lower, made)}) == len(names) + 1
    assert all(n.isascii() and n.isidentifier() and n[0] != "_" and len(n) <= 63 for n in made)


def test_latex_of_the_catalogue_and_of_awkward_names_is_well_formed():
    text = generate(catalogue, "latex") + generate(read_formulas(NAMES).formulas.values(), "latex")
    body = "\n".join(line for line in text.splitlines() if not line.startswith("%"))
    assert body.count("{") == body.count("}")
    assert body.count(r"\begin{equation}") == body.count(r"\end{equation}") > len(catalogue)
    assert "break, and" not in body


def test_latex_jacobian():
    text = generate(x**2 * y, "latex", jacobian=True)
    assert r"\frac{\partial \mathrm{formula}}{\partial x} &= 2 x y" in text
    assert "<mfrac>" in convert(text.rpartition(r"\begin{equation}")[2])


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        (sp.besselj(0, x), {}, "besselj is not among the functions"),
        (sp.erf(sp.I * x + 1), {}, "erf of a complex value"),
        (x * 10**50, {"precision": "single"}, "1.0e.50 does not fit in single"),
        (sp.Piecewise((x, x > 0)), {}, "must end with a case for True"),
        (x, {"precision": "half"}, "no precision 'half'"),
        ([], {}, "no formula"),
    ],
)
def test_what_cannot_be_compiled_is_refused(subject, options, message):
    with pytest.raises(FormulaError, match=message):
        generate(subject, "c", **options)


def test_matlab_gets_a_file_for_each_function(cli, tmp_path):
    command = ("codegen", "--all", "--from", MOVEOUT, "--language", "matlab")
    assert "give a folder" in cli(*command).err
    assert cli(*command, "--out", tmp_path / "m").status == 0
    assert {path.name for path in (tmp_path / "m").iterdir()} == {"hyperbola.m", "moveout.m"}
    misnamed = cli("codegen", "spreading", "--language", "matlab", "--out", tmp_path / "a.m")
    assert "spreading.m" in misnamed.err
    with pytest.raises(FormulaError, match="one function a file"):
        generate(["propagator_2d", "spreading"], "matlab")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "names of formulas or --all"),
        (["moveot", "--from", MOVEOUT], "did you mean 'moveout'"),
        (["spreading", "--language", "fortan"], "did you mean 'fortran'"),
    ],
)
def test_bad_input(cli, arguments, message):
    run = cli("codegen", *arguments)
    assert (run.status, run.out, message in run.err) == (2, "", True)


def test_the_formula_file_is_never_overwritten(cli, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_bytes(MOVEOUT.read_bytes())
    assert cli("codegen", "moveout", "--from", path, "--out", path).status == 2
    assert path.read_bytes() == MOVEOUT.read_bytes()
