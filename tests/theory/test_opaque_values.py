"""Intervals for integrals, roots and eigenvalues hold the true value, and are narrow."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from hodochrone.theory.expressions.bound import THE_ONLY_ONE, Integral, Opened, Solution, Stationary
from hodochrone.theory.expressions.calculus import differentiate
from hodochrone.theory.expressions.eigenvalues import Eigenvalue
from hodochrone.theory.expressions.isolating import isolated
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing

x, y, z = sp.symbols("x y z", real=True)
places = st.fractions(Fraction(1, 10), 3, max_denominator=50)
MIRROR = sp.sqrt(y**2 + 1) + sp.sqrt((x - y) ** 2 + 1)
CIRCLE = Opened((y**2 + z**2 - x**2, y - z), (y, z), ((-4, 4), (-4, 4)))


def enclosed(value, at):
    return Enclosure([x], [value], 500).at([Fraction(at)])[0]


@pytest.mark.parametrize(
    ("value", "truth", "digits"),
    [
        (Integral.over(1 / (2 + z), z, x, 0), -sp.log(1 + x / 2), 22),
        (Integral.over(1 / sp.sqrt(x**2 - z**2), z, 0, x), sp.pi / 2, 22),
        (Integral.over(sp.log(z), z, 0, x), x * sp.log(x) - x, 21),
        (Integral.over(abs(z - x / 3), z, 0, x), 5 * x**2 / 18, 22),
        (differentiate(Integral.over(x * z, z, -x, 2 * x), x), 9 * x**2 / 2, 22),
        (Stationary.over(MIRROR, y, 0, x), sp.sqrt(x**2 + 4), 140),
        (differentiate(Stationary.over(MIRROR, y, 0, x), x), x / sp.sqrt(x**2 + 4), 140),
        (
            Solution.over(y / sp.sqrt(1 - y**2) - 999 * x, y, 0, 1, THE_ONLY_ONE),
            999 * x / sp.sqrt(1 + (999 * x) ** 2),
            135,
        ),
        (Solution.of(CIRCLE, sp.S.Zero), -x / sp.sqrt(2), 140),
        (differentiate(Solution.of(CIRCLE, sp.S.One), x), 1 / sp.sqrt(2), 140),
        (Eigenvalue(2, 2, x, x, x, 2, x, x, x, 2), 2 + 2 * x, 140),
    ],
    ids=str,
)
@given(at=places)
def test_the_true_value_is_enclosed(value, truth, digits, at):
    with mpmath.workdps(200):
        low, high = map(mpmath.mpf, enclosed(value, at))
        assert low <= truth.subs(x, at).evalf(200)._to_mpmath(700) <= high < low + 10.0**-digits


@pytest.mark.parametrize(
    ("value", "missing"),
    [
        (Integral.over(1 / z, z, 0, x), Missing.UNKNOWN),
        (Integral.over(1 / (z - x / 3) ** 2, z, 0, x), Missing.UNKNOWN),
        (Integral.over(sp.sqrt(1 - z), z, 0, x), Missing.NOT_REAL),
        (Solution.over(y**2 - x, y, -2, 2, THE_ONLY_ONE), Missing.UNKNOWN),
        (Solution.over(sp.tan(y), y, 1, x, THE_ONLY_ONE), Missing.UNKNOWN),
        (Solution.over(sp.sign(y - 1) + y / 9, y, 0, x, THE_ONLY_ONE), Missing.UNKNOWN),
    ],
    ids=str,
)
def test_what_has_no_value_gets_none(value, missing):
    assert enclosed(value, 2) is missing


@pytest.mark.parametrize(
    "side",
    [sp.sin(2 * y), sp.cos(y + 1) ** 2, sp.tan(y), (1 - y**2) / (1 + y**2), sp.exp(-abs(y)), y**3],
    ids=str,
)
@given(at=st.fractions(-3, 3, max_denominator=50))
def test_isolating_finds_the_branch_that_a_value_came_from(side, at):
    branches = isolated(side - x, y, lambda _: (-7, 7) if side.has(sp.sin, sp.cos) else (-3, 3))
    values = [complex(branch.value.subs(x, side.subs(y, at)).evalf(40)) for branch in branches]
    assert min(abs(value - float(at)) for value in values) < 1e-9
