"""Least squares that finds its own smoothing, by maximising the marginal likelihood.

The coefficients of a smooth function decay with their degree. Each gets a Gaussian prior whose
variance follows a law of decay. The law and the noise are those under which the data are most
probable. Terms that the data cannot resolve keep their prior variance, which is how the posterior
comes to include the bias.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.special import gammaln

from hodochrone.numerics.shear.basis import Array

# The weak prior of the law of decay, for a function of size 1: a mean and a standard deviation for
# the factor of each feature in `_features`.
_LAW_MEAN = np.array([-3.5, -1.0, 0.0, -2.0, 0.5, 1.2])
_LAW_SPREAD = np.array([1.5, 1.0, 0.6, 2.0, 2.0, 0.5])
_LOG_VARIANCES = (-80.0, 10.0)
_ROUNDS = 30
_SETTLED = 0.05


def _features(in_midpoint: Array, in_offset: Array) -> Array:
    """The logarithm of a term's prior variance is a linear function of these."""
    total = in_midpoint + in_offset
    orderings = gammaln(total + 1) - gammaln(in_midpoint + 1) - gammaln(in_offset + 1)
    algebraic = np.log(np.maximum(total, 1) / 3)
    lateral = (in_midpoint > 0) | (in_offset % 2 == 1)
    return np.column_stack(
        [np.ones(len(total)), in_midpoint - 1, in_offset - 2, algebraic, lateral, orderings]
    )


def qr_factor(blocks: Iterable[Array]) -> Array:
    """R of the QR factorisation of stacked blocks. Normal equations would lose half the digits."""
    upper = None
    for block in blocks:
        upper = np.zeros((block.shape[1],) * 2) if upper is None else upper
        upper = _updated_qr(upper, block) if len(block) else upper
    assert upper is not None
    return upper


def _updated_qr(upper: Array, block: Array, triangular_rows: int = 0) -> Array:
    return lapack.dtpqrt(triangular_rows, min(32, len(upper)), upper, block)[0]


@dataclass(frozen=True)
class Posterior:
    """Coefficients with the covariance ``root @ root.T``, for one law of decay and one noise."""

    mean: Array
    root: Array
    prior: Array
    noise: float

    @classmethod
    def of(cls, upper: Array, prior: Array, noise: float) -> "Posterior":
        """``upper`` is the `qr_factor` of [design, data], and ``prior`` standard deviations."""
        scaled = upper * (np.append(prior, 1) / noise)
        both = _updated_qr(scaled, np.diag(np.append(np.ones(len(prior)), 0)), len(upper))
        root = prior[:, None] * lapack.dtrtri(both[:-1, :-1])[0]
        return cls(root @ both[:-1, -1], root, prior, noise)

    @property
    def resolution(self) -> Array:
        """For each term, the share that the data determine. The rest is prior."""
        return np.clip(1 - ((self.root / self.prior[:, None]) ** 2).sum(axis=1), 0, 1)

    def errors(self, projected_noise: Array, unit_prior: Array) -> Array:
        """Draws of the error, from designᵀ times unit noise and from unit draws of the prior."""
        forcing = projected_noise / self.noise + unit_prior / self.prior[:, None]
        return self.root @ (self.root.T @ forcing)


class Regression:
    """The best law of decay and noise for ``count`` data, reduced to their `qr_factor`.

    By default a term shrinks by ``rates`` with each degree in midpoint and in half-offset. The
    noise stays within ``noise_range``. Terms up to the second degree are not damped.
    """

    def __init__(
        self,
        upper: Array,
        count: int,
        degrees: tuple[Array, Array],
        rates: tuple[float, float],
        noise_range: tuple[float, float],
    ) -> None:
        self._upper = upper
        self._damped = degrees[0] + degrees[1] > 2
        self._features = _features(*degrees)[self._damped]
        self._expected = 2 * (np.log(rates) @ degrees)[self._damped]
        self._law = _LAW_MEAN
        noise = float(np.clip(1e-4, *noise_range))
        for _ in range(_ROUNDS):
            self.posterior = posterior = self._posterior(self._law, noise)
            resolution = posterior.resolution
            misfit = np.linalg.norm(upper @ np.append(posterior.mean, -1))
            freedom = max(count - resolution.sum(), 1.0)
            noise = float(np.clip(misfit / np.sqrt(freedom), *noise_range))
            law = self._improved_law(posterior.mean[self._damped], resolution[self._damped])
            change = np.abs(self._features @ (law - self._law)) @ resolution[self._damped]
            change = change / resolution.sum() + abs(np.log(noise / posterior.noise))
            if change < _SETTLED:
                break
            self._law = law

    def _variances(self, law: Array) -> Array:
        return np.exp(np.clip(self._expected + self._features @ law, *_LOG_VARIANCES))

    def _posterior(self, law: Array, noise: float) -> Posterior:
        prior = np.full(len(self._damped), 100.0)
        prior[self._damped] = np.sqrt(self._variances(law))
        return Posterior.of(self._upper, prior, noise)

    def _improved_law(self, mean: Array, resolution: Array) -> Array:
        """MacKay's update: the law under which mean² / variance matches the resolution."""
        features, law = self._features, self._law
        for _ in range(50):
            ratio = mean**2 / self._variances(law)
            gradient = features.T @ (resolution - ratio) / 2 + (law - _LAW_MEAN) / _LAW_SPREAD**2
            weight = np.maximum(ratio, resolution) / 2
            hessian = features.T * weight @ features + np.diag(_LAW_SPREAD**-2)
            step = np.linalg.lstsq(hessian, gradient, rcond=None)[0]
            law = law - step
            if step @ gradient < 1e-4:
                break
        return law

    def without(self, terms: Array) -> Posterior:
        """The posterior if these terms were known to vanish."""
        prior = np.where(terms, np.exp(_LOG_VARIANCES[0] / 2), self.posterior.prior)
        return Posterior.of(self._upper, prior, self.posterior.noise)
