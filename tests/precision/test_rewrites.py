"""Each rewrite is held against the original in mpmath, through the text that a user gets."""

import json

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from hodochrone import analyse, lambdify, read_formulas
from hodochrone.numerics.precision import bounds, propagate
from hodochrone.numerics.precision.domain import Domain
from hodochrone.numerics.precision.rewriting.series import U, as_series
from hodochrone.numerics.precision.rewriting.taylor import NoSeriesError, taylor
from support import ROOT, formula_from

HAMMING, LIMITS, LAYERS = (
    read_formulas(ROOT / "examples" / f"{name}.toml").formulas
    for name in ("hamming", "limits", "layers")
)
x, g, t = sp.symbols("x g t", real=True)


def worst_error(formula, text, dtype=np.float64):
    """At other points than the search has seen."""
    domain = Domain(formula.inputs, dtype)
    domain.random = np.random.default_rng(99)
    points = np.hstack([domain.uniform(60), domain.mixed(120)])
    points = points[:, (abs(points) > np.finfo(dtype).tiny ** 0.2).all(axis=0)]
    columns = dict(zip((q.name for q in formula.inputs), points, strict=True))
    rewritten = lambdify(formula_from(text, **{q.name: q.range for q in formula.inputs}))
    found = rewritten(**{name: column.astype(dtype) for name, column in columns.items()})
    with mpmath.workdps(150):
        exact = lambdify(formula)(*np.frompyfunc(mpmath.mpf, 1, 1)(points))
        return max(abs(found.astype(float) / exact - 1))


@pytest.mark.parametrize("name", HAMMING)
def test_hammings_exercises(name):
    report = analyse(HAMMING[name])
    assert report.float64.worst_relative_error > 1e-3
    assert report.rewrite.float64.worst_relative_error < 1e-14
    assert worst_error(HAMMING[name], report.rewrite.text) < 1e-14


@pytest.mark.parametrize(
    ("text", "ranges"),
    [
        ("asin(u + e) - asin(u)", {"u": (0.1, 0.8), "e": (1e-14, 1e-3)}),
        ("acosh(u + 1) - acosh(u)", {"u": (2, 1e15)}),
        ("(u + e)^2.5 - u^2.5", {"u": (0.1, 0.8), "e": (1e-14, 1e-3)}),
        ("u^(1 + e) - u", {"u": (2, 8), "e": (1e-14, 1e-3)}),
        ("(u + 1)^(1/3) - u^(1/3)", {"u": (0, 1e12)}),
        ("u - u^2*log(1 + 1/u)", {"u": (1, 1e15)}),
        ("(sinh(g*t) - g*t)/g^3", {"g": (0, 1), "t": (0.1, 3)}),
        ("log(u + sqrt(u^2 + 1))", {"u": (-1e6, 1e6)}),
        ("sqrt(u^2 + 4*w^2)", {"u": (1, 1e200), "w": (1, 1e200)}),
    ],
)
def test_other_cases_of_each_rule(text, ranges):
    formula = formula_from(text, **ranges)
    assert worst_error(formula, analyse(formula).rewrite.text) < 1e-14


def test_hypot_mends_an_overflow_in_float32_alone():
    report = analyse(formula_from("sqrt(x^2 + y^2)", x=(1, 1e30), y=(1, 1e30)))
    assert (report.rewrite.text, report.rewrite.float32.verdict) == ("hypot(x, y)", "accurate")
    pasted = analyse(formula_from("hypot(x, y)", x=(1, 1e30), y=(1, 1e30)))
    assert (pasted.float32.verdict, pasted.rewrite) == ("accurate", None)


@pytest.mark.parametrize(
    ("name", "at", "limit"),
    [
        ("vertical_time", {"g": 0, "z": 3, "v0": 2}, 1.5),
        ("two_point_time", {"g": 0, "r": 3, "v0": 2, "v1": 2}, 1.5),
        ("offset", {"g": 0, "z": 4, "v0": 6, "p": 0.1}, 3),
        (
            "multifocusing",
            {"v0": 2, "t0": 1, "beta": np.pi / 6, "dx_s": 0.4, "dx_r": 0.2, "k_s": 0, "k_r": 0},
            1.15,
        ),
    ],
)
def test_it_passes_through_the_limit(name, at, limit):
    rewrite = analyse(LIMITS[name]).rewrite
    assert {key for key, value in at.items() if value == 0} <= {*rewrite.limits}
    assert lambdify(rewrite.formula)(**at) == pytest.approx(limit, rel=1e-15)
    assert worst_error(LIMITS[name], rewrite.text) < 1e-14
    assert worst_error(LIMITS[name], rewrite.float32_text, np.float32) < 3e-6


def test_weak_anisotropy():
    rewrite = analyse(LIMITS["vti_excess"]).rewrite
    assert (rewrite.float32.verdict, rewrite.float64.verdict) == ("accurate", "accurate")
    assert worst_error(LIMITS["vti_excess"], rewrite.text) < 1e-13


def test_a_series_has_a_threshold_and_a_true_remainder_in_each_precision(cli):
    run = cli("precision", "invcot", "--from", ROOT / "examples" / "hamming.toml", "--json")
    rewrite = json.loads(run.out)["rewrite"]
    (series,) = rewrite["series"]
    assert series["float32"]["terms"] < series["float64"]["terms"]
    for name, key in (("float32", "float32_text"), ("float64", "text")):
        cut, function = series[name], lambdify(formula_from(rewrite[key], x=(-1, 1)))
        with mpmath.workdps(60):
            u = mpmath.mpf(cut["threshold"]) * (1 - 1e-9)
            error = abs(function(u) / (1 / u - mpmath.cot(u)) - 1)
        assert cut["remainder"] / 30 < error <= cut["remainder"] <= np.finfo(name).eps / 2


BOUNDED = [
    1 / U - sp.cot(U),
    sp.log(sp.cos(U)) + sp.atan(U) ** 2,
    sp.exp(sp.sin(2 * U)) - (1 + U) ** sp.Rational(-5, 3),
    sp.sqrt(4 + U**2) / sp.tanh(U) - sp.asin(U / 2),
]


@given(st.sampled_from(BOUNDED), st.integers(1, 60), st.sampled_from([-0.6, -0.3, 0.01, 0.6]))
def test_the_remainder_is_a_bound(function, terms, u):
    series = taylor(function, U, 0.6)
    with mpmath.workdps(200):
        u = mpmath.mpf(u)
        kept = sum(
            c.numerator * u**j / c.denominator for j, c in enumerate(series.coefficients[:terms])
        )
        rest = abs(sp.lambdify(U, function, "mpmath")(u) / u**series.order - kept)
    assert rest <= series.remainder(terms, float(abs(u))) * (1 + 1e-12)


@pytest.mark.parametrize(
    ("function", "radius"),
    [(sp.log(1 + U), 1), (sp.tan(U), 1.6), (sp.sqrt(U), 0.1), (abs(U), 0.1), (sp.exp(1 + U), 0.1)],
)
def test_no_bound_is_claimed_past_a_singularity(function, radius):
    with pytest.raises(NoSeriesError):
        taylor(function, U, radius)


def test_no_series_is_proposed_in_two_quantities():
    assert not list(as_series(sp.sin(x) - g))


def test_a_term_of_a_sum_over_layers_is_rewritten():
    formula = formula_from(
        "sum(1/sqrt(1 - p^2*v^2) - 1, i, 0, n - 1)",
        p=(0, 0.15),
        n="{ range = [1, 4], integer = true }",
        v='{ range = [1.5, 5], shape = ["n"] }',
    )
    report = analyse(formula)
    assert (report.float64.verdict, report.rewrite.float64.verdict) == ("unstable", "accurate")
    found = lambdify(report.rewrite.formula)(1e-10, np.full(100, 2.0))
    assert found == pytest.approx(2e-18, rel=1e-14, abs=0)


def test_the_worst_case_of_a_sum_is_what_the_loop_does():
    report = analyse(LAYERS["rms_velocity"])
    worst = report.float32.worst
    n = int(worst.inputs["n"])
    d, v = (np.float32([worst.inputs[f"{key}[{i}]"] for i in range(n)]) for key in "dv")
    assert (report.float32.verdict, n) == ("accurate", 40)
    assert lambdify(report.formula)(d, v) == worst.computed
    assert report.float64.largest_condition_number >= 1


def test_a_root_is_studied_and_bounded():
    formula = LAYERS["conversion_point"]
    report = analyse(formula)
    assert (report.float64.verdict, report.float64.points["undefined"]) == ("accurate", 0)
    assert 0 < report.float64.worst_relative_error < 1e-14
    at = {"x": 2, "z": 1, "vp": 3, "vs": 1.5}
    (found,) = propagate(formula, {"vs": 0.01}, at=at).values()
    low, high = lambdify(formula)(**at | {"vs": [1.51, 1.49]})
    assert found.standard_deviation == pytest.approx((high - low) / 2, rel=1e-3)
    assert low - 0.02 < found.bounds[0] <= low < high <= found.bounds[1] < high + 0.02


def test_errors_and_bounds_of_layers():
    layers = {"n": "{ range = [1, 3], integer = true }", "v": '{ range = [1, 2], shape = ["n"] }'}
    formula = formula_from("sum(v^2, i, 0, n - 1)", **layers)
    assert bounds(formula)["f"] == pytest.approx((1, 12))
    found = propagate(formula, {"v": 0.1}, at={"v": [3, 4]})["f"]
    assert (found.value, found.standard_deviation) == pytest.approx((25, 1))


def test_a_complex_result_is_studied_by_its_parts():
    report = analyse(formula_from("exp(complex(0, a)) - 1", a=(0, 1)))
    assert (report.float64.worst.output, report.float64.verdict) == ("re(f)", "unstable")
    assert analyse(report.formula, output="im(f)").float64.verdict == "accurate"


def test_a_branch_point_is_ill_conditioned_and_cases_have_bounds():
    for formula in (
        LAYERS["transmitted_cosine"],
        formula_from("sqrt(max(0, 1 - 3*a^2))", a=(0, 1)),
    ):
        assert analyse(formula).float32.verdict == "ill-conditioned"
    assert bounds(formula_from("piecewise(a < 1, sqrt(1 - a), -a)", a=(0, 2)))["f"] == (-2, 1)


@pytest.mark.parametrize(
    ("premise", "verdict"),
    [("p < 1", "ill-conditioned"), ("p*v < 0.9", "accurate"), ("p*v[i] <= 0.9", "accurate")],
)
def test_a_study_keeps_to_the_premises(premise, verdict, tmp_path):
    (tmp_path / "f.toml").write_text(
        f"""given = ["{premise}"]
        symbols.p.range = [0, 0.3]
        symbols.n = {{ range = [1, 2], integer = true }}
        symbols.v = {{ range = [1, 5], shape = ["n"] }}
        formulas.f = "sum(1/sqrt(1 - p^2*v^2), i, 0, n - 1)"
        """
    )
    assert analyse(read_formulas(tmp_path / "f.toml").formulas["f"]).float64.verdict == verdict


def test_an_untrue_rule_gives_no_rewrite(monkeypatch):
    """This form is right to 1e-19 in these ranges, and still is not equal."""
    formula = formula_from("exp(x) - 1", x=(1e-12, 1e-9))
    monkeypatch.setattr(
        "hodochrone.numerics.precision.rewriting.rewrite.alternatives", lambda *_: [x + x**2 / 2]
    )
    assert analyse(formula).rewrite is None
