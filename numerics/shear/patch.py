"""One local fit of squared time, which leaves out wild picks."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from hodochrone.numerics.shear.basis import Array, Basis
from hodochrone.numerics.shear.regression import Regression, qr_factor

# A pick is wild if it lies this many standard deviations from what the others predict,
WILD_DEVIATIONS = 5.0
# and also this fraction of the time, so that exact picks are not blamed for the fit's own error.
WILD_FRACTION = 1e-4
# No picks are trusted beyond this fraction of their time.
LEAST_NOISE = 1e-11

_ROWS_AT_ONCE = 2048
_ROUNDS = 8
# The series is also cut off at these relative degrees, to see how much its last terms matter.
_CUTS = (0.7, 0.8, 0.9)
_MEDIAN_TO_DEVIATION = 1.4826


class Patch:
    """A polynomial for T², which is far nearer to a polynomial than T is.

    Parameters
    ----------
    points : (picks, 2 or 4)
        Midpoint and half-offset.
    times : (picks,), s
    reciprocal
        Whether the time is even in half-offset.
    noise_range : s
        The least and the greatest standard deviation that the picks may be found to have.
    """

    def __init__(
        self, points: Array, times: Array, reciprocal: bool, noise_range: tuple[float, float]
    ) -> None:
        self.basis, self._points = Basis(points, reciprocal), points
        self._unit = float(np.median(times))
        self._times = times / self._unit
        # An error in T² is 2T times that in T. The clip keeps a wild time from setting its weight.
        self._weights = 0.5 / np.clip(self._times, *np.quantile(self._times, [0.05, 1]) * (0.7, 1))
        least, greatest = (max(noise / self._unit, LEAST_NOISE) for noise in noise_range)

        wild = np.zeros(len(times), dtype=bool)
        for _ in range(_ROUNDS):
            self.wild = wild
            upper = qr_factor(block[~wild[rows]] for rows, block in self._blocks())
            count, rates = int((~wild).sum()), self._expected_rates(~wild)
            self._fit = Regression(upper, count, self.basis.degrees, rates, (least, greatest))
            self._residuals, wild = self._find_outliers(least)
            if (wild == self.wild).all():
                break
        self.noise = self._fit.posterior.noise * self._unit
        self.coefficients = self._fit.posterior.mean * self._unit**2

    def _expected_rates(self, kept: Array) -> tuple[float, float]:
        """How fast Chebyshev series decay if the time varies on the scale of the reflector's depth.

        The moveout gives that depth, as T² = T₀² (1 + h²/z²).
        """
        midpoints, half_offsets = np.split(self._points[kept], 2, axis=1)
        trend, squares = midpoints - midpoints.mean(axis=0), (half_offsets**2).sum(axis=1)
        terms = np.column_stack([np.ones(len(trend)), squares, trend, half_offsets])
        constant, moveout = np.linalg.lstsq(terms, self._times[kept] ** 2, rcond=None)[0][:2]
        radii = np.array(self.basis.radii)
        in_depths = radii / radii[1] * np.clip(radii[1] * np.sqrt(abs(moveout / constant)), 0.05, 5)
        in_midpoint, in_offset = in_depths / (1 + np.hypot(1, in_depths))
        return in_midpoint, in_offset

    def _blocks(self) -> Iterator[tuple[slice, Array]]:
        """The weighted design with the data as its last column, some rows at a time."""
        for start in range(0, len(self._times), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            block = np.column_stack([self.basis.design(self._points[rows]), self._times[rows] ** 2])
            yield rows, block * self._weights[rows, None]

    def _find_outliers(self, least_noise: float) -> tuple[Array, Array]:
        """The residuals, and the picks that are wild when each is predicted from the others."""
        posterior = self._fit.posterior
        residuals, leverage = np.empty((2, len(self._times)))
        for rows, block in self._blocks():
            residuals[rows] = block @ np.append(-posterior.mean, 1)
            leverage[rows] = ((block[:, :-1] @ posterior.root / posterior.noise) ** 2).sum(axis=1)
        # A pick that was left out is further from the fit than its noise; one that was in, nearer.
        variance = np.where(self.wild, 1 + leverage, np.maximum(1 - leverage, 1e-4))
        deviations = np.abs(residuals) / np.sqrt(variance)
        scale = max(_MEDIAN_TO_DEVIATION * np.median(deviations[~self.wild]), least_noise)
        return residuals, deviations > max(WILD_DEVIATIONS * scale, WILD_FRACTION)

    @property
    def misfit(self) -> float:
        """The RMS residual of the picks that were kept, in seconds."""
        return float(np.sqrt(np.mean(self._residuals[~self.wild] ** 2))) * self._unit

    @property
    def is_underfitted(self) -> bool:
        """Whether the last terms are still in use, or neighbouring residuals are alike."""
        if self._fit.posterior.resolution[self.basis.relative_degree > min(_CUTS)].max() > 0.5:
            return True
        points, residuals = self._points[~self.wild], self._residuals[~self.wild]
        neighbours = KDTree(points).query(points, k=2)[1][:, 1]
        agreement = np.mean(np.sign(residuals) * np.sign(residuals[neighbours]))
        return bool(agreement > 5 / np.sqrt(len(points)))

    def draw_errors(self, unit_noise: Array, random: np.random.Generator) -> Array:
        """Plausible errors of the coefficients, (terms, draws), given unit noise for each pick.

        Patches that share picks get the same noise for them, and so err together as they should.
        """
        projected = sum(
            block[:, :-1].T @ (unit_noise[rows] * ~self.wild[rows, None])
            for rows, block in self._blocks()
        )
        shape = len(self.coefficients), unit_noise.shape[1]
        errors = self._fit.posterior.errors(np.asarray(projected), random.standard_normal(shape))
        return (errors + self._draw_truncation(random, shape[1])) * self._unit**2

    def _draw_truncation(self, random: np.random.Generator, draws: int) -> Array:
        """The terms beyond the last are taken to matter as much as the last few do."""
        shorter = [self._fit.without(self.basis.relative_degree > cut).mean for cut in _CUTS]
        changes = np.transpose(shorter) - self._fit.posterior.mean[:, None]
        return changes @ random.standard_normal((len(_CUTS), draws)) / np.sqrt(len(_CUTS))
