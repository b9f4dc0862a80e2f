"""The start model and the grid, from the picks alone."""

from dataclasses import replace

import numpy as np
from scipy import stats

from hodochrone.numerics.attributes import NormalPicks
from hodochrone.numerics.attributes.relations import source_slowness, uniform_slowness
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.rays.smooth import VelocityField
from hodochrone.numerics.rays.smooth.field import Axis, Floats

FEWEST_PICKS = 3
MOST_COEFFICIENTS = 12_000
_COARSE_CELLS = 3  # in depth: enough to show where the rays go
_FINE_CELLS = 14  # in depth. The smoothing, and not the grid, should limit the detail.
_WIDEST_CELL = 1.3  # width over height
_MOST_CELLS_ACROSS = 600
_MARGIN = 0.12  # of the depth
_FURTHEST_RAY = 1.5  # A ray this much beyond 98% of the rays does not stretch the grid.


def start_model(picks: NormalPicks) -> VelocityField:
    """A coarse field with a constant vertical gradient, through the picks' stacking velocities."""
    picks = picks[picks.m_hh > 0]
    if len(picks) < FEWEST_PICKS:
        raise InputError(
            f"tomography needs at least {FEWEST_PICKS} picks with a positive m_hh and weight, "
            f"and there are {len(picks)}"
        )
    velocity = 1 / uniform_slowness(picks.time, picks.slope, picks.m_hh)
    length, sine = velocity * picks.time / 2, velocity * source_slowness(picks.slope)
    typical, gradient = np.median(velocity), 0.0
    middle = typical * picks.time / 4  # the depth that a stacking velocity speaks for
    if np.subtract(*np.percentile(middle, [90, 10])) > 0.3 * np.median(middle):
        gradient = max(stats.siegelslopes(velocity, middle).slope, 0)
    surface = max(np.median(velocity - gradient * middle), typical / 2)
    length = np.minimum(length, 1.5 * typical * picks.time / 2)
    x, z = _axes(picks.x, picks.x + length * sine, length, _COARSE_CELLS, None)
    start = VelocityField.fitted(lambda _, depth: surface + gradient * depth, x, z)
    return _positive(start, surface / 10)


def refined(
    field: VelocityField, start: Floats, x: Floats, z: Floats, spacing: float | None
) -> VelocityField:
    """The field on the final grid, around rays from ``start`` to (x, z)."""
    fine = VelocityField.fitted(field, *_axes(start, x, z, _FINE_CELLS, spacing))
    return _positive(fine, field.coefficients.min() / 2)


def halved(field: VelocityField) -> VelocityField | None:
    """The same field with half the knot spacing, or None if that would be too large."""
    x, z = (replace(axis, cells=2 * axis.cells) for axis in (field.x, field.z))
    if x.size * z.size > MOST_COEFFICIENTS:
        return None
    return _positive(VelocityField.fitted(field, x, z), field.coefficients.min() / 2)


def _positive(field: VelocityField, least: float) -> VelocityField:
    """The coefficients beyond the box may be extrapolated past zero."""
    return replace(field, coefficients=np.maximum(field.coefficients, least))


def _axes(start: Floats, x: Floats, z: Floats, cells: int, spacing: float | None) -> list[Axis]:
    near = z <= _FURTHEST_RAY * np.percentile(z, 98)
    margin = _MARGIN * z[near].max()
    depth = z[near].max() + margin
    places = np.concatenate([start, x[near]])
    low, high = np.percentile(places, [2, 98])
    places = places[abs(places - (low + high) / 2) <= _FURTHEST_RAY * max(high - low, depth)]
    left, right = places.min() - margin, places.max() + margin
    if spacing is None:
        across = min((right - left) / (_WIDEST_CELL * depth / cells), _MOST_CELLS_ACROSS)
        down = float(cells)
    else:
        across, down = (right - left) / spacing, depth / spacing
        if (across + 5) * (down + 5) > MOST_COEFFICIENTS:
            raise InputError(
                f"a spacing of {spacing:g} in a model of {right - left:.4g} by {depth:.4g} needs "
                f"more than the limit of {MOST_COEFFICIENTS} coefficients"
            )
    return [Axis(left, right, int(np.ceil(across))), Axis(0.0, depth, int(np.ceil(down)))]
