"""Traced zero-offset attributes, and the error of the SS attributes made from them."""

from typing import NamedTuple

import numpy as np
import sympy as sp

from hodochrone.derivations.papers.ursin.example import on_the_line
from hodochrone.derivations.witness import readings
from hodochrone.numerics.attributes import ShearAttributes, shear_attributes
from hodochrone.numerics.attributes.relations import Array, Columns
from hodochrone.numerics.rays import Layer, Model, Rays, shoot, trace

REFLECTOR = 2
#: In km: where the attributes are taken, and the PS offsets that the exact route also gets.
POSITIONS = np.linspace(-0.4, 0.4, 5)
OFFSETS = np.linspace(-0.6, 0.6, 25)
#: Each route's method, and its PS offsets.
ROUTES = {
    "direct": ("direct", np.zeros(1)),
    "paraxial": ("paraxial", np.zeros(1)),
    "matched, from zero offset": ("matched", np.zeros(1)),
    "matched, with PS offsets": ("matched", OFFSETS),
}


class Errors(NamedTuple):
    """The largest along the line: time in ms, angle in degrees, and curvature in percent."""

    time: float
    angle: float
    k_nip: float


def two_layers(top_ratio: float, dip: float) -> Model:
    """Vp/Vs is 2 in the lower layer. The reflector dips by ``dip`` degrees at x = 0."""
    x = sp.Symbol("x")
    slope = round(float(np.tan(np.radians(dip))), 6)
    top = Layer(vp=2, vs=round(2 / top_ratio, 6), bottom=0.5 + 0.03 * x**2)
    return Model([top, Layer(vp=3, vs=1.5, bottom=1.6 + slope * x + 0.05 * x**2)])


def pp_attributes(model: Model, x: Array) -> Columns:
    found = readings.by_midpoint(trace(model, "PP", REFLECTOR, on_the_line(x), on_the_line(x)))
    return {
        "x": x,
        "time": found["time"],
        "slope": found["p_x"][:, 0],
        "m_hh": found["m_hh"][:, 0, 0],
    }


def ps_attributes(model: Model, x: Array, offsets: Array) -> Columns:
    sources, receivers = np.repeat(x, len(offsets)), np.add.outer(x, offsets).ravel()
    rays = trace(model, "PS", REFLECTOR, on_the_line(sources), on_the_line(receivers))
    columns = {"source_x": sources, "receiver_x": receivers}
    for name in ("time", "p_source", "p_receiver", "m_ss", "m_rs", "m_rr"):
        columns[name] = getattr(rays, name).reshape(len(sources), -1)[:, 0]
    return columns


def estimated(model: Model, route: str, x: Array = POSITIONS) -> ShearAttributes:
    method, offsets = ROUTES[route]
    pp, ps = pp_attributes(model, x), ps_attributes(model, x, offsets)
    vs = float(model.layers[0].vs)
    return shear_attributes(pp, ps, vs=vs, method=method, model=model, reflector=REFLECTOR)


def rising_normal_rays(model: Model, mode: str, x: Array) -> Rays:
    """The one-way rays that leave the reflector head-on and emerge at x."""
    feet = trace(model, mode * 2, REFLECTOR, on_the_line(x), on_the_line(x)).reflection_point
    return shoot(model, mode, REFLECTOR, feet[..., :2], [0, 0], upward=True)


def errors(model: Model, found: ShearAttributes) -> Errors:
    """Against the S wave that rises from the reflector, where each result says that it emerges."""
    truth = rising_normal_rays(model, "S", found.x)
    angle = np.arctan2(truth.group_receiver[:, 0], -truth.group_receiver[:, 2])
    return Errors(
        time=1e3 * np.abs(found.time - 2 * truth.time).max(),
        angle=np.degrees(np.abs(found.angle - angle)).max(),
        k_nip=100 * np.abs(found.k_nip / truth.curvature[:, 0, 0] - 1).max(),
    )
