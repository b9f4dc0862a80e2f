"""A few rays of every kind that the formulas speak of, traced in one model.

Every batch has the shape (steps, rays), with one step unless it comes from `RaySet.shifts`.
"""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.rays import Model, Rays, shoot, trace
from hodochrone.numerics.rays.arithmetic import Arithmetic, Array

# In reflector depths from the centre. No azimuth is special, so no matrix is symmetric by luck.
_SOURCES = [(-0.25, 0.1), (0.05, -0.2), (0.3, 0.15), (-0.1, -0.1)]
_RECEIVERS = [(0.3, -0.15), (0.45, 0.25), (-0.2, -0.1), (0.1, 0.3)]
_DIRECTIONS = (
    [(1, 0.4), (-0.7, 0.9), (0.5, -1), (0.8, 0.6)],
    [(0.3, -0.9), (1, 0.2), (-0.9, -0.5), (0.4, 1)],
)
_STEPS = [2.0**-power for power in range(6, 13)]
_CAUSTIC = 1e-6  # spreading, in natural units


class NotApplicableError(Exception):
    """The model does not meet a formula's assumptions. The message says how."""


class Matched(NamedTuple):
    """A PP ray, the PS rays that leave its two ends along its segments, and the SS ray."""

    pp: Rays
    ps1: Rays
    ps2: Rays
    ss: Rays


class Normal(NamedTuple):
    """A one-way ray that leaves the reflector head-on, and the zero-offset reflection on it."""

    rising: Rays
    reflection: Rays


@dataclass(frozen=True)
class RaySet:
    """Rays to one reflector: along a line in x if ``dimensions`` is 2, and oblique if it is 3."""

    model: Model
    reflector: int
    dimensions: int = 3
    digits: int | None = None
    centre: tuple[float, float] | None = None

    @cached_property
    def middle(self) -> Array:
        return self.model.middle if self.centre is None else np.array(self.centre)

    @cached_property
    def depth(self) -> float:
        """The natural unit of length."""
        depth = float(self.model.depth(self.reflector, self.middle))
        if not depth > 0:
            x, y = self.middle
            raise InputError(
                f"layer {self.reflector}: its bottom is not below the surface at x = {x:g}, "
                f"y = {y:g}; choose another centre"
            )
        return depth

    @cached_property
    def duration(self) -> float:
        """The natural unit of time."""
        return self.depth / np.mean([float(layer.vp) for layer in self.layers])

    @property
    def layers(self) -> tuple[Any, ...]:
        return self.model.layers[: self.reflector]

    @property
    def is_solid(self) -> bool:
        return all(layer.vs > 0 for layer in self.layers)

    def context(self) -> AbstractContextManager[None]:
        """The setting in which to do arithmetic on the rays."""
        return Arithmetic(self.digits).context()

    def numbers(self, values: Any) -> Array:
        return Arithmetic(self.digits).array(values)

    def require_isotropic_surface(self) -> None:
        if self.layers[0].epsilon or self.layers[0].delta:
            raise NotApplicableError("the top layer is anisotropic")

    def surface_velocity(self, mode: str) -> Array:
        self.require_isotropic_surface()
        top = self.layers[0]
        return self.numbers(top.vp if mode == "P" else top.vs)

    def _vectors(self, pairs: Any, scale: Any) -> Array:
        if self.dimensions == 2 and not self.model.is_2d:
            raise NotApplicableError("the model varies with y, and the formula is for a line")
        return self.numbers(scale * np.array([pairs]) * (1, self.dimensions - 2))

    def shifts(self, which: int = 0) -> Array:
        """Shifts that halve from step to step. ``which`` is 0 or 1, and picks their directions."""
        return self._vectors(_DIRECTIONS[which], self.depth * np.array(_STEPS)[:, None, None])

    def slowness_shifts(self) -> Array:
        return self.shifts() * self.duration / self.depth**2

    def trace(self, wave: str, sources: Array, receivers: Array, **options: Any) -> Rays:
        self._require_solid(wave)
        where = self.model, wave, self.reflector
        return trace(*where, sources, receivers, digits=self.digits, **options)

    def shoot(self, wave: str, sources: Array, p_source: Array, **options: Any) -> Rays:
        self._require_solid(wave)
        where = self.model, wave, self.reflector
        return shoot(*where, sources, p_source, digits=self.digits, **options)

    def _require_solid(self, wave: str) -> None:
        if "S" in wave and not self.is_solid:
            raise NotApplicableError("no S wave crosses the fluid layer")

    def near(self, wave: str, rays: Rays, dx_source: Any, dx_receiver: Any) -> Rays:
        """The rays of the same branch between shifted ends."""
        ends = rays.source + dx_source, rays.receiver + dx_receiver
        return self.trace(wave, *ends, p_guess=rays.p_source)

    @cached_property
    def pp(self) -> Rays:
        reach = min(self.depth, *(0.8 * (high - low) for low, high in self.model.extent))
        middle = self.numbers(self.middle)
        return self.trace("PP", *(middle + self._vectors(e, reach) for e in (_SOURCES, _RECEIVERS)))

    def require_rays(self) -> None:
        """Raise InputError if the model is broken where the rays pass, or has none there."""
        for status in self.pp.status.flat:
            if status.startswith("crossing"):
                x, y = self.middle
                raise InputError(
                    f"{status.removeprefix('crossing: ')}, near x = {x:g}, y = {y:g}; "
                    "mend the model, or choose another centre"
                )
        if not self.pp.ok.any():
            raise InputError(
                f"layer {self.reflector}: no PP ray returns from its bottom "
                f"({self.pp.status.flat[0]}); choose another centre or reflector"
            )

    def matched_to(self, pp: Rays) -> Matched:
        ps1 = self.shoot("PS", pp.source, pp.p_source)
        ps2 = self.shoot("PS", pp.receiver, -pp.p_receiver)
        # The guess only picks the branch: the SS ray is solved for between its two ends.
        ss = self.trace("SS", ps2.receiver, ps1.receiver, p_guess=-ps2.p_receiver)
        return Matched(pp, ps1, ps2, ss)

    @cached_property
    def matched(self) -> Matched:
        return self.matched_to(self.pp)

    @property
    def wave(self) -> str:
        """The least symmetric wave that the model carries."""
        return "PS" if self.is_solid else "PP"

    @property
    def general(self) -> Rays:
        """Rays of `wave`, with nothing special about them."""
        return self.matched.ps1 if self.is_solid else self.pp

    def segment(self, mode: str, surface: Array, slowness: Array, reflection: Rays) -> Rays:
        """One segment of a reflection, from the surface down."""
        return self.trace(mode, surface, reflection.reflection_point[..., :2], p_guess=slowness)

    def _normal(self, mode: str, points: Array) -> Normal:
        """Rays that end on a caustic are left out, since they have no second derivatives."""
        rising = self.shoot(mode, points, np.zeros(2), upward=True)
        ends = rising.receiver, rising.receiver
        reflection = self.trace(mode * 2, *ends, p_guess=-rising.p_receiver)
        focused = reflection.spreading.astype(float) < _CAUSTIC * self.depth**2 / self.duration
        if focused.any():
            return self._normal(mode, np.where(focused[..., None], np.nan, points))
        return Normal(rising, reflection)

    @cached_property
    def normal_p(self) -> Normal:
        return self._normal("P", self.pp.reflection_point[..., :2])

    @cached_property
    def normal_s(self) -> Normal:
        """From the same points of the reflector as `normal_p`."""
        return self._normal("S", self.pp.reflection_point[..., :2])

    @cached_property
    def normal_ps(self) -> Rays:
        """The PS rays that go down along `normal_p`."""
        pp = self.normal_p.reflection
        return self.shoot("PS", pp.source, pp.p_source)
