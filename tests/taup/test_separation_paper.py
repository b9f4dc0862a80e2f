"""The equations, figures and experiments of Al-Anboori, van der Baan and Kendall."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hodochrone.derivations import verify
from hodochrone.derivations.papers.alanboori import experiments, six_layers
from hodochrone.derivations.papers.alanboori.experiments import VP, VS, spillover
from hodochrone.numerics import formulas
from hodochrone.numerics.files import read_model
from support import ROOT


def test_every_equation_holds_with_its_signs_and_fails_with_the_others():
    findings = verify("alanboori")
    assert [f.id for f in findings] == [f"alanboori-{n}" for n in (1, 2, 3, 4)]
    assert {f.verdict.kind for f in findings} == {"proved"}
    assert [v.kind for f in findings for v in f.readings.values()] == ["refuted"] * 3
    assert max(check.error for f in findings for check in (*f.checks, *f.beyond)) < 1e-13


def test_ninety_percent_is_recovered_up_to_half_a_second_per_kilometre():
    recovered = formulas.recovered_amplitude(np.linspace(0, 0.5, 51), VP, VS)
    assert recovered[0] == pytest.approx(1)
    assert (np.diff(recovered) < 0).all()
    assert 0.9 < recovered[-1] < 0.905
    angles = formulas.emergence_angle(0.5, [VP, VS])
    assert np.degrees(angles).round().tolist() == [53, 28]
    assert [2 * np.tan(angles[0]), np.tan(angles).sum()] == pytest.approx([2.7, 1.8], abs=0.06)


@pytest.mark.parametrize(
    ("error", "removed", "kept"), [(-0.25, VP, VS), (0.2, VP, VS), (-0.45, VS, VP), (0.5, VS, VP)]
)
def test_twenty_percent_spills_over(error, removed, kept):
    assert spillover(error, removed, kept) == pytest.approx(0.2, abs=0.01)


@given(st.floats(0.05, 0.4), st.floats(0.01, 0.3), st.floats(1.5, 3))
def test_the_trends_that_the_paper_states(p, error, ratio):
    vs = VP / ratio
    leak = spillover(error, VP, vs, p)
    assert spillover(-error, VP, vs, p) < leak
    assert spillover(1.1 * error, VP, vs, p) > leak
    assert spillover(error, VP, vs, 1.1 * p) > leak
    assert spillover(error, VP, vs / 1.1, p) > leak
    assert spillover(error, vs, VP, p) < leak
    assert formulas.recovered_amplitude(p, VP, vs / 1.1) < formulas.recovered_amplitude(p, VP, vs)


@given(st.floats(-0.3, 0.3), st.floats(0.3, 1.6))
def test_p_moves_at_twice_the_s_angle_on_a_free_surface(p, vs):
    angle = 2 * np.arcsin(p * vs)
    left = formulas.free_surface_s_amplitude(p, vs, u_x=np.sin(angle), u_z=-np.cos(angle))
    assert left == pytest.approx(0, abs=1e-14)


def test_six_layers():
    down = experiments.reductions()
    assert down["PP off the inline"] > 30
    assert down["The same, with constant amplitudes"] > 40
    assert down["PS off the vertical"] > 20
    assert 10 < down["The same, with vp 20% too high"] < 15
    assert down["The same, by the free-surface form"] > 30
    assert down["PP off a free surface, by rotation"] < 25


@pytest.mark.parametrize(
    ("measure", "limit"),
    [(experiments.gradient_reductions, 0.125), (experiments.anisotropy_reductions, 0.2)],
)
def test_separation_degrades_but_is_useful_up_to_the_papers_limit(measure, limit):
    down = measure()
    assert (np.diff(list(down.values())) < -2).all()
    assert down[limit] > 12


@pytest.mark.parametrize("experiment", experiments.EXPERIMENTS)
def test_experiments_report_numbers(experiment):
    assert all(any(map(str.isdigit, row.ours)) for row in experiment().comparisons)


def test_the_example_file_is_the_experiments_model():
    assert read_model(ROOT / "examples" / "six_layers.toml") == six_layers.model()
