"""The paper's two figures, and a measure of its method. It has no numerical example of its own."""

import numpy as np
from matplotlib.axes import Axes

from hodochrone.derivations.experiments.experiment import Comparison, Experiment, Plate
from hodochrone.derivations.models import built_in_models
from hodochrone.derivations.papers.ursin.example import on_the_line
from hodochrone.derivations.papers.vanelle.example import (
    REFLECTOR,
    ROUTES,
    errors,
    estimated,
    ps_attributes,
    rising_normal_rays,
    two_layers,
)
from hodochrone.numerics import lambdify
from hodochrone.numerics.plots.canvas import COLOURS, new_figure
from hodochrone.numerics.plots.shear import draw_interfaces, draw_reflections
from hodochrone.numerics.rays import Model, Rays, shoot, trace

#: Vp/Vs of the top layer, and the reflector's dip in degrees. Each sweep holds the other fixed.
RATIOS, FIXED_DIP = (2.1, 2.25, 2.5, 3.0, 3.5, 4.0), 15
DIPS, FIXED_RATIO = (0, 5, 10, 15, 20, 25, 30), 3.0

_X = np.array([0.2])
_LABELS = ("time (ms)", "angle (degrees)", "NIP curvature (%)")


def _draw_wave(axes: Axes, rays: Rays) -> None:
    """Rising rays, and their wavefront shortly before the first of them emerges."""
    axes.plot(rays.path[..., 0].T, rays.path[..., 2].T, color=COLOURS[0], linewidth=0.6)
    front = rays.path[:, -1] + rays.group_receiver * (0.95 * rays.time.min() - rays.time)[:, None]
    axes.plot(front[:, 0], front[:, 2], color=COLOURS[1])


def attributes() -> Experiment:
    """Figure 1."""
    model = built_in_models()["constant_ratio_2d"]
    normal = rising_normal_rays(model, "P", _X)
    fan = on_the_line(np.linspace(-1, 1, 15))
    figure, panels = new_figure(1, 3, height=3.6, sharey=True)
    for axes, title in zip(
        panels, ("Normal ray: β₀", "NIP wave: K_NIP", "Normal wave: K_N"), strict=True
    ):
        draw_interfaces(axes, model, (-0.6, 1.2))
        axes.set_title(title, fontsize="medium")
        axes.label_outer()
    draw_reflections(
        panels[0], trace(model, "PP", REFLECTOR, normal.receiver, normal.receiver).path, "PP"
    )
    _draw_wave(panels[1], shoot(model, "P", REFLECTOR, normal.source, 0.1 * fan, upward=True))
    _draw_wave(
        panels[2], shoot(model, "P", REFLECTOR, normal.source + 0.4 * fan, [0, 0], upward=True)
    )

    pp = trace(model, "PP", REFLECTOR, normal.receiver, normal.receiver)
    line = lambdify("midpoint_derivatives_2d")(
        pp.p_source[0, 0], pp.p_receiver[0, 0], *(m[0, 0, 0] for m in (pp.m_ss, pp.m_rs, pp.m_rr))
    )
    found = lambdify("crs_attributes_2d")(line.p_x, line.m_xx, line.m_hh, float(model.layers[0].vp))
    rows = {
        "K_NIP from equation 10": found.k_nip,
        "Curvature of the traced NIP wave": normal.curvature[0, 0, 0],
        "K_N from equation 10": found.k_n,
        "Curvature of the traced normal wave": normal.plane_curvature[0, 0, 0],
    }
    return Experiment(
        "What the CRS attributes mean",
        "The NIP wave rises from the foot of the normal ray, and the normal wave from the whole "
        "reflector. Their curvatures at the surface follow from the reflection time alone.",
        [Comparison(name, "", f"{value:.10f} /km") for name, value in rows.items()],
        [Plate("After figure 1, in constant_ratio_2d at x = 0.2 km.", figure)],
    )


def _with_printed_equation_19() -> float:
    """As printed, 19 has the reciprocal of K_NIP where K_NIP belongs."""
    model = built_in_models()["constant_ratio_2d"]
    pp, vp = rising_normal_rays(model, "P", _X), float(model.layers[0].vp)
    ps = ps_attributes(model, _X, np.zeros(1))
    return lambdify("ss_nip_curvature_2d")(
        2 * pp.time,
        lambdify("emergence_angle")(pp.p_receiver[:, 0], vp),
        vp,
        1 / pp.curvature[:, 0, 0],
        *(ps[name] for name in ("time", "p_receiver", "m_ss", "m_rs", "m_rr")),
        float(model.layers[0].vs),
    ).k_nip[0]


def parting_rays() -> Experiment:
    """Figure 2, and the statements that go with it."""
    figure, panels = new_figure(1, 3, height=4.7, sharey=True)
    steep, here = two_layers(4, 25), on_the_line(0.0)
    for axes, wave in zip(panels, ("PP", "SS", "PS"), strict=True):
        draw_interfaces(axes, steep, (-1, 0.3))
        draw_reflections(axes, trace(steep, wave, REFLECTOR, here, here).path, wave)
        axes.set_title(wave, fontsize="medium")
        axes.label_outer()

    comparisons = []
    for name, claim in (("constant", "0"), ("varying", "not 0")):
        model, ends = built_in_models()[f"{name}_ratio_2d"], [on_the_line(_X[0])] * 2
        pp, ps = (trace(model, wave, REFLECTOR, *ends).reflection_point for wave in ("PP", "PS"))
        true = rising_normal_rays(model, "S", _X).curvature[0, 0, 0]
        rows = [
            (
                "PS conversion point from PP reflection point",
                claim,
                f"{1e3 * abs(ps - pp)[0]:.3f} m",
            ),
            ("SS K_NIP, traced", "", f"{true:.10f} /km"),
            ("SS K_NIP from 17 to 19", "", f"{estimated(model, 'direct', _X).k_nip[0]:.10f} /km"),
        ]
        if name == "constant":
            rows.append(
                ("the same with 19 as printed", "", f"{_with_printed_equation_19():.3f} /km")
            )
        comparisons += [Comparison(f"{name.title()} Vp/Vs: {what}", *rest) for what, *rest in rows]
    return Experiment(
        "Zero-offset rays part where Vp/Vs varies",
        "With one Vp/Vs throughout, the zero-offset PP, PS and SS rays coincide, and equations 17 "
        "to 19 are exact once K_NIP stands in the numerator of 19. Otherwise each wave meets the "
        "reflector at its own point. The numbers are for constant_ratio_2d and varying_ratio_2d at "
        "x = 0.2 km.",
        comparisons,
        [Plate("After figure 2: Vp/Vs is 4 above 2. P is solid and S is dashed.", figure)],
    )


def three_ways() -> Experiment:
    """The error of each route, as the contrast in Vp/Vs and the dip grow."""
    sweeps: dict[str, dict[float, Model]] = {
        f"Vp/Vs of the top layer (dip {FIXED_DIP}°)": {r: two_layers(r, FIXED_DIP) for r in RATIOS},
        f"dip in degrees (Vp/Vs {FIXED_RATIO:g})": {d: two_layers(FIXED_RATIO, d) for d in DIPS},
    }
    figure, rows = new_figure(2, 3, height=6.0)
    for panels, (label, models) in zip(rows, sweeps.items(), strict=True):
        for route, style in zip(ROUTES, ("o-", "s--", "^:", "d-"), strict=True):
            curves = np.transpose([errors(m, estimated(m, route)) for m in models.values()])
            for axes, curve, quantity in zip(panels, curves, _LABELS, strict=True):
                axes.semilogy(list(models), curve, style, markersize=4, label=route)
                axes.set(xlabel=label, ylabel=f"error in {quantity}")
    figure.legend(*rows[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)

    model, comparisons = two_layers(FIXED_RATIO, FIXED_DIP), []
    for route in ROUTES:
        time, angle, k_nip = errors(model, estimated(model, route))
        ours = f"{time:.2g} ms, {angle:.2g}°, {k_nip:.2g}%"
        comparisons.append(Comparison(f"Error in time, angle and K_NIP: {route}", "", ours))
    paraxial = estimated(model, "paraxial")
    check = (
        f"{1e3 * paraxial.miss.max():.2g} m, of a shift of {1e3 * abs(paraxial.shift).max():.2g} m"
    )
    comparisons.append(Comparison("Quality check: the extra P ray misses by", "", check))
    return Experiment(
        "Three ways to the SS attributes",
        "The direct route takes the zero-offset rays to coincide (equations 17 to 19). The "
        "paraxial route traces one more P ray (20 and 21), here in the true P model. The matched "
        "route uses the PS ray that leaves with the PP slope (22 to 24 of Ursin, Tygel and "
        "Iversen). It carries zero-offset attributes to that ray, or interpolates between PS "
        "offsets 50 m apart.\n\n"
        "Each error is the largest at five positions, against the SS normal ray that emerges where "
        f"the result says. The table is for Vp/Vs {FIXED_RATIO:g} above 2, and a dip of "
        f"{FIXED_DIP}°.",
        comparisons,
        [Plate("Errors against traced SS rays. Vp/Vs is 2 in the lower layer.", figure)],
    )


EXPERIMENTS = [attributes, parting_rays, three_ways]
