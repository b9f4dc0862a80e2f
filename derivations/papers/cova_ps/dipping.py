"""The paper's three reflectors, which dip by 0°, 5° and 10°, with true PS amplitudes.

The copy we read lacks the figure with the depths and velocities, so those are our own.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from hodochrone.numerics.rays import Layer, Model, Rays, shoot, trace
from hodochrone.numerics.synthetics import Gathers, synthesize
from hodochrone.numerics.taup.converted import VelocityPicks

SOURCE = 1.5
OFFSETS = 0.025 * np.arange(-60, 61)
DT = 0.004  # s
SAMPLES = 640
FREQUENCY = 20  # Hz, of the wavelet's peak.
NEAR = 0.3
HALF_WINDOW = 0.05
DIPS = ("0°", "5°", "10°")

_FROM_SOURCE = sp.Symbol("x") - sp.Rational(SOURCE)
MODEL = Model(
    [
        Layer(2.0, 0.8, 0.6, density=2.0),
        Layer(2.5, 1.2, 1 + sp.Rational("0.0875") * _FROM_SOURCE, density=2.15),
        Layer(3.0, 1.6, sp.Rational("1.5") + sp.Rational("0.1763") * _FROM_SOURCE, density=2.3),
        Layer(3.5, 2.0, density=2.4),
    ]
)


def record(model: Model, source_x: ArrayLike, offsets: NDArray, *reflectors: int) -> Gathers:
    receiver_x = np.add(source_x, offsets)
    return synthesize(
        model,
        source_x,
        receiver_x,
        dt=DT,
        samples=SAMPLES,
        frequency=FREQUENCY,
        waves=["PS"],
        reflectors=reflectors or None,
    )


def normal_ray(model: Model, reflector: int) -> Rays:
    """The PS ray from the source that meets the reflector head-on."""
    source = [SOURCE, 0]
    return shoot(
        model, "PS", reflector, source, trace(model, "PP", reflector, source, source).p_source
    )


class Shot(NamedTuple):
    """An inline gather, and what the rays know of it.

    Attributes
    ----------
    ideal
        The gather with each event reversed on the near side of its normal ray.
    windows
        For each reflector, the samples of its event.
    """

    inline: NDArray
    ideal: NDArray
    windows: NDArray
    flip: VelocityPicks
    flip_offsets: NDArray

    def near_errors(self, corrected: NDArray) -> NDArray:
        """For each event, the worst error within 300 m, over its largest amplitude there."""
        near = self.windows & (np.abs(OFFSETS) <= NEAR + 1e-9)[:, None]
        error, size = (np.abs(near * values) for values in (corrected - self.ideal, self.ideal))
        return error.max(axis=(1, 2)) / size.max(axis=(1, 2))

    def wrong_shares(self, corrected: NDArray) -> NDArray:
        """For each event, the share of its energy that lies on traces of the wrong polarity."""
        energy = (self.windows * self.ideal**2).sum(axis=2)
        wrong = (self.windows * self.ideal * corrected).sum(axis=2) < 0
        return (energy * wrong).sum(axis=1) / energy.sum(axis=1)


@cache
def shot(model: Model = MODEL) -> Shot:
    reflectors = range(1, len(model.layers))
    events = [record(model, SOURCE, OFFSETS, reflector) for reflector in reflectors]
    rays = [normal_ray(model, reflector) for reflector in reflectors]
    offsets, slownesses, times = np.transpose(
        [(ray.receiver[0] - SOURCE, ray.p_receiver[0], ray.time) for ray in rays]
    )
    inline = np.array([event.inline for event in events])
    arrivals = np.array([event.events[0].time for event in events])
    return Shot(
        inline.sum(axis=0),
        (inline * np.sign(OFFSETS - offsets[:, None])[..., None]).sum(axis=0),
        np.abs(DT * np.arange(SAMPLES) - arrivals[..., None]) < HALF_WINDOW,
        VelocityPicks(times - slownesses * offsets, slownesses),
        offsets,
    )
