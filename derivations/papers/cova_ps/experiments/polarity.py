"""Where PS changes sign, and three ways to correct it."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy.optimize import brentq

from hodochrone.derivations.experiments.experiment import Comparison, Experiment, Plate
from hodochrone.derivations.papers.cova_ps import dipping
from hodochrone.derivations.papers.cova_ps.dipping import DT, OFFSETS, SAMPLES
from hodochrone.numerics.evaluate.lambdified import lambdify
from hodochrone.numerics.files import Traces
from hodochrone.numerics.plots.canvas import new_figure
from hodochrone.numerics.plots.gathers import draw_traces
from hodochrone.numerics.rays import Layer, Model, Rays, trace
from hodochrone.numerics.taup import SlantStack
from hodochrone.numerics.taup.converted import (
    VelocityPicks,
    estimate_flip,
    flip_by_offset,
    flip_by_slowness,
)

DIP = np.radians(10)
PLANE = Model(
    [Layer(2, 1, 1 + np.tan(DIP) * sp.Symbol("x"), density=2), Layer(2.5, 1.4, density=2.2)]
)


class SignChange(NamedTuple):
    """Where the inline amplitude is zero; and the P wave's incidence (degrees) where p is."""

    offset: float
    slowness: float
    incidence_at_apex: float


def _ray(offset: float | NDArray) -> Rays:
    return trace(PLANE, "PS", 1, [0, 0], np.multiply.outer(offset, [1, 0]))


def _amplitude(rays: Rays) -> NDArray:
    return rays.displacement()[..., 0].real


@cache
def sign_change() -> SignChange:
    """Found from the full plane-wave coefficients, with no thought of normal rays."""
    zero = brentq(lambda offset: _amplitude(_ray(offset)), -0.8, 0.5)
    apex = _ray(brentq(lambda offset: _ray(offset).p_receiver[0], -1.5, 0.5))
    cosine = apex.group_source @ [-np.sin(DIP), 0, np.cos(DIP)] / np.linalg.norm(apex.group_source)
    return SignChange(zero, float(_ray(zero).p_receiver[0]), float(np.degrees(np.arccos(cosine))))


def where_the_sign_changes() -> Experiment:
    found, rays = sign_change(), _ray(np.linspace(-1, 1, 81))
    amplitude = _amplitude(rays) / np.abs(_amplitude(rays)).max()
    figure, panels = new_figure(1, 2, height=3, sharey=True)
    axes_of = {"offset (km)": rays.receiver[:, 0], "slowness (s/km)": rays.p_receiver[:, 0]}
    for axes, (label, values) in zip(panels, axes_of.items(), strict=True):
        axes.plot(values, amplitude)
        axes.axhline(0, color="grey", linewidth=0.6)
        axes.axvline(0, color="grey", linewidth=0.6)
        axes.set(xlabel=label)
    panels[0].set(ylabel="inline amplitude")
    predicted = lambdify("flip_slowness")(DIP, 1)
    return Experiment(
        "Where PS changes sign",
        "In the copy we read, the sign changes at p = 0 for any dip. The PS coefficient is zero at "
        "normal incidence on the reflector, and that ray emerges with p = sin(dip)/vs. Here a "
        "plane dips by 10° under vp = 2 and vs = 1 km/s.\n\n"
        "Where vp/vs is the same in all layers, the S wave returns along the P wave's path, so the "
        "sign changes at zero offset whatever the dip. Only a varying ratio moves it.",
        [
            Comparison("Slowness at the change of sign", "0", f"{found.slowness:.4f} s/km"),
            Comparison("sin(dip)/vs", "", f"{predicted:.4f} s/km"),
            Comparison("Offset there", "away from zero", f"{1000 * abs(found.offset):.1f} m"),
            Comparison("Incidence of the ray with p = 0", "", f"{found.incidence_at_apex:.1f}°"),
        ],
        [Plate("The PS amplitude over the dipping plane.", figure)],
    )


@cache
def estimated_flip() -> VelocityPicks:
    return estimate_flip(dipping.shot().inline, OFFSETS, DT)


@cache
def corrected() -> dict[str, NDArray]:
    shot = dipping.shot()
    transform = SlantStack(OFFSETS, np.linspace(-0.55, 0.55, 201), DT, SAMPLES)
    return {
        "offset sign": flip_by_offset(shot.inline, OFFSETS),
        "p = 0, linear": flip_by_slowness(transform, shot.inline, linear=True),
        "p = 0": flip_by_slowness(transform, shot.inline),
        "given flip, linear": flip_by_slowness(transform, shot.inline, shot.flip, linear=True),
        "given flip": flip_by_slowness(transform, shot.inline, shot.flip),
        "estimated flip": flip_by_slowness(transform, shot.inline, estimated_flip()),
    }


def listed(values: Iterable[float], form: str, unit: str = "") -> str:
    return f"{', '.join(format(value, 'z' + form) for value in values)} {unit}".strip()


def corrections() -> Experiment:
    shot, gathers = dipping.shot(), corrected()
    rows = [
        Comparison("Flip slowness of the rays", "0, 0, 0", listed(shot.flip.values, ".4f", "s/km")),
        Comparison("As estimated", "", listed(estimated_flip().values, ".4f", "s/km")),
        Comparison("Offset of the flip", "", listed(1000 * shot.flip_offsets, ".0f", "m")),
    ]
    for title, measure in ("Wrong polarity", shot.wrong_shares), ("Near error", shot.near_errors):
        rows += [
            Comparison(f"{title}: {name}", "", listed(measure(gather), ".1%"))
            for name, gather in gathers.items()
        ]
    views = {"recorded": shot.inline}
    views |= {name: gathers[name] for name in ("offset sign", "p = 0, linear", "estimated flip")}
    figure, panels = new_figure(1, len(views), sharey=True)
    for axes, (title, data) in zip(panels, views.items(), strict=True):
        traces = Traces(data, DT, offsets=OFFSETS, length_unit="km")
        draw_traces(axes, traces, np.abs(shot.inline * shot.windows[-1]).max())
        axes.set(title=title, ylim=(2.5, 0.9))
        axes.label_outer()
    return Experiment(
        "Three corrections of polarity",
        "One shot over reflectors that dip by 0°, 5° and 10°; each row gives the three in that "
        "order. Wrong polarity is the share of an event's energy on traces of the wrong sign. The "
        "near error is the worst within 300 m of the source, over the largest amplitude there.\n\n"
        "The linear correction is the paper's: reverse part of the panel, and go back to x-t. Its "
        "edge diffracts, however exact the transform. The default takes only signs from τ-p.",
        rows,
        [Plate("The inline gather, and three corrections.", figure)],
    )
