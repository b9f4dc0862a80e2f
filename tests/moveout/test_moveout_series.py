import mpmath
import numpy as np
import pytest
import sympy as sp

from hodochrone.derivations.models import built_in_models
from hodochrone.derivations.witness import moveout as moveout_checks
from hodochrone.derivations.witness.crosscheck import crosschecks, hold
from hodochrone.derivations.witness.ray_set import RaySet
from hodochrone.numerics import lambdify
from hodochrone.numerics.files import read_model
from hodochrone.numerics.moveout import flat_layers
from hodochrone.numerics.moveout.parameters import from_layers
from hodochrone.numerics.rays import Layer, Model, trace
from hodochrone.theory import FormulaError, catalogue
from hodochrone.theory.moveout import FlatLayer, moveout_series
from support import ROOT

h, vp, vs, epsilon, delta = sp.symbols("h vp vs epsilon delta", positive=True)


@pytest.mark.parametrize(("wave", "order"), [("PP", 8), ("PS", 8), ("SP", 12), ("SS", 8)])
def test_every_coefficient_against_rays_in_high_precision(wave, order):
    model = read_model(ROOT / "examples/vti_layers.toml")
    series = moveout_series(flat_layers(model, 3), wave, order=order)
    rays = trace(model, wave, 3, [0, 0], ["1e-4", 0], digits=80)
    with mpmath.workdps(80):
        x = mpmath.mpf("1e-4")
        for rest, coefficients in (
            (rays.time**2, series.time_squared),
            (rays.reflection_point[0], series.conversion_point),
        ):
            # What the lower terms leave over is the next term, but for a part in x².
            for power, exact in coefficients.items():
                assert float(rest / x**power) == pytest.approx(float(exact), rel=1e-6, abs=1e-20)
                rest -= mpmath.mpf(exact.p) / exact.q * x**power


def test_one_vti_layer_has_the_known_velocity_and_quartic_term():
    a = moveout_series([FlatLayer(h, vp, vs, epsilon, delta)], "PP", order=4).time_squared
    f = 1 - vs**2 / vp**2
    quartic = -2 * (epsilon - delta) * (1 + 2 * delta / f) / (a[0] * vp**4 * (1 + 2 * delta) ** 4)
    assert sp.cancel(1 / a[2] - vp**2 * (1 + 2 * delta)) == sp.cancel(a[4] - quartic) == 0


def test_one_isotropic_layer_has_the_known_converted_wave():
    series = moveout_series([FlatLayer(h, vp, vs)], "PS", order=4)
    assert sp.cancel(series.time_squared[2] - 1 / (vp * vs)) == 0
    assert sp.cancel(series.conversion_point[1] - vp / (vp + vs)) == 0


def test_an_elliptical_layer_cut_in_many_gives_a_hyperbola():
    layer = FlatLayer(sp.Rational(1, 100), 2, 1, sp.Rational(1, 10), sp.Rational(1, 10))
    series = moveout_series([layer] * 100, "PP")
    assert series.time_squared == {0: 1, 2: sp.Rational(5, 24), 4: 0, 6: 0, 8: 0}


@pytest.mark.parametrize(
    ("layers", "wave", "order", "message"),
    [
        ([FlatLayer(1, 2, 0)], "PS", 4, "layer 1 is a fluid"),
        ([FlatLayer(1, 2, 1)], "PS", 5, "even"),
        ([FlatLayer(1, 2, 1)], "P", 4, "one of PP"),
        ([], "PP", 4, "at least one layer"),
    ],
)
def test_bad_series(layers, wave, order, message):
    with pytest.raises(FormulaError, match=message):
        moveout_series(layers, wave, order=order)


@pytest.mark.parametrize(
    "name", [n for n, c in crosschecks.items() if c.trial.__module__ == moveout_checks.__name__]
)
def test_each_formula_reaches_its_order_against_rays(name):
    check = crosschecks[name]
    ray_set = RaySet(built_in_models()["vti_curved_2d"], 3, check.dimensions)
    assert hold(lambdify(name), check, ray_set).order == pytest.approx(check.order, abs=0.2)


def test_non_hyperbolic_crs_is_exact_for_a_diffractor():
    v, point = 2.0, np.array([0.4, -0.3, 1.0])
    shift, half = np.array([0.7, 0.2]), np.array([-0.5, 0.9])
    distance = np.linalg.norm(point)
    along = point[:2] / distance
    bend = 2 * (np.eye(2) - np.outer(along, along)) / (v * distance)
    squared = lambdify("non_hyperbolic_crs_3d")(
        2 * distance / v, -2 * along / v, bend, bend, shift, half
    )
    legs = (np.linalg.norm(point - [*end, 0]) for end in (shift - half, shift + half))
    assert squared**0.5 == pytest.approx(sum(legs) / v, rel=1e-14)


def test_alkhalifah_tsvankin_ends_at_the_horizontal_velocity():
    model = Model([Layer(2, 1, 1.5, epsilon=0.3, delta=0.1)])
    traced = trace(model, "PP", 1, [0, 0], [1e4, 0]).time
    time = lambdify("alkhalifah_tsvankin_moveout")(1.5, 2 * 1.2**0.5, eta=0.2 / 1.2, offset=1e4)
    assert time == pytest.approx(traced, rel=1e-7)


def test_the_forms_have_the_parameters_of_the_literature():
    found = from_layers(read_model(ROOT / "examples/vti_layers.toml"), "PP", 3)
    s = float(found["mu4"] / found["mu2"] ** 2)
    solved = [float(found[name]) for name in ("s", "eta", "A")]
    assert solved == pytest.approx([s, (s - 1) / 8, (1 - s) / 2], rel=1e-13)


def test_thomsens_form_ends_at_the_horizontal_velocity():
    time = catalogue["thomsen_converted_moveout"].expressions(t0=2, v_nmo=2, a4=-0.01, v_far=3)
    (offset,) = time["time"].free_symbols
    assert float(time["time"].subs(offset, 10**9)) == pytest.approx(1e9 / 3)
