"""The SS quantities of matched rays, and their uncertainties."""

import numpy as np
from scipy.special import stdtrit

from hodochrone.numerics.shear.basis import Array
from hodochrone.numerics.shear.derivatives import TimeDerivatives
from hodochrone.numerics.shear.evaluation import evaluate_on_axes
from hodochrone.numerics.shear.matching import Match, mismatch, mismatch_jacobian, solve
from hodochrone.numerics.shear.medium import NearSurface, wavefront_quantities
from hodochrone.numerics.shear.surface import DRAWS
from hodochrone.numerics.shear.waves import Wave

#: The share of `spreading` that its interval allows, on a line, for the part across the line.
CROSS_LINE_ALLOWANCE = 0.04

_DEVIATIONS_FOR_95 = stdtrit(DRAWS, 0.975)
# The step of a finite difference, in units of the PP coverage's reach.
_DIFFERENCE_STEP = 1e-4
_DERIVATIVES = ("time", "p_receiver", "m_ss", "m_rs", "m_rr")


def _rematched_draws(pp: Wave, ps: Wave, match: Match) -> list[TimeDerivatives]:
    """The three rays on the best surfaces and on the plausible ones, for fixed SS ends.

    On other surfaces the same SS ray belongs to a slightly different PP ray. One step of Newton's
    method finds it, and finite differences carry the three rays there.
    """
    axes, step = pp.surface.axes, _DIFFERENCE_STEP * pp.coverage.reach
    draws = [wave.surface.draws_at(*pair) for wave, *pair in match.rays(pp, ps)]
    best = [TimeDerivatives(ray.values[:, 0], axes) for ray in draws]
    gradient = mismatch(*draws) - mismatch(*best)[:, None]
    shifts = np.nan_to_num(-solve(mismatch_jacobian(*best), gradient.swapaxes(1, 2)))
    values = [ray.values.copy() for ray in draws]
    for unknown, direction in enumerate(step * np.eye(2 * axes)):
        a, d = match.a + direction[:axes], match.d + direction[axes:]
        moved = Match(a, d, match.b, match.c, match.status).rays(pp, ps)
        for ray in (0, 1 + unknown // axes):
            wave, *pair = moved[ray]
            slope = (wave.surface.at(*pair).values - best[ray].values) / step
            values[ray][:, 1:] += shifts[:, unknown, 1:, None] * slope[:, None]
    return [TimeDerivatives(ray, axes) for ray in values]


def shear_quantities(
    pp: Wave, ps: Wave, match: Match, medium: NearSurface | None
) -> tuple[dict[str, Array], dict[str, Array]]:
    """The values by name, and the half-widths of their 95% intervals."""
    axes, rays = pp.surface.axes, _rematched_draws(pp, ps, match)
    inputs = {
        f"{name}_{label}": getattr(ray, name)
        for label, ray in zip(("pp", "ps1", "ps2"), rays, strict=True)
        for name in _DERIVATIVES
    }
    ss = evaluate_on_axes("ss_derivatives", axes, **inputs)
    ss |= evaluate_on_axes("propagator", axes, **ss)
    if medium is not None:
        ss |= wavefront_quantities(medium, ss, (match.c - match.b) / 2)

    values = {name: draws[:, 0] for name, draws in ss.items()}
    with np.errstate(invalid="ignore", over="ignore"):
        widths = {name: _half_width(draws) for name, draws in ss.items()}
    if "spreading_in_plane" in ss:
        allowance = CROSS_LINE_ALLOWANCE * values["spreading"]
        widths["spreading"] = np.hypot(widths["spreading"], allowance)
    return values, widths


def _half_width(draws: Array) -> Array:
    """Infinite where a value exists and one of its plausible alternatives does not."""
    width = _DEVIATIONS_FOR_95 * np.sqrt(np.mean((draws[:, 1:] - draws[:, :1]) ** 2, axis=1))
    return np.where(np.isnan(width) & np.isfinite(draws[:, 0]), np.inf, width)
