"""Right to rounding, losing digits, or another formula, with Python functions as the code."""

import math
import os
import random

import audits
import numpy as np
import pytest
import sympy as sp

from hodochrone import InputError, audit, catalogue, lambdify, read_formulas
from support import ROOT, formula_from, tool

RANGES = {"t0": (0.5, 4), "x": (0, 5), "v": (1.5, 5)}
NAIVE = formula_from("sqrt(t0^2 + x^2/v^2) - t0", **RANGES)
STABLE = formula_from("x^2/v^2/(sqrt(t0^2 + x^2/v^2) + t0)", **RANGES)
LAYERS = read_formulas(ROOT / "examples" / "layers.toml").formulas


def naive(t0, x, v):
    return math.sqrt(t0**2 + x**2 / v**2) - t0


def stable(t0, x, v):
    return (x / v) ** 2 / (math.hypot(t0, x / v) + t0)


@pytest.mark.parametrize(
    ("formula", "code", "verdict", "passes"),
    [
        (NAIVE, stable, "agrees", True),
        (STABLE, stable, "agrees", True),
        (NAIVE, naive, "loses digits", True),
        (STABLE, naive, "loses digits", False),
        (STABLE, lambda *a: float(np.float32(stable(*a))), "loses digits", False),
        (STABLE, lambda *a: np.float32(stable(*a)), "agrees", True),
        (STABLE, lambda *a: stable(*a) * (1 + 1e-5), "differs", False),
        (NAIVE, lambda t0, x, v: x**2 / v**2 / (2 * t0), "differs", False),
        (NAIVE, lambda t0, x, v: naive(t0, min(x, 4.9), v), "differs", False),
        (NAIVE, lambda t0, x, v: 0.0 if x < 0.02 else naive(t0, x, v), "differs", False),
        (STABLE, lambda *a: stable(*a) + 1e-12, "loses digits", False),
        (NAIVE, lambda t0, x, v: math.nan if v > 4 else naive(t0, x, v), "differs", False),
        (NAIVE, lambda *a: stable(*a) + 1e-3j, "differs", False),
    ],
)
def test_the_three_are_told_apart(formula, code, verdict, passes):
    found = audit(formula, code)
    assert (found.verdict, found.agrees) == (verdict, passes)


def test_the_counterexample_is_real():
    def wrong(t0, x, v):
        return math.sqrt(t0**2 + x**2 / v) - t0

    found = audit(NAIVE, wrong)
    assert found.example.found == wrong(**found.example.inputs)
    assert found.example.expected == pytest.approx(stable(**found.example.inputs), rel=1e-14)
    assert all(q.range[0] <= found.example.inputs[q.name] <= q.range[1] for q in NAIVE.inputs)


@pytest.mark.parametrize(
    ("text", "ranges", "code"),
    [
        ("1/(sqrt(x + 1) + sqrt(x))", (1, 1e15), lambda x: (x + 1) ** 0.5 - x**0.5),
        ("log1p(-x)/log1p(x)", (-0.9, 0.9), lambda x: math.log(1 - x) / math.log(1 + x)),
        ("sqrt(1 + exp(x))", (-1, 1), lambda x: np.sqrt((np.exp(2 * x) - 1) / (np.exp(x) - 1))),
        ("1/(1 + exp(-x))", (0, 800), lambda x: math.exp(x) / (1 + math.exp(x))),
        ("hypot(x, 1)", (0, 1e200), lambda x: np.sqrt(x * x + 1)),
        ("3 + log1p(x)/x", (0, 1), lambda x: 3 + np.log(1 + x) / x),
        ("pi*x", (1, 2), lambda x: float(np.float32(np.pi)) * x),
    ],
)
def test_a_total_loss_of_digits_is_no_other_formula(text, ranges, code):
    found = audit(formula_from(text, x=ranges), code)
    assert (found.verdict, found.agrees) == ("loses digits", False)


def test_a_whole_part_is_no_noise_and_no_value_explains_nothing():
    wide = formula_from("hypot(t0, x/2000)", t0=(1, 4), x=(0, 5000))
    assert audit(wide, lambda t0, x: math.hypot(t0, int(x) / 2000)).verdict == "differs"
    void = audit(STABLE, lambda *a: math.nan)
    assert (void.verdict, void.repairs, void.share) == ("differs", (), 1)
    assert (
        audit(formula_from("sqrt(complex(1 - x, 0))", x=(0, 2)), lambda x: np.sqrt(1 - x)).repairs
        == ()
    )


def test_no_slip_hides_behind_an_unstable_formula():
    formula = formula_from("sqrt(x + 1) - sqrt(x)", x=(1e15, 1e16))
    assert audit(formula, lambda x: 0.6 / math.sqrt(x)).verdict == "differs"


def test_a_tie_at_a_jump_is_no_difference():
    formula = formula_from("piecewise(x < 2, x, -x)", x=(1, 2))
    assert audit(formula, lambda x: x).verdict == "agrees"
    assert (
        audit(formula_from("piecewise(x < 1.9, x, -x)", x=(1, 2)), lambda x: x).verdict == "differs"
    )


@pytest.mark.parametrize(
    ("text", "code", "explanation"),
    [
        ("sqrt(a^2 + b^2)", lambda a, b: np.sqrt(a**2 - b**2), "sqrt(a^2 - b^2)"),
        ("a*sin(b)", lambda a, b: a * np.cos(b), "a*cos(b)"),
        ("pi*a + b", lambda a, b: 3.14159 * a + b, "3.14159*a + b"),
        ("a + b^2/3", lambda a, b: a + b**2 / 3.7, "a + b^2/3.7"),
        ("a/b + a", lambda a, b: b / a + b, "it takes a for b, and b for a"),
        ("sin(a) + a*cos(a)*b", lambda a, b: np.sin(a / 2) + a / 2 * np.cos(a / 2) * b, "a halved"),
        ("a*b", lambda a, b: a * int(b * 1.0), "whole part of b"),
        ("exp(complex(a, b))", lambda a, b: np.exp(a - 1j * b), "conjugate"),
        ("exp(a) + b", lambda a, b: 1000 * (np.exp(a) + b), "1000 times"),
    ],
)
def test_what_would_explain_it(text, code, explanation):
    found = audit(formula_from(text, a=(1, 2), b=(0.5, 1.5)), code)
    assert found.verdict == "differs"
    assert explanation in (found.repairs[0].new or found.repairs[0].change)


def propagator(m_ss, m_rs, m_rr):
    b = -np.linalg.inv(m_rs.T)
    return np.block([[b @ m_ss, b], [m_rs + m_rr @ b @ m_ss, m_rr @ b]])


def with_one_transpose_missing(m_ss, m_rs, m_rr):
    b, whole = -np.linalg.inv(m_rs), propagator(m_ss, m_rs, m_rr)
    whole[2:, 2:] = m_rr @ b
    return whole


@pytest.mark.parametrize(
    ("code", "explanation"),
    [
        (lambda a, b, c: propagator(a, b.T, c), "it reads m_rs transposed"),
        (lambda *a: propagator(*a).T, "it gives propagator transposed"),
        (lambda a, b, c: propagator(a, b.T, c).T, "every matrix transposed"),
        (with_one_transpose_missing, "it computes D = -m_rr*inv(m_rs)"),
    ],
)
def test_a_missing_transpose(code, explanation):
    assert explanation in " ".join(str(audit("propagator_3d", code)).split())


def test_another_algorithm_agrees():
    assert audit("propagator_3d", propagator).verdict == "agrees"


def test_layers_roots_and_complex_values():
    def rms(d, v):
        return np.sqrt((d * v).sum() / (d / v).sum())

    assert audit(LAYERS["rms_velocity"], rms).verdict == "agrees"
    short = audit(LAYERS["rms_velocity"], lambda d, v: rms(d[:9], v[:9]))
    assert (short.verdict, short.example.inputs["n"], short.share < 0.5) == ("differs", 40, True)
    asymptotic = audit(LAYERS["conversion_point"], lambda x, z, vp, vs: x / (1 + vs / vp))
    assert asymptotic.verdict == "differs"
    exact = lambdify(LAYERS["reflection"])
    assert (
        audit(LAYERS["reflection"], lambda *a: exact(*a).conjugate(), time_limit=1).verdict
        == "differs"
    )


def test_it_keeps_to_the_premises(tmp_path):
    (tmp_path / "f.toml").write_text(
        'given = ["vs < vp"]\nsymbols.vp.range = [1, 3]\nsymbols.vs.range = [1, 3]\n'
        'formulas.f = "vp/vs"'
    )
    formula = read_formulas(tmp_path / "f.toml").formulas["f"]
    assert audit(formula, lambda vp, vs: vp / vs if vs < vp else {}[0]).verdict == "agrees"
    with pytest.raises(InputError, match="no value"):
        audit(formula_from("sqrt(-x)", x=(1, 2)), math.sqrt)


def spin(*arguments):
    while arguments[1] > 1:
        pass
    return stable(*arguments)


@pytest.mark.parametrize(
    ("code", "verdict", "words"),
    [
        (spin, "hangs", "within 2 s"),
        (lambda t0, x, v: os.abort() if x > 1 else 0.0, "crashes", "signal 6"),
        (lambda t0, x, v: os._exit(0) if x > 1 else 0.0, "crashes", "status 0"),
        (lambda t0, x, v: stable(t0, x, v) + 0 * math.sqrt(1 - x), "crashes", "ValueError"),
        (lambda t0, x, v: {}[0] if x > 1 else 0.0, "crashes", "KeyError"),
        (lambda t0, x, v: None if x > 1 else 0.0, "crashes", "returns None"),
        (lambda t0, x, v: (1, 2) if x > 1 else 0.0, "crashes", "gives 2 numbers"),
    ],
)
def test_a_crash_or_a_hang_is_a_finding(code, verdict, words):
    found = audit(STABLE, code, time_limit=2 if verdict == "hangs" else 60)
    assert (found.verdict, found.agrees, words in found.failure) == (verdict, False, True)
    assert found.example.inputs["x"] > 1


def test_arguments_by_position_and_by_name():
    def other(offset, v, scale, t0, verbose=False):
        return scale * stable(t0, offset, v)

    assert audit(STABLE, other, arguments=["x", "v", 1, "t0"]).agrees
    assert audit(STABLE, other, arguments={"offset": "x", "scale": 1}).agrees
    reordered = audit(STABLE, lambda x, v, t0: stable(t0, x, v))
    assert not reordered.agrees
    assert "With --by-name, it agrees" in reordered.notes[0]
    assert audit(sp.sqrt(sp.Symbol("x") ** 2 + sp.Symbol("y") ** 2), np.hypot).agrees
    entries = ["m_rs[0,0]", "m_rs[0,1]", "m_rs[1,0]", "m_rs[1,1]"]
    determinant = formula_from("det(m_rs)", m_rs="{ range = [1, 2], shape = [2, 2] }")
    assert audit(determinant, lambda a, b, c, d: a * d - b * c, arguments=entries).agrees


@pytest.mark.parametrize("name", catalogue)
def test_emitted_code_passes_and_a_planted_slip_fails(name, tmp_path, monkeypatch):
    tool("gcc")
    monkeypatch.setattr("hodochrone.numerics.audit.explanations.REPAIR_SECONDS", 0.01)
    formula = catalogue[name]
    assert audit(formula, audits.emitted(formula, "c", tmp_path)).agrees
    if list(catalogue).index(name) % 4 == 0:  # The benchmark plants them in all.
        slip = next(audits.planted(formula, random.Random(0), tmp_path))
        assert audit(formula, slip).verdict == "differs"
