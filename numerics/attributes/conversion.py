"""The ways from PP and PS attributes to those of SS. Each function pairs the two row by row.

======================= ============================================================
`direct`                The P leg of the PS ray is taken to be the PP normal ray
`paraxial`              The P leg is corrected by one more ray, in a layered model
`traced`                The P leg is traced to the reflector, in a smooth model
`matched_in_one_step`   The PS receiver moves, and the PS second derivatives stay
`matched_on_hyperbola`  The PS receiver moves, and they follow the PS hyperbola
======================= ============================================================

Given ``vs`` at the surface, a method returns the SS ``time``, ``angle`` and ``k_nip``. Without it,
it returns ``time``, ``slope`` and ``m_hh``. Where there is no SS ray, they are NaN.
"""

import numpy as np

from hodochrone.numerics.attributes.relations import (
    Array,
    Columns,
    evaluate,
    slope_and_m_hh,
    source_slowness,
)
from hodochrone.numerics.rays import Model, shoot
from hodochrone.numerics.rays.smooth import Paths, shoot_down
from hodochrone.numerics.rays.status import OK

# Both iterations are Newton's and start close to their roots, so a few steps are enough.
_STEPS_TO_REFLECTOR = 3
_MATCHING_STEPS = 3
# Of finite differences, as a share of the length over which the PS time changes by itself.
_DIFFERENCE_STEP = 1e-3
# In s/length. It keeps `_any_velocity` finite for a vertical ray.
_LEAST_SLOWNESS = 1e-9


def _labelled(columns: Columns, label: str) -> Columns:
    return {f"{name}_{label}": values for name, values in columns.items()}


def _root(squared: Array) -> Array:
    return np.sqrt(np.where(squared > 0, squared, np.nan))


def _any_velocity(slowness: Array) -> Array:
    """One that keeps the emergence angle real. It cancels on the way back to derivatives."""
    return 0.5 / np.maximum(abs(slowness), _LEAST_SLOWNESS)


def _as_derivatives(ss: Columns, velocity: Array) -> Columns:
    return {"time": ss["time"]} | slope_and_m_hh(ss["angle"], ss["k_nip"], velocity)


def _without_p_leg(ps: Columns, time: Array, m_ss: Array, vs: Array | float) -> Columns:
    inputs = _labelled(ps, "ps") | {"time_p": time, "m_ss_p": m_ss}
    return evaluate("ss_nip_curvature_from_segment_2d", **inputs, v_ss=vs)._asdict()


def _hyperbola(ps: Columns, dx_source: Array | float, dx_receiver: Array) -> Array:
    shifts = {"dx_source": dx_source, "dx_receiver": dx_receiver}
    return _root(evaluate("taylor_time_squared_2d", t0=ps["time"], **ps, **shifts))


def direct(pp: Columns, ps: Columns, vs: Array | float | None = None) -> Columns:
    """Equations 17 to 19 of Vanelle and Gajewski. Exact for constant Vp/Vs."""
    if vs is None:
        velocity = _any_velocity(np.maximum(abs(ps["p_receiver"]), abs(pp["slope"])))
        return _as_derivatives(direct(pp, ps, velocity), velocity)
    # The second formula undoes the first, so vs serves in place of vp.
    wave = evaluate("crs_attributes_2d", p_x=pp["slope"], m_xx=0, m_hh=pp["m_hh"], v=vs)
    inputs = _labelled(pp | wave._asdict(), "pp") | _labelled(ps, "ps")
    return evaluate("ss_nip_curvature_2d", **inputs, v_pp=vs, v_ss=vs)._asdict()


def paraxial(pp: Columns, ps: Columns, vs: float, model: Model, reflector: int) -> Columns:
    """Their equations 20 and 21. Also gives ``shift``, ``miss``, and the ``status`` of the rays."""

    def on_the_line(values: Array) -> Array:
        return np.column_stack([values, np.zeros(len(values))])

    p_source_pp = source_slowness(pp["slope"])
    pp_leg, ps_leg = (
        shoot(model, "P", reflector, on_the_line(ps["source_x"]), on_the_line(slowness))
        for slowness in (p_source_pp, ps["p_source"])
    )
    shift = evaluate(
        "reflection_point_shift_2d",
        p_source_pp=p_source_pp,
        p_source_ps=ps["p_source"],
        m_rs_p=pp_leg.m_rs[:, 0, 0],
    )
    squared = evaluate(
        "shifted_segment_time_squared_2d",
        time_pp=pp["time"],
        p_receiver_p=pp_leg.p_receiver[:, 0],
        m_rr_p=pp_leg.m_rr[:, 0, 0],
        dx_reflection=shift,
    )
    return _without_p_leg(ps, _root(squared), ps_leg.m_ss[:, 0, 0], vs) | {
        "shift": shift,
        "miss": np.abs(ps_leg.receiver[:, 0] - pp_leg.receiver[:, 0] - shift),
        "status": np.where(pp_leg.status == OK, ps_leg.status, pp_leg.status),
    }


def traced(pp: Columns, ps: Columns, normal: Paths) -> tuple[Paths, Columns]:
    """Trace the PS ray's own P leg down to the reflector of the PP ``normal`` rays, in their model.

    What remains is the S wave from the conversion point. It meets the reflector obliquely, but
    focuses there like any NIP wave, so this is exact for any Vp/Vs. Also returns the P leg.
    """
    vp, x, z, angle = normal.field, normal.x[-1], normal.z[-1], normal.angle[-1]
    time, steps = pp["time"] / 2, len(normal.x) - 1
    leg = shoot_down(vp, ps["x"], ps["p_source"], time, steps=steps)
    for _ in range(_STEPS_TO_REFLECTOR):
        # A chord of the reflector is square to the mean of the normals at its ends.
        across = (angle + _normal_below(leg.x[-1], normal, pp["event"])) / 2
        above = (x - leg.x[-1]) * np.sin(across) + (z - leg.z[-1]) * np.cos(across)
        time = time + above / (vp(leg.x[-1], leg.z[-1]) * np.cos(leg.angle[-1] - across))
        leg = shoot_down(vp, ps["x"], ps["p_source"], time, steps=steps)
    velocity = _any_velocity(ps["p_receiver"])
    return leg, _as_derivatives(_without_p_leg(ps, time, leg.m_surface, velocity), velocity)


def _normal_below(x: Array, normal: Paths, event: Array) -> Array:
    """The angle of each event's normal at these x."""
    angle = np.full(len(x), np.nan)
    for number in np.unique(event[normal.ok]):
        rows = np.flatnonzero((event == number) & normal.ok)
        rows = rows[np.argsort(normal.x[-1, rows])]
        angle[rows] = np.interp(x[rows], normal.x[-1, rows], normal.angle[-1, rows])
    return angle


def matched_in_one_step(pp: Columns, ps: Columns, vs: float) -> Columns:
    """Equations 22 to 24 of Ursin, Tygel and Iversen, after one step of their equation 25.

    The PS ray may have any offset. Also gives the receiver's ``shift``, and the ``x`` it reaches.
    """
    shift = evaluate("slope_matching_step_2d", p_target=source_slowness(pp["slope"]), **ps)
    moved = {"time": _hyperbola(ps, 0, shift), "p_receiver": ps["p_receiver"] + ps["m_rr"] * shift}
    inputs = _labelled(pp, "pp") | _labelled(ps | moved, "ps")
    ss = evaluate("ss_nip_curvature_matched_2d", **inputs, v_ss=vs)._asdict()
    return ss | {"x": ps["receiver_x"] + shift, "shift": shift}


def matched_on_hyperbola(pp: Columns, ps: Columns) -> Columns:
    """The same equations, iterated, with every PS derivative taken anew from the hyperbola.

    The PS ray has zero offset. Also gives the ``x`` at which the SS ray emerges.
    """
    target = source_slowness(pp["slope"])
    shift, around = np.zeros(len(target)), np.arange(-1, 2)[:, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        step = _DIFFERENCE_STEP * np.sqrt(ps["time"] / abs(ps["m_rs"]))
        for _ in range(_MATCHING_STEPS):
            t = _hyperbola(ps, step * around[:, None], shift + step * around)
            by_source = (t[2] - t[0]) / (2 * step)
            ray = {
                "time": t[1, 1],
                "p_source": -by_source[1],
                "p_receiver": (t[1, 2] - t[1, 0]) / (2 * step),
                "m_ss": (t[2, 1] - 2 * t[1, 1] + t[0, 1]) / step**2,
                "m_rs": (by_source[2] - by_source[0]) / (2 * step),
                "m_rr": (t[1, 2] - 2 * t[1, 1] + t[1, 0]) / step**2,
            }
            x = ps["x"] + shift
            shift = shift + evaluate("slope_matching_step_2d", p_target=target, **ray)
    # The m_xx of PP bears only on that of SS, which is not returned.
    ss = evaluate(
        "ss_normal_incidence_2d", **_labelled(pp, "pp"), **_labelled(ray, "ps"), m_xx_pp=0
    )
    return {"x": x, "time": ss.time, "slope": ss.p_x, "m_hh": ss.m_hh}
