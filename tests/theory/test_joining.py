"""The propagators that come from sums of traveltimes."""

import numpy as np
import pytest

from hodochrone.numerics import formulas
from hodochrone.theory import FormulaError
from hodochrone.theory.engine.joining import factors, in_blocks
from hodochrone.theory.engine.traveltime import Ray, joined
from hodochrone.theory.quantities.worksheet import Worksheet


def at_a_caustic(seed, size):
    """Symplectic, with a singular B: a lens, a passage in one direction at most, and a lens."""
    one, zero = np.eye(size), np.zeros((size, size))
    lenses = np.random.default_rng(seed).normal(size=(2, size, size))
    before, after = (np.block([[one, zero], [lens + lens.T, one]]) for lens in lenses)
    return after @ np.block([[one, np.diag(np.arange(size))], [zero, one]]) @ before


@pytest.mark.parametrize("size", [1, 2])
def test_they_hold_where_b_is_singular(size):
    pp, ps1, ps2 = (at_a_caustic(seed, size) for seed in range(3))
    product = getattr(formulas, f"propagator_product_{size + 1}d")(pp, ps1)
    np.testing.assert_allclose(product, ps1 @ pp, atol=1e-12)
    turn = np.diag(np.repeat([1, -1], size))
    expected = ps1 @ np.linalg.inv(pp) @ turn @ np.linalg.inv(ps2) @ turn
    shear = getattr(formulas, f"ss_propagator_{size + 1}d")(pp, ps1, ps2)
    np.testing.assert_allclose(shear, expected, atol=1e-10)


def test_a_wrong_direction_or_order_is_refused():
    sheet = Worksheet(3)
    whole = joined(Ray.given(sheet, "a"), Ray.given(sheet, "b"), sheet.name_hessians)
    with pytest.raises(FormulaError, match="does not cancel"):
        in_blocks(sheet, whole, forward=["a"], backward=["b"])
    with pytest.raises(FormulaError, match="no product"):
        factors(in_blocks(sheet, whole, forward=["a", "b"]), ["a", "b"])
