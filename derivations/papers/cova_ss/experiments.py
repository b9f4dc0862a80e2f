"""The paper's experiment, and three that it leads to."""

from functools import cache

import numpy as np
import sympy as sp

from hodochrone.derivations.experiments.experiment import Comparison, Experiment, Plate
from hodochrone.derivations.papers.cova_ss.trials import (
    FREQUENCY,
    Recording,
    false_event_level,
    record,
    time_errors,
)
from hodochrone.numerics.plots.interferometry import error_figure, shear_figure
from hodochrone.numerics.rays import Layer, Model, shoot, trace
from hodochrone.numerics.taup.interferometry import (
    PseudoShear,
    pseudo_shear,
    pseudo_shear_line,
    pseudo_shear_radial,
)

NO_TAPER = 0.001  # less than a trace
ONE_LAYER = Model([Layer(2000, 1000, 1000), Layer(2500, 1400)], "m")
THREE_LAYERS = Model(
    [Layer(1800, 800, 600), Layer(2200, 1100, 1000), Layer(2700, 1450, 1500), Layer(3000, 1700)],
    "m",
)
_X = sp.Symbol("x", real=True)
_BOTTOM = 500 + _X / 10 + 25 * sp.sin(_X / 400)
CURVED = Model([Layer(2000, 1000, _BOTTOM, density=2), Layer(2300, 1250, density=2.2)], "m")


@cache
def paper_case() -> tuple[Recording, PseudoShear]:
    recording = record(ONE_LAYER, 0, 4.0 * np.arange(251), 0.002, 900)
    return recording, pseudo_shear(recording.pp, recording.ps)


@cache
def crosstalk_case() -> tuple[Recording, PseudoShear, PseudoShear]:
    """Without windows, and with."""
    recording = record(THREE_LAYERS, 0, 10.0 * np.arange(101), 0.004, 600)
    windows = [
        [float(trace(THREE_LAYERS, wave, reflector, [0, 0], [0, 0]).time) for wave in ("PP", "PS")]
        for reflector in (1, 2, 3)
    ]
    pair = recording.pp, recording.ps
    return recording, pseudo_shear(*pair), pseudo_shear(*pair, windows=windows)


@cache
def line_case() -> tuple[Recording, PseudoShear]:
    shots, offsets = 20.0 * np.arange(-50, 51)[:, None], 20.0 * np.arange(-45, 46)
    recording = record(CURVED, shots, shots + offsets, 0.004, 300, amplitudes="true")
    return recording, pseudo_shear_line(recording.pp, recording.ps)


def worst_error(result: PseudoShear, ray_times: np.ndarray) -> float:
    """Inside the apertures, in s."""
    return max(
        np.abs(time_errors(result.traces, times)[inside]).max()
        for times, inside in zip(ray_times, result.inside, strict=True)
    )


def ray_aperture(longest: float) -> float:
    """The offset of the SS ray that has the slowness of the longest PP ray."""
    slowness = trace(ONE_LAYER, "PP", 1, [0, 0], [longest, 0]).p_source
    return float(shoot(ONE_LAYER, "SS", 1, [0, 0], slowness).receiver[0])


def first_miss(offsets: np.ndarray, errors: np.ndarray, tolerance: float) -> float:
    return float(offsets[np.argmax(np.abs(errors) > tolerance)])


def one_reflector() -> Experiment:
    (pp, ps, times), result = paper_case()
    bare = pseudo_shear(pp, ps, taper=NO_TAPER)
    offsets, errors = ps.require_offsets(), time_errors(bare.traces, times[0])
    longer = record(ONE_LAYER, 0, 8.0 * np.arange(251), 0.002, 1100)
    longer_bare = pseudo_shear(longer.pp, longer.ps, taper=NO_TAPER)
    longer_errors = time_errors(longer_bare.traces, longer.ss_times[0])
    top = ONE_LAYER.layers[0]
    critical = shoot(ONE_LAYER, "SS", 1, [0, 0], [1 / float(top.vp), 0]).receiver[0]
    rows = [
        ("Aperture that the tool reports", "", f"{offsets[result.inside[0]].max():.0f} m"),
        ("Aperture of the rays, with no taper", "", f"{ray_aperture(offsets.max()):.0f} m"),
        ("Largest error inside it", "", f"{1000 * worst_error(result, times):.1f} ms"),
        (
            "With no taper, the error passes 4 ms at",
            "550 m, by eye",
            f"{first_miss(offsets, errors, 0.004):.0f} m",
        ),
        (
            "The same, with twice the spread",
            "",
            f"{first_miss(2 * offsets, longer_errors, 0.004):.0f} m",
        ),
        ("Critical offset of SS", "577 m", f"{critical:.0f} m"),
        ("False events", "prominent", f"{false_event_level(result.traces, times):.0f} dB"),
        ("The same, with no taper", "", f"{false_event_level(bare.traces, times):.0f} dB"),
    ]
    views = {"PP": pp, "PS": ps, "pseudo-shear": result.traces}
    return Experiment(
        "SS times from one PP and one PS gather",
        "A flat reflector lies 1000 m under Vp = 2000 and Vs = 1000 m/s, with 251 receivers out to "
        f"1000 m. We chose a {FREQUENCY:g} Hz Ricker wavelet and 2 ms samples.\n\n"
        "The paper's flat false events come from the end of the spread at zero offset. Mirroring "
        "the gather removes that end, and the events fade out past the other.\n\n"
        "The paper puts the loss of the far offsets down to the critical offset, but its formula "
        "gives half of that offset. The loss comes from the spread's length, and moves with it.",
        [Comparison(*row) for row in rows],
        [Plate("The input and the result.", shear_figure(views, result.apertures, times))],
    )


def several_reflectors() -> Experiment:
    (_, _, times), mixed, windowed = crosstalk_case()
    rows = windowed.inside.all(axis=0)
    results = {"no windows": mixed.traces, "a window for each reflector": windowed.traces}
    levels = [
        Comparison(f"False events, {name}", "", f"{false_event_level(traces, times, rows):+.0f} dB")
        for name, traces in results.items()
    ]
    error = f"{1000 * worst_error(windowed, times):.1f} ms"
    return Experiment(
        "Crosstalk between reflectors",
        "Every PP event meets every pair of PS events, so three reflectors give eighteen events, "
        "of which three are true. Windows about each reflector's PP and PS event keep them apart. "
        "Levels are relative to the strongest true event, inside the aperture. Samples are 4 ms.",
        [*levels, Comparison("Largest error, with windows", "", error)],
        [Plate("Three flat reflectors.", shear_figure(results, windowed.apertures, times))],
    )


def curved_reflector() -> Experiment:
    (pp, ps, times), result = line_case()
    shot = (ps.source_x == 0) & (ps.require_offsets() >= 0)
    alone, inside = pseudo_shear(pp.take(shot), ps.take(shot)), result.inside[0]
    middle = PseudoShear(result.traces.take(shot), result.inside[:, shot])
    right = np.abs(time_errors(alone.traces, times[0, shot])[middle.inside[0]]) < ps.dt
    rows = [
        ("Traces inside the aperture", f"{inside.sum()} of {len(inside)}"),
        ("Largest error, double integral", f"{1000 * worst_error(result, times):.1f} ms"),
        (
            "False events, double integral",
            f"{false_event_level(result.traces, times, inside):.0f} dB",
        ),
        ("Traces within a sample, one gather in τ-p", f"{right.sum()} of {len(right)}"),
    ]
    views = {"one gather, in τ-p": alone.traces, "all shots, equation 14": middle.traces}
    return Experiment(
        "A reflector that is not flat",
        "One gather suffices only for flat layers. Over a curved reflector that dips by up to 9°, "
        "the double integral of equation 14 takes 101 shots, here with true amplitudes and 4 ms "
        "samples.",
        [Comparison(quantity, "", ours) for quantity, ours in rows],
        [
            Plate(
                "One side of the middle shot.",
                shear_figure(views, middle.apertures, times[:, shot]),
            )
        ],
    )


def radial_traces() -> Experiment:
    (pp, ps, times), result = paper_case()
    offsets, inside, top = ps.require_offsets(), result.inside[0], ONE_LAYER.layers[0]
    results = {
        "τ-p": result.traces,
        "radial traces of equal velocity": pseudo_shear_radial(pp, ps),
        "radial traces paired by Vp/Vs": pseudo_shear_radial(pp, ps, vp_vs=float(top.vp / top.vs)),
    }
    errors = {name: time_errors(traces, times[0]) for name, traces in results.items()}
    rows = []
    for name, traces in results.items():
        reach = first_miss(offsets, errors[name], ps.dt)
        level = false_event_level(traces, times, inside)
        rows += [
            Comparison(f"Error passes one sample, {name}", "", f"{reach:.0f} m"),
            Comparison(f"False events, {name}", "", f"{level:.0f} dB"),
        ]
    # Past the fan of the PP gather, paired radial traces hold nothing to pick.
    shown = {
        name: np.where(
            results[name].data.std(axis=1) > 0.1 * results[name].data.std(), error, np.nan
        )
        for name, error in errors.items()
    }
    figure = error_figure(offsets, shown, ps.dt, result.apertures[0], ps.length_unit)
    return Experiment(
        "Radial traces in place of τ-p",
        "The paper suggests the radial-trace transform, which sums nothing and so has no edge "
        "events. But a radial trace has one x/t, not one slowness, and at one slowness x/t differs "
        "between the modes. Pairing the traces by Vp/Vs mends that for small offsets, at the price "
        "of a velocity ratio, which τ-p does not need.",
        rows,
        [Plate("Errors of time on the paper's experiment.", figure)],
    )


EXPERIMENTS = (one_reflector, several_reflectors, curved_reflector, radial_traces)
