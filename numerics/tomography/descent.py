"""Gauss–Newton descent on one grid, with robust weights and a line search."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, sparse, spatial

from hodochrone.numerics.rays.smooth import VelocityField
from hodochrone.numerics.rays.smooth.field import Floats
from hodochrone.numerics.tomography.linearised import Linearised, Penalty, Step
from hodochrone.numerics.tomography.misfit import Misfit, Observations
from hodochrone.numerics.tomography.prior import FIRST_SMOOTHING, Roughness

_CAUCHY = 2.0  # the residual, in standard errors, whose weight is halved
_FAILED_RAY_RESIDUAL = 2.0  # the residual charged for a ray that does not exist
_MEDIAN_TO_DEVIATION = 1.4826
_SURFACE_ERROR = 1e-3
_LARGEST_FALL = 0.5  # of a coefficient in one step, which keeps it positive
_HALVINGS = 7
_POSTERIOR_SAMPLES = 32  # to estimate how many parameters the picks determine
_NEIGHBOURS_IN_X = 21  # neighbours in x, at all times, so that one false event is a minority
_MOST_NOISE_TO_REFINE = 3e-3  # Noise above this hides whatever a finer grid could add.
_FEWEST_TO_REFINE = 100  # picks. Among fewer, misfits may cluster by chance.


@dataclass(frozen=True)
class Settings:
    """The options of `invert`."""

    surface_velocity: float | None
    pick_error: float
    smoothing: float


class Descent:
    """``misfit.field`` is the best model so far: no step that raises the objective is taken."""

    def __init__(
        self, start: VelocityField, observations: Observations, settings: Settings
    ) -> None:
        self._start, self._settings = start, settings
        self.velocity_scale = float(np.median(start.coefficients))
        self._roughness = Roughness((start.x.size, start.z.size))
        self._smoothing = FIRST_SMOOTHING
        self._surface = self._surface_rows()
        self._freedom = 1.0
        self._width = np.array(_CAUCHY)
        self.noise = np.zeros((1, 1))
        self.observe(observations, start)

    def observe(self, observations: Observations, field: VelocityField) -> None:
        """Go on from this field, with these picks."""
        self._observations = observations
        weight = observations.picks.weight
        self._precision = np.sqrt(weight / np.median(weight))
        self.misfit = Misfit(field, observations)

    def _surface_rows(self) -> sparse.csr_array:
        """The map from coefficients to surface velocities, in standard errors of the given one."""
        x, z, known = self._start.x, self._start.z, self._settings.surface_velocity
        if known is None:
            return sparse.csr_array((0, x.size * z.size))
        rows = sparse.kron(sparse.csr_array(x.matrix(x.samples(2))), z.matrix(np.zeros(1)))
        return sparse.csr_array(rows / (known * _SURFACE_ERROR))

    def _surface_residuals(self, field: VelocityField) -> Floats:
        return self._surface @ field.coefficients.ravel() - 1 / _SURFACE_ERROR

    def _model(self, field: VelocityField) -> Floats:
        return field.coefficients.ravel() / self.velocity_scale - 1

    def _standardised(self, misfit: Misfit) -> Floats:
        return (
            np.nan_to_num(misfit.residuals, nan=_FAILED_RAY_RESIDUAL) * self._precision / self.noise
        )

    def _objective(self, misfit: Misfit, penalty: Penalty) -> float:
        model, surface = self._model(misfit.field), self._surface_residuals(misfit.field)
        data = (self._width**2 * np.log1p((self._standardised(misfit) / self._width) ** 2)).sum()
        return data + surface @ surface + model @ penalty.times(model)

    def _estimate_noise(self) -> bool:
        """From the median residual, allowing for what the model absorbs. True if it has settled.

        It at most halves in a step, so that picks which are slow to fit do not pass for outliers.
        """
        sizes = abs(self.misfit.residuals * self._precision)[:, self.misfit.paths.ok]
        seen = _MEDIAN_TO_DEVIATION * np.median(sizes, axis=1, keepdims=True)
        floor = np.maximum(self._settings.pick_error, self.noise / 2)
        before, self.noise = self.noise, np.maximum(seen / np.sqrt(self._freedom), floor)
        return bool((abs(self.noise - before) < 0.1 * before).all())

    def _cauchy_widths(self, standardised: Floats) -> Floats:
        """Where most picks around an x misfit, the fault is the model's: they are no outliers."""
        order = np.argsort(self._observations.picks.x, kind="stable")
        sizes = (abs(standardised) * self.misfit.paths.ok)[:, order]
        window = max(_NEIGHBOURS_IN_X, len(order) // 50) | 1
        usual = ndimage.median_filter(sizes, (1, window), mode="reflect")
        return _CAUCHY * np.maximum(usual, 1)[:, np.argsort(order)]

    def iterate(self, *, adapt: bool) -> bool:
        """Take one step, and say whether the model has converged.

        With ``adapt``, the noise and the smoothing are estimated anew, and must have settled too.
        """
        settled = self._estimate_noise() if adapt else True
        field, standardised = self.misfit.field, self._standardised(self.misfit)
        if adapt:
            self._width = self._cauchy_widths(standardised)
        robust = self.misfit.paths.ok / np.hypot(1, standardised / self._width)
        rows = sparse.diags_array((robust * self._precision / self.noise).ravel())
        jacobian = rows @ self.misfit.jacobian() * self.velocity_scale
        problem = Linearised(
            sparse.vstack([jacobian, self._surface * self.velocity_scale], format="csr"),
            np.concatenate([(robust * standardised).ravel(), self._surface_residuals(field)]),
            self._model(field),
        )
        if adapt:
            before = self._smoothing
            self._smoothing = problem.likeliest_smoothing(self._roughness, before, moves=2)
            settled &= self._smoothing == before
        penalty = Penalty(self._roughness, self._smoothing, self._settings.smoothing)
        self.step = step = problem.step(penalty)
        fitted = (
            (jacobian @ step.posterior_samples(_POSTERIOR_SAMPLES)) ** 2
        ).sum() / _POSTERIOR_SAMPLES
        self._freedom = max(1 - fitted / standardised.size, 0.2)
        self._line_search(step, penalty)
        # The step that remains is then a small part of the model's own uncertainty.
        return settled and step.gain < max(1, 0.05 * fitted)

    def is_too_coarse(self) -> bool:
        """Whether the picks are precise, yet those that fit badly crowd together."""
        paths = self.misfit.paths
        if self.noise[0, 0] > _MOST_NOISE_TO_REFINE or paths.ok.sum() < _FEWEST_TO_REFINE:
            return False
        ends = np.transpose([paths.x[-1], paths.z[-1]])[paths.ok]
        bad = abs(self._standardised(self.misfit)[0, paths.ok]) > _CAUCHY
        neighbours = spatial.KDTree(ends).query(ends, k=[2, 3, 4, 5])[1]
        return bad.sum() >= 10 and bad[neighbours[bad]].mean() > bad.mean() + 0.2

    def regridded(self, field: VelocityField) -> "Descent":
        """Go on with a finer field, and give the picks that fitted badly another chance."""
        finer = Descent(field, self._observations, self._settings)
        finer.noise = 16 * self.noise
        return finer

    def _line_search(self, step: Step, penalty: Penalty) -> None:
        field, objective = self.misfit.field, self._objective(self.misfit, penalty)
        change = step.change.reshape(field.coefficients.shape) * self.velocity_scale
        for halving in range(_HALVINGS):
            moved = field.coefficients + np.maximum(
                change / 2**halving, -_LARGEST_FALL * field.coefficients
            )
            trial = Misfit(replace(field, coefficients=moved), self._observations)
            if trial.paths.ok.any() and self._objective(trial, penalty) < objective:
                self.misfit = trial
                return
