"""The stated ranges, and ways to draw points from them that a format holds exactly."""

import itertools
from collections.abc import Sequence

import numpy as np

from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.theory.quantities.quantity import Quantity

DECADES = 20
"""How far towards zero, or towards an end of its range, an input is sampled."""


class Domain:
    """Points have the shape (inputs, count). They are float64, whatever the format."""

    def __init__(self, inputs: Sequence[Quantity], dtype: type[np.floating]) -> None:
        self.dtype = dtype
        self.random = np.random.default_rng(0)
        limits = np.array([entry.range for entry in inputs], float).reshape(-1, 2)
        low, high = limits[:, :1], limits[:, 1:]
        self.low = self._inside(low, np.inf)
        self.high = np.maximum(self._inside(high, -np.inf), self.low)
        self.is_whole = np.array([entry.integer for entry in inputs], bool).reshape(-1, 1)
        self.size = np.maximum(abs(low), abs(high))
        self.nearest_zero = np.clip(0.0, self.low, self.high)

    def uniform(self, count: int) -> Array:
        share = self._draw(count)
        return self.representable(self.low * (1 - share) + self.high * share)

    def corners(self, most: int) -> Array:
        """Both ends of each range, and zero where it lies between: all, or a random choice."""
        ends = zip(self.low.flat, self.nearest_zero.flat, self.high.flat, strict=True)
        levels = [sorted(set(three)) for three in ends]
        if np.prod([float(len(level)) for level in levels]) <= most:
            return np.array(list(itertools.product(*levels))).T
        return np.array([self.random.choice(level, most) for level in levels])

    def mixed(self, count: int) -> Array:
        """Each input is by chance uniform, logarithmic, close to an end, or at an end."""
        smallest = np.where(self.nearest_zero == 0, self.size / 10.0**DECADES, self.nearest_zero)
        share, uniform = self._draw(count), self.uniform(count)
        logarithmic = np.copysign(abs(smallest) ** share * self.size ** (1 - share), uniform)
        end = np.where(self._draw(count) < 0.5, self.low, self.high)
        close = end + (uniform - end) * 10 ** (-share * np.finfo(self.dtype).precision)
        kind = self.random.choice(4, uniform.shape, p=[0.4, 0.35, 0.15, 0.1])
        return self.representable(np.choose(kind, [uniform, logarithmic, close, end]))

    def representable(self, points: Array) -> Array:
        """Rounded to the format, and put back in range."""
        points = np.where(self.is_whole, np.round(points), points)
        is_too_small = (abs(points) < self.size / 10.0**DECADES) & (self.nearest_zero == 0)
        return np.clip(self._rounded(np.where(is_too_small, 0.0, points)), self.low, self.high)

    def _draw(self, count: int) -> Array:
        return self.random.random((len(self.low), count))

    def _rounded(self, points: Array) -> Array:
        """What the format cannot hold is left, to overflow or underflow when it is used."""
        limits = np.finfo(self.dtype)
        fits = (abs(points) >= float(limits.tiny)) & (abs(points) <= float(limits.max))
        return np.where(fits, np.where(fits, points, 0).astype(self.dtype), points)

    def _inside(self, ends: Array, towards: float) -> Array:
        near = self._rounded(ends)
        is_outside = near < ends if towards > 0 else near > ends
        moved = np.nextafter(np.where(is_outside, near, 1).astype(self.dtype), self.dtype(towards))
        return np.where(is_outside, moved, near)
