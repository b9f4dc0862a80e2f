"""A second difference of rounded traveltimes: too short a step is as bad as too long a one."""

from functools import cache
from typing import NamedTuple

import numpy as np
import sympy as sp
from matplotlib.figure import Figure

from hodochrone.derivations.experiments.experiment import Comparison, Experiment, Plate
from hodochrone.numerics.plots.canvas import new_figure
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.numerics.rays import Layer, Model, trace

STENCIL = (-1, 0, 1)
STEPS = np.geomspace(2e-3, 2, 31)
RECEIVERS = np.linspace(0.1, 1.5, 50)
INTERVALS = {"4 ms": 4e-3, "1 ms": 1e-3, "0.1 ms": 1e-4}

TEXT = f"""PS traveltimes from a curved reflector under two layers are rounded, as picks on a \
sampled trace are, or as float32 stores them. A three-point difference along the receivers then \
estimates m_rr, which is held against that of the rays at {len(RECEIVERS)} offsets.

Rounding adds an error that grows as the step shrinks, and truncation one that grows with the \
step. The dashed curves predict their sum from the stencil, the rounding interval and the rays' \
fourth derivative, with nothing fitted. The best step goes as the fourth root of the interval, and \
the least error as its square root. So picks to the nearest sample need steps of hundreds of \
metres, or a fit through many traces."""


class Curve(NamedTuple):
    """Root-mean-square error of m_rr at each step, relative to the root mean square of m_rr."""

    measured: Array
    predicted: Array


def _rms(values: Array) -> Array:
    return np.sqrt(np.mean(values**2, axis=-1))


@cache
def curves() -> dict[str, Curve]:
    x = sp.Symbol("x")
    model = Model([Layer(2.0, 0.9, bottom=0.5), Layer(3.0, 1.6, bottom=1.4 + x / 10 + x**2 / 50)])
    positions = RECEIVERS + np.multiply.outer(STENCIL, STEPS)[..., None]
    rays = trace(model, "PS", 2, [0, 0], np.stack([positions, 0 * positions], axis=-1))
    weights = np.array(sp.finite_diff_weights(2, STENCIL, 0)[2][-1], float)

    def second_difference(values: Array) -> Array:
        return np.tensordot(weights, values, 1) / STEPS[:, None] ** 2

    m_rr = rays.m_rr[..., 0, 0]
    truth = m_rr[STENCIL.index(0), 0]
    fourth = second_difference(m_rr)[len(STEPS) // 2]
    truncation = weights @ np.power(STENCIL, 4) / 24 * _rms(fourth) * STEPS**2

    def curve(times: Array, interval: float) -> Curve:
        # A rounding error is uniform within its interval.
        noise = interval / np.sqrt(12) * np.linalg.norm(weights) / STEPS**2
        measured = _rms(second_difference(times) - truth)
        return Curve(measured / _rms(truth), np.hypot(noise, truncation) / _rms(truth))

    found = {name: curve(np.round(rays.time / dt) * dt, dt) for name, dt in INTERVALS.items()}
    stored = rays.time.astype(np.float32)
    return found | {"float32": curve(stored.astype(float), float(_rms(np.spacing(stored).ravel())))}


def _figure() -> Figure:
    figure, panel = new_figure()
    for name, curve in curves().items():
        (dots,) = panel.loglog(1000 * STEPS, curve.measured, "o", markersize=3, label=name)
        panel.loglog(1000 * STEPS, curve.predicted, "--", color=dots.get_color(), linewidth=1)
    panel.set(xlabel="step (m)", ylabel="relative error of m_rr", ylim=(1e-5, 1e4))
    panel.legend(title="times rounded to", frameon=False, loc="upper right")
    return figure


def differences_of_rounded_times() -> Experiment:
    def best(errors: Array) -> str:
        return f"{100 * errors.min():.2g}% at {1000 * STEPS[errors.argmin()]:.0f} m"

    comparisons = [
        Comparison(
            f"Least error with times rounded to {name}",
            "",
            f"{best(curve.measured)} (predicted: {best(curve.predicted)})",
        )
        for name, curve in curves().items()
    ]
    caption = "Error of the second difference against its step: measured, and predicted (dashed)."
    return Experiment(
        "Second derivatives from rounded traveltimes",
        TEXT,
        comparisons,
        [Plate(caption, _figure())],
    )
