"""The equations and experiments of Cova and Innanen's paper on PS polarity and moveout."""

import numpy as np
import pytest

from hodochrone.derivations import verify
from hodochrone.derivations.papers.cova_ps import dipping
from hodochrone.derivations.papers.cova_ps.experiments import EXPERIMENTS, polarity, stacking
from hodochrone.numerics import formulas
from hodochrone.numerics.files import read_model
from hodochrone.numerics.taup.converted import correct_moveout
from support import ROOT


def test_verdicts():
    hyperbola, ellipse = verify("cova-ps")
    assert (hyperbola.verdict.kind, hyperbola.verdict.error_order) == ("approximation", 4)
    assert ellipse.verdict.kind == "proved"
    (in_layers,) = ellipse.readings.values()
    assert (in_layers.kind, in_layers.error_order) == ("approximation", 4)
    assert not hyperbola.failed
    assert max(check.error for check in (*ellipse.checks, *ellipse.beyond)) < 1e-13


def test_the_hyperbola_serves_out_to_an_offset_of_one_depth():
    offset, tau = formulas.converted_layer_intercept(1, np.linspace(0, 0.45, 451), 2, 1, 0, 0)
    exact = tau + np.linspace(0, 0.45, 451) * offset
    error = formulas.hyperbolic_moveout(t0=1.5, v_nmo=2**0.5, offset=offset) / exact - 1
    assert abs(error[offset <= 1]).max() < 0.003 < 0.01 < abs(error[offset > 2]).min()


def test_the_sign_changes_at_normal_incidence_and_not_at_the_apex():
    found = polarity.sign_change()
    assert found.slowness == pytest.approx(formulas.flip_slowness(np.radians(10), 1), abs=1e-9)
    assert found.slowness == pytest.approx(0.174, abs=5e-4)
    assert found.offset == pytest.approx(0, abs=1e-9)
    assert found.incidence_at_apex == pytest.approx(20.3, abs=0.05)


def test_the_example_file_is_the_experiments_model():
    model = read_model(ROOT / "examples" / "dipping.toml")
    for number, dip in enumerate((0, 5, 10), start=1):
        depths = model.depth(number, [[0, 0], [1, 0]])
        np.testing.assert_allclose(depths, dipping.MODEL.depth(number, [[0, 0], [1, 0]]))
        assert np.degrees(np.arctan(np.diff(depths))) == pytest.approx(dip, abs=0.01)
    assert [layer.moduli for layer in model.layers] == [la.moduli for la in dipping.MODEL.layers]


@pytest.mark.parametrize("name", ["offset sign", "given flip", "estimated flip"])
def test_polarity_is_right_and_near_amplitudes_stay_within_five_percent(name):
    shot, gather = dipping.shot(), polarity.corrected()[name]
    assert shot.near_errors(gather).max() < 0.05
    assert shot.wrong_shares(gather).max() < 1e-3


def test_zero_slowness_is_right_for_the_flat_reflector_alone():
    shot, gathers = dipping.shot(), polarity.corrected()
    flat, _, steep = shot.wrong_shares(gathers["p = 0"])
    assert flat < 1e-3 < 0.1 < steep
    np.testing.assert_array_equal(abs(gathers["p = 0"]), abs(shot.inline))


def test_the_linear_way_back_distorts_near_offsets_as_the_paper_saw():
    shot, gather = dipping.shot(), polarity.corrected()["given flip, linear"]
    assert shot.wrong_shares(gather).max() < 1e-3
    assert shot.near_errors(gather).min() > 0.3


def test_estimated_flip_slownesses():
    estimated, true = polarity.estimated_flip(), dipping.shot().flip
    np.testing.assert_allclose(estimated.values, true.values, atol=0.002)
    np.testing.assert_allclose(estimated.tau, true.tau, atol=0.005)


def test_picks_are_a_little_above_the_short_spread_velocities():
    excess = stacking.analysis().picks.values / stacking.rms_velocities() - 1
    assert ((excess > 0) & (excess < 0.04)).all()


def test_the_mute_widens_upward():
    waves, _, picks = stacking.analysis()
    live = correct_moveout(waves, picks).live[:, np.rint(picks.tau / dipping.DT).astype(int)]
    assert (np.diff(live.sum(axis=0)) < 0).all()


def test_the_section_shows_the_dips():
    stacked, traced = stacking.stacked_times(), stacking.traced_times()
    assert abs(stacked - traced).max() < dipping.DT
    np.testing.assert_allclose(stacking.time_dips(stacked), stacking.time_dips(traced), atol=0.003)


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_experiments_report_numbers(experiment):
    assert all(any(map(str.isdigit, row.ours)) for row in experiment().comparisons)
