"""The shared signal processing, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

from hodochrone.numerics.signal import frequency
from hodochrone.numerics.signal.analytic import analytic_signal, envelope, rough_envelope
from hodochrone.numerics.signal.gain import normalised
from hodochrone.numerics.signal.picking import interpolated, parabolic_shift, peaks, refined_peak
from hodochrone.numerics.signal.tapers import cosine_ramp

DT = 0.002


def gabor(times):
    """Its spectrum lies so far from zero that it is analytic to rounding."""
    return np.exp(-(((times - 1) / 0.06) ** 2) + 2j * np.pi * 40 * times)


@pytest.mark.parametrize("samples", [1000, 1001])
def test_a_gabor_wavelet_gives_back_its_phase_and_its_gaussian(samples):
    wavelet, fine = gabor(DT * np.arange(samples)), gabor(DT / 4 * np.arange(4 * samples))
    assert_allclose(analytic_signal(wavelet.real, 4), fine, atol=1e-12)
    assert_allclose(envelope(wavelet.real), abs(wavelet), atol=1e-12)
    assert_allclose(rough_envelope(wavelet.real), abs(wavelet), atol=1e-12)


@given(st.integers(1, 40), st.integers(0, 9), st.integers(0, 2**32))
def test_the_envelope_of_any_trace_is_scipys(samples, padding, seed):
    traces, length = np.random.default_rng(seed).normal(1, 1, (2, samples)), samples + padding
    expected = abs(signal.hilbert(traces, length))[:, :samples]
    assert_allclose(envelope(traces, length), expected, atol=1e-12)


@pytest.mark.parametrize("trace", [[1, 1, 1, 1], [1, -1, 1, -1]])
def test_the_rough_envelope_doubles_both_ends_of_the_spectrum(trace):
    assert_allclose(rough_envelope(np.array(trace, float)), 2)


def test_each_frequency_of_a_ricker_wavelet():
    """Its power is f⁴ exp(−2 f² / peak²): a chi distribution of degree 5, and squared, of 9."""
    peak = 25
    squared = (np.pi * peak * (DT * np.arange(4000) - 4)) ** 2
    ricker = ((1 - 2 * squared) * np.exp(-squared))[None]
    power, sharpened = stats.chi(5, scale=peak / 2), stats.chi(9, scale=peak / 8**0.5)
    assert_allclose(1 / frequency.mean_period(ricker) / DT, power.mean())
    assert_allclose(frequency.sharpened_mean_frequency(ricker) / DT, sharpened.mean())
    assert_allclose(frequency.quantile_frequency(ricker, DT, 0.9), power.ppf(0.9), atol=1 / 8)


def test_white_noise_hardly_moves_the_peak_frequency():
    noise = np.random.default_rng(0).normal(0, 0.3, (200, 1000))
    assert_allclose(
        frequency.peak_frequency(gabor(DT * np.arange(1000)).real + noise, DT), 40, 0.01
    )
    assert frequency.quantile_frequency(noise, DT, 0.9) == 0


def test_silence_stays_finite():
    zeros = np.zeros((2, 8))
    assert frequency.mean_period(zeros) == 2
    assert frequency.quantile_frequency(zeros, DT, 0.5) == 0
    assert_array_equal(normalised(zeros), zeros)


def test_normalising_keeps_signs_and_ratios():
    assert_array_equal(normalised(np.array([[1, -4], [2, 0]])), [[0.25, -1], [0.5, 0]])


def test_the_ramp_is_half_a_hann_window_and_level_beyond():
    assert_allclose(cosine_ramp(np.linspace(0, 1, 11)), np.hanning(21)[:11], atol=1e-15)
    assert_array_equal(cosine_ramp(np.array([-3, 3])), [0, 1])


@given(st.floats(1.5, 7.5), st.floats(0.1, 10))
def test_the_peak_of_a_parabola_is_exact(place, bend):
    values = 400 - bend * (np.arange(10) - place) ** 2
    assert_allclose(refined_peak(values, peaks(values, 2, 0.5)[0]), place, atol=1e-10)


def test_without_a_peak_the_shift_is_one_sample_uphill():
    slopes = np.array([[0, 1, 2], [4, 1, 0], [0, 3, 5.9], [1, 1, 1]])
    assert_array_equal(parabolic_shift(*slopes.T), [1, -1, 1, 0])


def test_lines_are_interpolated_exactly_and_are_zero_outside():
    lines = np.outer([1, -2], np.arange(5.0))
    positions = np.array([[0.5, 3.25, -1], [1.5, np.nan, 9]])
    assert_array_equal(interpolated(lines, positions), [[0.5, 3.25, 0], [-3, 0, 0]])
