"""Moveout correction, mute and stack in τ-p."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.evaluate.lambdified import UndefinedWarning, lambdify
from hodochrone.numerics.rays import Model
from hodochrone.numerics.taup.converted.picks import LinePicks, VelocityPicks
from hodochrone.numerics.taup.converted.waves import PlaneWaves
from hodochrone.numerics.taup.engine import inputs

Moveout = float | VelocityPicks | LinePicks | Model
STRETCH = 1.5


class Curves(NamedTuple):
    """For each slowness and vertical time. NaN where the wave does not propagate."""

    offset: NDArray
    tau: NDArray


class Flattened(NamedTuple):
    """A corrected panel, (slownesses, samples), on the times of its gather; zero unless `live`."""

    panel: NDArray
    live: NDArray

    def stack(self) -> NDArray:
        """The mean over the live slownesses."""
        return self.panel.sum(axis=0) / np.maximum(self.live.sum(axis=0), 1).astype(
            self.panel.dtype
        )


def correct_moveout(
    waves: PlaneWaves, moveout: Moveout, *, stretch: float = STRETCH, x: float = 0
) -> Flattened:
    """Move each PS event to its vertical time, and mute.

    Parameters
    ----------
    waves
        Of a conversion-point gather, or of a shot over flat layers.
    moveout : float, VelocityPicks, LinePicks or Model
        A velocity in length/s, or picks of it, gives ellipses. A model in the gather's length unit
        gives the exact curves of its layers, isotropic or VTI. The last layer has no bottom.
    stretch
        The most that a wavelet may be lengthened, as a factor. Also muted are slownesses at which
        the wave does not propagate, and those that it has at no offset of the spread.
    x
        The gather's position, for `LinePicks` and for a model. Its interfaces are taken to be flat,
        at their depths there.
    """
    curves = _curves(waves.transform.slownesses[:, None], waves.transform.times, moveout, x)
    live = unmuted(waves, curves, stretch)
    return Flattened((waves.along(curves.tau).real * live).astype(waves.panel.dtype), live)


def steepest_slowness(moveout: Moveout, x: float, duration: float, stretch: float) -> float:
    """The slowness (s/length) past which everything is muted, to 2%."""
    if isinstance(moveout, Model):
        slowest = float(min(layer.vp for layer in moveout.layers))
    else:
        slowest = _velocities(moveout, x).values.min()
    slownesses, tau0 = np.linspace(0, 1 / slowest, 51), np.linspace(0, max(duration, 0.01), 101)
    curves = _curves(slownesses[:-1, None], tau0, moveout, x)
    kept = _little_stretched(curves, tau0[1], stretch).any(axis=1)
    return float(slownesses[1:][kept].max())


def _curves(slownesses: NDArray, tau0: NDArray, moveout: Moveout, x: float) -> Curves:
    if isinstance(moveout, Model):
        return _layered(slownesses, tau0, moveout, x)
    return ellipses(slownesses, tau0, _velocities(moveout, x).at(tau0))


def _velocities(moveout: float | VelocityPicks | LinePicks, x: float) -> VelocityPicks:
    picks = moveout.at(x) if isinstance(moveout, LinePicks) else moveout
    picks = (
        picks
        if isinstance(picks, VelocityPicks)
        else VelocityPicks([0], [inputs.finite(picks, "a velocity")])
    )
    inputs.positive(picks.values.min(), "a velocity")
    return picks


def ellipses(slownesses: NDArray, tau0: NDArray, velocity: float | NDArray) -> Curves:
    with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
        return Curves(*lambdify("elliptical_intercept")(tau0, slownesses, velocity))


def _layered(slownesses: NDArray, tau0: NDArray, model: Model, x: float) -> Curves:
    """Add up the layers, or the parts of them, that a vertical PS wave crosses in `tau0`."""
    crossing = lambdify("converted_layer_intercept")
    sums = np.zeros((2, len(slownesses), len(tau0)))
    time_left = np.maximum(tau0, 0)
    for number, (layer, thickness) in enumerate(
        zip(model.layers, _thicknesses(model, x), strict=True), start=1
    ):
        if not time_left.any():
            break
        if not layer.vs:
            raise InputError(f"layer {number} is a fluid, which no S wave crosses")
        medium = [float(value) for value in (layer.vp, layer.vs, layer.epsilon, layer.delta)]
        vertical = crossing(1, 0, *medium).tau
        spent = np.minimum(time_left, thickness * vertical)
        with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
            per_depth = np.array(crossing(1, slownesses, *medium))
        rows = spent > 0
        sums[..., rows] += per_depth * spent[rows] / vertical
        time_left = time_left - spent
    return Curves(*sums)


def _thicknesses(model: Model, x: float) -> NDArray:
    depths = [float(model.depth(n, [x, 0])) for n in range(1, len(model.layers))]
    thicknesses = np.diff([0, *depths, np.inf])
    if (bad := np.flatnonzero(~(thicknesses >= 0))).size:
        raise InputError(
            f"layer {bad[0] + 1}: at x = {x:g} its bottom is not defined, or lies above its top"
        )
    return thicknesses


def unmuted(waves: PlaneWaves, curves: Curves, stretch: float) -> NDArray:
    """Where the curves exist, lie within the spread, and stretch a wavelet little."""
    if waves.transform.samples < 2:
        raise InputError("moveout correction needs traces of two or more samples")
    first, last = waves.spread
    inside = (first <= curves.offset) & (curves.offset <= last) & (waves.transform.times > 0)
    return inside & _little_stretched(curves, waves.transform.dt, stretch)


def _little_stretched(curves: Curves, dt: float, stretch: float) -> NDArray:
    if not stretch > 1:
        raise InputError(f"stretch is a factor, and must be above 1, not {stretch:g}")
    with np.errstate(invalid="ignore"):
        return np.gradient(curves.tau, dt, axis=1) > 1 / stretch
