"""The accuracy of the papers' experiments."""

import numpy as np
import pytest

from hodochrone.derivations.papers.ursin import experiments as ursin
from hodochrone.derivations.papers.ursin.example import reconstruction, rms
from hodochrone.derivations.papers.vanelle import experiments as vanelle


def pooled(measure, name):
    scores = map(reconstruction, ursin.SEEDS)
    return np.concatenate([getattr(score, measure)(name)[score.ok] for score in scores])


def test_exact_times():
    score = reconstruction()
    assert score.rays.ok.mean() > 0.99
    assert rms(score.percent("time")) < 1e-5
    assert rms(score.percent("spreading_in_plane")) < 0.007


def test_one_millisecond_of_noise():
    assert all(reconstruction(seed).rays.ok.mean() > 0.9 for seed in ursin.SEEDS)
    assert rms(pooled("error", "time")) < 5e-4
    assert rms(pooled("percent", "spreading_in_plane")) < 3
    assert rms(pooled("percent", "spreading")) < 3


@pytest.mark.parametrize("name", ["time", "p_source", "m_rs", "spreading_in_plane", "spreading"])
def test_intervals_cover_the_truth(name):
    assert 0.90 <= pooled("covered", name).mean() <= 0.99


@pytest.mark.parametrize("run", ursin.EXPERIMENTS + vanelle.EXPERIMENTS)
def test_every_comparison_is_a_number(run):
    experiment = run()
    assert experiment.plates
    for comparison in experiment.comparisons:
        assert comparison.ours.lstrip("-")[0].isdigit()
        assert "nan" not in comparison.ours
