"""NIP-wave tomography: from picks to a smooth velocity model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hodochrone.numerics.attributes import NormalPicks
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.progress import Progress, silent
from hodochrone.numerics.rays.smooth import Paths, VelocityField
from hodochrone.numerics.rays.smooth.field import Floats
from hodochrone.numerics.tomography import grid
from hodochrone.numerics.tomography.descent import Descent, Settings
from hodochrone.numerics.tomography.misfit import Misfit, Observations
from hodochrone.numerics.tomography.result import OUTLIER, SAMPLES_PER_CELL, UNUSED, Tomogram

PICK_ERROR = 5e-4
ITERATIONS = 60
_COARSE_ITERATIONS = 3
_ADAPTIVE_ITERATIONS = 20  # Then noise and smoothing are held, in case they go round in a circle.
_FIRST_PICKS = 1500  # A random part of a large set does the early iterations.
_OUTLYING = 4  # standard errors
_GROSS_RESIDUAL = (
    0.25  # A pick with a greater residual on the coarse grid does not stretch the fine one.
)
_POSTERIOR_SAMPLES = 200


def invert(
    picks: NormalPicks | Mapping[str, Any],
    *,
    surface_velocity: float | None = None,
    spacing: float | None = None,
    pick_error: float = PICK_ERROR,
    smoothing: float = 1.0,
    reflection_points: ArrayLike | None = None,
    iterations: int = ITERATIONS,
    progress: Progress = silent,
) -> Tomogram:
    """Find the smooth velocity field in which the picks' NIP waves focus.

    Parameters
    ----------
    picks
        Or their columns, as `NormalPicks.of` takes them.
    surface_velocity
        In length/s, if it is known.
    spacing
        Of the knots. By default the model is 14 cells deep, or 28 if precise picks ask for it.
    pick_error
        The least relative error of m_hh. The noise is estimated from the scatter of the picks,
        which does not show an error that neighbours share.
    smoothing
        A factor on the automatic weight of the roughness penalty.
    reflection_points
        As (picks, 2), x and z from another model, which the rays should reach.
    iterations
        The most to take. If they run out, ``converged`` is False and the best model is returned.
    """
    options = {"surface velocity": surface_velocity, "spacing": spacing, "pick error": pick_error}
    for name, value in (options | {"smoothing": smoothing, "iterations": iterations}).items():
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"the {name} must be a positive number, and is {value:g}")
    picks = NormalPicks.of(picks)
    everything = Observations(picks, _targets(reflection_points, len(picks)))
    used = everything[picks.weight > 0]
    first = used[np.sort(np.random.default_rng(0).permutation(len(used.picks))[:_FIRST_PICKS])]
    settings = Settings(surface_velocity, pick_error, smoothing)
    descent = Descent(_first_field(first, used.picks, settings, spacing), first, settings)
    done = 0

    def converge(descent: Descent) -> bool:
        nonlocal done
        for step in range(iterations - done):
            converged = descent.iterate(adapt=step < _ADAPTIVE_ITERATIONS)
            progress(done := done + 1, iterations)
            if converged:
                return True
        return False

    converged = converge(descent)
    if converged and len(first.picks) < len(used.picks):
        descent.observe(used, descent.misfit.field)
        converged = converge(descent)
    may_refine = converged and spacing is None and done < iterations / 2
    if may_refine and descent.is_too_coarse() and (finer := grid.halved(descent.misfit.field)):
        descent = descent.regridded(finer)
        converged = converge(descent)
    return _tomogram(descent, picks, done, converged)


def _targets(points: ArrayLike | None, count: int) -> Floats | None:
    if points is None:
        return None
    points = np.asarray(points, float)
    if points.shape != (count, 2) or not np.isfinite(points).all() or (points[:, 1] <= 0).any():
        raise InputError(f"the reflection points must be {count} pairs of x and a positive z")
    return points.T


def _first_field(
    observations: Observations, picks: NormalPicks, settings: Settings, spacing: float | None
) -> VelocityField:
    """A few steps on a coarse grid show where the rays go, and so where the fine one must lie."""
    start, known = grid.start_model(observations.picks), settings.surface_velocity
    estimate = float(np.median(start(picks.x, 0)))
    if known is not None and not estimate / 10 < known < estimate * 3:
        raise InputError(
            f"the surface velocity is given as {known:g}, but the picks suggest about "
            f"{float(f'{estimate:.3g}'):g}; give it in their unit of length, per second"
        )
    descent = Descent(start, observations, settings)
    if descent.misfit.paths.ok.mean() < 0.25:
        raise InputError(
            "most picks are too steep for their m_hh to be normal rays; check that slope is in "
            "s/length and m_hh in s/length², both of the two-way time"
        )
    for _ in range(_COARSE_ITERATIONS):
        descent.iterate(adapt=True)
    paths, sizes = descent.misfit.paths, abs(descent.misfit.residuals[0])
    fitting = sizes <= max(_GROSS_RESIDUAL, _OUTLYING * np.nanmedian(sizes))
    return grid.refined(paths.field, picks.x, paths.x[-1, fitting], paths.z[-1, fitting], spacing)


def _tomogram(descent: Descent, picks: NormalPicks, iterations: int, converged: bool) -> Tomogram:
    field, noise = descent.misfit.field, float(descent.noise[0, 0])
    misfit = Misfit(field, Observations(picks))
    paths, status = misfit.paths, misfit.paths.status.copy()
    precision = np.sqrt(picks.weight / np.median(picks.weight[picks.weight > 0]))
    status[abs(misfit.residuals[0]) * precision > _OUTLYING * noise] = OUTLIER
    status[picks.weight == 0] = UNUSED
    errors = descent.step.posterior_samples(_POSTERIOR_SAMPLES).T * descent.velocity_scale
    x, z = (axis.matrix(axis.samples(SAMPLES_PER_CELL)) for axis in (field.x, field.z))
    variance = sum((x @ error.reshape(field.coefficients.shape) @ z.T) ** 2 for error in errors)
    return Tomogram(
        field=field,
        uncertainty=np.sqrt(variance / _POSTERIOR_SAMPLES),
        coverage=_coverage(paths, status == "ok"),
        picks=picks,
        reflection_x=paths.x[-1],
        reflection_z=paths.z[-1],
        dip=-paths.angle[-1],
        residual=2 * paths.m_surface - picks.m_hh,
        status=status,
        noise=noise,
        iterations=iterations,
        converged=converged,
    )


def _coverage(paths: Paths, accepted: NDArray[np.bool_]) -> NDArray[np.int64]:
    axes = (paths.field.x, paths.field.z)
    coverage = np.zeros([SAMPLES_PER_CELL * axis.cells + 1 for axis in axes], np.int64)
    near = np.arange(SAMPLES_PER_CELL) - SAMPLES_PER_CELL // 2 + 1
    for ray in np.flatnonzero(accepted):
        i, j = (
            np.floor((along[:, ray, None] - axis.start) / axis.spacing * SAMPLES_PER_CELL) + near
            for axis, along in zip(axes, (paths.x, paths.z), strict=True)
        )
        i, j = np.broadcast_arrays(i.astype(int)[:, :, None], j.astype(int)[:, None])
        inside = (i >= 0) & (i < coverage.shape[0]) & (j >= 0) & (j < coverage.shape[1])
        coverage[i[inside], j[inside]] += 1  # A sample that is named twice still counts once.
    return coverage
