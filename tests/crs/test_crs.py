"""Lines over curved reflectors, with band-limited noise whose rms is the signal's peak."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from hodochrone.derivations.experiments.tomography import gathers, model
from hodochrone.numerics import InputError
from hodochrone.numerics.crs import crs_search
from hodochrone.numerics.crs.operator import Operator
from hodochrone.numerics.files import Traces, read_traces, write_traces
from hodochrone.numerics.rays import Layer, Model, trace
from hodochrone.numerics.synthetics import synthesize
from hodochrone.numerics.tomography import NormalPicks

X = sp.Symbol("x")
VP, VS = 2.0, 0.8
MODEL = Model(
    [
        Layer(VP, VS, 0.6 + 0.05 * sp.sin(1.6 * X), density=2),
        Layer(2.5, 1.2, 1.0 + 0.1 * X - 0.1 * sp.cos(1.3 * X), density=2.2),
        Layer(3, 1.6, density=2.3),
    ]
)
SPLIT = (np.arange(80) - 39.5) * 0.025


@cache
def line(wave, noise=1.0, shots=40, amplitudes="unit", one_sided=False):
    sources = np.repeat(np.arange(shots) * 0.0375, len(SPLIT))
    receivers = sources + np.tile(SPLIT / 2 + 0.55 if one_sided else SPLIT, shots)
    options = {"waves": [wave], "amplitudes": amplitudes, "noise": noise}
    made = synthesize(MODEL, sources, receivers, dt=0.004, samples=480, frequency=25, **options)
    data = made.vertical if wave == "PP" else made.inline
    return Traces(data, 0.004, source_x=sources, receiver_x=receivers, length_unit="km")


def zero_offset_rays(wave, picks):
    for event in (1, 2):
        mine = {name: column[picks["event"] == event] for name, column in picks.items()}
        points = np.transpose([mine["x"], 0 * mine["x"]])
        yield mine, trace(MODEL, wave, event, points, points)


def median_error(found, true):
    return np.median(abs(found - true))


def test_pp_attributes_and_stack_in_noise():
    found = crs_search(line("PP"), vp=VP, spacing=0.1)
    assert set(found.picks["event"]) == {1, 2}
    for picks, rays in zero_offset_rays("PP", found.picks):
        angle = np.arcsin(VP * rays.p_receiver[:, 0])
        k_nip = VP * (rays.m_rr - rays.m_rs)[:, 0, 0] / np.cos(angle) ** 2
        assert np.degrees(median_error(picks["angle"], angle)) < 0.5
        assert median_error(picks["k_nip"] / k_nip, 1) < 0.03
        assert median_error(picks["time"], rays.time) < 0.001

    x = found.stack.receiver_x[6:-6]
    options = {"dt": 0.004, "samples": 480, "frequency": 25, "amplitudes": "unit"}
    ideal = synthesize(MODEL, x, x, waves=["PP"], **options).vertical[:, 100:]
    assert np.corrcoef(ideal.ravel(), found.stack.data[6:-6, 100:].ravel())[0, 1] > 0.9
    coherence = found.coherence.data[6:-6, 100:]
    assert coherence[abs(ideal) > 0.8].mean() > 20 * np.median(coherence)
    at = np.unravel_index(coherence.argmax(), coherence.shape)
    section = found.attributes["k_nip"].data[6:-6, 100:]
    assert found.picks["k_nip"].min() < section[at] < found.picks["k_nip"].max()


def test_ps_attributes_in_noise_with_the_polarity_reversal():
    found = crs_search(line("PS"), "PS", vp=VP, vs=VS, spacing=0.4)
    assert set(found.picks["event"]) == {1, 2}
    for picks, rays in zero_offset_rays("PS", found.picks):
        for end, velocity in (("source", VP), ("receiver", VS)):
            angle = np.arcsin(velocity * getattr(rays, f"p_{end}")[:, 0])
            assert np.degrees(median_error(picks[f"angle_{end}"], angle)) < 0.5
        m_hh = picks["m_ss"] + picks["m_rr"] - 2 * picks["m_rs"]
        assert median_error(m_hh / (rays.m_ss + rays.m_rr - 2 * rays.m_rs)[:, 0, 0], 1) < 0.03
    # Without the reversal, the two sides of a split spread would cancel.
    assert abs(found.stack.data[2:-2, 200:]).max(axis=1).min() > 0.7


def test_clean_true_amplitudes_give_all_five_attributes_and_no_false_event():
    clean = line("PS", noise=0, amplitudes="true")
    picks = crs_search(clean, "PS", velocities=(1, 2), max_slope=0.5, spacing=1).picks
    assert set(picks["event"]) == {1, 2}
    for mine, rays in zero_offset_rays("PS", picks):
        for name in ("m_ss", "m_rs", "m_rr"):
            assert median_error(mine[name] / getattr(rays, name)[:, 0, 0], 1) < 0.03


def test_command_on_a_one_sided_line_in_metres(cli, tmp_path):
    write_traces(tmp_path / "line.sgy", line("PP", 0.2, 24, one_sided=True).in_unit("m"))
    options = ["--vp", 2, "--aperture", 300, "--spacing", 100, "--stretch", 1.25, "--frequency", 25]
    options += ["--velocities", 1.5, 3, "--max-slope", 0.4, "--format", "su"]
    out = tmp_path / "crs"
    run = cli("crs", tmp_path / "line.sgy", "--out", out, "--plot", tmp_path / "crs.png", *options)
    assert run.status == 0, run.err
    picks = NormalPicks.read(out / "picks.csv", length_unit="km").columns()
    for mine, rays in zero_offset_rays("PP", picks):
        assert median_error(mine["m_hh"] / (2 * (rays.m_rr - rays.m_rs)[:, 0, 0]), 1) < 0.03
    assert np.allclose(np.diff(read_traces(out / "k_nip.su").receiver_x), 100)
    assert (tmp_path / "crs.png").stat().st_size


def test_from_noisy_gathers_to_shear_velocities():
    """The lines of benchmarks/crs.py, with bounds that shorten the scan."""
    picks = [
        crs_search(
            gathers.prestack_line(wave, samples=samples),
            wave,
            velocities=velocities,
            max_slope=0.3,
            spacing=10,
        ).picks
        for wave, samples, velocities in (("PP", 500, (1.7, 3)), ("PS", 750, (0.9, 2)))
    ]
    found = gathers.velocities(*picks)
    assert model.rms_error(found.vs.field, model.fields()[1]) < 0.03
    assert np.sqrt(np.mean(found.depth_mismatch**2)) < 0.02


@given(st.floats(-0.3, 0.3), st.floats(-0.2, 0.2), st.floats(-0.4, 0.4), st.floats(-0.5, 0.5))
def test_operator_is_exact_for_a_dipping_plane(dip, dx, h, x):
    plane = Model([Layer(2, 1, 1 + sp.Float(dip) * X)])
    centre = trace(plane, "PP", 1, [x, 0], [x, 0])
    m_hh = 2 * (centre.m_rr - centre.m_rs)[0, 0]
    operator = Operator(centre.time, 2 * centre.p_receiver[0], m_hh=m_hh)
    shifted = trace(plane, "PP", 1, [x + dx - h, 0], [x + dx + h, 0])
    assert operator.at(dx, h) == pytest.approx(shifted.time, rel=1e-10)


def test_noise_alone_gives_no_event():
    noise = line("PP").with_data(line("PP").data - line("PP", noise=0).data)
    with pytest.raises(InputError, match="no coherent PP event"):
        crs_search(noise)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.take(slice(80)), {}, "one gather or one section"),
        (lambda t: t.take(slice(5)), {}, "too few"),
        (lambda t: Traces(t.data, t.dt, offsets=t.offsets), {}, "coordinates"),
        (lambda t: t.with_data(np.where(t.data > 4, np.nan, t.data)), {}, "not finite"),
        (lambda t: t, {"wave": "SP"}, "PP, PS or SS"),
        (lambda t: t, {"vp": 2000}, "must be in km/s"),
        (lambda t: t, {"velocities": (3, 2)}, "no range"),
        (lambda t: t, {"aperture": 0.001}, "aperture must span"),
    ],
)
def test_bad_input(change, options, message):
    with pytest.raises(InputError, match=message):
        crs_search(change(line("PP")), **options)
