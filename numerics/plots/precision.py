"""Where in its ranges a formula loses digits, and whether its conditioning explains that."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hodochrone.numerics.plots.canvas import COLOURS, literal, new_figure
from hodochrone.numerics.precision import Report
from hodochrone.numerics.precision.accuracy import Scatter
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import ONE, unit_text

__all__ = ["precision_figure"]

MOST_INPUTS = 3
# Errors beyond these, exact results included, are drawn on the edge.
ERRORS = (1e-18, 1e2)
CONDITIONS = (1e-1, 1e18)


def precision_figure(report: Report) -> Figure:
    """The error against the inputs that affect it most, and against the condition number."""
    inputs = report.float64.scatter.inputs
    effects = [
        _effect_on_error(row, report.float64.scatter.errors)
        for row in report.float64.scatter.points
    ]
    shown = sorted(np.argsort(effects, kind="stable")[::-1][:MOST_INPUTS])
    rows, columns = (2, 2) if len(shown) == MOST_INPUTS else (1, len(shown) + 1)
    figure, grid = new_figure(rows, columns, height=1.6 + 1.6 * rows, sharey=True, squeeze=False)
    *panels, last = grid.flat
    series = [("float32", report.float32.scatter), ("float64", report.float64.scatter)]
    if report.rewrite:
        series += [("float32, rewritten", report.rewrite.float32.scatter)]
        series += [("float64, rewritten", report.rewrite.float64.scatter)]
    for (label, scatter), colour in zip(series, (COLOURS[i] for i in (1, 0, 4, 5)), strict=False):
        for panel, at in zip(panels, shown, strict=True):
            is_logarithmic = _wants_logarithm(inputs[at], at, report.float64.scatter)
            values = scatter.points[at]
            _dots(
                panel,
                np.where(values, abs(values), np.nan) if is_logarithmic else values,
                scatter,
                colour,
            )
            panel.set(xscale="log" if is_logarithmic else "linear")
            panel.set_xlabel(_label(inputs[at], is_logarithmic))
        _dots(last, np.clip(scatter.conditions, *CONDITIONS), scatter, colour, label)
    _conditioning(last, report.float64.largest_condition_number)
    for panel in grid[:, 0]:
        panel.set(yscale="log", ylim=(ERRORS[0] / 3, ERRORS[1] * 3), ylabel="relative error")
    figure.legend(loc="outside lower center", ncols=5, frameon=False, markerscale=5, fontsize=9)
    figure.suptitle(f"Rounding error of {literal(report.formula.name)}")
    return figure


def _dots(panel: Axes, x: Array, scatter: Scatter, colour: str, label: str | None = None) -> None:
    errors = np.clip(scatter.errors, *ERRORS)
    panel.plot(x, errors, "s", color=colour, markersize=1.4, markeredgewidth=0, label=label)


def _conditioning(panel: Axes, largest: float) -> None:
    span = np.array([CONDITIONS[0], 1, np.clip(10 * largest, 100, CONDITIONS[1])])
    for dtype, label in ((np.float32, "what conditioning explains"), (np.float64, None)):
        explained = np.maximum(span, 1) * float(np.finfo(dtype).eps) / 2
        panel.plot(span, explained, color="black", linewidth=0.8, label=label)
    panel.set(xscale="log", xlabel="condition number")


def _effect_on_error(values: Array, errors: Array) -> float:
    """The spread of the typical error among sixths of the points, sorted by an input's size."""
    if not np.ptp(values):  # As the number of layers is.
        return -1
    digits = np.log10(np.clip(errors, 1e-17, 1))[np.argsort(abs(values), kind="stable")]
    return float(np.std([part.mean() for part in np.array_split(digits, 6) if len(part)]))


def _wants_logarithm(entry: Quantity, at: int, scatter: Scatter) -> bool:
    """If the range spans decades, or if the trouble lies close to zero."""
    low, high = entry.range
    if low > 0 or high < 0:
        return max(low / high, high / low) > 100
    is_small = abs(scatter.points[at]) < 1e-4 * max(-low, high)
    if is_small.all() or not is_small.any():
        return False
    near, far = (np.median(scatter.errors[part]) for part in (is_small, ~is_small))
    return bool(near > 100 * max(far, 1e-16))


def _label(entry: Quantity, is_logarithmic: bool) -> str:
    name = f"|{entry.name}|" if is_logarithmic and entry.range[0] < 0 else entry.name
    return literal(name if entry.unit == ONE else f"{name} ({unit_text(entry.unit)})")
