"""Every evaluator, and the derivatives, know every operation and agree on it with SymPy."""

from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp
from every_operation import EXAMPLES, a, b
from hypothesis import example, given, seed, settings
from hypothesis import strategies as st

from hodochrone.numerics import UndefinedWarning, lambdify
from hodochrone.numerics.evaluate.arithmetic import floating
from hodochrone.numerics.precision.arithmetic import multiprecision
from hodochrone.numerics.precision.computation import Computation
from hodochrone.numerics.precision.enclosure import enclose
from hodochrone.theory import formula_of
from hodochrone.theory.program.derivatives import jacobian
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.evaluator import Evaluator
from hodochrone.theory.program.intervals import Missing
from hodochrone.theory.program.operations import COMPILED, OPERATIONS

BITS = 200
# Exact in float32, and clear of every pole and kink: never whole, and never equal.
firsts = st.integers(-24, 23).map(lambda n: Fraction(2 * n + 1, 16))
seconds = st.integers(-48, 47).map(lambda n: Fraction(2 * n + 1, 32))
REAL_AT_ONE_OF = [(Fraction(5, 16), Fraction(23, 32)), (Fraction(27, 16), Fraction(23, 32))]


@cache
def evaluators(name):
    formula = formula_of(sp.Matrix([EXAMPLES[name], a + b]))
    return lambdify(formula), Computation(formula), Enclosure([a, b], [EXAMPLES[name]], BITS)


def by_sympy(name, x, y):
    """None where it is not real."""
    value = EXAMPLES[name].subs({a: sp.Rational(x), b: sp.Rational(y)}).doit().evalf(80)
    return mpmath.mpf(value) if value.is_real else None


def assert_close(found, exact, tolerance):
    assert abs(found - exact) <= tolerance * (1 + abs(exact))


@pytest.mark.parametrize("name", OPERATIONS)
@seed(0)
@settings(max_examples=6, deadline=None)
@given(firsts, seconds)
@example(*REAL_AT_ONE_OF[0])
@example(*REAL_AT_ONE_OF[1])
@mpmath.workprec(BITS)
def test_the_evaluators_agree_with_sympy(name, x, y):
    function, computation, enclosure = evaluators(name)
    exact, point = by_sympy(name, x, y), (float(x), float(y))
    (interval,) = enclosure.at([x, y])
    if exact is None:
        assert isinstance(interval, Missing)
        for digits in (None, 50):
            with pytest.warns(UndefinedWarning):
                assert mpmath.isnan(function(*point, digits=digits)[0])
        return
    assert_close(function(*point)[0], exact, 1e-14)
    assert_close(function(*point, digits=50)[0], exact, 1e-48)
    assert function.status(*point) == "ok"

    root = computation.outputs[0]
    for dtype in (np.float32, np.float64, np.longdouble):
        found = computation.values(np.array(point, dtype), floating(dtype))[root]
        assert found.dtype == dtype
        assert_close(float(found), exact, 50 * max(float(np.finfo(dtype).eps), 2e-16))
    assert_close(
        computation.values(list(map(mpmath.mpf, point)), multiprecision)[root], exact, 1e-57
    )

    if name == "UnevaluatedExpr" or (name == "arg" and x < 0):  # The second lies on its cut.
        assert interval is Missing.UNKNOWN
    else:
        low, high = map(mpmath.mpf, interval)
        assert low <= exact <= high
        assert_close(high, low, 1e-20)


@pytest.mark.parametrize("name", OPERATIONS)
@mpmath.workprec(BITS)
def test_derivatives_and_bounds(name):
    x, y = next(point for point in REAL_AT_ONE_OF if by_sympy(name, *point) is not None)
    _, computation, _ = evaluators(name)
    graph, step = computation.graph, Fraction(1, 2**70)
    slopes = Evaluator(graph, jacobian(graph)[0], multiprecision)(*map(mpmath.mpmathify, (x, y)))
    for slope, (dx, dy) in zip(slopes, [(step, 0), (0, step)], strict=True):
        rise = by_sympy(name, x + dx, y + dy) - by_sympy(name, x - dx, y - dy)
        assert_close(slope, rise * 2**69, 1e-30)

    # A box with a width needs a true interval rule: SymPy's value at a point will not do.
    width = Fraction(1, 1000)
    low, high = enclose(computation, ((x, x + width), (y, y + width)))[0]
    assert low <= by_sympy(name, x + width / 3, y + width / 2) <= high <= low + 0.05


def test_a_row_that_is_compiled_is_complete():
    for row in map(OPERATIONS.get, COMPILED):
        assert row.numpy
        assert row.mpmath


def test_intervals_take_an_expression_literally():
    square, cotangent = Enclosure([a], [a**2, sp.cot(a + 2)], 60).over(
        [(Fraction(-1), Fraction(1))]
    )
    assert list(map(mpmath.mpf, square)) == [0, 1]
    assert not isinstance(cotangent, Missing)  # It is zero where tan has its pole.


def test_a_case_that_is_not_taken_does_no_harm():
    cases = sp.Piecewise((a**-3, (a > 0) & (b / a > 1)), (sp.sqrt(a - 1), a > 1), (b, True))
    assert lambdify(cases)(0, 3, digits=20) == 3
    (interval,) = Enclosure([a, b], [cases], 60).at([Fraction(-1), Fraction(3)])
    assert list(map(mpmath.mpf, interval)) == [3, 3]


def test_not_real_outweighs_unknown():
    parts = [1 / a, sp.sqrt(a - 1), 1 / a + sp.sqrt(a - 1)]
    found = Enclosure([a], parts, 60).at([Fraction(0)])
    assert found == [Missing.UNKNOWN, Missing.NOT_REAL, Missing.NOT_REAL]


def test_mpmath_may_pass_through_complex_numbers():
    assert lambdify(sp.Abs(1 + sp.sqrt(a)) ** 2)(-4, digits=20) == pytest.approx(5, abs=1e-18)


def test_constants_follow_the_precision_of_each_call():
    function = lambdify(sp.pi * a / 3 + sp.gamma(a))
    for digits in (15, 80):
        with mpmath.workdps(digits):
            assert_close(function(3, digits=digits), mpmath.pi + 2, mpmath.mpf(10) ** -digits)


def test_a_long_batch_with_a_foreign_function():
    function, x = lambdify(sp.gamma(a) / (a - 1)), np.r_[np.full(40_000, 4.0), 1]
    with pytest.warns(UndefinedWarning):
        assert set(function(x)[:-1]) == {2}
    assert (function.status(x) == "ok").tolist() == [True] * 40_000 + [False]
