"""The paper's figures and its synthetic tests, repeated."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from hodochrone.derivations.experiments.experiment import Comparison, Experiment, Plate
from hodochrone.derivations.papers.alanboori import six_layers as six
from hodochrone.numerics.evaluate.lambdified import lambdify
from hodochrone.numerics.files import Traces
from hodochrone.numerics.plots.canvas import new_figure
from hodochrone.numerics.plots.gathers import gather_figure
from hodochrone.numerics.taup.separation import estimate_surface_velocities

VP, VS = 1.6, 1.6 / 3**0.5  # Of the paper's worked figures.
GRADIENTS = (0, 0.0625, 0.125, 0.25)
EPSILONS = (0, 0.1, 0.2, 0.3)


def spillover(error: float | NDArray, removed: float, kept: float, p: float = 0.4) -> NDArray:
    """For a relative error in the velocity of the mode that is removed."""
    return abs(lambdify("spillover_ratio")(p, removed, removed * (1 + error), kept))


def tolerances(removed: float, kept: float) -> tuple[float, float]:
    """The two relative errors at which the spillover is 20%."""
    low, high = (
        brentq(lambda e: spillover(e, removed, kept) - 0.2, 0, end) for end in (-0.6, 0.55)
    )
    return low, high


def worked_figures() -> Experiment:
    recovered = lambdify("recovered_amplitude")
    theta_p, theta_s = lambdify("emergence_angle")(0.5, [VP, VS])
    spans = 2 * np.tan(theta_p), np.tan(theta_p) + np.tan(theta_s)
    figure, (left, right) = new_figure(1, 2, height=3.2)
    slownesses, errors = np.linspace(0, 0.62, 100), np.linspace(-0.55, 0.55, 111)
    for ratio in 1.5, 3**0.5, 2.5, 4:
        left.plot(slownesses, recovered(slownesses, VP, VP / ratio), label=f"vp/vs = {ratio:.2f}")
    left.set(xlabel="slowness (s/km)", ylabel="recovered amplitude")
    for name, velocities in ("vp", (VP, VS)), ("vs", (VS, VP)):
        right.plot(100 * errors, spillover(errors, *velocities), label=f"error in {name}")
    right.axhline(0.2, color="grey", linestyle=":")
    right.set(xlabel="velocity error (%)", ylabel="spillover at 0.4 s/km", ylim=(0, 0.5))
    left.legend()
    right.legend()
    span = "{:+.1%}, {:+.1%}".format
    return Experiment(
        "Recovered amplitude and spillover",
        "Equations 2 and 4, for vp = 1.6 km/s and vp/vs = √3.",
        [
            Comparison("Recovered at 0.5 s/km", "over 90%", f"{recovered(0.5, VP, VS):.1%}"),
            Comparison(
                "P and S angle there", "53°, 28°", _pair(np.degrees([theta_p, theta_s]), "°")
            ),
            Comparison("PP and PS offset over depth", "2.7, 1.8", "{:.2f}, {:.2f}".format(*spans)),
            Comparison("Errors in vp for 20% spillover", "−25%, +20%", span(*tolerances(VP, VS))),
            Comparison("Errors in vs for 20% spillover", "−45%, +50%", span(*tolerances(VS, VP))),
        ],
        [Plate("Recovered amplitude, and the spillover from a wrong velocity.", figure)],
    )


def _pair(values: NDArray, unit: str) -> str:
    return ", ".join(f"{value:.1f}{unit}" for value in values)


@cache
def reductions() -> dict[str, float]:
    """In dB, on the six-layer shot. Each mode goes through the separation by itself."""
    pp, ps = six.shot("PP"), six.shot("PS")
    unit, on_surface = six.shot("PP", amplitudes="unit"), six.shot("PP", free_surface=True)
    rotated = six.separated(pp).s
    # A free surface doubles the motion, and the free-surface form takes that out again.
    incident = np.asarray(six.separated(on_surface, form="free-surface").s)
    return {
        "PP off the inline": six.decibels(pp[1], rotated),
        "The same, ends included": six.decibels(pp[1], rotated, slice(None)),
        "The same, with constant amplitudes": six.decibels(unit[1], six.separated(unit).s),
        "The same, with vp 20% too high": six.decibels(pp[1], six.separated(pp, vp=1.2 * six.VP).s),
        "PS off the vertical": six.decibels(ps[0], six.separated(ps).p),
        "PP off a free surface, by rotation": six.decibels(
            on_surface[1], six.separated(on_surface).s
        ),
        "The same, by the free-surface form": six.decibels(on_surface[1], 2 * incident),
    }


def six_layers() -> Experiment:
    motion = six.shot("PP") + six.shot("PS")
    modes = six.separated(motion)
    views = {
        "vertical": motion[0],
        "inline": motion[1],
        "P, with vs": modes.p,
        "S, with vp": modes.s,
    }
    figure = gather_figure(
        {
            title: Traces(np.asarray(data), six.DT, offsets=six.OFFSETS, length_unit="km")
            for title, data in views.items()
        }
    )
    found = estimate_surface_velocities(
        motion[0], motion[1], six.OFFSETS, six.DT, vertical_positive="down"
    )
    estimates = f"{found.vp.velocity:.3f}, {found.vs.velocity:.3f} km/s"
    return Experiment(
        "Separation in six layers",
        "Ray-traced PP and PS primaries with a 20 Hz wavelet, on 161 receivers out to 4 km. The "
        "top layer is the paper's; the depths below it are ours. Reductions are of energy, more "
        "than 250 m from the spread's ends.\n\n"
        "Ray amplitudes that change quickly along an event do not satisfy the wave equation, and "
        "set the floor. That is most so where PS passes a critical angle.",
        [
            *(Comparison(name, "", f"{value:.1f} dB") for name, value in reductions().items()),
            Comparison("vp and vs, estimated from the shot", "1.6, 0.9 km/s (given)", estimates),
        ],
        [Plate("The two components, and the two rotations.", figure)],
    )


def _pp_reduction(motion: NDArray) -> float:
    return six.decibels(motion[1], six.separated(motion).s)


@cache
def gradient_reductions() -> dict[float, float]:
    return {gradient: _pp_reduction(six.pp_under_gradient(gradient)) for gradient in GRADIENTS}


@cache
def anisotropy_reductions() -> dict[float, float]:
    return {e: _pp_reduction(six.shot("PP", amplitudes="unit", epsilon=e)) for e in EPSILONS}


def sensitivities() -> Experiment:
    rows = [
        Comparison(f"Gradient of {g:g}/s", "still useful" if g == 0.125 else "", f"{value:.1f} dB")
        for g, value in gradient_reductions().items()
    ]
    rows += [
        Comparison(f"ε = δ = {e:g}", "still useful" if e == 0.2 else "", f"{value:.1f} dB")
        for e, value in anisotropy_reductions().items()
    ]
    return Experiment(
        "Lateral gradients and elliptical anisotropy",
        "By how much the rotation lowers PP on the inline, when the top layer breaks its "
        "assumptions. It uses the velocity in mid-spread, and the vertical velocity.\n\n"
        "The gradient enters as a perturbation of the rays' last leg. The anisotropic shots are "
        "traced exactly, with constant amplitudes.",
        rows,
    )


EXPERIMENTS: list[Callable[[], Experiment]] = [worked_figures, six_layers, sensitivities]
