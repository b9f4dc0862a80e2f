"""SS attributes from PP and zero-offset PS attributes at the same places, in three ways.

Every formula comes from the catalogue. Its equations go by way of an emergence angle, so they ask
for a surface velocity, which cancels on the way back to derivatives.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hodochrone.numerics.evaluate.lambdified import UndefinedWarning, lambdify
from hodochrone.numerics.rays.smooth import Paths, VelocityField, shoot_down
from hodochrone.numerics.rays.smooth.field import Floats
from hodochrone.numerics.tomography.misfit import normal_rays
from hodochrone.numerics.tomography.picks import ConvertedPicks, NormalPicks

Shear = tuple[Floats, Floats, Floats]
"""Two-way time, slope and m_hh."""

_LANDINGS = 3
_MATCHING_STEPS = 3
_STENCIL = 1e-3  # of the length over which the PS time changes by itself


@contextmanager
def _undefined_as_nan() -> Iterator[None]:
    """The callers drop picks that have no SS counterpart, and count them."""
    with warnings.catch_warnings(), np.errstate(invalid="ignore", divide="ignore"):
        warnings.simplefilter("ignore", UndefinedWarning)
        yield


def _without_p_leg(ps: ConvertedPicks, time_p: Floats, m_ss_p: Floats) -> Shear:
    velocity = 0.5 / np.maximum(abs(ps.p_receiver), 1e-9)  # any that keeps the angle real
    with _undefined_as_nan():
        time, angle, k_nip = lambdify("ss_nip_curvature_from_segment_2d")(
            time_p, m_ss_p, ps.time, ps.p_receiver, ps.m_ss, ps.m_rs, ps.m_rr, velocity
        )
        ray = lambdify("derivatives_from_crs_attributes_2d")(angle, velocity, 0, k_nip)
        by_midpoint = lambdify("midpoint_derivatives_2d")(**ray._asdict())
    return time, by_midpoint.p_x, by_midpoint.m_hh


def direct_shear(pp: NormalPicks, ps: ConvertedPicks) -> Shear:
    """Take the PS ray's P leg to be the PP normal ray. Exact for constant Vp/Vs."""
    return _without_p_leg(ps, pp.time / 2, pp.m_hh / 2)


def matched_shear(pp: NormalPicks, ps: ConvertedPicks) -> tuple[Floats, Shear]:
    """Move the PS receiver along the hyperbolic PS surface until the P leg is the normal ray.

    This needs no model. It also gives the x at which the SS ray emerges.
    """
    central = (ps.time, ps.p_source, ps.p_receiver, ps.m_ss, ps.m_rs, ps.m_rr)
    shift, around = np.zeros(len(ps)), np.arange(-1, 2)[:, None]
    with _undefined_as_nan():
        step = _STENCIL * np.sqrt(ps.time / abs(ps.m_rs))
        for _ in range(_MATCHING_STEPS):
            ends = (step * around[:, None], shift + step * around)
            t = np.sqrt(lambdify("taylor_time_squared_2d")(*central, *ends))
            by_source = (t[2] - t[0]) / (2 * step)
            m_rs, at = (by_source[2] - by_source[0]) / (2 * step), shift
            shift = shift + lambdify("slope_matching_step_2d")(-pp.slope / 2, -by_source[1], m_rs)
        shear = lambdify("ss_normal_incidence_2d")(
            time_pp=pp.time,
            m_xx_pp=0,  # It bears only on the m_xx of SS, which tomography does not use.
            m_hh_pp=pp.m_hh,
            time_ps=t[1, 1],
            p_receiver_ps=(t[1, 2] - t[1, 0]) / (2 * step),
            m_ss_ps=(t[2, 1] - 2 * t[1, 1] + t[0, 1]) / step**2,
            m_rs_ps=m_rs,
            m_rr_ps=(t[1, 2] - 2 * t[1, 1] + t[1, 0]) / step**2,
        )
    return ps.x + at, (shear.time, shear.p_x, shear.m_hh)


def traced_shear(pp: NormalPicks, ps: ConvertedPicks, vp: VelocityField) -> tuple[Paths, Shear]:
    """Trace the PS ray's own P leg in the Vp model, down to the reflector of the PP rays.

    What remains is the S wave from the conversion point. It meets the reflector obliquely, but
    focuses there like any NIP wave, so this is exact for any Vp/Vs.
    """
    normal = normal_rays(vp, pp)
    x, z, angle = normal.x[-1], normal.z[-1], normal.angle[-1]
    time, steps = pp.time / 2, len(normal.x) - 1
    leg = shoot_down(vp, ps.x, ps.p_source, time, steps=steps)
    for _ in range(_LANDINGS):
        # A chord of the reflector is square to the mean of the normals at its ends.
        across = (angle + _normal_below(leg.x[-1], normal, pp.event)) / 2
        above = (x - leg.x[-1]) * np.sin(across) + (z - leg.z[-1]) * np.cos(across)
        time = time + above / (vp(leg.x[-1], leg.z[-1]) * np.cos(leg.angle[-1] - across))
        leg = shoot_down(vp, ps.x, ps.p_source, time, steps=steps)
    return leg, _without_p_leg(ps, time, leg.m_surface)


def _normal_below(x: Floats, normal: Paths, event: np.ndarray) -> Floats:
    """The angle of each event's normal at these x."""
    angle = np.full(len(x), np.nan)
    for number in np.unique(event[normal.ok]):
        rows = np.flatnonzero((event == number) & normal.ok)
        rows = rows[np.argsort(normal.x[-1, rows])]
        angle[rows] = np.interp(x[rows], normal.x[-1, rows], normal.angle[-1, rows])
    return angle
