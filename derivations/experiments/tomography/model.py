"""A test model in km and s: Vp/Vs falls from 3 to 1.8 with depth, and has a lateral anomaly."""

from functools import cache

import numpy as np

from hodochrone.numerics.rays.smooth import Reflector, VelocityField, reflect
from hodochrone.numerics.rays.smooth.field import Floats
from hodochrone.numerics.tomography import ConvertedPicks, NormalPicks

BOX = (-2.0, 8.0)
"""Sources and receivers may lie anywhere well within this range of x."""
MIDPOINTS = np.linspace(0.5, 5.5, 41)
WINDOW = ((1.0, 5.0), (0.2, 1.7))
"""The ranges of x and z over which a model is scored."""

# Mean depth, dip, and the amplitude and phase of a fold.
_REFLECTORS = [
    (0.35, 0.010, 0.02, 0.0),
    (0.65, -0.020, 0.04, 1.0),
    (0.95, 0.020, 0.06, 2.0),
    (1.25, 0.030, 0.07, 2.6),
    (1.55, -0.010, 0.08, 3.2),
    (1.90, -0.040, 0.09, 3.8),
]


def vp(x: Floats, z: Floats) -> Floats:
    return 1.8 + 0.03 * x + 0.6 * z + 0.15 * np.exp(-((x - 2.4) ** 2 + (z - 0.9) ** 2) / 0.6)


def vs(x: Floats, z: Floats) -> Floats:
    """Vp/Vs is 3 at the surface and 1.8 at 2 km. In the anomaly, Vs alone is 8% lower."""
    ratio = 3 - 1.2 * np.expm1(-z / 1.2) / np.expm1(-2 / 1.2)
    anomaly = 0.08 * np.exp(-((x - 3.6) ** 2) / 0.8 - (z - 0.8) ** 2 / 0.3)
    return vp(x, z) / ratio * (1 - anomaly)


@cache
def fields() -> tuple[VelocityField, VelocityField]:
    """Vp and Vs, for ray tracing."""
    p, s = (VelocityField.from_function(v, BOX, 2.6, spacing=0.125) for v in (vp, vs))
    return p, s


@cache
def reflectors() -> list[Reflector]:
    x = np.linspace(*BOX, 101)
    return [
        Reflector(x, depth + dip * (x - 3) + fold * np.sin(1.1 * x + phase))
        for depth, dip, fold, phase in _REFLECTORS
    ]


@cache
def exact_picks() -> tuple[NormalPicks, ConvertedPicks]:
    """Zero-offset PP and PS picks at `MIDPOINTS`. Events are numbered as the reflectors, from 1."""
    p, s = fields()
    event = np.arange(1, len(reflectors()) + 1)[:, None]

    def traced(up: VelocityField, names: str) -> dict:
        rays = [reflect(p, up, reflector, MIDPOINTS, MIDPOINTS) for reflector in reflectors()]
        return {name: np.array([getattr(ray, name) for ray in rays]) for name in names.split()}

    pp, ps = traced(p, "time slope m_hh"), traced(s, "time p_source p_receiver m_ss m_rs m_rr")
    return NormalPicks(x=MIDPOINTS, event=event, **pp), ConvertedPicks(
        x=MIDPOINTS, event=event, **ps
    )


def rms_error(field: VelocityField, truth: VelocityField) -> float:
    """Relative, over `WINDOW`."""
    x, z = np.linspace(*WINDOW[0], 81)[:, None], np.linspace(*WINDOW[1], 61)
    return float(np.sqrt(np.mean((field(x, z) / truth(x, z) - 1) ** 2)))
