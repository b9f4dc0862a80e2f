"""Every form of table and of picks reaches every method."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hodochrone.numerics import InputError
from hodochrone.numerics.attributes import (
    ConvertedPicks,
    NormalPicks,
    read_attributes,
    shear_attributes,
)
from hodochrone.numerics.attributes.relations import uniform_slowness
from hodochrone.numerics.files import read_table, write_table
from hodochrone.numerics.tomography import invert, pair_events, ss_picks
from support import ROOT

PP, PS = (ROOT / "examples" / f"nip_{wave}_picks.csv" for wave in ("pp", "ps"))


@pytest.fixture
def pp():
    return NormalPicks.read(PP)


@pytest.fixture
def ps():
    return ConvertedPicks.read(PS)


@pytest.fixture
def written(tmp_path):
    def write(columns, name="table.csv"):
        write_table(columns, tmp_path / name)
        return tmp_path / name

    return write


def as_traced(ps, offset=0):
    """With the names that `hodochrone trace` writes."""
    columns = ps.columns()
    ends = {"source_x": columns.pop("x"), "receiver_x": ps.x + offset}
    return ends | {n + {"p": "_x", "m": "_xx"}.get(n[0], ""): c for n, c in columns.items()}


def test_picks_are_read_from_the_columns_of_trace(ps, written):
    read = ConvertedPicks.read(written(as_traced(ps)))
    for name, column in ps.columns().items():
        assert_array_equal(getattr(read, name), column)


def test_offsets_never_pass_for_zero_unsaid(cli, ps, written):
    path = written(as_traced(ps, offset=0.1 * (np.arange(len(ps)) == 3)))
    run = cli("pair", "--pp", PP, "--ps", path)
    assert run.status == 2
    assert "line 5: source_x and receiver_x differ" in run.err
    with pytest.raises(InputError, match=r"pick 3: .* must have zero offset"):
        pair_events(NormalPicks.read(PP), read_attributes(path, "PS", event=1))
    with pytest.raises(InputError, match="source_y and receiver_y differ"):
        ConvertedPicks.read(written(as_traced(ps) | {"source_y": ps.x, "receiver_y": -ps.x}))

    run = cli("pair", "--pp", PP, "--ps", written(as_traced(ps, offset=0.1) | {"x": ps.x}))
    assert run.out == cli("pair", "--pp", PP, "--ps", PS).out
    assert run.err.startswith("warning: ")
    assert "taken as zero-offset at x" in run.err


def test_the_commands_take_angle_and_curvature(cli, written, tmp_path):
    """A plane that dips by 0.2 radians below Vp = 2."""
    x = np.linspace(0, 2, 21)
    distance = 1 + x * np.sin(0.2)
    path = written({"x": x, "time": distance, "angle": 0.2 + 0 * x, "k_nip": 1 / distance})
    command = ["tomography", path, "--out", tmp_path / "v.npz", "--spacing", 0.5]
    assert "need the P velocity" in cli(*command).err
    assert cli(*command, "--surface-velocity", 2).status == 0
    with np.load(tmp_path / "v.npz") as saved:
        assert_allclose(saved["velocity"], 2, rtol=1e-4)
        assert_allclose(saved["dip"], 0.2, rtol=1e-4)

    m = np.cos(0.2) ** 2 / (3 * distance)  # with Vs = 1
    ps = {"x": x, "time": 1.5 * distance, "m_ss": m, "m_rs": -m, "m_rr": m}
    ps |= {"p_source": 0 * x - np.sin(0.2) / 2, "p_receiver": 0 * x + np.sin(0.2)}
    out = tmp_path / "pairs.csv"
    cli("pair", "--pp", path, "--ps", written(ps, "ps.csv"), "--vp", 2, "--out", out)
    assert_allclose(read_table(out).numbers("vp_vs"), [2])
    assert_allclose(read_table(out).numbers("depth_ratio"), [1])


def test_named_events_are_listed_and_chosen(pp, written):
    two = pp[pp.event <= 2]
    path = written(two.columns() | {"event": np.where(two.event == 1, "Top", "Base")})
    with pytest.raises(InputError, match=r"holds the events 1 \(Top\), 2 \(Base\)"):
        read_attributes(path, "PP")
    assert_array_equal(read_attributes(path, "PP", event=2)["time"], pp.time[pp.event == 2])


def test_the_checks_of_tomography_do_not_bind_one_event(written):
    path = written({"x": [0], "time": [90], "slope": [0], "m_hh": [1], "weight": ["high"]})
    ps = {"x": 0, "time": 135, "p_source": 0, "p_receiver": 0, "m_ss": 1 / 3, "m_rr": 1 / 3}
    ss = shear_attributes(read_attributes(path, "PP"), ps | {"m_rs": -1 / 3}, vs=1)
    assert_allclose([ss.time, ss.k_nip], [[180], [1]])


@pytest.mark.parametrize("method", ["direct", "matched"])
def test_picks_and_columns_give_the_same_ss(pp, ps, method):
    read = read_attributes(PP, "PP", event=3), read_attributes(PS, "PS", event=3)
    expected = shear_attributes(*read, vs=0.6, method=method)
    assert (expected.status == "ok").all()
    pp, ps = pp[pp.event == 3], ps[ps.event == 3]
    for given in ((pp, ps), (pp.columns(), ps.columns())):
        assert_array_equal(shear_attributes(*given, vs=0.6, method=method).k_nip, expected.k_nip)


def test_several_events_are_not_mixed(pp, ps):
    one = ps[ps.event == 1]
    alternate = pp[pp.event == 1 + np.arange(len(pp)) % 41 % 2]
    end_to_end = pp[pp.event == 1 + (pp.x > 5)]
    for several in (pp, pp.columns(), alternate.columns(), end_to_end):
        with pytest.raises(InputError, match="PP picks hold the events 1, 2"):
            shear_attributes(several, one, vs=0.6)
    with pytest.warns(UserWarning, match="taken as one horizon"):
        shear_attributes(end_to_end.columns(), one, vs=0.6)
    with pytest.raises(InputError, match="PS attributes lack p_source"):
        shear_attributes(one, pp, vs=0.6)


def test_tomography_takes_what_read_attributes_gives(pp, ps):
    read = read_attributes(PP, "PP", event=2), read_attributes(PS, "PS", event=2)
    found = ss_picks(*read, pair_events(*read))
    assert_array_equal(found.m_hh, ss_picks(pp, ps, [(2, 2)]).m_hh)
    first, second = (invert(picks, spacing=0.5) for picks in (read[0], pp[pp.event == 2]))
    assert_array_equal(first.velocity, second.velocity)


def test_the_two_kinds_of_matching_differ_in_curvature_alone(pp, ps):
    times, curvatures = [], []
    for n in range(1, 7):
        one_step = shear_attributes(pp[pp.event == n], ps[ps.event == n], vs=0.6)
        on_hyperbola = ss_picks(pp, ps, [(n, n)])
        times.append(one_step.time / on_hyperbola.time)
        m_hh = 2 * one_step.k_nip * np.cos(one_step.angle) ** 2 / 0.6
        curvatures.append(m_hh / on_hyperbola.m_hh)
    assert_allclose(times, 1, atol=5e-6)
    assert abs(np.array(curvatures) - 1).max() == pytest.approx(0.0083, abs=1e-4)


def test_uniform_slowness_of_a_dipping_plane():
    time, slope, m_hh = 0.8, 2 * np.sin(0.3) / 2.5, 4 * np.cos(0.3) ** 2 / (2.5**2 * 0.8)
    assert uniform_slowness(time, slope, m_hh) == pytest.approx(1 / 2.5, rel=1e-14)
    assert uniform_slowness(time, 0, m_hh) == pytest.approx(np.cos(0.3) / 2.5, rel=1e-14)


def test_a_curvature_is_converted_with_the_other_lengths(tmp_path):
    path = tmp_path / "pp.csv"
    path.write_text("x (m),time,angle,k_nip (1/m)\n1000,1,0,0.001\n", encoding="utf-8")
    picks = NormalPicks.read(path, length_unit="km", vp=2)
    assert (picks.x[0], picks.m_hh[0]) == pytest.approx((1, 2 * 1 / 2))  # m_hh = 2 K_NIP / v
