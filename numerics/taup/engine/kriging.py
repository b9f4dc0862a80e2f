"""Fill gaps in a gather by kriging along curved events, which are not sparse in τ-p.

In a patch of time and offset, each frequency is a sum of beams: parabolas whose amplitudes vary
slowly and at random. All frequencies share the beams' powers, which are learnt from the live traces
by maximum likelihood. The powers give the covariance between traces, and that gives the dead ones.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hodochrone.numerics.signal.frequency import sharpened_mean_frequency
from hodochrone.numerics.taup.engine.phases import phasor

TRACES = 28  # live ones in a patch
PERIODS = 13  # of the dominant frequency, in a patch
COHERENCE = 0.5  # the distance over which a beam's amplitude varies, in half widths of a patch
SLOPE_STEP = 0.4  # between the slopes of beams, in periods of delay at the patch's edge
BEND_STEP = 0.6  # between their curvatures, likewise
MOST_SLOPES = 200  # a wider range of slownesses gets a larger step
MOST_BENDS = 6  # on each side of a straight beam
UPDATES = 12
LEAST_NOISE = 3e-5  # as a share of the beams' power, enough for single precision
QUIET = 1e-6  # patches with less than this share of the strongest one's energy stay empty
LARGEST_ERROR = 0.3  # a trace whose expected error is a larger share than this stays dead
STRAIGHT = 0.5  # with a smaller share of the power in bent beams, sparsity does better alone


def fill_gaps(
    gather: NDArray, live: NDArray, offsets: NDArray, slownesses: NDArray
) -> tuple[NDArray, NDArray]:
    """The gather with dead traces filled where that can be trusted, and which traces now count.

    `slownesses` are in samples per unit of offset, and dead traces hold zeros.
    """
    if live.all():
        return gather, live
    samples = gather.shape[1]
    dominant = max(sharpened_mean_frequency(gather[live]), PERIODS / 2 / samples)
    hop = math.ceil(PERIODS / dominant / 2)
    spectra, frequencies = _short_spectra(gather, hop), fft.rfftfreq(2 * hop)
    energies = (np.abs(spectra) ** 2).sum(axis=2)
    sums, weights = np.zeros(spectra.shape, complex), np.zeros(energies.shape)
    error_variance = np.full(len(gather), np.inf)
    for known, wanted in _neighbourhoods(offsets, live):
        beams = _Beams(offsets[known], offsets[wanted], slownesses, frequencies, dominant)
        patch_energy = energies[known].sum(axis=0)
        variances, bent = np.zeros((len(wanted), len(patch_energy))), np.zeros(len(patch_energy))
        for patch in np.flatnonzero(patch_energy > QUIET * patch_energy.max()):
            estimate, variances[:, patch], bent[patch] = beams.krige(spectra[known, patch].T)
            weight = variances[:, patch] ** -2
            sums[wanted, patch] += weight[:, None] * estimate.T
            weights[wanted, patch] += weight
        if bent @ patch_energy > STRAIGHT * patch_energy.sum():
            variance = variances @ patch_energy / patch_energy.sum()
            error_variance[wanted] = np.minimum(error_variance[wanted], variance)
    filled, trusted = gather.copy(), error_variance < LARGEST_ERROR**2
    means = sums[trusted] / np.where(weights, weights, 1)[trusted, :, None]
    filled[trusted] = _joined(means, hop)[:, :samples]
    return filled, live | trusted


def _short_spectra(gather: NDArray, hop: int) -> NDArray:
    """(traces, patches, frequencies), under tapers that overlap by half and add up to one."""
    padded = np.pad(gather, [(0, 0), (hop, hop + -gather.shape[1] % hop)])
    halves = padded.reshape(len(gather), -1, hop)
    taper = np.sin(np.pi / 2 * np.arange(2 * hop, dtype=gather.dtype) / hop) ** 2
    return fft.rfft(np.concatenate([halves[:, :-1], halves[:, 1:]], axis=2) * taper)


def _joined(spectra: NDArray, hop: int) -> NDArray:
    patches = fft.irfft(spectra)
    halves = patches[:, :-1, hop:] + patches[:, 1:, :hop]
    return halves.reshape(len(halves), halves.shape[1] * hop)


def _neighbourhoods(offsets: NDArray, live: NDArray) -> list[tuple[NDArray, NDArray]]:
    """Runs of live traces that overlap by half, each with the dead traces that lie among them."""
    order = np.flatnonzero(live)[np.argsort(offsets[live])]
    spare = max(len(order) - TRACES, 0)
    runs = []
    for start in np.linspace(0, spare, math.ceil(2 * spare / TRACES) + 1).round().astype(int):
        known = order[start : start + TRACES]
        first, last = offsets[known[[0, -1]]]
        wanted = np.flatnonzero(~live & (first < offsets) & (offsets < last))
        if wanted.size:
            runs.append((known, wanted))
    return runs


class _Beams:
    """Parabolas through a patch, at `known` and `wanted` offsets. Times are in samples."""

    def __init__(
        self,
        known: NDArray,
        wanted: NDArray,
        slownesses: NDArray,
        frequencies: NDArray,
        dominant: float,
    ) -> None:
        half = np.ptp(known) / 2
        u = (np.r_[known, wanted] - known.min()) / half - 1
        reach = np.ptp(slownesses) * half * dominant
        count = min(math.ceil(reach / SLOPE_STEP) + 1, MOST_SLOPES)
        slopes = half * np.linspace(slownesses.min(), slownesses.max(), count)
        # A sharper bend would leave the range of slownesses within the patch.
        sharpest = min(math.ceil(reach / 4 / BEND_STEP), MOST_BENDS)
        bends = BEND_STEP / dominant * np.arange(-sharpest, sharpest + 1)
        delays = np.outer(u, slopes)[:, None] + np.outer(u**2, bends)[..., None]
        self._is_bent = np.repeat(bends != 0, count)
        self._band = frequencies < 4 * dominant
        turns = frequencies[self._band, None, None] * delays.reshape(len(u), -1)
        self._phases = phasor(-turns).astype(np.complex64)
        distances = (u[:, None] - u[: len(known)]) / COHERENCE
        self._coherence = np.exp(-(distances**2) / 2).astype(np.float32)

    def krige(self, spectra: NDArray) -> tuple[NDArray, NDArray, float]:
        """From (frequencies, known) to (frequencies, wanted).

        Also gives each trace's relative variance, and the share of the power that is in bent beams.
        """
        count = spectra.shape[1]
        data = spectra[self._band, :, None]
        energy = (np.abs(data) ** 2).sum(axis=(1, 2)) + np.finfo(np.float32).tiny
        chosen, powers, noise = self._learn(data, energy / energy.max())
        phases = self._phases[..., chosen]
        covariance = (phases * powers) @ phases[:, :count].conj().mT * self._coherence
        across = covariance[:, count:]
        gains = across @ np.linalg.inv(covariance[:, :count] + noise * np.eye(count))
        estimate = np.zeros((len(spectra), across.shape[1]), complex)
        estimate[self._band] = (gains @ data)[..., 0]
        variance = np.average(1 - np.vecdot(across, gains).real, axis=0, weights=energy)
        return estimate, np.maximum(variance, LEAST_NOISE), powers @ self._is_bent[chosen]

    def _learn(self, data: NDArray, energy: NDArray) -> tuple[NDArray, NDArray, float]:
        """The beams that matter, their powers, which add up to one, and the power of the noise.

        Each update scales a power by how much the data show of it, over how much was expected.
        """
        count, strong = data.shape[1], energy > 0.02
        data = data[strong] / np.linalg.norm(data[strong], axis=1, keepdims=True).clip(1e-18)
        phases, votes = self._phases[strong, :count], np.sqrt(energy[strong])
        coherence, identity = self._coherence[:count], np.eye(count, dtype=np.float32)
        chosen = np.arange(phases.shape[2])
        powers, noise = np.full(len(chosen), 1 / len(chosen), np.float32), 0.1
        for _ in range(UPDATES):
            conjugate = phases.conj()
            inverse = np.linalg.inv((phases * powers) @ conjugate.mT * coherence + noise * identity)
            whitened = inverse @ data
            seen = whitened * whitened.conj().mT * (count / (data.conj().mT @ whitened).real)
            shown, expected = (
                votes @ np.einsum("fxb,fxb->fb", conjugate, matrix * coherence @ phases).real
                for matrix in (seen, inverse)
            )
            powers *= shown / expected
            shown, expected = (votes @ np.linalg.trace(matrix).real for matrix in (seen, inverse))
            noise *= shown / expected
            noise = float(np.clip(noise / powers.sum(), LEAST_NOISE, 1 / LEAST_NOISE))
            powers /= powers.sum()
            kept = powers > 0.1 * min(noise, 1) / len(powers)
            chosen, powers, phases = chosen[kept], powers[kept], phases.compress(kept, axis=2)
        return chosen, powers, noise
