"""The propagator is smooth through a caustic, while the derivatives that it is made of diverge."""

from functools import cache
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp
from matplotlib.figure import Figure

from hodochrone.derivations.experiments.experiment import Comparison, Experiment, Plate
from hodochrone.derivations.experiments.studies.rounding import DIGITS, Rounded, power_law
from hodochrone.numerics.plots.canvas import new_figure
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.numerics.rays import Layer, Model, trace

VP, VS, DEPTH = 2.1, 0.9, sp.Rational("1.3")
DISTANCES = [sp.Rational(n, 10**power) for power in range(1, 7) for n in (3, 1)]
BLOCKS = {"A": (0, 0), "B": (0, 2), "C": (2, 0), "D": (2, 2)}
BY_THE_INVERSE = "C, by way of the inverse"
INPUTS_ALONE = "C, with only the inputs rounded"

TEXT = f"""A syncline whose radius equals its depth focuses a zero-offset PP ray on the surface. \
Here it is a trough, oblique to the axes, whose curvature falls short of that by a fraction d. \
The rays are traced to {DIGITS} digits. Their second derivatives are rounded to float32 or \
float64 and turned into a propagator, which is held against the traced one.

The second derivatives grow as 1/d and the propagator stays finite, so digits must cancel. The \
condition number grows as 1/d, and so does the error that comes of rounding the inputs alone. \
Block C is m_rs − m_rr m_rs⁻ᵀ m_ss. Typed in as it is printed, it fares worse: two diverging \
matrices multiply an inverse that has already lost digits, and the error grows as 1/d². The stable \
form solves m_rsᵀ A = −m_ss by elimination with pivoting, and then takes C = m_rs + m_rr A. The \
errors in the rows of A then cancel in the product, and C is as good as its inputs allow. \
`lambdify` and the generated code use that form."""


class Focusing(NamedTuple):
    """``errors`` is by format and block, relative to the block's largest entry."""

    distance: Array
    condition: Array
    errors: dict[str, dict[str, Array]]


@cache
def focusing() -> Focusing:
    x, y = sp.symbols("x y")
    across = (4 * x + 3 * y) / 5
    rays = []
    for distance in DISTANCES:
        bottom = DEPTH - (1 - distance) / DEPTH * across**2 / 2
        model = Model([Layer(vp=VP, vs=VS, bottom=bottom)])
        rays.append(trace(model, "PP", 1, [0, 0], [0, 0], digits=DIGITS))
    cases = [{"m_ss": ray.m_ss, "m_rs": ray.m_rs, "m_rr": ray.m_rr} for ray in rays]
    formula = Rounded("propagator_3d", "propagator", cases)
    multiplied_out = Rounded("propagator_3d", "propagator", cases, pivots=False)
    truth = np.array([ray.propagator for ray in rays])

    def error(results: Array, block: str) -> Array:
        top, left = BLOCKS[block]
        with mpmath.workdps(DIGITS):
            pair = np.array([results.reshape(truth.shape) - truth, truth], float)
        misfit, size = abs(pair[..., top : top + 2, left : left + 2]).max(axis=(2, 3))
        return misfit / size

    errors = {}
    for dtype in (np.float32, np.float64):
        by_block = {block: error(formula.results(dtype), block) for block in BLOCKS}
        errors[dtype.__name__] = by_block | {
            BY_THE_INVERSE: error(multiplied_out.results(dtype), "C"),
            INPUTS_ALONE: error(formula.in_exact_arithmetic(dtype), "C"),
        }
    c_xx = int(np.ravel_multi_index(BLOCKS["C"], (4, 4)))
    return Focusing(np.array(DISTANCES, float), formula.conditions(c_xx), errors)


def _figure() -> Figure:
    found = focusing()
    figure, panels = new_figure(1, 2, height=3.8, sharex=True, sharey=True)
    for panel, (name, blocks) in zip(panels, found.errors.items(), strict=True):
        for block, errors in blocks.items():
            style = {INPUTS_ALONE: "k--", "D": "x:"}.get(block, "o-")  # D lies on A.
            panel.loglog(found.distance, errors, style, markersize=4, label=block)
        panel.set(title=name, xlabel="distance from the caustic, d")
    panels[0].set(ylabel="relative error")
    panels[0].invert_xaxis()
    panels[1].legend(frameon=False, loc="upper left")
    return figure


def propagator_near_a_caustic() -> Experiment:
    found = focusing()
    is_near, at = found.distance < 0.05, DISTANCES.index(sp.Rational(1, 1000))
    growing = {"Condition number of C": found.condition}
    growing |= {f"Error of {name}": found.errors["float64"][name] for name in ("C", BY_THE_INVERSE)}
    results = {
        f"{name}: goes as d to the power": f"{power_law(found.distance[is_near], y[is_near]):.1f}"
        for name, y in growing.items()
    }
    for block in ("B", "C", BY_THE_INVERSE, INPUTS_ALONE):
        errors = (f"{blocks[block][at]:.0e} in {name}" for name, blocks in found.errors.items())
        results[f"At d = {found.distance[at]:g}, error of {block}"] = ", ".join(errors)
    return Experiment(
        "The propagator near a caustic",
        TEXT,
        [Comparison(quantity, "", value) for quantity, value in results.items()],
        [Plate("Error of each block as the caustic nears, from left to right.", _figure())],
    )
