import json
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp

from hodochrone.numerics import InputError
from hodochrone.numerics.precision import analyse
from hodochrone.numerics.precision.accuracy import measure
from hodochrone.numerics.precision.computation import Computation
from hodochrone.numerics.precision.reference import reference
from hodochrone.numerics.precision.rewriting.rules import alternatives
from hodochrone.numerics.precision.rewriting.series import exactly, in_format
from hodochrone.theory import formula_of
from hodochrone.theory.codegen import generate
from hodochrone.theory.language.parser import parse_expression
from support import ROOT

t0, x, v = sp.symbols("t0 x v", real=True)
HYPERBOLA = sp.sqrt(t0**2 + x**2 / v**2)


def formula(expression, limits=(0, 5)):
    return formula_of(expression, ranges={t0: (0.5, 4), x: limits, v: (1.5, 5)})


def accuracy(expression, limits=(0, 5), dtype=np.float32):
    return measure(Computation(formula(expression, limits)), dtype)


def emitted(subject, precision):
    module = {}
    exec(generate(subject, "numpy", precision=precision), module)
    return module["formula"]


@cache
def moveout():
    return analyse(formula(HYPERBOLA - t0))


def test_moveout_is_unstable_though_well_conditioned():
    for found in (moveout().float32, moveout().float64):
        assert (found.verdict, found.digits_kept) == ("unstable", 0)
        # 2 for x, 2 for v and 1 for t0, in x²/(2 t0 v²).
        assert found.largest_condition_number == pytest.approx(5)
        assert found.worst.loss.cause == "cancellation"
        assert found.worst.loss.subexpression == "sqrt(t0^2 + x^2/v^2) - t0"


def test_the_worst_case_is_what_the_emitted_code_does():
    report = moveout()
    for found, precision in ((report.float32, "single"), (report.float64, "double")):
        computed = float(emitted(report.formula, precision)(**found.worst.inputs))
        point = {symbol: sp.Rational(found.worst.inputs[symbol.name]) for symbol in (t0, x, v)}
        exact = (HYPERBOLA - t0).subs(point).evalf(30)
        assert found.worst_relative_error == pytest.approx(float(abs(computed / exact - 1)))


def test_the_rewrite_is_proved_and_keeps_its_digits():
    rewrite = moveout().rewrite
    assert parse_expression(rewrite.text, {"t0": t0, "x": x, "v": v}) == x**2 / v**2 / (
        HYPERBOLA + t0
    )
    assert (rewrite.proof, rewrite.float64.verdict) == ("proved", "accurate")
    assert rewrite.digits_gained["float32"] > 6
    assert rewrite.digits_gained["float64"] > 15
    assert emitted(rewrite.formula, "single")(2, 1e-6, 5) == pytest.approx(1e-14, rel=1e-6, abs=0)
    assert "proved equal" in str(moveout())
    assert "hypot" not in rewrite.text


@pytest.mark.parametrize(
    "expression",
    [
        HYPERBOLA + sp.sqrt(t0**2 + x**2) - 2 * t0,
        1 - sp.cos(x),
        sp.exp(x) - 1,
        sp.log(1 + x),
        sp.log(v + x) - sp.log(v),
        sp.acos(1 - x**2),
        sp.acosh(1 + x),
        1 / v - 1 / (v + x),
        *(f(v + x) - f(v) for f in (sp.sin, sp.cosh, sp.sinh, sp.tan, sp.tanh)),
    ],
    ids=str,
)
def test_every_rule_keeps_the_value_and_one_cures_the_cancellation(expression):
    def value(candidate, small):
        try:
            function = sp.lambdify([t0, x, v], candidate, [{"hypot": mpmath.hypot}, "mpmath"])
            return function(*map(mpmath.mpf, (1.3, small, 1.7)))
        except ZeroDivisionError:
            return mpmath.inf

    candidates = list(alternatives(expression, formula(expression).inputs))
    with mpmath.workdps(60):
        assert all(abs(value(exactly(c), 0.4) - value(expression, 0.4)) < 1e-50 for c in candidates)
        exact = value(expression, 1e-13)
    assert abs(value(expression, 1e-13) / exact - 1) > 1e-6
    assert min(abs(value(in_format(c, "float64"), 1e-13) / exact - 1) for c in candidates) < 1e-14


@pytest.mark.parametrize(
    ("expression", "limits"), [(HYPERBOLA, (0, 5)), (HYPERBOLA - t0, (0.1, 5))]
)
def test_the_search_does_as_well_as_a_million_random_points(expression, limits):
    subject, random = formula(expression, limits), np.random.default_rng(7)
    points = [random.uniform(*q.range, 10**6).astype(np.float32) for q in subject.inputs]
    single, double = (emitted(subject, precision)(*points) for precision in ("single", "double"))
    found = accuracy(expression, limits)
    assert found.worst_relative_error > 0.9 * abs(single / double - 1).max()
    assert all(q.range[0] <= found.worst.inputs[q.name] <= q.range[1] for q in subject.inputs)


@pytest.mark.parametrize(
    ("expression", "limits", "dtype", "verdict", "cause"),
    [
        (sp.exp(x) - 1, (-1, 2), np.float64, "unstable", "cancellation"),
        (x**2 - 2 * x + 1, (0.3, 1.9), np.float64, "unstable", "cancellation"),
        (x**2 - 2, (1, 5), np.float64, "ill-conditioned", "cancellation"),
        (sp.sin(sp.pi * x), (0.3, 1.9), np.float32, "ill-conditioned", "amplification"),
        (sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1, (1, 2), np.float32, "unstable", "cancellation"),
        (sp.exp(x) / (1 + sp.exp(x)), (0, 100), np.float32, "unstable", "overflow"),
        (sp.sqrt(x**2 + x**4), (1e-30, 1e-25), np.float32, "unstable", "underflow"),
    ],
    ids=["zero inside", "double root", "root", "true zero", "all zero", "overflow", "underflow"],
)
def test_the_loss_of_every_digit_is_found_and_explained(expression, limits, dtype, verdict, cause):
    found = accuracy(expression, limits, dtype)
    assert found.worst_relative_error > 0.1
    assert (found.verdict, found.worst.loss.cause) == (verdict, cause)


def test_an_exact_difference_is_accurate_but_ill_conditioned():
    found = accuracy(v - t0)
    assert (found.verdict, found.worst.loss) == ("ill-conditioned", None)
    assert found.worst_relative_error <= 2**-24


def test_an_infinite_slope_at_zero_is_no_ill_conditioning():
    found = accuracy(sp.sqrt(x * v))
    assert (found.verdict, found.largest_condition_number) == ("accurate", pytest.approx(1))


def test_the_search_is_seeded():
    assert accuracy(x * v) == accuracy(x * v)


def test_an_underflow_on_the_way_to_zero_is_counted_and_not_blamed():
    found = accuracy(x**6 / v)
    assert (found.verdict, found.points["underflow"] > 0) == ("accurate", True)


def test_the_reference_rises_past_a_false_zero():
    tiny = 2.0**-100
    found = reference(Computation(formula(sp.sqrt(1 + x**4) - 1)), np.array([[tiny, 0]]))
    assert found.is_settled.all()
    assert found.results.astype(float).tolist() == [[float(Fraction(tiny) ** 4 / 2), 0]]


def test_a_reference_that_never_settles_is_flagged():
    noise = sp.sin(sp.pi * x)  # Zero at x = 1, where its logarithm follows the precision down.
    found = reference(Computation(formula(sp.log(noise**2))), np.array([[1, 1.25]]))
    assert found.is_settled.tolist() == [False, True]


def test_where_a_formula_is_not_real():
    assert accuracy(sp.sqrt(2 - x)).points["undefined"] > 0
    with pytest.raises(InputError, match="no real value"):
        analyse(formula(sp.sqrt(-1 - x)))


def test_json_is_strict_and_the_plot_is_drawn(cli, tmp_path):
    command = ("precision", "propagator_2d", "--output", "propagator[1, 0]", "--json")
    run = cli(*command, "--plot", tmp_path / "errors.svg", "--error", "m_rs=1%", "--bounds")
    found = json.loads(run.out, parse_constant=pytest.fail)
    assert found["float64"]["verdict"] == "ill-conditioned"
    assert found["float32"]["worst"]["output"] == "propagator[1,0]"
    assert found["float32"]["worst_relative_error"] > 0.1
    assert list(found["bounds"]) == list(found["propagation"]) == ["propagator[1,0]"]
    assert "condition number" in (tmp_path / "errors.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name of a formula"),
        (["moveot"], "did you mean 'moveout'"),
        (["moveout", "--output", "time"], "no output 'time'"),
        (["moveout", "--error", "x"], "as in --error x=0.01"),
        (["moveout", "--error", "xx=1"], "did you mean 'x'"),
        (["moveout", "--error", "x=-1"], "cannot be negative"),
        (["moveout", "--error", "x=1e999"], "not a finite number"),
        (["moveout", "--error", "x=1", "--at", "v=0"], "no real value at"),
        (["moveout", "--at", "x=1"], "state one with --error"),
        (["moveout", "--plot", "errors.gif"], "must end in"),
    ],
)
def test_bad_input(cli, arguments, message):
    run = cli("precision", *arguments, "--from", ROOT / "examples" / "moveout.toml")
    assert (run.status, run.out, message in run.err) == (2, "", True)
