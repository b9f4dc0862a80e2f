import numpy as np
import pytest
import sympy as sp

from hodochrone.derivations.papers.cova_ps import dipping
from hodochrone.derivations.papers.cova_ps.dipping import DT, OFFSETS, SAMPLES, SOURCE
from hodochrone.numerics import InputError
from hodochrone.numerics.files import Traces, read_traces, write_traces
from hodochrone.numerics.rays import Layer, Model
from hodochrone.numerics.taup import SlantStack
from hodochrone.numerics.taup.converted import estimate_flip, flip_by_offset, flip_by_slowness

TRANSFORM = SlantStack(OFFSETS, np.linspace(-0.55, 0.55, 201), DT, SAMPLES)


def ricker(times):
    squared = (np.pi * 20 * (DT * np.arange(SAMPLES) - times[:, None])) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def test_soft_sediments_move_the_flip_away_from_zero_offset():
    steep = 1.2 - 0.36 * (sp.Symbol("x") - SOURCE)
    layers = Layer(2, 0.5, 0.55, density=2), Layer(2.6, 1.5, steep, density=2.2)
    shot = dipping.shot(Model([*layers, Layer(3, 1.8, density=2.3)]))
    assert shot.flip_offsets[1] > 0.075
    estimated = estimate_flip(shot.inline, OFFSETS, DT)
    assert shot.near_errors(flip_by_slowness(TRANSFORM, shot.inline, estimated)).max() < 0.05
    assert shot.near_errors(flip_by_offset(shot.inline, OFFSETS))[1] > 0.3


def test_a_step_at_the_apex_is_found_and_mended_as_the_paper_has_it():
    apex = -0.4125
    event = ricker(np.hypot(1.2, (OFFSETS - apex) / 1.6))
    recorded = event * np.sign(OFFSETS - apex)[:, None]
    assert estimate_flip(recorded, OFFSETS, DT).values == pytest.approx([0], abs=0.005)
    np.testing.assert_allclose(flip_by_slowness(TRANSFORM, recorded), event, atol=0.01)


@pytest.mark.parametrize("seed", [0, 1])
def test_estimate_in_noise_in_metres_with_gaps_and_a_start_time(seed):
    shot, random = dipping.shot(), np.random.default_rng(seed)
    weakest = abs(shot.inline * shot.windows[2])[abs(OFFSETS) < 0.3].max()
    noisy = shot.inline + 0.3 * weakest * random.normal(size=shot.inline.shape)
    rows = random.permutation(len(OFFSETS))[:100]
    noisy[rows[0]] = 0
    found = estimate_flip(noisy[rows, 100:], 1000 * OFFSETS[rows], DT, start_time=100 * DT)
    np.testing.assert_allclose(1000 * found.values, shot.flip.values, atol=0.01)
    np.testing.assert_allclose(found.tau, shot.flip.tau, atol=0.015)


def test_estimate_on_one_side():
    shot, side = dipping.shot(), OFFSETS >= 0
    found = estimate_flip(shot.inline[side], OFFSETS[side], DT)
    np.testing.assert_allclose(found.values, shot.flip.values, atol=0.03)


def test_nothing_is_estimated_where_nothing_changes_sign():
    for data in dipping.shot().ideal, np.random.default_rng(0).normal(size=(len(OFFSETS), 200)):
        with pytest.raises(InputError, match="no coherent event changes sign"):
            estimate_flip(data, OFFSETS, DT)
    with pytest.raises(InputError, match="10 or more offsets"):
        estimate_flip(np.zeros((len(OFFSETS), 50)), OFFSETS, DT)


def test_slownesses_that_miss_the_events_are_told():
    narrow = SlantStack(OFFSETS, np.linspace(-0.1, 0.1, 41), DT, SAMPLES)
    with pytest.warns(UserWarning, match="leave out"):
        flip_by_slowness(narrow, dipping.shot().inline)


def test_bad_gathers():
    with pytest.raises(InputError, match=r"data\[1, 0\] is inf"):
        flip_by_offset([[1.0], [np.inf]], [-1, 1])
    with pytest.raises(InputError, match=r"\(traces, samples\)"):
        flip_by_offset(np.ones((3, 5)), [-1, 1])
    with pytest.raises(InputError, match="flip must be a finite number"):
        flip_by_slowness(TRANSFORM, dipping.shot().inline, np.nan)


@pytest.fixture
def polarity(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    geometry = {"source_x": SOURCE, "receiver_x": SOURCE + OFFSETS, "length_unit": "km"}
    write_traces("shot.sgy", Traces(dipping.shot().inline, DT, **geometry))
    return lambda options, file="shot.sgy": cli("taup", "polarity", file, *options.split())


def test_command_estimates_and_takes_its_own_picks_back(polarity, tmp_path):
    run = polarity("--about estimate --out estimated.su --plot polarity.png")
    assert (run.status, run.err, len(run.out.splitlines())) == (0, "", 4)
    (tmp_path / "flip.csv").write_text(run.out)
    polarity("--about flip.csv --out given.npy")
    assert dipping.shot().near_errors(np.load("given.npy")).max() < 0.05
    np.testing.assert_array_equal(np.load("given.npy"), read_traces("estimated.su").data)
    assert (tmp_path / "polarity.png").exists()


def test_command_as_in_the_paper(polarity):
    assert polarity("--about 0 --linear --p-max 0.55 --out paper.npy").status == 0
    assert dipping.shot().wrong_shares(np.load("paper.npy")) == pytest.approx(
        [0, 0, 0.12], abs=0.01
    )


def test_command_falls_back_on_the_offset_and_says_so(polarity):
    polarity("--about offset --out once.sgy")
    run = polarity("--about estimate --out twice.npy", "once.sgy")
    assert (run.status, "corrected by offset sign" in run.err) == (0, True)
    np.testing.assert_array_equal(np.load("twice.npy"), read_traces("shot.sgy").data)


@pytest.mark.parametrize(
    ("options", "message"),
    [("apex", "give offset, estimate"), ("offset --linear", "--linear"), ("2000", "velocity")],
)
def test_command_refuses(polarity, options, message):
    run = polarity(f"--out out.su --about {options}")
    assert (run.status, message in run.err) == (2, True)
