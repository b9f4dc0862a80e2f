"""From the shots of a line to a stacked section."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodochrone.derivations.experiments.experiment import Comparison, Experiment, Plate
from hodochrone.derivations.papers.cova_ps import dipping
from hodochrone.derivations.papers.cova_ps.dipping import DT, MODEL, SAMPLES, SOURCE
from hodochrone.derivations.papers.cova_ps.experiments.polarity import listed
from hodochrone.numerics.files import Traces
from hodochrone.numerics.plots.canvas import new_figure
from hodochrone.numerics.plots.converted import draw_semblance
from hodochrone.numerics.plots.gathers import draw_traces
from hodochrone.numerics.rays import trace
from hodochrone.numerics.signal.picking import refined_peak
from hodochrone.numerics.taup import SlantStack
from hodochrone.numerics.taup import converted as ps
from hodochrone.numerics.taup.converted.semblance import VelocityScan
from hodochrone.numerics.taup.converted.waves import PlaneWaves

SOURCES = SOURCE + 0.025 * np.arange(-40, 41)
OFFSETS = 0.025 * np.arange(-36, 37)
BINS = ps.ConversionBins(vp_vs=2.2, width=0.025)
HALF_LENGTH = 0.31  # Of the section, which then has full fold.
REFLECTORS = (1, 2, 3)


class Analysis(NamedTuple):
    """Of the gather in the middle of the line."""

    waves: PlaneWaves
    scan: VelocityScan
    picks: ps.VelocityPicks


@cache
def line() -> Traces:
    """The traces that fall in the section, with their polarity corrected."""
    sources, offsets = (grid.ravel() for grid in np.meshgrid(SOURCES, OFFSETS, indexing="ij"))
    geometry = Traces(
        np.zeros((len(sources), 1)), DT, source_x=sources, offsets=offsets, length_unit="km"
    )
    inside = np.abs(BINS.numbers(geometry) * BINS.width - SOURCE) < HALF_LENGTH
    inline = dipping.record(MODEL, sources[inside], offsets[inside]).inline
    return geometry.take(inside).with_data(ps.flip_by_offset(inline, offsets[inside]))


@cache
def analysis() -> Analysis:
    gather = line().take(BINS.numbers(line()) == round(SOURCE / BINS.width))
    transform = SlantStack(gather.require_offsets(), np.linspace(-0.5, 0.5, 101), DT, SAMPLES)
    waves = ps.plane_waves(transform, gather.data)
    scan = ps.scan_velocities(waves, np.linspace(1, 2.2, 49))
    return Analysis(waves, scan, scan.pick())


@cache
def section() -> Traces:
    return ps.stack_section(line(), analysis().picks, BINS)


def traced_times() -> NDArray:
    """Zero-offset PS times at the section's traces, (reflectors, traces)."""
    points = np.multiply.outer(np.asarray(section().source_x), [1, 0])
    return np.array([trace(MODEL, "PS", n, points, points).time for n in REFLECTORS])


def stacked_times() -> NDArray:
    """Of the strongest sample within 100 ms of each of the middle gather's picks."""
    sizes, times = np.abs(section().data), section().times
    return DT * np.array(
        [
            [refined_peak(size, int((size * (abs(times - tau) < 0.1)).argmax())) for size in sizes]
            for tau in analysis().picks.tau
        ]
    )


def time_dips(times: NDArray) -> NDArray:
    """In s/km."""
    return np.polyfit(np.asarray(section().source_x), times.T, 1)[0]


def rms_velocities() -> NDArray:
    """The velocities of equation 1 in the middle of the line, from the rays' curvature."""
    rays = [trace(MODEL, "PS", n, [SOURCE, 0], [SOURCE, 0]) for n in REFLECTORS]
    receiver = 1 / (1 + BINS.vp_vs)
    shifts = np.array([receiver - 1, receiver])
    hessians = [np.array([[r.m_ss, r.m_rs], [r.m_rs, r.m_rr]])[..., 0, 0] for r in rays]
    return (
        np.array([r.time * shifts @ h @ shifts for r, h in zip(rays, hessians, strict=True)])
        ** -0.5
    )


def stacked_section() -> Experiment:
    waves, scan, picks = analysis()
    flattened, slownesses = ps.correct_moveout(waves, picks), waves.transform.slownesses
    traced, stacked = traced_times(), stacked_times()
    figure, panels = new_figure(1, 4, sharey=True)
    on_axis: dict[str, Any] = {"slownesses": slownesses, "length_unit": "km"}
    draw_traces(panels[0], Traces(waves.panel, DT, start_time=waves.transform.tau[0], **on_axis))
    semblance = Traces(scan.semblance, DT, offsets=scan.velocities, length_unit="km")
    draw_semblance(panels[1], semblance, picks)
    draw_traces(panels[2], Traces(flattened.panel, DT, **on_axis))
    panels[2].contour(slownesses, scan.tau, flattened.live.T, [0.5], colors="grey", linewidths=0.8)
    draw_traces(panels[3], section(), np.abs(section().data).max() / 2)
    for axes, title in zip(panels, ("τ-p", "semblance", "corrected", "stack"), strict=True):
        axes.set(title=title, ylim=(2.4, 0.6))
        axes.label_outer()
    reach = [np.abs(slownesses[flattened.live[:, round(tau / DT)]]).max() for tau in picks.tau]
    return Experiment(
        "Velocity analysis, moveout and stack",
        "Shots every 25 m over the 0°, 5° and 10° reflectors, corrected by offset sign and sorted "
        "by asymptotic conversion point. The middle gather is scanned and picked automatically, "
        "and its picks serve the whole section.\n\n"
        "The best ellipse is a little faster than the short-spread velocity, since PS moveout is "
        "no hyperbola.",
        [
            Comparison("Picked velocities", "", listed(picks.values, ".3f", "km/s")),
            Comparison(
                "Short-spread velocities of the rays", "", listed(rms_velocities(), ".3f", "km/s")
            ),
            Comparison("Edge of the mute", "widens upward", listed(reach, ".2f", "s/km")),
            Comparison("Dips in the stack", "", listed(time_dips(stacked), ".3f", "s/km")),
            Comparison(
                "Dips of the zero-offset rays", "", listed(time_dips(traced), ".3f", "s/km")
            ),
            Comparison(
                "Worst time in the stack", "", f"{1000 * abs(stacked - traced).max():.1f} ms"
            ),
        ],
        [Plate("The middle gather, from τ-p to the stack. The grey line is the mute.", figure)],
    )
