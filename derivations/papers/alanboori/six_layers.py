"""The paper's synthetic shot, and how much of a mode a separation leaves in it.

The paper gives the top layer, the velocity ratio, the spread and the wavelet. The deeper layers
are our own, chosen so that no PP reflection reaches its critical angle within the spread.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hodochrone.numerics.rays import Layer, Model, trace
from hodochrone.numerics.synthetics import synthesize
from hodochrone.numerics.taup import SlantStack
from hodochrone.numerics.taup.separation import Modes, Separation, separate

VP, VS = 1.6, 0.9  # km/s, in the weathering.
DEEPER = ((2.0, 1.3), (2.25, 1.8), (2.55, 2.3), (2.9, 2.8), (3.3, None))  # vp, and bottom.
WEATHERING = 0.1
REFLECTORS = (2, 3, 4, 5)  # Like the paper, we leave out the base of the weathering.
OFFSETS = 0.025 * np.arange(161)
DT = 0.004  # s
SAMPLES = 1100
FREQUENCY = 20  # Hz, of the wavelet's peak.
INNER = slice(10, -10)  # 250 m from each end.


def model(epsilon: float = 0) -> Model:
    """With an elliptical top layer, if `epsilon` is not zero."""
    top = Layer(VP, VS, WEATHERING, epsilon=epsilon, delta=epsilon, density=1.9)
    deeper = [
        Layer(vp, round(vp / 3**0.5, 2), bottom, density=round(1.74 * vp**0.25, 2))
        for vp, bottom in DEEPER
    ]
    return Model([top, *deeper])


@cache
def shot(
    wave: str,
    *,
    amplitudes: str = "true",
    free_surface: bool = False,
    epsilon: float = 0,
    reflectors: tuple[int, ...] = REFLECTORS,
) -> NDArray:
    """The vertical (positive down) and the inline gather of one kind of wave."""
    gathers = synthesize(
        model(epsilon),
        0,
        OFFSETS,
        dt=DT,
        samples=SAMPLES,
        frequency=FREQUENCY,
        waves=[wave],
        reflectors=reflectors,
        amplitudes=amplitudes,
        free_surface=free_surface,
    )
    return np.array([gathers.vertical, gathers.inline])


def pp_under_gradient(gradient: float) -> NDArray:
    """PP, where vp in the top layer rises by `gradient` (1/s) and is `VP` in mid-spread.

    The layer is thin, so each ray keeps its path and amplitude. It gets the delay of its last leg,
    and turns to the direction that its new slope and the local velocity give it.
    """
    middle, total = OFFSETS.mean(), np.zeros_like(shot("PP"))
    for reflector in REFLECTORS:
        rays = trace(model(), "PP", reflector, [0, 0], np.c_[OFFSETS, 0 * OFFSETS])
        start, end = rays.path[:, -2], rays.path[:, -1]
        halfway = VP + gradient * ((start + end)[:, 0] / 2 - middle)
        delay = np.linalg.norm(end - start, axis=1) * (1 / halfway - 1 / VP)
        slope = rays.p_receiver[:, 0] + np.gradient(delay, OFFSETS)
        local = VP + gradient * (OFFSETS - middle)
        turn = np.arcsin(slope * local) - np.arcsin(rays.p_receiver[:, 0] * VP)
        shift = np.exp(-2j * np.pi * fft.rfftfreq(SAMPLES, DT) * delay[:, None])
        vertical, inline = fft.irfft(fft.rfft(shot("PP", reflectors=(reflector,))) * shift, SAMPLES)
        turned = (inline + 1j * vertical) * np.exp(1j * turn)[:, None]
        total += turned.imag, turned.real
    return total


@cache
def _transform() -> SlantStack:
    limits = Separation(vertical_positive="down", vp=VP).slowness_range(OFFSETS)
    return SlantStack(OFFSETS, np.linspace(*limits, 241), DT, SAMPLES)


def separated(motion: NDArray, *, vp: float = VP, vs: float = VS, form: str = "rotation") -> Modes:
    separation = Separation(vertical_positive="down", vp=vp, vs=vs, form=form)
    return separate(_transform(), motion[0], motion[1], separation)


def decibels(before: NDArray, after: NDArray | None, traces: slice = INNER) -> float:
    """By how much the energy on these traces has fallen."""
    left = np.asarray(after)[traces]
    return float(20 * np.log10(np.linalg.norm(before[traces]) / np.linalg.norm(left)))
