from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import RegularGridInterpolator

from hodochrone.derivations.experiments.tomography.cases import (
    VELOCITIES,
    scattered_picks,
    true_field,
)
from hodochrone.derivations.experiments.tomography.model import rms_error
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import read_table, write_table
from hodochrone.numerics.rays.smooth import shoot_down
from hodochrone.numerics.tomography import NormalPicks, grid, inversion, invert
from hodochrone.numerics.tomography.misfit import Misfit, Observations
from support import DATA

REFERENCE = DATA / "tomography" / "nip_picks.csv"


@cache
def few():
    picks = scattered_picks("fast lens", 80, noise=0.01)
    return picks, invert(picks)


def test_the_command_meets_its_target_on_the_reference_picks(cli, tmp_path):
    out, points, plot = (tmp_path / name for name in ("model.npz", "points.csv", "model.png"))
    run = cli("tomography", REFERENCE, "--out", out, "--points", points, "--plot", plot)
    assert (run.status, run.err) == (0, "")
    assert "400 of 400" in run.out
    assert plot.read_bytes().startswith(b"\x89PNG")
    with np.load(out) as saved:
        arrays = dict(saved)
    x, z = np.meshgrid(np.linspace(1, 5, 41), np.linspace(0.2, 1.7, 31))
    grids = {
        name: RegularGridInterpolator((arrays["x"], arrays["z"]), arrays[name].astype(float))(
            (x, z)
        )
        for name in ("velocity", "coverage", "uncertainty")
    }
    truth = VELOCITIES["fast lens"](x, z)
    assert np.sqrt(np.mean((grids["velocity"] / truth - 1) ** 2)) < 0.005
    assert grids["coverage"].min() > 0 == arrays["coverage"][:, -1].max()
    assert grids["uncertainty"].max() < arrays["uncertainty"][:, -1].max()

    picks, table = NormalPicks.read(REFERENCE), read_table(points)
    true = shoot_down(true_field("fast lens"), picks.x, -picks.slope / 2, picks.time / 2)
    assert_allclose(table.numbers("reflection_x"), true.x[-1], atol=0.005)
    assert_allclose(table.numbers("reflection_z"), true.z[-1], atol=0.005)
    assert_allclose(table.numbers("dip"), -true.angle[-1], atol=0.01)
    assert_allclose(table.numbers("residual") / picks.m_hh, 0, atol=0.002)


@pytest.mark.parametrize(
    ("name", "noise", "limit"),
    [("soft sediment", 0, 0.005), ("slow lens", 0.01, 0.015), ("inverted gradient", 0.02, 0.01)],
)
def test_defaults_suit_other_fields_with_outliers(name, noise, limit):
    found = invert(scattered_picks(name, 250, noise=noise, outliers=0.1))
    assert found.converged
    assert rms_error(found.field, true_field(name)) < limit
    assert found.noise == pytest.approx(noise, rel=0.3, abs=1e-3)


def test_precise_picks_refine_a_grid_that_is_too_coarse(monkeypatch):
    monkeypatch.setattr(grid, "_FINE_CELLS", 5)
    found = invert(NormalPicks.read(REFERENCE))
    assert found.field.z.cells == 10
    assert rms_error(found.field, true_field("fast lens")) < 0.005


def test_every_kind_of_outlier_is_named_and_ignored():
    picks = scattered_picks("dipping step", 200)
    time, slope, m_hh, weight = (
        c.copy() for c in (picks.time, picks.slope, picks.m_hh, picks.weight)
    )
    time[0], slope[1], m_hh[2:5], weight[5] = 5, 3, (-1, 0, 100), 0
    found = invert(replace(picks, time=time, slope=slope, m_hh=m_hh, weight=weight))
    assert [s.split(":")[0] for s in found.status[1:6]] == [
        "evanescent",
        *["outlier"] * 3,
        "unused",
    ]
    assert not found.ok[0]
    assert found.ok[6:].mean() > 0.98
    assert rms_error(found.field, true_field("dipping step")) < 0.005


def test_metres_and_a_distant_origin_change_nothing():
    picks, found = few()
    other = invert(
        replace(picks, x=1e3 * picks.x + 5e5, slope=picks.slope / 1e3, m_hh=picks.m_hh / 1e6)
    )
    assert_allclose(other.velocity, 1e3 * found.velocity, rtol=1e-5)


def test_weights_decide_between_picks_that_disagree():
    picks = scattered_picks("inverted gradient", 40)[np.tile(np.arange(40), 2)]
    picks = replace(picks, m_hh=picks.m_hh * np.repeat([1, 1.04], 40))
    for weights, factor in (([100, 1], 1), ([1, 100], 1.04**-0.5)):
        found = invert(replace(picks, weight=np.repeat(weights, 40)), spacing=0.7)
        assert found.field(3, 0.5) == pytest.approx(2.91 * factor, rel=0.004)


def test_options_do_what_they_say():
    picks, found = few()
    held = invert(picks, surface_velocity=1.7, spacing=0.4)
    assert_allclose(held.velocity[:, 0], 1.7, rtol=0.003)
    assert 0.3 < held.field.z.spacing <= 0.4
    stiff = invert(picks, smoothing=1e4)
    assert np.median(abs(stiff.residual)) > 2 * np.median(abs(found.residual))
    assert found.noise < 0.02 < 0.05 <= invert(picks, pick_error=0.05).noise


def test_a_large_set_is_finished_with_all_its_picks(monkeypatch):
    picks, found = few()
    monkeypatch.setattr(inversion, "_FIRST_PICKS", 30)
    assert rms_error(invert(picks).field, found.field) < 0.01


def test_the_jacobian_is_that_of_the_residuals():
    picks, found = few()
    seen = Observations(picks, np.array([found.reflection_x + 0.05, found.reflection_z * 1.1]))
    field = found.field
    change = 1e-6 * np.random.default_rng(0).standard_normal(field.coefficients.shape)
    above, below = (
        Misfit(replace(field, coefficients=field.coefficients + k * change), seen).residuals
        for k in (1, -1)
    )
    predicted = 2 * Misfit(field, seen).jacobian() @ change.ravel()
    for ours, difference in zip(predicted.reshape(2, -1), above - below, strict=True):
        assert_allclose(ours, difference, atol=1e-3 * abs(difference).max())


def test_a_run_that_does_not_converge_says_so_and_keeps_its_model(cli, tmp_path):
    run = cli("tomography", REFERENCE, "--out", tmp_path / "m.npz", "--iterations", 1)
    assert run.status == 1
    assert "did not converge" in run.err
    with np.load(tmp_path / "m.npz") as saved:
        assert not saved["converged"]
        truth = VELOCITIES["fast lens"](saved["x"][:, None], saved["z"])
        assert np.median(abs(saved["velocity"] / truth - 1)) < 0.02


def test_senseless_picks_get_a_warning(cli, tmp_path):
    picks = replace(few()[0], m_hh=np.random.default_rng(0).uniform(0.1, 3, 80))
    write_table(picks.columns(), tmp_path / "picks.csv")
    run = cli("tomography", tmp_path / "picks.csv", "--out", tmp_path / "m.npz")
    assert "no smooth model fits" in run.err


GOOD = "x,time,slope,m_hh,weight\n0,1,0,1,1\n1,1,0,1,1\n2,1,0,1,1\n"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,time,slope\n0,1,0\n", [], "no column 'm_hh'"),
        (GOOD + "3,-1,0,1,1\n", [], "line 5: time is -1, and must be positive"),
        (GOOD + "3,900,0,1,1\n", [], "time (ms)"),
        (GOOD + "3,1,0,1,-2\n", [], "line 5: weight"),
        (GOOD.replace(",1\n", ",0\n"), [], "at least 3 picks"),
        (GOOD.replace("0,1,1\n", "0,-1,1\n"), [], "at least 3 picks"),
        (GOOD, ["--surface-velocity", 2000], "suggest about 2"),
        (GOOD, ["--spacing", 1e-5], "limit of 12000"),
        (GOOD, ["--smoothing", "nan"], "positive number"),
        (GOOD, ["--plot", "model.txt"], "must end in"),
        (GOOD, ["--points", "model.npz"], "two outputs"),
        (GOOD, ["--points", "picks.csv"], "overwrite the input"),
        (GOOD, ["--out", "model.csv"], "must end in .npz"),
    ],
)
def test_bad_input_is_explained(cli, tmp_path, monkeypatch, text, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "picks.csv").write_text(text)
    run = cli("tomography", "picks.csv", "--out", "model.npz", *options)
    assert run.status == 2
    assert message in run.err
    assert [path.name for path in tmp_path.iterdir()] == ["picks.csv"]


def test_bad_arrays_are_refused():
    with pytest.raises(InputError, match="equally many"):
        NormalPicks(x=[0, 1], time=[1, 1, 1], slope=0, m_hh=1)
    with pytest.raises(InputError, match="pick 1: slope is nan"):
        NormalPicks(x=[0, 1], time=1, slope=[0, np.nan], m_hh=1)
    with pytest.raises(InputError, match="80 pairs"):
        invert(few()[0], reflection_points=[[0, 1]])


@pytest.mark.parametrize("events", [("Base", "Top Chalk", "", "Base"), (2, 1, "", 2)])
def test_horizons_may_have_names_or_no_label(tmp_path, events):
    rows = [f"0,{time},0,1,{event}" for time, event in zip((2, 1, 0.5, 2), events, strict=True)]
    (tmp_path / "picks.csv").write_text("\n".join(["x,time,slope,m_hh,event", *rows]))
    assert NormalPicks.read(tmp_path / "picks.csv").event.tolist() == [2, 1, -1, 2]
