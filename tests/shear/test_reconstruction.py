"""SS rays from picks, against separately traced SS rays."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from hodochrone.derivations.papers.ursin.example import Score, on_the_line, rms, top_layer
from hodochrone.numerics import InputError
from hodochrone.numerics.files import read_model
from hodochrone.numerics.rays import Layer, Model, shoot, trace
from hodochrone.numerics.shear import NearSurface, TimePicks, reconstruct
from support import MODELS

X = sp.Symbol("x")
VTI = read_model(MODELS / "vti_curved_2d.toml")
DERIVATIVES = ("p_source", "p_receiver", "m_ss", "m_rs", "m_rr")


def all_pairs(stations):
    return np.reshape(np.meshgrid(stations, stations, indexing="ij"), (2, -1))


def picks(model, wave, sources, receivers):
    ends = [end if end.ndim == 2 else on_the_line(end) for end in (sources, receivers)]
    return TimePicks(*ends, trace(model, wave, model.reflectors, *ends).time)


@cache
def survey(wave):
    return picks(VTI, wave, *all_pairs(np.linspace(-1, 1, 21)))


def changed(wave, rows=slice(None), times=None, positions=lambda points: points):
    original = survey(wave)
    times = original.times if times is None else times
    return TimePicks(
        positions(original.sources[rows]), positions(original.receivers[rows]), times[rows]
    )


def noisy(wave, noise=1e-3):
    return np.random.default_rng(len(set(wave))).normal(survey(wave).times, noise)


def scored(pp, ps, model=VTI, **options):
    rays = reconstruct(pp, ps, near_surface=top_layer(model), **options)
    return Score.of(rays, model, model.reflectors)


@cache
def exact():
    return scored(survey("PP"), survey("PS"))


def worst(score, name):
    return np.abs(score.error(name)).max() / np.abs(score.true(name)).max()


def test_every_quantity_on_a_line():
    score = exact()
    assert score.rays.ok.mean() > 0.98
    assert worst(score, "time") < 1e-9
    for name in (*DERIVATIVES, "spreading_in_plane"):
        assert worst(score, name) < 1e-4
        assert score.covered(name).mean() > 0.9
    assert score.estimate("propagator") == pytest.approx(
        score.truth.propagator[:, ::2, ::2], 1e-3, 1e-5
    )


def test_nip_curvature_below_a_vti_surface():
    score = exact()
    normal = (score.rays.pp_source == score.rays.pp_receiver).all(axis=1)[score.rows]
    feet = score.truth.reflection_point[normal, :2]
    rising = shoot(VTI, "S", 3, feet, [0, 0], upward=True)
    assert normal.sum() > 15
    assert score.estimate("k_nip")[normal] == pytest.approx(rising.curvature[:, 0, 0], rel=1e-6)
    assert np.isnan(score.estimate("k_nip")[~normal]).all()


@pytest.mark.parametrize(
    "layers",
    [
        [Layer(2, 0.9, 0.5, epsilon=0.1, delta=0.05), Layer(3, 1.5, 1.3)],
        [Layer(2, 0.9, 1.3 + 0.3 * X)],
    ],
    ids=["flat", "dipping plane"],
)
def test_full_spreading_where_the_cross_line_estimate_is_exact(layers):
    model, pairs = Model(layers), all_pairs(np.linspace(-0.6, 0.6, 13))
    score = scored(picks(model, "PP", *pairs), picks(model, "PS", *pairs), model)
    assert worst(score, "spreading") < 1e-5


def test_scattered_picks_with_one_sided_pp():
    pp_ends, ps_ends = np.random.default_rng(0).uniform(-1, 1, (2, 2, 600))
    score = scored(picks(VTI, "PP", *np.sort(pp_ends, axis=0)), picks(VTI, "PS", *ps_ends))
    assert score.rays.ok.mean() > 0.9
    assert worst(score, "time") < 1e-8
    assert score.percent("spreading_in_plane").std() < 0.007


def test_a_long_line_is_fitted_in_patches():
    """One polynomial cannot follow eight waves of the reflector."""
    model = Model([Layer(2, 1, 1 + 0.01 * sp.sin(3 * X))])
    sources, receivers = all_pairs(np.arange(-85, 86) / 10)
    near = np.abs(receivers - sources) < 0.55
    pp, ps = (picks(model, wave, sources[near], receivers[near]) for wave in ("PP", "PS"))
    pp, ps = (TimePicks(p.sources, p.receivers, p.times.round(5)) for p in (pp, ps))
    score = scored(pp, ps, model)
    assert not score.rays.notes
    assert score.rays.ok.mean() > 0.95
    assert rms(score.error("time")) < 1e-5


def test_3d():
    model = read_model(MODELS / "isotropic_curved_3d.toml")
    ends = np.random.default_rng(0).uniform(-0.5, 0.5, (2, 800, 2))
    score = scored(picks(model, "PP", *ends), picks(model, "PS", *ends), model, grid=0.2)
    assert score.ok.sum() > 100
    assert worst(score, "time") < 1e-7
    for name in (*DERIVATIVES, "propagator", "spreading"):
        assert worst(score, name) < 1e-3
        assert score.covered(name).mean() > 0.9
    normal = (score.truth.source == score.truth.receiver).all(axis=1)
    rising = shoot(model, "S", 2, score.truth.reflection_point[normal, :2], [0, 0], upward=True)
    assert score.estimate("k_nip")[normal] == pytest.approx(rising.curvature, abs=1e-3)
    columns = score.rays.columns()
    assert np.array_equal(columns["m_rs_yx"], score.rays.m_rs[:, 1, 0], equal_nan=True)
    assert np.array_equal(
        columns["propagator_b_xy"], score.rays.propagator[:, 0, 3], equal_nan=True
    )


def test_regular_grid():
    score = scored(survey("PP"), survey("PS"), grid=0.1)
    rays = score.rays
    assert set(rays.source[:, 0]) == {round(0.1 * n, 1) for n in range(-9, 10)}
    assert worst(score, "time") < 1e-9
    assert {status.partition(":")[0] for status in rays.status} == {"ok", "outside"}
    assert np.isnan(rays.time[~rays.ok]).all()


def test_nothing_is_extrapolated():
    sources, receivers = survey("PS").sources[:, 0], survey("PS").receivers[:, 0]
    kept = (np.abs(receivers - sources) < 0.85) & (np.abs(receivers - 0.2) > 0.35)
    score = scored(survey("PP"), changed("PS", times=np.where(kept, survey("PS").times, np.nan)))
    rays = score.rays
    assert {status.partition(":")[0] for status in rays.status} == {"ok", "outside", "gap"}
    assert np.isnan(rays.time[~rays.ok]).all()
    for start, end in ((rays.pp_source, rays.receiver), (rays.pp_receiver, rays.source)):
        assert np.abs(end - start)[rays.ok, 0].max() <= 0.8 + 1e-6
        assert np.abs(end[rays.ok, 0] - 0.2).min() > 0.2
    assert worst(score, "time") < 1e-6


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_wild_picks_are_reported_and_do_not_bend_the_surface(noise):
    wild, times = [20, 57, 58, 200, 333], noisy("PS", noise)
    pp = changed("PP", times=noisy("PP", noise))
    without = reconstruct(
        pp, changed("PS", times=np.where(np.isin(range(441), wild), np.nan, times))
    )
    times[wild] += [0.05, -0.02, -0.02, 99, 0.01]
    rays = reconstruct(pp, changed("PS", times=times))
    assert (rays.ps_fit.wild.tolist(), rays.pp_fit.wild.tolist()) == (wild, [])
    assert "rows 20, 57, 58, 200, 333" in rays.notes[0]
    assert np.nanmax(np.abs(rays.time - without.time)[without.ok]) < 0.3 * noise + 1e-6


def test_smoothing_is_found_unless_given():
    pp, ps = (changed(wave, times=noisy(wave)) for wave in ("PP", "PS"))
    found, given = reconstruct(pp, ps), reconstruct(pp, ps, smoothing=0.004)
    assert (found.pp_fit.noise, found.ps_fit.noise) == pytest.approx((1e-3, 1e-3), rel=0.1)
    assert given.ps_fit.noise == pytest.approx(0.004)
    assert np.nanmedian(given.uncertainty["time"] / found.uncertainty["time"]) > 3
    uncertain = np.array([status.startswith("uncertain") for status in given.status])
    assert uncertain.any()
    assert np.isfinite(given.time[uncertain]).all()


def test_times_rounded_to_samples():
    score = scored(
        *(changed(w, times=np.round(survey(w).times / 0.004) * 0.004) for w in ("PP", "PS"))
    )
    assert rms(score.error("time")) < 5e-4
    assert score.covered("time").mean() > 0.9


@settings(max_examples=3)
@given(st.sampled_from([1000, 3280.84]), st.floats(-4e6, 4e6), st.floats(-0.7, 0.7), st.randoms())
def test_unit_origin_azimuth_and_order_do_not_matter(scale, origin, azimuth, random):
    turn = np.array([[np.cos(azimuth), np.sin(azimuth)], [-np.sin(azimuth), np.cos(azimuth)]])

    def moved(points):
        return scale * points @ turn + origin

    order = np.random.default_rng(random.getrandbits(32)).permutation(441)
    rays = reconstruct(changed("PP", positions=moved), changed("PS", order, positions=moved))
    plain, ok = exact().rays, exact().rays.ok
    assert rays.status.tolist() == plain.status.tolist()
    assert rays.source[ok] == pytest.approx(moved(plain.source[ok]), abs=0.01)
    assert rays.time[ok] == pytest.approx(plain.time[ok], abs=1e-6)
    assert rays.m_rs[ok] * scale**2 == pytest.approx(plain.m_rs[ok], rel=1e-3)


def test_slownesses_past_critical_keep_their_time():
    rays = reconstruct(survey("PP"), survey("PS"), near_surface=NearSurface(5))
    evanescent = np.array([status.startswith("evanescent") for status in rays.status])
    assert evanescent.any()
    assert np.isfinite(rays.time[evanescent]).all()
    assert np.isnan(rays.spreading[evanescent]).all()
    with pytest.raises(InputError, match="length unit"):
        reconstruct(survey("PP"), survey("PS"), near_surface=NearSurface(800))


def test_one_sided_ps_is_named_as_the_cause_of_few_matches():
    rays = reconstruct(
        survey("PP"), changed("PS", (survey("PS").receivers >= survey("PS").sources)[:, 0])
    )
    assert rays.ok.mean() < 0.1
    assert "offsets have one sign" in rays.notes[0]


def test_progress_rises_to_its_total():
    shares = []
    reconstruct(
        survey("PP"), survey("PS"), progress=lambda done, total: shares.append(done / total)
    )
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
