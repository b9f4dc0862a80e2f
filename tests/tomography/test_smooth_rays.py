from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from hodochrone.derivations.experiments.tomography import cases, model
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.rays.smooth import (
    Reflector,
    VelocityField,
    line_times,
    reflect,
    shoot_down,
)
from hodochrone.numerics.rays.smooth.perturbation import Perturbation
from hodochrone.numerics.tomography import NormalPicks
from support import DATA


def linear(surface, by_x=0.0, by_z=0.0):
    return VelocityField.from_function(
        lambda x, z: surface + by_x * x + by_z * z, (-4, 4), 4, spacing=0.5
    )


@given(st.floats(-0.1, 0.1), st.floats(0.2, 0.9), st.floats(-0.2, 0.2), st.floats(0.2, 0.8))
def test_constant_gradient_has_its_closed_forms(by_x, by_z, slowness, time):
    paths = shoot_down(linear(2, by_x, by_z), 0.3, slowness, time, steps=32)
    x, z, gradient = paths.x[-1, 0], paths.z[-1, 0], np.hypot(by_x, by_z)
    v_start, v_end = 2 + by_x * 0.3, 2 + by_x * x + by_z * z

    def exact(start):
        squared = (x - start) ** 2 + z**2
        return np.arccosh(1 + gradient**2 * squared / (2 * (2 + by_x * start) * v_end)) / gradient

    before, at, after = exact(0.3 + 3e-4 * np.arange(-1, 2))
    assert at == pytest.approx(time, rel=1e-8)
    assert (before - after) / 6e-4 == pytest.approx(slowness, abs=1e-6)
    assert paths.m_surface[0] == pytest.approx((before - 2 * at + after) / 9e-8, rel=1e-5)
    assert paths.q2[-1, 0] == pytest.approx(v_start * v_end * np.sinh(gradient * time) / gradient)


def test_curvatures_agree_with_independent_kinematic_rays():
    picks = NormalPicks.read(DATA / "tomography" / "nip_picks.csv")
    paths = shoot_down(cases.true_field("fast lens"), picks.x, -picks.slope / 2, picks.time / 2)
    assert_allclose(2 * paths.m_surface, picks.m_hh, rtol=2e-4)
    assert_allclose(paths.q1 * paths.p2 - paths.q2 * paths.p1, 1, rtol=1e-6)


def test_a_missing_ray_has_a_reason_and_spoils_no_other():
    paths = shoot_down(
        linear(2, 0, 1), [0, 0, 0, np.nan, 0], [0, 0.6, 0.48, 0, 0], [0.5, 1, 1, 1, -1]
    )
    keywords = [status.split(":")[0] for status in paths.status]
    assert keywords == ["ok", "evanescent", "escape", "undefined", "undefined"]
    assert paths.z[-1, 0] == pytest.approx(2 * np.expm1(0.5))
    assert np.isnan(paths.z[:, 1:]).all()


@pytest.mark.parametrize("seed", range(2))
def test_sensitivities_agree_with_finite_differences(seed):
    field = cases.true_field("slow lens")
    rays = np.linspace(1, 5, 12), np.linspace(-0.2, 0.2, 12), np.linspace(0.6, 0.2, 12)
    change = 1e-6 * np.random.default_rng(seed).standard_normal(field.coefficients.shape)
    above, below, central = (
        shoot_down(replace(field, coefficients=field.coefficients + k * change), *rays, steps=128)
        for k in (1, -1, 0)
    )
    perturbation = Perturbation(central)
    for rows, difference in (
        (perturbation.m_surface(), above.m_surface - below.m_surface),
        (perturbation.end_point(np.pi / 2), above.x[-1] - below.x[-1]),
        (perturbation.end_point(0), above.z[-1] - below.z[-1]),
    ):
        assert_allclose(2 * rows @ change.ravel(), difference, atol=1e-4 * abs(difference).max())
        assert rows.nnz < 0.05 * np.prod(rows.shape)


def test_a_dipping_plane_mirrors_the_source():
    sources, receivers = np.array([-1, 0, 0.5]), np.array([1, 0, -1])
    rays = reflect(linear(2), linear(2), Reflector([-4, 4], [0.7, 2.3]), sources, receivers)
    normal = np.array([-0.2, 1]) / np.hypot(0.2, 1)
    image = 2 * (1.5 + 0.2 * sources) * normal[1] * normal[:, None]
    assert_allclose(rays.time, np.hypot(sources + image[0] - receivers, image[1]) / 2, rtol=1e-8)
    assert_allclose(np.sign(rays.incidence.round(8)), [1, 0, -1])


def test_converted_derivatives_are_those_of_the_times():
    step = 2e-3 * np.arange(-1, 2)
    rays = reflect(
        *model.fields(), model.reflectors()[3], 2.5 + step[:, None], 3.4 + step, steps=64
    )
    by_source, by_receiver = np.gradient(rays.time, 2e-3)
    assert_allclose(
        [-by_source[1, 1], by_receiver[1, 1]],
        [rays.p_source[1, 1], rays.p_receiver[1, 1]],
        rtol=1e-5,
    )
    m_ss, m_rs = np.gradient(-rays.p_source, 2e-3)
    m_rr = np.gradient(rays.p_receiver, 2e-3)[1]
    for numeric, traced in ((m_ss, rays.m_ss), (m_rs, rays.m_rs), (m_rr, rays.m_rr)):
        assert numeric[1, 1] == pytest.approx(traced[1, 1], rel=1e-4)


def test_midpoint_derivatives_are_those_of_the_times():
    vp, shift = model.fields()[0], 0.01 * np.arange(-1, 2)
    for sign, name in ((1, "m_xx"), (-1, "m_hh")):
        rays = reflect(vp, vp, model.reflectors()[2], 2 + sign * shift, 2 + shift)
        assert np.diff(rays.time, 2)[0] / 1e-4 == pytest.approx(getattr(rays, name)[1], rel=1e-3)


def test_a_reflection_off_the_reflector_says_so():
    rays = reflect(linear(2), linear(1), Reflector([-1, 1], [1, 1]), [0, 2, np.nan], [0.5, 3, 0])
    assert [status.split(":")[0] for status in rays.status] == ["ok", "outside", "undefined"]
    assert np.isnan(rays.time[1:]).all()


def test_a_whole_line_agrees_with_single_rays():
    sources = np.linspace(1, 5, 200)[:, None] + np.zeros(120)
    receivers = sources + np.linspace(-1, 1, 120)
    medium = (*model.fields(), model.reflectors()[4])
    line = line_times(*medium, sources, receivers)
    some = (slice(3, None, 23), slice(1, None, 17))
    rays = reflect(*medium, sources[some], receivers[some])
    assert_allclose(line.time[some], rays.time, atol=1e-5)
    assert_allclose(line.incidence[some], rays.incidence, atol=1e-4)
    assert_allclose(line_times(*medium, sources[some], receivers[some]).time, rays.time)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: linear(1, 0, -1), "positive"),
        (lambda: linear(np.nan), "finite"),
        (lambda: VelocityField.from_function(model.vp, (1, 0), 1, spacing=0.1), "width"),
        (lambda: VelocityField.from_function(model.vp, (0, 1), 1, spacing=1e-9), "at most"),
        (lambda: Reflector([1, 0], [1, 1]), "increase"),
        (lambda: Reflector([0], [1]), "two or more"),
        (lambda: shoot_down(linear(2), 0, 0, 1, steps=0), "one step"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        make()
