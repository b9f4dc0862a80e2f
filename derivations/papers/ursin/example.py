"""The paper's numerical example as data: traced times, their SS rays, and the truth for those."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from hodochrone.derivations.models import built_in_models
from hodochrone.numerics.rays import Model, Rays, trace
from hodochrone.numerics.shear import NearSurface, ShearRays, TimePicks, reconstruct
from hodochrone.numerics.shear.basis import Array

REFLECTOR = 3
#: Sources and receivers, in km.
STATIONS = np.linspace(-1, 1, 41)
NOISE = 1e-3


def on_the_line(x: Array | float) -> Array:
    return np.stack([x, np.zeros_like(x)], axis=-1)


def model() -> Model:
    return built_in_models()["vti_curved_2d"]


def top_layer(of: Model) -> NearSurface:
    top = of.layers[0]
    return NearSurface(
        float(top.vs), vp=float(top.vp), epsilon=float(top.epsilon), delta=float(top.delta)
    )


def in_plane_spreading(rays: Rays) -> Array:
    """|Q₂| in the plane of a line: the determinant, less its entry across the line."""
    return rays.spreading**2 * np.abs(rays.m_rs[..., 1, 1])


@cache
def traced(wave: str) -> Rays:
    """From every station to every station."""
    sources, receivers = np.meshgrid(STATIONS, STATIONS, indexing="ij")
    ends = on_the_line(sources.ravel()), on_the_line(receivers.ravel())
    return trace(model(), wave, REFLECTOR, *ends)


@dataclass(frozen=True)
class Score:
    """Reconstructed rays against traced ones. Arrays hold the rays that have a time."""

    rays: ShearRays
    rows: Array
    truth: Rays

    @classmethod
    def of(cls, rays: ShearRays, in_model: Model, reflector: int) -> "Score":
        rows = np.flatnonzero(np.isfinite(rays.time))
        # The guess only picks the branch: each ray is solved for between its two ends.
        guess = rays.p_source[rows]
        guess = guess if guess.ndim == 2 else on_the_line(guess)
        ends = rays.source[rows], rays.receiver[rows]
        return cls(rays, rows, trace(in_model, "SS", reflector, *ends, p_guess=guess))

    @property
    def ok(self) -> Array:
        return self.rays.ok[self.rows]

    def estimate(self, name: str) -> Array:
        return getattr(self.rays, name)[self.rows]

    def true(self, name: str) -> Array:
        if name == "spreading_in_plane":
            return in_plane_spreading(self.truth)
        values = getattr(self.truth, name)
        return values[(..., *[0] * (values.ndim - self.estimate(name).ndim))]

    def error(self, name: str) -> Array:
        return self.estimate(name) - self.true(name)

    def percent(self, name: str) -> Array:
        return 100 * self.error(name) / self.true(name)

    def covered(self, name: str) -> Array:
        """Whether each 95% interval holds the true value."""
        return np.abs(self.error(name)) <= self.rays.uncertainty[name][self.rows]


@cache
def reconstruction(seed: int | None = None) -> Score:
    """From times alone: exact ones, or with a seed, ones with Gaussian noise."""
    random, noise = np.random.default_rng(seed), 0 if seed is None else NOISE
    pp, ps = (
        TimePicks(rays.source, rays.receiver, random.normal(rays.time, noise))
        for rays in map(traced, ("PP", "PS"))
    )
    return Score.of(reconstruct(pp, ps, near_surface=top_layer(model())), model(), REFLECTOR)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
