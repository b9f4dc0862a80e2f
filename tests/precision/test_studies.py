"""Each statement in a study's text is held against its numbers."""

import json

import numpy as np
import pytest

from hodochrone.derivations.experiments.studies import caustic, nip_curvature, step_size
from hodochrone.derivations.experiments.studies.experiments import STUDIES
from hodochrone.derivations.experiments.studies.rounding import power_law


def test_nip_curvature_is_ill_conditioned_for_slow_shear_waves_only():
    slow, sharp = nip_curvature.approaches().values()
    assert max(slow.gap[-1], sharp.gap[-1]) < 1e-6
    assert slow.gap[0] == pytest.approx(nip_curvature.VS / (nip_curvature.VP + nip_curvature.VS))
    assert power_law(slow.gap[2:], slow.condition[2:]) == pytest.approx(-1, abs=0.02)
    assert sharp.condition.max() < 10
    for found in (slow, sharp):
        for name in ("float32", "float64"):
            assert np.all(found.errors[name] < 2 * found.condition * np.finfo(name).eps)
    assert slow.errors["float32"][-1] > 0.01


def test_block_c_loses_only_what_its_conditioning_explains_unless_it_is_multiplied_out():
    found = caustic.focusing()
    assert power_law(found.distance[2:], found.condition[2:]) == pytest.approx(-1, abs=0.02)
    for errors in found.errors.values():
        for block, values in errors.items():
            exponent = -2 if block == caustic.BY_THE_INVERSE else -1
            assert power_law(found.distance, values) == pytest.approx(exponent, abs=0.25), block
    for name, errors in found.errors.items():
        assert np.all(errors["C"] < found.condition * np.finfo(name).eps)


def test_the_error_of_a_second_difference_is_as_predicted():
    curves = step_size.curves()
    for curve in curves.values():
        ratios = (curve.measured / curve.predicted)[step_size.STEPS > 0.01]
        assert np.all((ratios > 0.6) & (ratios < 1.4))
    least = [curves[name].measured.min() for name in step_size.INTERVALS]
    assert power_law([*step_size.INTERVALS.values()], least) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_runs_from_the_command_line(cli, name):
    assert len(json.loads(cli("precision", "--study", name, "--json").out)["results"]) > 3


def test_an_unknown_study_gets_a_suggestion(cli):
    assert "did you mean 'caustic'" in cli("precision", "--study", "caustics").err
