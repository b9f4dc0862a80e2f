"""Roots, layers, cases and complex values through `lambdify`, at their edges."""

from importlib.util import find_spec

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy.codegen.cfunctions import expm1, log1p

from hodochrone import InputError, formula_of, generate, lambdify, read_formulas
from hodochrone.numerics import UndefinedWarning
from support import ROOT, formula_from

EXAMPLES = read_formulas(ROOT / "examples" / "layers.toml").formulas
x, y = sp.symbols("x y", real=True)


def root(function, low, high):
    return lambdify(formula_from(f"root({function}, y, {low}, {high})", a=(-9, 9)))


@pytest.mark.parametrize(
    ("function", "low", "high", "a", "expected"),
    [
        ("atan(y - a)", -50, 1000, 3, 3),  # Newton's method alone flies off.
        ("a - y^3", 5, 0, 8, 2),
        ("y^3 - a", -1, 2, 0, 0),
        ("(y - a)^5", 0, 3, 1, 1),
        ("sin(y) - a", -1, 1.5, 1e-200, 1e-200),
        ("log(y) - a", 0, 1e9, -7, np.exp(-7)),
        ("1/sqrt(1 - y^2) - a", 0, 2, 5, 0.96**0.5),
        ("sqrt(y) - a", -1, 90, 3, 9),
        ("y - a", 0, 1, 1, 1),
        ("y^2 - a", 0, "sqrt(a)", 3, 3**0.5),  # By rounding, no change of sign is seen.
        ("exp(100*y) - a", -7, 7, 2, np.log(2) / 100),
        ("y - root(w^2 - a*y, w, 0, 9)", 1, 8, 2, 2),
    ],
)
def test_hard_roots(function, low, high, a, expected):
    found = root(function, low, high)
    floor = 1e-30 * (expected == 0)
    assert found(a) == pytest.approx(expected, rel=1e-14, abs=floor)
    assert float(found(a, digits=20)) == pytest.approx(expected, rel=1e-14, abs=floor)


@pytest.mark.parametrize(
    ("function", "low", "high"),
    [
        ("y^2 + a", -1, 2),
        ("tan(y) + a/100", 1, 2),
        ("1/(y - a)", 0, 3),
        ("sign(y - a) + y/10", 0, 3),
        ("sqrt(a - y) + 0.001", 0, 3),
        ("sqrt(y) + a/1000", 0, 3),
        ("sqrt(-a - y^2)", 0, 3),
    ],
)
def test_a_pole_a_jump_or_an_edge_is_no_root(function, low, high):
    found = root(function, low, high)
    for digits in (None, 20):
        with pytest.warns(UndefinedWarning):
            assert mpmath.isnan(found(1.0, digits=digits))
    assert "root(" in found.status(1.0)


def test_a_tiny_step_beside_a_pole_is_no_convergence():
    text = "root(d*q*v/sqrt(1 - q^2*v^2) - x, q, 0, 1/v)"
    slowness = lambdify(formula_from(text, x=(0, 5), d=(0.1, 1), v=(1.5, 5)))
    assert slowness(1.3471506281091261, 1, 2) == pytest.approx(0.401477534273483, rel=1e-14)
    random = np.random.default_rng(1)
    x, d, v = (random.uniform(*q.range, 200_000).astype("f") for q in slowness.formula.inputs)
    assert abs(slowness(x, d, v) * v * np.hypot(x, d) / x - 1).max() < 2e-6


@given(*(st.floats(*ends) for ends in [(0, 50), (0.01, 5), (1, 8), (0.05, 1)]))
def test_the_conversion_point_obeys_snells_law(offset, z, vp, share):
    at = lambdify(EXAMPLES["conversion_point"])(offset, z, vp, vp * share)
    sines = at / np.hypot(at, z), (offset - at) / np.hypot(offset - at, z)
    assert sines[0] * share == pytest.approx(sines[1], rel=1e-10, abs=1e-300)


def test_a_smooth_root_takes_few_steps():
    module, source = {}, generate(EXAMPLES["conversion_point"], "numpy")
    exec(source.replace("return y_root", "return iteration"), module)
    assert module["conversion_point"](np.linspace(0.1, 3, 500), 1, 3, 1.5) < 12


def test_elimination_pivots_on_the_larger_entry():
    m_ss, m_rs, m_rr = np.array([[[2, 1], [1, 3]], [[1e-18, 1], [2, 1]], [[1, 0], [0, 4]]])
    block_c = lambdify("propagator_3d")(m_ss, m_rs, m_rr)[2:, :2]
    assert block_c == pytest.approx(m_rs - m_rr @ np.linalg.solve(m_rs.T, m_ss), rel=1e-14)


def test_layers_of_any_number():
    function, d, v = lambdify(EXAMPLES["rms_velocity"]), np.ones(3000), np.linspace(1, 5, 3000)
    expected = np.sqrt(np.cumsum(v) / np.cumsum(1 / v))
    assert function(d, v) == function(d=d, v=v) == function(3000, d, v)
    assert function([1, 2, 3000], d, v) == pytest.approx(expected[[0, 1, -1]], rel=1e-13)
    assert function(d[:2], [v[:2], 2 * v[:2]]) == pytest.approx(expected[1] * np.array([1, 2]))
    assert lambdify(EXAMPLES["offset"])([0.1, 0.2], [], []).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [1, 2, 3]), "numbers of layers differ"),
        ((3, [1, 2], [1, 2, 3]), "d needs 3 layers, and has 2"),
        ((1.5, [1, 2], [1, 2]), "whole numbers"),
        ((1, 2), "one entry a layer"),
    ],
)
def test_bad_layers(arguments, message):
    with pytest.raises(InputError, match=message):
        lambdify(EXAMPLES["rms_velocity"])(*arguments)


def test_a_layer_that_is_not_there_has_no_value():
    layers = {"n": "{ range = [1, 5], integer = true }", "v": '{ range = [1, 2], shape = ["n"] }'}
    for text in ("v[2]", "v[n - 3]", "sum(v[i + 1], i, 0, n - 1)", "sum(v[i - 1], i, 0, n - 1)"):
        with pytest.warns(UndefinedWarning):
            assert np.isnan(lambdify(formula_from(text, **layers))([1.0, 2.0]))
        exec(generate(formula_from(text, **layers), "numpy"), module := {})
        assert np.isnan(module["f"](2, [1.0, 2.0]))


def test_an_array_keeps_its_place_among_the_inputs():
    v, n = '{ range = [1, 2], shape = ["n"] }', "{ range = [1, 5], integer = true }"
    formula = formula_from("sum(v^x, i, 0, n - 1)", v=v, x=(0, 3), n=n)
    assert "(const double v[], double x, int n)" in generate(formula, "c")
    for backend in ("numpy", "numba") if find_spec("numba") else ("numpy",):
        assert lambdify(formula, backend=backend)([1, 2, 3], 2) == 14


def test_a_sum_from_sympy():
    i, n, v = *sp.symbols("i n", integer=True), sp.IndexedBase("v")
    total = sp.Sum(log1p(x * v[i]), (i, 0, n - 1))
    assert lambdify(total)(x=1e-20, v=[1, 2, 4]) == pytest.approx(7e-20, rel=1e-15, abs=0)
    assert "(int n, double x, const double v[])" in generate(total, "c")


FUNCTIONS = [sp.sqrt, sp.log, sp.exp, expm1, log1p, sp.sin, sp.cos, sp.tan, sp.cot, sp.sinh]
FUNCTIONS += [sp.cosh, sp.tanh, sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh]
POWERS = [-3, sp.Rational(-3, 2), sp.Rational(1, 3), 6, x + sp.I]
ON_AND_OFF_THE_CUTS = [(a, b) for a in (-2, -0.5, -0.0, 0.3, 2) for b in (-3, -0.0, 0, 1e-9, 2)]


@pytest.mark.parametrize(
    "function", [*FUNCTIONS, *POWERS], ids=lambda f: getattr(f, "__name__", str(f))
)
def test_principal_values(function):
    z = x + sp.I * y
    value = function(z) if function in FUNCTIONS else z**function
    exact = sp.lambdify([x, y], value.expand(func=True, deep=False), "mpmath")
    points = [point for point in ON_AND_OFF_THE_CUTS if any(point)]
    with mpmath.workdps(40):
        expected = [complex(exact(*map(mpmath.mpf, point))) for point in points]
    assert lambdify(value)(*np.transpose(points)) == pytest.approx(expected, rel=1e-14, abs=0)


def test_past_the_critical_angle():
    function = lambdify(EXAMPLES["reflection"])
    before, after = function(vp=2, vs=1, angle=[0, 1])
    assert (before, abs(after)) == pytest.approx((1 / 3, 1))
    assert complex(function(2, 1, 1, digits=30)) == pytest.approx(after)
    assert np.angle(lambdify(formula_from("1/complex(a - 2, 0)/sqrt(a)", a=(0, 1)))(1)) == np.pi


def test_a_complex_function_that_only_mpmath_has():
    found = lambdify(sp.gamma(x + sp.I))([1.0, 2.0])
    assert found == pytest.approx([complex(mpmath.gamma(a + 1j)) for a in (1, 2)])


@pytest.mark.parametrize("digits", [None, 20])
def test_a_case_that_is_not_taken_raises_no_warning(digits):
    shared = sp.sqrt(1 - x)
    cases = sp.Piecewise((shared * sp.sin(shared), x < 1), (sp.log(x), True))
    function = lambdify(cases + sp.Piecewise((1 / shared, x < 1), (0, True)))
    expected = [2 * np.sin(2) + 0.5, 0, np.log(2)]
    assert function([-3.0, 1, 2], digits=digits).astype(float) == pytest.approx(expected)
    assert set(function.status([-3.0, 1, 2])) == {"ok"}


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize(
    "cases",
    [
        sp.Piecewise((sp.sqrt(x), x < 1), (x, True)),
        sp.Piecewise((x, sp.asin(x - 1) < y), (0, True)).subs(y, 1),
    ],
)
def test_a_case_that_is_taken_or_a_condition_with_no_value_does(cases, digits):
    with pytest.warns(UndefinedWarning):
        lambdify(cases)([-1.0, 0.5], digits=digits)
    assert [text == "ok" for text in lambdify(cases).status([-1.0, 0.5])] == [False, True]


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(max(0, 1/v^2 - p^2))",
        "sqrt(v*max(0, 1/v^2 - p^2) + max(0, -p))",
        "asin(min(1, p*v))",
        "acosh(max(1, 2 - p*v))",
        "max(0, 1 - p*v)^(v/8)",
        "sqrt(piecewise(p*v < 1, 1 - p*v, 0))",
        "max(1, sqrt(abs(p*v - 1.8)))",
        "hypot(max(0, 1 - p*v), min(0, p))",
    ],
)
def test_the_jacobian_of_what_is_clamped_is_zero(text):
    module = {}
    exec(generate(formula_from(text, p=(0, 1), v=(1, 3)), "numpy", jacobian=True), module)
    assert module["f_jacobian"](0.9, 2.0)[1].tolist() == [[0, 0]]


def test_the_jacobian_of_a_polynomial_at_zero():
    layers = {"n": "{ range = [1, 5], integer = true }", "c": '{ range = [1, 2], shape = ["n"] }'}
    module, formula = {}, formula_from("sum(c[j]*x^j, j, 0, n - 1)", x=(0, 1), **layers)
    exec(generate(formula, "numpy", jacobian=True), module)
    assert module["f_jacobian"](0, 3, [5, 6, 7])[1].tolist() == [[6, 1, 0, 0]]


def test_an_input_that_has_dropped_out_is_still_taken():
    by_sympy = formula_of(sp.diff(3 * x + y**2, y), ranges={x: (0, 1), y: (0, 1)})
    by_file = formula_from("diff(3*x + y^2, y)", x=(0, 1), y=(0, 1), z=(0, 1))
    for function in map(lambdify, (by_sympy, by_file)):
        assert function(2) == function(y=2) == function(5, 2) == 4
        assert function(x=np.zeros(3), y=2).tolist() == [4, 4, 4]
        with pytest.raises(TypeError, match="'z'"):
            function(y=1, z=1)
    assert lambdify(formula_from("diff(3*x, x)", x=(0, 1)))(np.zeros(2)).tolist() == [3, 3]


def test_a_plain_expression_with_any_names():
    assert lambdify(sp.Symbol(r"\alpha") ** 2 / sp.Symbol("v_{p}"))(alpha=2, v_p=8) == 0.5
