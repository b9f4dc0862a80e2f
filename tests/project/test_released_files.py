"""What a release stored opens whole. The expected values are those that went in."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hodochrone import lambdify, read_formulas, read_model, read_traces
from hodochrone.numerics.tomography import ConvertedPicks, NormalPicks, read_pairs
from support import DATA

STORED = DATA / "0.1.0"
SUFFIXES = ["sgy", "su", "npz"]

DT, START = 0.004, 0.1
SOURCE_X = np.repeat([1000, 1250.5], 12)
OFFSETS = np.tile(np.arange(-125, 175, 25), 2)
DEAD = np.arange(24) == 17
INTERCEPT, SLOWNESS = 0.22, 1e-4  # s and s/m


def plane_wave():
    """A 15 Hz Ricker wavelet."""
    delays = START + DT * np.arange(64) - INTERCEPT - SLOWNESS * OFFSETS[:, None]
    squared = (np.pi * 15 * delays) ** 2
    return (1 - 2 * squared) * np.exp(-squared) * ~DEAD[:, None]


def assert_are_the_shots(traces, error):
    assert (traces.dt, traces.start_time, traces.length_unit) == (DT, pytest.approx(START), "m")
    assert [len(gather) for gather in traces.gathers()] == [12, 12]
    assert_allclose(traces.source_x, SOURCE_X)
    assert_allclose(traces.receiver_x, SOURCE_X + OFFSETS)
    assert_allclose(traces.offsets, OFFSETS)
    assert_array_equal(traces.dead, DEAD)
    assert_allclose(traces.data, plane_wave(), rtol=0, atol=error)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_traces(suffix):
    assert_are_the_shots(read_traces(STORED / f"shots.{suffix}"), 1e-7)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_panels_keep_their_axes_and_give_back_their_gathers(suffix, cli, tmp_path):
    panels = list(read_traces(STORED / f"panels.{suffix}").gathers())
    assert len(panels) == 2
    for panel in panels:
        assert_allclose(panel.slownesses, np.linspace(-4e-4, 4e-4, 17), atol=1e-15)
        row, sample = np.unravel_index(panel.data.argmax(), panel.data.shape)
        assert (panel.slownesses[row], panel.times[sample]) == pytest.approx((SLOWNESS, INTERCEPT))
    assert cli("taup", "back", STORED / f"panels.{suffix}", "--out", tmp_path / "a.npz").status == 0
    assert_are_the_shots(read_traces(tmp_path / "a.npz"), 1e-3)


def test_model():
    model = read_model(STORED / "model.toml")
    assert model.length_unit == "m"
    assert [(layer.vp, layer.vs, layer.density * 100) for layer in model.layers] == [
        (1500, 0, 103),
        (2000, 800, 210),
        (3000, 1800, 230),
        (3500, 2000, 240),
        (4000, 2300, 250),
    ]
    shale = model.layers[1]
    assert (shale.epsilon, shale.delta, shale.gamma) == tuple(Fraction(1, n) for n in (5, 10, 20))
    depths = [float(model.depth(reflector, (3000, 500))) for reflector in (1, 2, 3, 4)]
    assert depths == pytest.approx([100.1, 355 + 40 * math.sin(30 / 7), 1200, 2040], rel=1e-13)


def test_formulas_and_claims(cli):
    formulas = read_formulas(STORED / "formulas.toml").formulas
    assert lambdify(formulas["root"])(t0=3, x=16000, v=2, dip=60) == pytest.approx(5)
    assert lambdify(formulas["sum"])([[1, 2], [2, 3]], [1, 1], 100, 20, 2) == 148
    assert lambdify(formulas["series"])(v=2, angle=math.pi / 3) == pytest.approx(0.25)
    claims = json.loads(cli("check", STORED / "formulas.toml", "--json").out)
    assert [claim["verdict"] for claim in claims] == ["approximation", "proved", "refuted"]


def test_picks_and_pairs():
    pp = NormalPicks.read(STORED / "pp_picks.csv")
    assert [column[1] for column in pp.columns().values()] == [1.5, 1.05, 0.11, 0.9, 1, 1]
    ps = ConvertedPicks.read(STORED / "ps_picks.csv")
    last = [column[1] for column in ps.columns().values()]
    assert last == [1.5, 1.6, -0.04, 0.13, 0.3, -0.3, 0.31, 1, 1]
    assert read_pairs(STORED / "pairs.csv") == [(1, 1)]
