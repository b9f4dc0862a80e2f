from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from hodochrone.numerics import lambdify
from hodochrone.theory import FormulaError, check, formula_of
from hodochrone.theory.language.parser import ELEMENTARY
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing

x, y = sp.symbols("x y")
t0, v = sp.symbols("t0 v", positive=True)
A, B = (sp.MatrixSymbol(name, 2, 2) for name in "AB")
RANGES = {x: (0, 5), "y": (-1, 1), t0: (0.5, 4), v: (1.5, 5), A: (1, 2), B: (1, 2)}
HYPERBOLA = sp.sqrt(t0**2 + x**2 / v**2)


@pytest.mark.parametrize(
    ("left", "right", "kind"),
    [
        (sp.sqrt(x**2), x, "proved"),
        (sp.sqrt(y**2), y, "refuted"),
        (0.1 * x, x / 10, "proved"),
        (HYPERBOLA + 1e-20, HYPERBOLA, "refuted"),
        (sp.Derivative(HYPERBOLA, x), x / v**2 / HYPERBOLA, "proved"),
        (sp.Matrix([[x, y]]) * sp.Matrix([y, x]), 2 * x * y, "proved"),
        (sp.Matrix([[1, x], [0, 1]]).inv(), sp.Matrix([[1, 0], [-x, 1]]), "refuted"),
        (sp.Trace(A * B), sp.Trace(B * A), "proved"),
        (sp.Piecewise((-y, y < 0), (y, True)), abs(y), "confirmed"),
        (sp.Piecewise((0, (x > 2) & (x < 2.000001)), (1, True)), 1, "refuted"),
        (sp.gamma(v + 1), v * sp.gamma(v), "proved"),
        (sp.besselj(0, x), sp.cos(x), "refuted"),
    ],
    ids=str,
)
def test_check(left, right, kind):
    assert check(left, right, ranges=RANGES).kind == kind


def test_the_leading_error_is_in_the_callers_symbols():
    found = check(HYPERBOLA, t0 + x**2 / (2 * t0 * v**2), ranges=RANGES, small=x)
    assert (found.error_order, found.leading_error) == (4, -(x**4) / (8 * t0**3 * v**4))
    assert check(HYPERBOLA, t0, ranges=RANGES, small="x", order=3).kind == "refuted"


def test_units_and_supposed_ranges():
    found = check(x + y, y + x, units={x: "km", y: "s"})
    assert found.reason.startswith("units")
    assert found.notes == ("x is taken to lie in [-10, 10]", "y is taken to lie in [-10, 10]")


I = sp.I  # noqa: E741
PHASE = (v - I * sp.sqrt(y)) / (v + I * sp.sqrt(y))


@pytest.mark.parametrize(
    ("left", "right", "kind"),
    [
        (sp.exp(I * x), sp.cos(x) + I * sp.sin(x), "proved"),
        (sp.exp(I * x), sp.cos(x) - I * sp.sin(x), "refuted"),
        (sp.sqrt(y**2 - 1), I * sp.sqrt(1 - y**2), "proved"),
        (sp.sqrt(y**2 - 1), -I * sp.sqrt(1 - y**2), "refuted"),
        (abs(PHASE.subs(y, x)), 1, "proved"),
        (abs(PHASE), 1, "refuted"),  # Before the critical angle, the root's I cancels the other.
        (abs(I * sp.sqrt(y)), sp.sqrt(abs(y)), "proved"),
        (sp.log(I * v), sp.log(v) + I * sp.pi / 2, "proved"),
        (sp.Derivative(sp.exp(I * v * x), x), I * v * sp.exp(I * v * x), "proved"),
        (sp.asin(v), sp.pi / 2 - I * sp.acosh(v), "proved"),
    ],
    ids=str,
)
def test_the_imaginary_unit(left, right, kind):
    assert check(left, right, ranges=RANGES).kind == kind


def test_a_complex_expansion():
    found = check(sp.exp(I * x), 1 + I * x - x**2 / 2, ranges=RANGES, small=x)
    assert (found.kind, found.leading_error) == ("approximation", -I * x**3 / 6)


def test_a_kink_has_no_derivative_to_differ():
    assert check(sp.Derivative(abs(x), x), 1, ranges=RANGES).holds


@pytest.mark.parametrize(
    ("left", "right", "kind"),
    [
        (x * (4 / 3), 4 * x / 3, "proved"),
        ((0.1 * x) ** 2, x**2 / 100, "proved"),
        (1.3333 * x, 4 * x / 3, "refuted"),
        (2**0.5 * x, sp.sqrt(2) * x, "undecided"),
        (2**0.5 * x, sp.sqrt(2 + sp.Rational(1, 10**12)) * x, "refuted"),
    ],
    ids=str,
)
def test_the_rounding_of_a_float_refutes_nothing(left, right, kind):
    found = check(left, right, ranges=RANGES)
    assert found.kind == kind
    assert ("rounded" in " ".join(found.notes)) == (kind == "proved")


def test_a_range_may_not_go_against_a_symbols_sign():
    with pytest.raises(FormulaError, match=r"symbol 'v': its range \[-1, 1\] has negative"):
        check(sp.sqrt(v**2), v, ranges={v: (-1, 1)})
    assert check(sp.sqrt(v**2), v, ranges={v: (0, 1)}).kind == "proved"


def test_lambdify_takes_an_expression_and_a_constant_takes_its_ranges():
    assert lambdify(x**2)(x=2) == 4
    slope = lambdify(formula_of(sp.diff(3 * x, x), ranges={x: (0, 1)}))
    assert slope(x=np.arange(3.0)).tolist() == [3, 3, 3]


def test_sampling_alone_never_proves():
    assert check((x + 1) ** 2, x**2 + 2 * x + 1, time_limit=0).kind == "confirmed"


def test_formula_of_a_matrix():
    formula = formula_of(sp.Matrix([[x, 0.1], [x * y, t0]]), name="m", ranges={y: (0, sp.pi)})
    assert [q.name for q in formula.inputs] == ["y", "t0", "x"]
    assert [q.range[0] for q in formula.inputs] == [0, 0.1, -10]
    assert np.array_equal(lambdify(formula)(2, 3, 4), [[4, 0.1], [8, 3]])


@pytest.mark.parametrize(
    ("expression", "options", "message"),
    [
        ("x + 1", {}, "text belongs in a formula file"),
        (sp.Function("f")(x), {}, "cannot evaluate"),
        (x + sp.Symbol("x", real=True), {}, "two different symbols"),
        (t0, {"ranges": {"T0": (0, 1)}}, "did you mean 't0'"),
        (x, {"ranges": {x: (0, sp.oo)}}, "finite"),
        (x, {"name": "x"}, "like one of its symbols"),
    ],
)
def test_bad_expressions(expression, options, message):
    with pytest.raises(FormulaError, match=message):
        formula_of(expression, **options)


ends = st.fractions(-3, 3, max_denominator=8)
FUNCTIONS = [
    *(
        ELEMENTARY[name](x)
        for name in sorted(ELEMENTARY.keys() - {"min", "max", "atan2", "arctan2", "pow", "hypot"})
    ),
    sp.atan2(x, x - 1),
    sp.Min(x, 1 - x),
    sp.Max(x, 1 - x),
    x**-2,
    x ** sp.Rational(2, 3),
    2**x,
]
EXACT = sp.lambdify(x, FUNCTIONS, "mpmath")


@given(ends, ends, st.fractions(0, 1, max_denominator=7))
def test_intervals_hold_the_true_values(first, second, share):
    point = first + share * (second - first) or Fraction(1, 1000)
    box = min(first, second, point), max(first, second, point)
    with mpmath.workdps(60):
        exact = EXACT(mpmath.mpf(point.numerator) / point.denominator)
        for enclosed, value in zip(Enclosure([x], FUNCTIONS, 40).over([box]), exact, strict=True):
            if enclosed is Missing.NOT_REAL:
                assert mpmath.im(value)
            elif enclosed is not Missing.UNKNOWN and not mpmath.im(value):
                assert mpmath.mpf(enclosed[0]) <= value <= mpmath.mpf(enclosed[1])
