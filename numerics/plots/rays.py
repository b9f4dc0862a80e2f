"""A vertical section through a layered model, with rays."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from hodochrone.numerics.plots.canvas import COLOURS, WIDTH, literal, new_figure
from hodochrone.numerics.rays import Layer, Model, Rays
from hodochrone.numerics.rays.arithmetic import Array

__all__ = ["rays_figure"]

SAMPLES = 400
MARGIN = 0.08
MOST_LABELS = 12
MODE_COLOURS = {"P": COLOURS[0], "S": COLOURS[1]}
WATER = "#DCEEF8"


def rays_figure(model: Model, rays: Rays) -> Figure:
    """Draw the layers, darker where they are faster, and the P and S legs of each ray.

    The section runs along x, or along y if the survey is longer that way, through the middle of
    the survey. Rays are projected onto it. A receiver without a ray gets a cross at the surface.
    """
    ok = np.ravel(rays.ok)
    paths = rays.path.astype(float).reshape(len(ok), -1, 3)[ok]
    ends = np.array([rays.source, rays.receiver], dtype=float).reshape(2, -1, 2)
    places = np.concatenate([ends.reshape(-1, 2), paths[..., :2].reshape(-1, 2)])
    places = (
        places[np.isfinite(places).all(axis=1)] if np.isfinite(places).any() else np.zeros((1, 2))
    )
    along = int(np.ptp(places[:, 1]) > np.ptp(places[:, 0]))

    section = np.tile((places.min(axis=0) + places.max(axis=0)) / 2, (SAMPLES, 1))
    deepest = paths[..., 2].max(initial=0) or np.nanmax([0, *_depths(model, section[:1]).flat]) or 1
    reach = max(np.ptp(places[:, along]), deepest) * (0.5 + MARGIN)
    section[:, along] += np.linspace(-reach, reach, SAMPLES)
    floor = deepest * (1 + 2 * MARGIN)

    height = WIDTH * floor / (2 * reach)
    figure, axes = new_figure(height=float(np.clip(0.8 * height + 0.8, 3, 6)))
    _draw_layers(axes, model, section[:, along], _depths(model, section), floor)
    _draw_rays(axes, rays, paths[..., [along, 2]], ok)
    lost = ends[1, ~ok & [not status.startswith("absent") for status in np.ravel(rays.status)]]
    if lost.size:
        axes.plot(lost[:, along], np.zeros(len(lost)), "kx", label="no ray", clip_on=False)

    unit, across = literal(model.length_unit), section[0, 1 - along]
    axes.set(xlim=section[[0, -1], along], ylim=(floor, 0))
    axes.set(xlabel=f"{'xy'[along]} ({unit})", ylabel=f"depth ({unit})")
    projected = f", projected on {'yx'[along]} = {across:.4g} {unit}"
    axes.set_title(f"{rays.wave} rays{projected if np.ptp(places[:, 1 - along]) else ''}", pad=12)
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure


def _depths(model: Model, section: Array) -> Array:
    bottoms = [model.depth(n + 1, section) for n in range(model.reflectors)]
    return np.array([np.zeros(len(section)), *bottoms])


def _draw_layers(axes: Axes, model: Model, position: Array, depths: Array, floor: float) -> None:
    speeds = np.array([float(layer.vp) for layer in model.layers])
    shades = colormaps["Greys"](0.04 + 0.26 * (speeds - speeds.min()) / (np.ptp(speeds) or 1))
    bottoms = [*depths[1:], np.maximum(depths[-1], floor)]
    labelled = (depths < floor).any(axis=1).sum() <= MOST_LABELS
    for layer, shade, top, bottom in zip(model.layers, shades, depths, bottoms, strict=False):
        axes.fill_between(position, top, bottom, color=shade if layer.vs else WATER, linewidth=0)
        if labelled and layer.bottom is not None:
            axes.plot(position, bottom, color="0.25", linewidth=0.9)
        if labelled and top[-1] < min(bottom[-1], floor):
            middle = (top[-1] + min(bottom[-1], floor)) / 2
            axes.annotate(
                _label(layer),
                (position[-1], middle),
                xytext=(5, 0),
                textcoords="offset points",
                va="center",
                fontsize="small",
            )


def _label(layer: Layer) -> str:
    speeds = f"vp {float(layer.vp):.4g}, vs {float(layer.vs):.4g}"
    anisotropy = f"\nε {float(layer.epsilon):.3g}, δ {float(layer.delta):.3g}"
    return speeds if layer.is_isotropic else speeds + anisotropy


def _draw_rays(axes: Axes, rays: Rays, paths: Array, ok: Array) -> None:
    segments = np.stack([paths[:, :-1], paths[:, 1:]], axis=2)
    turn = rays.reflection_point.astype(float).reshape(-1, 1, 3)[ok]
    at_turn = (rays.path.astype(float).reshape(len(ok), -1, 3)[ok] == turn).all(axis=2)
    modes = np.where(at_turn.cumsum(axis=1)[:, :-1] > 0, rays.wave[-1], rays.wave[0])
    for mode in sorted(set(rays.wave)):
        lines = list(segments[modes == mode])
        axes.add_collection(
            LineCollection(lines, colors=MODE_COLOURS[mode], linewidths=0.7, label=mode)
        )
    for end, marker, label in ((0, "k*", "source"), (-1, "kv", "receiver")):
        size = 4 if end else 9
        axes.plot(*paths[:, end].T, marker, markersize=size, label=label, clip_on=False, zorder=3)
