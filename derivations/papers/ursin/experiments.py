"""The paper's figures and its numerical example, with picking noise added."""

import numpy as np

from hodochrone.derivations.experiments.experiment import Comparison, Experiment, Plate
from hodochrone.derivations.papers.ursin.example import (
    REFLECTOR,
    STATIONS,
    Score,
    model,
    on_the_line,
    reconstruction,
    rms,
    traced,
)
from hodochrone.numerics import lambdify
from hodochrone.numerics.plots.canvas import new_figure
from hodochrone.numerics.plots.shear import Panel, draw_interfaces, draw_reflections, panels_figure
from hodochrone.numerics.rays import shoot, trace
from hodochrone.numerics.shear.basis import Array

SEEDS = range(8)

_AXES = ("source x (km)", "receiver x (km)")
_WAVES = ("PP", "PS", "SS")


def matched_rays() -> Experiment:
    """Figures 1 and 2."""
    figure, panels = new_figure(1, 2, height=3.8)
    comparisons = []
    cases = {
        "Finite offset, equation 10": (-0.7, 0.8),
        "Normal incidence, equation 22": (-0.6, -0.6),
    }
    for axes, (title, (a, d)) in zip(panels, cases.items(), strict=True):
        ends = on_the_line(np.array([a, d]))
        pp = trace(model(), "PP", REFLECTOR, *ends)
        ps = shoot(model(), "PS", REFLECTOR, ends, [pp.p_source, -pp.p_receiver])
        ss = trace(model(), "SS", REFLECTOR, *ps.receiver[::-1])
        draw_interfaces(axes, model(), (-1, 1))
        draw_reflections(axes, ps.path, "PS")
        c, b = ps.receiver[:, 0]
        labels = {"a": a, "b": b, "c": c, "d": d} if a != d else {"    x": a, "x′    ": c}
        for label, x in labels.items():
            axes.annotate(label, (x, 0), (0, 3), textcoords="offset points", ha="center")
        axes.set_title(title, fontsize="medium", pad=18)
        misfit = abs(ps.time.sum() - pp.time - ss.time)
        comparisons.append(Comparison(f"{title}: misfit on traced rays", "0", f"{misfit:.0e} s"))
    return Experiment(
        "One PP and two PS rays make an SS ray",
        "Two PS rays leave the ends a and d of a PP ray with its slopes. They share its reflection "
        "point and its P segments, so their S segments form the SS ray from b to c. At normal "
        "incidence the two PS rays are one.",
        comparisons,
        [Plate("After figures 1 and 2. P is solid and S is dashed.", figure)],
    )


def _traced_plates() -> list[Plate]:
    figure, panels = new_figure(1, 2, height=3.5)
    for axes, wave in zip(panels, ("PP", "PS"), strict=True):
        rays = trace(model(), wave, REFLECTOR, on_the_line(STATIONS[::2]), [0.5, 0])
        draw_interfaces(axes, model(), (-1, 1))
        draw_reflections(axes, rays.path, wave, linewidth=0.6)
        axes.set_title(wave, fontsize="medium")
    plates = [Plate("After figure 3: rays to a receiver at 0.5 km.", figure)]
    ends = traced("PP").source[:, 0], traced("PP").receiver[:, 0]
    for number, name, unit in ((4, "time", "s"), (5, "spreading", "km²/s")):
        maps = [Panel(f"{w} {name} ({unit})", *ends, getattr(traced(w), name)) for w in _WAVES]
        plates.append(Plate(f"After figure {number}: traced {name}.", panels_figure(maps, _AXES)))
    return plates


def _map(score: Score, title: str, values: Array, error: bool = False) -> Panel:
    return Panel(title, score.truth.source[:, 0], score.truth.receiver[:, 0], values, error)


def _reconstructed_plates(score: Score) -> list[Plate]:
    figure, axes = new_figure(height=4.5)
    axes.plot(score.truth.source[:, 0], score.truth.receiver[:, 0], ".", markersize=2.5)
    axes.set(xlabel=_AXES[0], ylabel=_AXES[1], aspect="equal")
    times = [
        _map(score, "Estimated SS time (s)", score.estimate("time")),
        _map(score, "Error (%)", score.percent("time"), error=True),
    ]
    spreadings = [
        _map(score, "Estimated SS spreading (km²/s)", score.estimate("spreading")),
        _map(score, "Error in the plane (%)", score.percent("spreading_in_plane"), error=True),
        _map(score, "Error with the cross-line part (%)", score.percent("spreading"), error=True),
    ]
    return [
        Plate("After figure 6: the reconstructed SS pairs.", figure),
        Plate("After figure 7: SS time and its error.", panels_figure(times, _AXES)),
        Plate("After figure 8: SS spreading and its errors.", panels_figure(spreadings, _AXES)),
    ]


def _phase_angle_error(score: Score) -> Array:
    """Of equation 33 on traced rays, in percent."""
    rays = score.truth
    slownesses = rays.slowness_source, rays.slowness_receiver
    cosines = map(lambdify("phase_cosine"), slownesses)
    return 100 * (lambdify("phase_angle_spreading")(rays.m_rs, *cosines) / rays.spreading - 1)


def numerical_example() -> Experiment:
    """Figures 3 to 8."""
    score = reconstruction()
    rows = [
        ("SS time", score.percent("time"), "−0.002%", "0.003%"),
        ("Spreading in the plane", score.percent("spreading_in_plane"), "0.1%", "0.7%"),
        ("Spreading with the cross-line part estimated", score.percent("spreading"), "", ""),
        ("Equation 33 on exact derivatives, against |det Q₂|^½", _phase_angle_error(score), "", ""),
    ]
    comparisons = [Comparison("PP pairs matched", "", f"{score.ok.sum()} of {len(score.rays.ok)}")]
    for name, errors, mean, deviation in rows:
        comparisons += [
            Comparison(f"{name}: mean error", mean, f"{errors.mean():.2g}%"),
            Comparison(f"{name}: standard deviation", deviation, f"{errors.std():.2g}%"),
        ]
    return Experiment(
        "SS time and spreading from PP and PS times",
        "The three VTI layers are the paper's. The interfaces are this project's own, since the "
        "paper only draws them. PP and PS times are traced between stations 50 m apart, from −1 to "
        "1 km. The reconstruction gets those times and the top layer's parameters, and nothing "
        "else. Each result is compared with an SS ray traced between its two ends.\n\n"
        "Spreading has a part in the plane of the line and a part across it. Times on a line "
        "measure only the first, and the paper does not say how it treats the second, so its "
        "figures stand beside our in-plane ones. The cross-line part is estimated from the moveout "
        "along the line, which the curved interfaces bias.\n\n"
        "We use Červený's |det Q₂|^½. Equation 33, with cosines of phase angles, equals it only "
        "under isotropy; the last rows show by how much the two differ below this top layer.",
        comparisons,
        _traced_plates() + _reconstructed_plates(score),
    )


def noisy_picks() -> Experiment:
    """Beyond the paper, whose times are free of noise."""
    scores = [reconstruction(seed) for seed in SEEDS]
    ok = np.concatenate([score.ok for score in scores])

    def pooled(measure: str, name: str) -> Array:
        return np.concatenate([getattr(score, measure)(name) for score in scores])

    ours = {
        "Matched rays flagged as uncertain": f"{1 - ok.mean():.1%}",
        "SS time, RMS error": f"{1e3 * rms(pooled('error', 'time')):.2f} ms",
    }
    for name, label in (("spreading_in_plane", "in the plane"), ("spreading", "in full")):
        errors = pooled("percent", name)
        ours[f"Spreading {label}, RMS error"] = f"{rms(errors[ok]):.1f}%"
        ours[f"Spreading {label}, with the flagged rays"] = f"{rms(errors):.1f}%"
    for name in ("time", "p_source", "m_ss", "m_rs", "spreading_in_plane", "spreading"):
        ours[f"95% intervals of {name} that hold the truth"] = (
            f"{pooled('covered', name).mean():.1%}"
        )
    each = [score.covered("time").mean() for score in scores]
    ours["Those of time, in single surveys"] = f"{min(each):.0%} to {max(each):.0%}"

    first = scores[0]
    spreading = np.where(first.ok, first.percent("spreading_in_plane"), np.nan)
    maps = [
        _map(first, "Error in time (ms)", 1e3 * first.error("time"), error=True),
        _map(first, "Its 95% half-width (ms)", 1e3 * first.rays.uncertainty["time"][first.rows]),
        _map(first, "Error in in-plane spreading (%)", spreading, error=True),
    ]
    return Experiment(
        "The same with 1 ms of picking noise",
        f"Gaussian noise is added to every time, in {len(scores)} independent surveys, and the "
        "smoothing is left to the data. The errors of one survey are smooth, so its intervals hold "
        "or fail together over whole regions.\n\n"
        "At the longest offsets the picks end before they fix the second derivatives. Those rays "
        "keep their values, and get the status 'uncertain'.",
        [Comparison(quantity, "", value) for quantity, value in ours.items()],
        [Plate("The first of the noisy surveys.", panels_figure(maps, _AXES))],
    )


EXPERIMENTS = [matched_rays, numerical_example, noisy_picks]
