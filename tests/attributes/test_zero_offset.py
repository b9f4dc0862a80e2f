"""SS attributes from zero-offset CRS attributes."""

import csv
import io

import numpy as np
import pytest

from hodochrone.derivations.papers.ursin.example import on_the_line
from hodochrone.derivations.papers.vanelle import example
from hodochrone.numerics import InputError
from hodochrone.numerics.attributes import read_attributes, shear_attributes
from hodochrone.numerics.files import read_model, write_table
from hodochrone.numerics.rays import Layer, Model, trace
from support import MODELS, ROOT

PP, PS = (ROOT / "examples" / f"ss_{wave}_attributes.csv" for wave in ("pp", "ps"))
VARYING = MODELS / "varying_ratio_2d.toml"


def errors(model, route):
    return example.errors(model, example.estimated(model, route))


@pytest.mark.parametrize("route", example.ROUTES)
def test_every_route_is_exact_for_one_ratio(route):
    assert max(errors(read_model(MODELS / "constant_ratio_2d.toml"), route)) < 1e-8


def test_each_route_improves_on_the_one_before():
    direct, paraxial, carried, matched = (
        errors(example.two_layers(3, 15), r) for r in example.ROUTES
    )
    assert matched.time < carried.time < paraxial.time < direct.time / 2
    assert carried.angle < direct.angle / 100
    assert max(paraxial.k_nip, carried.k_nip) < direct.k_nip / 3
    assert max(matched) < 1e-4


def test_the_direct_error_grows_with_contrast_and_dip():
    mild, contrasted, steep = (
        errors(example.two_layers(*case), "direct") for case in ((2.25, 5), (4, 5), (2.25, 25))
    )
    assert (np.minimum(contrasted, steep) > 2 * np.array(mild)).all()


def test_paraxial_shift_and_its_quality_check():
    model, ends = read_model(VARYING), [on_the_line(example.POSITIONS)] * 2
    found = example.estimated(model, "paraxial")
    pp, ps = (trace(model, wave, 2, *ends).reflection_point[:, 0] for wave in ("PP", "PS"))
    assert found.miss == pytest.approx(np.abs(ps - pp - found.shift), abs=1e-12)
    assert found.miss.max() < 0.01 * np.abs(found.shift).min()

    pp, ps = read_attributes(PP, "PP"), read_attributes(PS, "PS")
    ps["p_source"] += 0.17
    far = shear_attributes(pp, ps, vs=0.625, method="paraxial", model=model, reflector=2)
    assert "doubtful" in {status.partition(":")[0] for status in far.status}
    fast = Model([Layer(2, 1, 0.5), Layer(20, 1, 1)])
    lost = shear_attributes(pp, ps, vs=0.625, method="paraxial", model=fast, reflector=2)
    assert all(status.startswith("evanescent") for status in lost.status)


def test_pp_is_interpolated_and_never_extrapolated():
    model = read_model(VARYING)
    pp = example.pp_attributes(model, np.linspace(-0.5, 0.5, 11))
    ps = example.ps_attributes(model, np.array([-0.13, 0.27, 0.6]), example.OFFSETS)
    found = shear_attributes(pp, ps, vs=0.625)
    assert [status.partition(":")[0] for status in found.status] == ["ok", "ok", "outside"]
    truth = example.rising_normal_rays(model, "S", found.x[:2])
    assert found.k_nip[:2] == pytest.approx(truth.curvature[:, 0, 0], rel=1e-6)
    assert np.isnan(found.time[2])


def test_angle_and_curvature_serve_as_well_as_derivatives(tmp_path):
    plain = read_attributes(PP, "PP")
    rising = example.rising_normal_rays(read_model(VARYING), "P", plain["x"])
    angle = np.arcsin(2 * rising.p_receiver[:, 0])
    columns = {"x": plain["x"], "time": plain["time"], "angle": angle}
    write_table(columns | {"k_nip": rising.curvature[:, 0, 0]}, tmp_path / "pp.csv")
    converted = read_attributes(tmp_path / "pp.csv", "PP", vp=2)
    for name, values in plain.items():
        assert converted[name] == pytest.approx(values, rel=1e-6)
    with pytest.raises(InputError, match="need the P velocity"):
        read_attributes(tmp_path / "pp.csv", "PP")


def test_command(cli, tmp_path):
    options = ["--vs", 0.625, "--model", VARYING, "--reflector", 2, "--plot", tmp_path / "a.png"]
    run = cli("ss-zero-offset", "--pp", PP, "--ps", PS, *options)
    assert (run.status, run.err) == (0, "")
    rows = {
        row["method"]: row
        for row in csv.DictReader(io.StringIO(run.out))
        if row["source_x"] == "0.2"
    }
    assert list(rows) == ["direct", "paraxial", "matched"]
    for row in rows.values():
        truth = example.rising_normal_rays(read_model(VARYING), "S", np.array([float(row["x"])]))
        assert float(row["k_nip"]) == pytest.approx(truth.curvature[0, 0, 0], rel=0.006)
    assert (tmp_path / "a.png").exists()


def test_events_are_chosen(cli, tmp_path):
    files = []
    for wave, path in (("PP", PP), ("PS", PS)):
        one = read_attributes(path, wave)
        two = {name: np.append(v, v + (name == "time")) for name, v in one.items()}
        write_table(two | {"event": np.repeat([4, 7], len(one["time"]))}, tmp_path / wave)
        files += [f"--{wave.lower()}", tmp_path / wave]
    assert "holds the events 4, 7" in cli("ss-zero-offset", *files, "--vs", 0.625).err
    assert "has no event 5" in cli("ss-zero-offset", *files, "--vs", 0.625, "--events", 4, 5).err
    assert "not later" in cli("ss-zero-offset", *files, "--vs", 0.625, "--events", 7, 4).err
    chosen = cli("ss-zero-offset", *files, "--vs", 0.625, "--events", 4, 4)
    assert chosen.out == cli("ss-zero-offset", "--pp", PP, "--ps", PS, "--vs", 0.625).out


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"x": np.arange(11) + 5}, {}, "do not overlap"),
        ({"x": np.zeros(11)}, {}, "conflicting"),
        ({"time": [1]}, {}, "one length"),
        ({}, {"method": "paraxial"}, "needs a model"),
        ({}, {"method": "best"}, "must be one of"),
    ],
)
def test_bad_attributes(change, options, message):
    pp, ps = read_attributes(PP, "PP"), read_attributes(PS, "PS")
    with pytest.raises(InputError, match=message):
        shear_attributes(pp | change, ps, vs=0.625, **options)
