"""Interferometry in τ-p against sums over x, and pseudo-shear data against SS rays."""

import csv
from functools import cache

import numpy as np
import pytest
from scipy import signal

from hodochrone.derivations.papers.cova_ss import experiments
from hodochrone.derivations.papers.cova_ss.experiments import CURVED, ONE_LAYER, worst_error
from hodochrone.derivations.papers.cova_ss.trials import false_event_level, record, time_errors
from hodochrone.numerics import InputError
from hodochrone.numerics.files import read_traces, write_traces
from hodochrone.numerics.rays import Layer, Model
from hodochrone.numerics.taup import SlantStack
from hodochrone.numerics.taup.interferometry import (
    RadialTraces,
    convolve,
    correlate,
    pseudo_shear,
    pseudo_shear_line,
    pseudo_shear_radial,
)

DT = 0.004


def ricker(time):
    square = (np.pi * 20 * time) ** 2
    return (1 - 2 * square) * np.exp(-square)


@cache
def small_case():
    return record(ONE_LAYER, 0, 20.0 * np.arange(51), DT, 450)


@cache
def small_line():
    """A fixed spread, with the shots between the receivers."""
    receivers = 20.0 * np.arange(-35, 36)
    return record(CURVED, receivers[:-1, None] + 10, receivers, DT, 280, amplitudes="true")


@pytest.mark.parametrize(
    ("method", "in_x_t", "start"),
    [(correlate, signal.correlate, -199 * DT), (convolve, signal.convolve, 0.2)],
)
def test_plane_waves_give_the_integral_over_x(method, in_x_t, start):
    x = 0.01 * np.arange(-20, 61)
    transform = SlantStack(x, np.linspace(0.9, -0.9, 201), DT, 200, start_time=0.1)
    t, x = transform.times, x[:, None]
    taper = np.exp(-(((x - 0.2) / 0.15) ** 2))
    first, second = taper * ricker(t - np.hypot(0.5, x / 2)), taper * ricker(t - 0.4 + 0.1 * x)
    expected = 0.01 * DT * sum(map(in_x_t, first, second))
    times, trace = method(first, second, transform)
    found = np.interp(start + DT * np.arange(399), times, trace)
    assert np.abs(found - expected).max() < 2e-3 * np.abs(expected).max()


def test_convolution_needs_opposite_slownesses():
    with pytest.raises(InputError, match="symmetric"):
        convolve(np.eye(4), np.eye(4), SlantStack(range(4), [0, 0.001], DT, 4))


def test_the_papers_experiment():
    (_, ps, times), result = experiments.paper_case()
    ((near, far),) = result.apertures
    assert near == 0
    assert 0.75 < far / experiments.ray_aperture(1000) < 1
    assert worst_error(result, times) < ps.dt
    assert false_event_level(result.traces, times) < -30


@pytest.mark.parametrize(
    ("offsets", "options"),
    [
        (20.0 * np.arange(-50, 51), {"amplitudes": "true"}),
        (-25.0 * np.arange(8, 81), {}),
        (np.random.default_rng(0).uniform(-700, 1000, 120), {}),
        (10.0 * np.arange(101), {"noise": 0.05}),
    ],
    ids=["split", "off-end with a gap", "irregular", "noisy"],
)
def test_other_spreads(offsets, options):
    pp, ps, times = record(ONE_LAYER, 0, offsets, DT, 560, **options)
    result = pseudo_shear(pp, ps)
    assert result.inside.sum() > 10
    assert worst_error(result, times) < DT


def test_anisotropic_layers_in_kilometres_with_a_late_start_and_dead_traces():
    model = Model([Layer(2.2, 0.9, 0.4, 0.15, 0.05), Layer(2.8, 1.4, 0.9, 0.1, 0.08)])
    pp, ps, times = record(model, 0, 0.0125 * np.arange(97), DT, 400, reflectors=[2])
    pp, ps = (t.with_data(t.data[:, 100:], start_time=0.4) for t in (pp, ps))
    ps.dead[[20, 41]], ps.data[20] = True, np.nan
    result = pseudo_shear(pp.in_unit("m"), ps, p_max=0.6, samples=420)
    assert result.traces.samples == 420
    assert result.apertures[0][1] > 0.3
    assert worst_error(result, times) < DT


def test_windows_remove_crosstalk():
    (_, ps, times), mixed, windowed = experiments.crosstalk_case()
    rows = windowed.inside.all(axis=0)
    assert false_event_level(mixed.traces, times, rows) > 0
    assert false_event_level(windowed.traces, times, rows) < -25
    assert worst_error(windowed, times) < ps.dt


def test_the_double_integral_follows_a_curved_reflector():
    (_, ps, times), result = experiments.line_case()
    assert result.inside.sum() > 500
    assert worst_error(result, times) < ps.dt
    assert false_event_level(result.traces, times, result.inside[0]) < -25


def test_one_gather_over_a_dip_is_doubted():
    pp, ps, _ = small_line()
    shot = ps.source_x == 10
    with pytest.warns(UserWarning, match="only over flat layers"):
        pseudo_shear(pp.take(shot), ps.take(shot))


def test_radial_traces_follow_their_lines_and_come_back():
    x = np.random.default_rng(0).permutation(10.0 * np.arange(-30, 81))
    transform = RadialTraces(x, None, DT, 300, start_time=-0.02)
    t, v = transform.times, transform.velocities[:, None]
    data = ricker(t - np.hypot(0.6, x[:, None] / 2000))
    radial = transform.forward(data)
    exact = ricker(t - np.hypot(0.6, v * t / 2000)) * (v * t >= -300) * (v * t <= 800)
    assert np.abs(radial - exact).max() < 2e-3
    assert np.abs(transform.inverse(radial) - data).max() < 1e-2


def test_radial_traces_need_the_velocity_ratio():
    pp, ps, (times,) = small_case()
    plain, paired = (time_errors(pseudo_shear_radial(pp, ps, vp_vs=r), times) for r in (1, 2))
    near = ps.offsets <= 300
    assert np.abs(paired[near]).max() < DT < np.abs(plain[near]).max()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda pp, ps: pseudo_shear(pp, ps.take(slice(9))), "51 and 9 traces"),
        (lambda pp, ps: pseudo_shear(pp, ps.replace(dt=0.002)), "sample intervals"),
        (lambda pp, ps: pseudo_shear(pp.with_data(pp.data + np.nan), ps), "not finite"),
        (lambda pp, ps: pseudo_shear(pp, ps.with_data(0 * ps.data)), "every sample is zero"),
        (lambda pp, ps: pseudo_shear(pp.take(slice(3)), ps.take(slice(3))), "four live traces"),
        (lambda pp, ps: pseudo_shear(pp, ps, taper=0), "between 0 and 3"),
        (lambda pp, ps: pseudo_shear(pp, ps, p_max=2000), "too many"),
        (lambda pp, ps: pseudo_shear(pp, ps, samples=10**9), "limit"),
        (lambda pp, ps: pseudo_shear(pp, ps, windows=[1, 1.5]), "pairs"),
        (lambda pp, ps: pseudo_shear(pp, ps, windows=[(1.5, 1)]), "later PS time"),
        (lambda pp, ps: pseudo_shear(*small_line()[:2]), "70 gathers"),
        (lambda pp, ps: pseudo_shear_line(pp, ps), "shots"),
        (
            lambda pp, ps: pseudo_shear_line(*(t.take(t.offsets > 0) for t in small_line()[:2])),
            "split",
        ),
        (lambda pp, ps: pseudo_shear_radial(pp, ps, vp_vs=0.5), "from 1"),
        (lambda pp, ps: RadialTraces([1, 1, 2], None, DT, 9), "all different"),
        (lambda pp, ps: RadialTraces([1, 2], None, DT, 9, v_max=1e12), "too wide"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(*small_case()[:2])


def written(folder, recording, suffix):
    paths = folder / f"pp{suffix}", folder / f"ps{suffix}"
    for path, traces in zip(paths, recording, strict=False):
        write_traces(path, traces)
    return paths


@pytest.mark.parametrize(
    ("suffix", "options"),
    [(".sgy", []), (".su", ["--window", "1:1.5"]), (".npz", ["--taper", 0.5, "--p-max", 0.5])],
)
def test_command_reports_the_aperture(cli, tmp_path, suffix, options):
    files, out = written(tmp_path, small_case(), suffix), tmp_path / f"ss{suffix}"
    run = cli("taup", "pseudo-shear", *files, "--out", out, "--samples", 600, *options)
    (row,) = csv.DictReader(run.out.splitlines())
    shear = read_traces(out)
    inside = shear.offsets <= float(row["farthest_m"])
    assert 300 < float(row["farthest_m"]) < 460
    assert np.abs(time_errors(shear, small_case().ss_times[0])[inside]).max() < DT


def test_command_warns_of_one_file_as_both(cli, tmp_path):
    pp, _ = written(tmp_path, small_case(), ".su")
    run = cli(
        "taup",
        "pseudo-shear",
        pp,
        pp,
        "--domain",
        "radial",
        "--vp-vs",
        2,
        "--out",
        tmp_path / "ss.su",
    )
    assert "both PP and PS" in run.err


def test_command_along_a_line(cli, tmp_path):
    files, out = written(tmp_path, small_line(), ".sgy"), tmp_path / "ss.sgy"
    plot = tmp_path / "ss.png"
    run = cli("taup", "pseudo-shear", *files, "--domain", "line", "--out", out, "--plot", plot)
    rows, shear = list(csv.DictReader(run.out.splitlines())), read_traces(out)
    assert len(rows) == 70
    assert rows[0]["status"] != "ok" == rows[35]["status"]
    sizes = np.abs(shear.offsets)
    inside = (shear.source_x == 10) & (sizes <= float(rows[35]["farthest_m"]))
    inside &= sizes >= float(rows[35]["nearest_m"])
    assert np.abs(time_errors(shear, small_line().ss_times[0])[inside]).max() < DT
    assert plot.stat().st_size


def test_radial_commands(cli, tmp_path):
    pp, ps = written(tmp_path, small_case(), ".su")
    fan, back, shear = (tmp_path / name for name in ("fan.sgy", "back.su", "ss.su"))
    assert cli("taup", "radial", pp, "--v-max", 1.5, "--out", fan).status == 0
    assert read_traces(fan).offsets.max() == pytest.approx(1500, rel=0.01)
    assert cli("taup", "radial", fan, "--back-to", pp, "--out", back).status == 0
    difference = read_traces(back).data - small_case().pp.data
    assert np.linalg.norm(difference) < 0.02 * np.linalg.norm(small_case().pp.data)
    cli("taup", "pseudo-shear", pp, ps, "--domain", "radial", "--vp-vs", 2, "--out", shear)
    assert np.abs(time_errors(read_traces(shear), small_case().ss_times[0])[:15]).max() < DT


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--domain", "fk"], "taup, line, radial"),
        (["--window", "1"], "two times"),
        (["--vp-vs", 2], "--vp-vs does not go with"),
        (["--domain", "line", "--window", "1:2"], "--window does not go with"),
        (["--domain", "line", "--workers", 2], "one process"),
        (["--domain", "line"], "shots"),
    ],
)
def test_command_refuses(cli, tmp_path, options, message):
    files, out = written(tmp_path, small_case(), ".su"), tmp_path / "ss.su"
    run = cli("taup", "pseudo-shear", *files, "--out", out, *options)
    assert run.status == 2
    assert message in run.err
    assert not out.exists()
