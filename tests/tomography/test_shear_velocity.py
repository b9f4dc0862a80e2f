from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from hodochrone.derivations.experiments.tomography import experiments, model
from hodochrone.numerics.attributes.conversion import direct, traced
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import read_table, write_table
from hodochrone.numerics.rays.smooth import Reflector, VelocityField, reflect, shoot_down
from hodochrone.numerics.tomography import (
    ConvertedPicks,
    NormalPicks,
    invert_shear,
    pair_events,
    ss_picks,
    with_events,
)
from hodochrone.numerics.tomography.misfit import normal_rays
from support import ROOT

PP, PS = (ROOT / "examples" / f"nip_{wave}_picks.csv" for wave in ("pp", "ps"))
ALL = [(n, n) for n in range(1, 7)]


def numbers(pairs):
    return [pair[:2] for pair in pairs]


def noisy(picks, seed):
    random, columns = np.random.default_rng(seed), picks.columns()
    for name, column in columns.items():
        error = random.standard_normal(len(picks))
        if name.startswith("m_"):
            columns[name] = column * (1 + 0.03 * error)
        elif name in ("time", "slope", "p_source", "p_receiver"):
            columns[name] = column + (0.001 if name == "time" else 0.003) * error
    return type(picks)(**columns)


def flat(depths, ratios):
    """Picks in homogeneous media with Vp = 2, one for each event."""
    x, event = np.linspace(0, 1, 5), np.arange(1, len(depths) + 1)[:, None]
    z, vs = np.array(depths)[:, None], 2 / np.array(ratios)[:, None]
    m = 1 / (z * (2 + vs))
    ps = {"p_source": 0, "p_receiver": 0, "m_ss": m, "m_rs": -m, "m_rr": m}
    return (
        NormalPicks(x=x, time=z, slope=0, m_hh=1 / z, event=event),
        ConvertedPicks(x=x, time=z / 2 + z / vs, event=event, **ps),
    )


def test_the_examples_are_the_test_models_picks():
    for read, exact in zip(
        (NormalPicks.read(PP), ConvertedPicks.read(PS)), model.exact_picks(), strict=True
    ):
        for name, column in exact.columns().items():
            assert_allclose(getattr(read, name), column, rtol=1e-6, atol=1e-7)


def test_exact_attributes_meet_the_target_with_no_tie():
    found = experiments.untied_models()
    assert found.converged
    assert model.rms_error(found.vs.field, model.fields()[1]) < 0.01
    assert abs(found.depth_mismatch).max() < 0.01
    for number, reflector in enumerate(model.reflectors(), 1):
        for wave in (found.vp, found.vs):
            own = wave.picks.event == number
            x = wave.reflection_x[own]
            assert_allclose(wave.reflection_z[own], reflector(x), rtol=0.01)
            assert np.median(abs(wave.dip[own] - np.arctan(reflector(x, 1)))) < 0.002


def test_the_extra_p_ray_leaves_exactly_the_s_wave_of_the_conversion_point():
    (pp, ps), (vp, vs) = model.exact_picks(), model.fields()
    leg, ss = traced(pp.columns(), ps.columns(), normal_rays(vp, pp))
    time, slope, m_hh = ss["time"], ss["slope"], ss["m_hh"]
    s_leg = shoot_down(vs, ps.x, -slope / 2, time / 2)
    assert_allclose([s_leg.x[-1], s_leg.z[-1]], [leg.x[-1], leg.z[-1]], atol=2e-5)
    assert_allclose(2 * s_leg.m_surface, m_hh, rtol=1e-4)
    assert abs(direct(pp.columns(), ps.columns())["m_hh"] / m_hh - 1).max() > 0.002


def test_slope_matching_finds_the_ss_ray_of_a_steep_reflector():
    vp, vs = (
        VelocityField.from_function(v, (-4, 4), 3, spacing=0.5)
        for v in (lambda x, z: 1.8 + 0.6 * z, lambda x, z: 0.6 + 0.55 * z)
    )
    x, plane = np.linspace(-0.2, 0.2, 3), Reflector([-3, 3], [0.3, 2.7])
    p, c = (reflect(vp, up, plane, x, x) for up in (vp, vs))
    pp = NormalPicks(x=x, time=p.time, slope=p.slope, m_hh=p.m_hh, event=1)
    names = ("time", "p_source", "p_receiver", "m_ss", "m_rs", "m_rr")
    ps = ConvertedPicks(x=x, event=1, **{name: getattr(c, name) for name in names})
    matched = ss_picks(pp, ps, [(1, 1)])
    there, here = (reflect(vs, vs, plane, at, at) for at in (matched.x, x))
    assert_allclose(matched.time, there.time, rtol=1e-4)
    direct_slope = direct(pp.columns(), ps.columns())["slope"]
    assert abs(matched.slope - there.slope).max() < abs(direct_slope - here.slope).min() / 10


def test_slope_matching_is_exact_for_constant_vp_vs():
    pp, ps = flat([1], [2.5])
    shear = ss_picks(pp, ps, [(1, 1)])
    assert_allclose([shear.time, shear.m_hh], [2.5 * pp.time, 2.5 * pp.m_hh], rtol=1e-5)


def test_tied_depths_carry_noisy_picks():
    pp, ps = map(noisy, model.exact_picks(), (1, 2))
    pp = pp[np.arange(len(pp)) % 41 % 2 == 0]  # PP is then interpolated to the PS picks
    found = invert_shear(pp, ps, pair_events(pp, ps))
    assert found.converged
    assert model.rms_error(found.vs.field, model.fields()[1]) < 0.03
    assert np.median(abs(found.depth_mismatch)) < 0.003


@settings(max_examples=10)
@given(
    st.sets(st.integers(1, 6), min_size=3),
    st.sets(st.integers(1, 6), min_size=3),
    st.permutations(range(6)),
)
def test_pairing_survives_noise_gaps_and_any_numbering(in_pp, in_ps, order):
    pp, ps = map(noisy, model.exact_picks(), (3, 4))
    pp, ps = pp[np.isin(pp.event, list(in_pp))], ps[np.isin(ps.event, list(in_ps))]
    pairs = pair_events(pp, replace(ps, event=np.array(order)[ps.event - 1]))
    assert numbers(pairs) == [(n, order[n - 1]) for n in sorted(in_pp & in_ps)]
    assert all(pair.status == "ok" for pair in pairs)


def test_pieces_of_one_horizon_all_pair():
    pp, ps = model.exact_picks()
    broken = replace(pp, event=np.where((pp.event == 3) & (pp.x > 3), 7, pp.event))
    assert numbers(pair_events(broken, ps)) == [*ALL, (7, 3)]


def test_events_are_linked_where_the_tables_have_none():
    for picks in map(noisy, model.exact_picks(), (5, 6)):
        kept = picks[np.random.default_rng(0).permutation(len(picks))[:220]]
        assert_array_equal(with_events(replace(kept, event=-1)).event, kept.event)


def test_doubtful_and_implausible_pairs():
    twins, single = flat([1, 1.02], [2, 2])[0], flat([1.01], [2])[1]
    assert [pair.status for pair in pair_events(twins, single)] == [
        "doubtful: another pairing fits almost as well"
    ]
    pp, ps = flat([1], [2])
    assert pair_events(pp, ps)[0].vp_vs == pytest.approx(2)
    assert "dips" in pair_events(pp, replace(ps, p_source=0.055))[0].status
    assert "depths" in pair_events(flat([1.13], [2])[0], ps)[0].status
    assert "fewer" in pair_events(pp, ps[:2])[0].status
    assert pair_events(pp, replace(ps, p_source=0.2)) == []
    assert pair_events(pp, ps, vp_vs=(2.5, 4)) == []


@pytest.mark.parametrize(
    ("pairs", "message"),
    [([(9, 1)], "no PP event 9"), ([(6, 1)], "no earlier"), ([], "no PP and PS events")],
)
def test_impossible_pairs_are_refused(pairs, message):
    with pytest.raises(InputError, match=message):
        ss_picks(*model.exact_picks(), pairs)


def test_the_commands_take_an_edited_pairing(cli, tmp_path):
    run = cli("pair", "--pp", PP, "--ps", PS, "--vp-vs", 1.5, 2.75)
    assert [line[:3] for line in run.out.splitlines()[1:]] == [f"{n},{n}" for n in range(2, 7)]
    assert "PP events with no partner: 1" in run.err
    pairs, out, points = (tmp_path / name for name in ("pairs.csv", "model.npz", "ss.csv"))
    pairs.write_text(run.out + "1,1,,,,\n")
    given = ["--pp", PP, "--ps", PS, "--pairs", pairs, "--spacing", 0.3]
    run = cli("shear-velocity", *given, "--out", out, "--points", points)
    assert (run.status, run.err) == (0, "")
    assert len(read_table(points)) == 246
    with np.load(out) as saved:
        x, z, covered = saved["x"][:, None], saved["z"], saved["vs_coverage"] > 0
        for name in ("vp", "vs"):
            error = saved[name] / getattr(model, name)(x, z) - 1
            assert np.sqrt(np.mean(error[covered] ** 2)) < 0.01


def test_doubtful_pairs_are_left_to_the_user(cli, tmp_path):
    paths = [tmp_path / name for name in ("pp.csv", "ps.csv", "model.npz", "pairs.csv")]
    write_table(flat([1, 1.02], [2, 2])[0].columns(), paths[0])
    write_table(flat([1], [2])[1].columns(), paths[1])
    command = ["shear-velocity", "--pp", paths[0], "--ps", paths[1], "--out", paths[2]]
    command += ["--spacing", 0.5]
    run = cli(*command)
    assert run.status == 2
    assert "every pair is doubtful" in run.err
    paths[3].write_text("pp_event,ps_event\n1,1\n")
    run = cli(*command, "--pairs", paths[3], "--no-tie-depths", "--vp", 2, "--vs", 1)
    assert run.status == 0
    with np.load(paths[2]) as saved:
        assert_allclose(saved["vp"] / saved["vs"], 2, rtol=0.02)
