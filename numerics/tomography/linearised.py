"""One Gauss–Newton step as a Bayesian linear problem, which also judges the smoothing.

The unknown is the relative departure of the coefficients from a typical velocity.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from hodochrone.numerics.rays.smooth.field import Floats
from hodochrone.numerics.tomography.prior import Roughness, Smoothing, add_bands, banded

# A change of smoothing must lower −2 log(evidence) by this much.
_LEAST_IMPROVEMENT = 1.0
# Marquardt's, just enough that rounding cannot spoil definiteness. It moves no minimum.
_DAMPING = 1e-11


@dataclass(frozen=True, eq=False)
class Penalty:
    """cᵀRc for the roughness, plus cᵀc: a faint damping, which keeps it definite."""

    roughness: Roughness
    smoothing: Smoothing
    factor: float = 1.0

    def bands(self) -> Floats:
        bands = self.roughness.bands(self.smoothing, self.factor)
        bands[0] += 1
        return bands

    def times(self, model: Floats) -> Floats:
        return self.roughness.times(self.smoothing, self.factor, model) + model


@dataclass(frozen=True, eq=False)
class Step:
    """A change of the model, and ``gain``, the fall of χ² that is expected of it.

    ``evidence_cost`` is −2 log(evidence) plus a constant; the evidence is the probability of the
    picks under this smoothing. ``cholesky`` is the banded factor of the inverse of the posterior
    covariance.
    """

    change: Floats
    gain: float
    evidence_cost: float
    cholesky: Floats

    def posterior_samples(self, count: int) -> Floats:
        """Seeded random errors of the model, as (coefficients, count)."""
        noise = np.random.default_rng(0).standard_normal((len(self.change), count))
        return linalg.lapack.dtbtrs(self.cholesky, noise, uplo="L", trans="T")[0]


class Linearised:
    """Minimise |residuals + jacobian · change|² + penalty(model + change)."""

    def __init__(self, jacobian: sparse.csr_array, residuals: Floats, model: Floats) -> None:
        self._normal = banded(jacobian.T @ jacobian)
        self._normal[0] *= 1 + _DAMPING
        self._gradient = jacobian.T @ residuals
        self._model = model

    def step(self, penalty: Penalty) -> Step:
        bands, penalty_gradient = penalty.bands(), penalty.times(self._model)
        prior, posterior = (
            linalg.cholesky_banded(matrix, lower=True, check_finite=False)
            for matrix in (bands, add_bands(bands, self._normal))
        )
        gradient = self._gradient + penalty_gradient
        change = -linalg.cho_solve_banded((posterior, True), gradient)
        gain = -change @ (gradient)
        complexity = 2 * np.log(posterior[0] / prior[0]).sum()
        return Step(change, gain, self._model @ penalty_gradient - gain + complexity, posterior)

    def likeliest_smoothing(
        self, roughness: Roughness, smoothing: Smoothing, moves: int
    ) -> Smoothing:
        """Walk from this smoothing towards that under which the picks are most probable."""
        costs = {smoothing: self.step(Penalty(roughness, smoothing)).evidence_cost}
        for _ in range(moves):
            for near in smoothing.neighbours():
                if near not in costs:
                    costs[near] = self.step(Penalty(roughness, near)).evidence_cost
            best = min(costs, key=costs.__getitem__)
            if costs[best] > costs[smoothing] - _LEAST_IMPROVEMENT:
                break
            smoothing = best
        return smoothing
