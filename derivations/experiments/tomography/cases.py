"""Velocity fields of several kinds and scattered picks in them, to try the automatic defaults."""

from collections.abc import Callable
from functools import cache

import numpy as np

from hodochrone.numerics.rays.smooth import VelocityField, shoot_down
from hodochrone.numerics.rays.smooth.field import Floats
from hodochrone.numerics.tomography import NormalPicks


def _blob(x: Floats, z: Floats, area: float) -> Floats:
    return np.exp(-(x**2 + z**2) / area)


VELOCITIES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "fast lens": lambda x, z: 1.8 + 0.04 * x + 0.55 * z + 0.3 * _blob(x - 2.8, z - 0.9, 0.49),
    "slow lens": lambda x, z: 2.2 - 0.05 * x + 0.7 * z - 0.35 * _blob(x - 3.4, 2 * z - 1.6, 0.6),
    "small lens": lambda x, z: 2 + 0.5 * z + 0.1 * _blob(x - 3, z - 0.5, 0.06),
    "soft sediment": lambda x, z: 1.1 * np.sqrt(z + 0.2) + 0.1 * np.tanh((x - 3 + z) / 0.6),
    "dipping step": lambda x, z: 2 + 0.3 * z + 0.3 * np.tanh((z - 0.8 - 0.05 * x) / 0.2),
    "inverted gradient": lambda x, z: 3 + 0.02 * x - 0.3 * z,
}
"""In km/s, of x and z in km."""


@cache
def true_field(name: str) -> VelocityField:
    return VelocityField.from_function(VELOCITIES[name], (-2, 8), 2.6, spacing=0.1)


def scattered_picks(name: str, count: int, *, noise: float = 0, outliers: float = 0) -> NormalPicks:
    """Seeded picks from depths of about 0.25 to 2 km, with dips up to about 17°.

    ``noise`` is the relative error of m_hh. Each 1% of it comes with 1 ms in time and 1 ms/km in
    slope. The fraction ``outliers`` of the m_hh is multiplied by 0.3 to 2.5.
    """
    random, field = np.random.default_rng(1), true_field(name)
    x, depth, sine = random.uniform((0.3, 0.25, -0.3), (5.7, 2, 0.3), (count, 3)).T
    time = (depth / field(x, np.linspace(0, 1, 20)[:, None] * depth)).mean(axis=0)
    slowness = sine / field(x, depth)
    m_hh = 2 * shoot_down(field, x, slowness, time, steps=64).m_surface
    m_hh *= np.where(random.random(count) < outliers, random.uniform(0.3, 2.5, count), 1)
    errors = noise * random.standard_normal((3, count))
    time, slope = 2 * time + errors[0] / 10, -2 * slowness + errors[1] / 10
    return NormalPicks(x=x, time=time, slope=slope, m_hh=m_hh * (1 + errors[2]))
