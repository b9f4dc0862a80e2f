"""PP+PS=SS: how its cost grows with the picks, and its accuracy on many surveys.

Run as ``python benchmarks/shear.py [scaling] [accuracy] [cross-line]``.
"""

import sys
from functools import partial

import harness
import numpy as np
import sympy as sp

from hodochrone.derivations.models import built_in_models
from hodochrone.derivations.papers.ursin.example import NOISE, Score, on_the_line, rms, top_layer
from hodochrone.numerics.rays import Layer, Model, Spline, trace
from hodochrone.numerics.shear import TimePicks, reconstruct
from hodochrone.numerics.shear.basis import Array

Pairs = tuple[Array, Array]

_X = sp.Symbol("x")
_KNOTS = np.arange(-3, 3.1, 0.75)
_ROUGHNESS = np.random.default_rng(1).standard_normal((2, len(_KNOTS)))
MODELS = built_in_models() | {
    "wavy": Model(
        [
            Layer(1.8, 0.7, 0.4 + 0.02 * sp.sin(3 * _X)),
            Layer(2.6, 1.3, 1.2 + 0.05 * sp.sin(1.7 * _X + 1), epsilon=0.1, delta=0.05),
        ]
    ),
    "splines": Model(
        [
            Layer(1.8, 0.7, Spline(x=_KNOTS, z=0.45 + 0.015 * _ROUGHNESS[0])),
            Layer(2.6, 1.3, Spline(x=_KNOTS, z=1.2 + 0.02 * _ROUGHNESS[1])),
        ]
    ),
}


def line(length: float, stations: int, longest_offset: float = np.inf) -> Pairs:
    x = np.linspace(-length / 2, length / 2, stations)
    sources, receivers = (end.ravel() for end in np.meshgrid(x, x, indexing="ij"))
    kept = np.abs(receivers - sources) <= longest_offset + 1e-9
    return on_the_line(sources[kept]), on_the_line(receivers[kept])


def area(x: Array, y: Array) -> Pairs:
    pairs = np.reshape(np.meshgrid(x, y, x, y, indexing="ij"), (4, -1)).T
    return pairs[:, :2], pairs[:, 2:]


def traced_times(model: Model, pairs: Pairs) -> Array:
    return np.array([trace(model, wave, model.reflectors, *pairs).time for wave in ("PP", "PS")])


def picked(pairs: Pairs, times: Array, noise: float, seed: int = 0) -> list[TimePicks]:
    return [TimePicks(*pairs, noisy) for noisy in np.random.default_rng(seed).normal(times, noise)]


def scaling() -> None:
    cases = {
        "denser stations": ("vti_curved_2d", line(2, 41), line(2, 130)),
        "denser again": ("vti_curved_2d", line(2, 130), line(2, 411)),
        "a longer line": ("wavy", line(8, 161, 1), line(75, 1501, 1)),
    }
    rows = []
    for case, (name, *sizes) in cases.items():
        model = MODELS[name]
        times = [traced_times(model, pairs) for pairs in sizes]
        for noise in (0, NOISE):
            runs = {
                str(len(pairs[0])): partial(reconstruct, *picked(pairs, exact, noise))
                for pairs, exact in zip(sizes, times, strict=True)
            }
            seconds = list(
                harness.best_times(runs, rounds=1 if len(times[1][0]) > 5e4 else 3).values()
            )
            memory = [harness.peak_megabytes(run) for run in runs.values()]
            rows.append(
                [
                    f"{case}, {1e3 * noise:g} ms of noise",
                    " → ".join(runs),
                    f"{seconds[0]:.1f} → {seconds[1]:.1f} s (×{seconds[1] / seconds[0]:.1f})",
                    f"{memory[0]:.0f} → {memory[1]:.0f} MB (×{memory[1] / memory[0]:.1f})",
                    "about ×10",
                ]
            )
    harness.print_table(["Case", "Picks of each wave", "Time", "Memory", "Target"], rows)


def _scores(model: Model, pairs: Pairs, times: Array, noise: float, surveys: int) -> list[Score]:
    medium = top_layer(model)
    results = (
        reconstruct(*picked(pairs, times, noise, seed), near_surface=medium)
        for seed in range(surveys)
    )
    return [Score.of(rays, model, model.reflectors) for rays in results]


def _pooled(scores: list[Score], measure: str, name: str) -> Array:
    """Over the rays that are ok."""
    return np.concatenate([getattr(score, measure)(name)[score.ok] for score in scores])


def accuracy() -> None:
    scattered = on_the_line(np.random.default_rng(0).uniform(-1, 1, (2, 1500)))
    side = np.linspace(-0.6, 0.6, 7)
    cases = [
        ("vti_curved_2d", "50 m grid", line(2, 41), 40),
        ("vti_curved_2d", "1500 scattered pairs", (scattered[0], scattered[1]), 10),
        ("varying_ratio_2d", "offsets to 0.8 km", line(3, 61, 0.8), 10),
        ("wavy", "50 m grid", line(2, 41), 10),
        ("splines", "50 m grid", line(2, 41), 10),
        ("isotropic_curved_3d", "200 m grid in 3D", area(side, side), 10),
    ]
    rows = []
    for name, geometry, pairs, surveys in cases:
        model, spreading = MODELS[name], "spreading" if "3d" in name else "spreading_in_plane"
        times = traced_times(model, pairs)
        exact, noisy = (_scores(model, pairs, times, *how) for how in ((0, 1), (NOISE, surveys)))
        every_ray = np.concatenate([score.percent(spreading) for score in noisy])
        rows.append(
            [
                f"{name}, {geometry}",
                f"{_pooled(exact, 'percent', 'time').std():.1g}%",
                f"{_pooled(exact, 'percent', spreading).std():.1g}%",
                f"{1e3 * rms(_pooled(noisy, 'error', 'time')):.2f} ms",
                f"{rms(_pooled(noisy, 'percent', spreading)):.1f}% ({rms(every_ray):.1f}%)",
                f"{1 - np.mean([score.ok.mean() for score in noisy]):.0%}",
                ", ".join(
                    f"{_pooled(noisy, 'covered', n).mean():.0%}" for n in ("time", spreading)
                ),
            ]
        )
    header = [
        "Survey",
        "Exact: time",
        "spreading",
        "1 ms: time",
        "spreading",
        "Uncertain",
        "Covered",
    ]
    target = ["Target", "0.00001%", "0.007%", "0.5 ms", "3%", "", "90–99%"]
    harness.print_table(header, [target, *rows])


def cross_line() -> None:
    """The error of the full spreading: estimated on one line, and measured on parallel lines."""
    names = ["curved_2d_madagascar", "varying_ratio_2d", "vti_curved_2d", "splines", "wavy"]
    cases = [(name, "one line", line(2, 41)) for name in names]
    swath = area(np.linspace(-1, 1, 41), np.linspace(-0.05, 0.05, 3))
    rows = []
    for name, geometry, pairs in [*cases, ("vti_curved_2d", "three lines, 50 m apart", swath)]:
        scores = _scores(MODELS[name], pairs, traced_times(MODELS[name], pairs), 0, 1)
        errors = _pooled(scores, "percent", "spreading")
        rows.append([f"{name}, {geometry}", f"{rms(errors):.2g}%", f"{np.abs(errors).max():.2g}%"])
    harness.print_table(["Exact picks", "RMS error of `spreading`", "Largest"], rows)


if __name__ == "__main__":
    parts = {"scaling": scaling, "accuracy": accuracy, "cross-line": cross_line}
    for part in sys.argv[1:] or parts:
        parts[part]()
