"""SS attributes along one event: line up the PP and PS rows, convert them, and judge them."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from hodochrone.numerics.attributes import conversion, reading
from hodochrone.numerics.attributes.picks import ConvertedPicks, NormalPicks, Picks
from hodochrone.numerics.attributes.relations import Array, Columns, source_slowness
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.rays import Model
from hodochrone.numerics.rays.status import OK

METHODS = ("direct", "paraxial", "matched")
#: The extra P ray may miss its predicted end by this share of the predicted shift.
GREATEST_MISS = 0.1

OUTSIDE = "outside: there are no PP attributes at this position"
NO_ZERO_OFFSET = "outside: there are no zero-offset PS attributes at this position"
UNDEFINED = "undefined: the S slowness is past critical at the surface, or the curvature infinite"
DOUBTFUL = "doubtful: the extra P ray misses the predicted conversion point"

# PP attributes are not interpolated across more than this many of their usual spacings.
_WIDEST_GAP = 3.0
# A distance below this share of Vs·T is rounding error.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class ShearAttributes:
    """Zero-offset SS attributes, one for each PS source position. NaN where `status` says why.

    Attributes
    ----------
    source_x : length
        Where the PP and PS attributes were taken.
    x : length
        Where the SS normal ray emerges.
    time : s
        Two-way.
    angle : radians
    k_nip : 1/length
    shift : length
        Paraxial: how far the conversion point lies from the PP reflection point. Matched: how far
        the PS attributes were carried beyond the given receivers. Direct: NaN.
    miss : length
        Paraxial only: the distance from the extra ray's end to the predicted conversion point.
    status : str
    """

    source_x: Array
    x: Array
    time: Array
    angle: Array
    k_nip: Array
    shift: Array
    miss: Array
    status: Array


def shear_attributes(
    pp: NormalPicks | Mapping[str, Any],
    ps: ConvertedPicks | Mapping[str, Any],
    *,
    vs: float,
    method: str = "matched",
    model: Model | None = None,
    reflector: int | None = None,
) -> ShearAttributes:
    """The zero-offset attributes of the SS reflection, below an isotropic surface.

    Parameters
    ----------
    pp
        One event: picks, or columns ``x``, ``time``, ``slope`` and ``m_hh``, as `read_attributes`
        and `crs_search` give them. Weights play no part.
    ps
        The same reflector: picks, or columns ``x`` (or ``source_x`` and ``receiver_x``), ``time``,
        ``p_source``, ``p_receiver``, ``m_ss``, ``m_rs`` and ``m_rr``.
    vs : length/s
        At the surface.
    method
        ``"direct"`` takes the PP and PS rays to coincide. ``"paraxial"`` corrects for their
        parting with one more P ray. ``"matched"`` steps once to the PS ray with the PP slope, and
        is exact if the PS offsets of a source bracket that ray.
    model, reflector
        For ``"paraxial"``, in the length unit of the attributes. Only P rays are traced.
    """
    if method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    if not 0 < vs < np.inf:
        raise InputError(f"vs must be a positive number, not {vs}")
    converted = _one_event(ps, "PS")
    x, first = np.unique(converted["source_x"], return_index=True)
    normal = _pp_at(_one_event(pp, "PP"), x)
    gathers = np.split(np.arange(len(converted["time"])), first[1:])
    offsets = np.abs(converted["receiver_x"] - converted["source_x"])
    nearest = [rows[np.argmin(offsets[rows])] for rows in gathers]
    ray = {name: values[nearest] for name, values in converted.items()}
    _require_later_ps(normal["time"], ray["time"])

    status = np.where(np.isnan(normal["time"]), OUTSIDE, OK).astype(object)
    if method == "matched":
        ray = _nearest_in_slope(converted, gathers, source_slowness(normal["slope"]))
        found = conversion.matched_in_one_step(normal, ray, vs)
    else:
        status[(status == OK) & (offsets[nearest] > _ROUNDING * vs * ray["time"])] = NO_ZERO_OFFSET
        if method == "direct":
            found = conversion.direct(normal, ray, vs)
        elif model is None or reflector is None:
            raise InputError("the paraxial method needs a model and a reflector, for its P rays")
        else:
            found = conversion.paraxial(normal, ray, vs, model, reflector)
            status = np.where(status == OK, found.pop("status"), status)

    is_finite = np.isfinite(found["time"] + found["angle"] + found["k_nip"])
    status[(status == OK) & ~is_finite] = UNDEFINED
    found = {"x": x, "shift": np.nan * x, "miss": np.nan * x} | found
    found = {name: np.where(status == OK, values, np.nan) for name, values in found.items()}
    rounding = _ROUNDING * vs * found["time"]
    status[found["miss"] > GREATEST_MISS * np.abs(found["shift"]) + rounding] = DOUBTFUL
    return ShearAttributes(source_x=x, status=status, **found)


def _one_event(picks: Picks | Mapping[str, Any], wave: str) -> Columns:
    """The needed columns as arrays of one length, sorted by position."""
    columns = picks.columns() if isinstance(picks, Picks) else picks
    ends, attributes = reading.POSITIONS[wave], reading.ATTRIBUTES[wave]
    names = [*(reading.end_or_x(name, columns) for name in ends), *attributes]
    reading.require_columns(columns, names, wave)
    arrays = [np.atleast_1d(np.asarray(columns[name], dtype=float)) for name in names]
    if any(array.shape != (len(arrays[0]),) or not array.size for array in arrays):
        raise InputError(f"the {wave} attributes must be columns of one length, and not empty")
    table = np.column_stack(arrays)
    if not np.isfinite(table).all() or (table[:, names.index("time")] <= 0).any():
        raise InputError(f"the {wave} attributes must be finite, and their times positive")
    if "event" in columns and np.shape(columns["event"]) == arrays[0].shape:
        _check_events(np.asarray(columns["event"]), arrays[0], wave, isinstance(picks, Picks))

    table = np.unique(table, axis=0)
    positions = table[:, : len(ends)]
    if (clash := np.flatnonzero(~np.diff(positions, axis=0).any(axis=1))).size:
        raise InputError(
            f"conflicting duplicate {wave} attributes at x = {positions[clash[0], 0]:g}; "
            "give one event at a time"
        )
    return dict(zip(ends + attributes, table.T, strict=True))


def _check_events(event: Array, x: Array, wave: str, is_picks: bool) -> None:
    """Refuse several events. Only plain columns may hold pieces that lie end to end."""
    along = event.astype(str)[np.argsort(x, kind="stable")]
    labels = list(dict.fromkeys(along))
    if len(labels) == 1:
        return
    several = f"the {wave} picks hold the events {', '.join(labels[: reading.EVENTS_LISTED])}"
    if is_picks or np.count_nonzero(along[1:] != along[:-1]) >= len(labels):
        raise InputError(f"{several}; give one event at a time")
    warnings.warn(f"{several} end to end; they are taken as one horizon", stacklevel=4)


def _pp_at(pp: Columns, x: Array) -> Columns:
    """The PP attributes at other positions, with NaN beyond them and in their gaps."""
    known, names = pp["x"], reading.ATTRIBUTES["PP"]
    table = np.column_stack([pp[name] for name in names])
    values = np.full((len(x), len(names)), np.nan)
    if len(known) > 1:
        values = CubicSpline(known, table, extrapolate=False)(x)
        spacing = np.diff(known)
        around = spacing[np.clip(np.searchsorted(known, x) - 1, 0, len(spacing) - 1)]
        values[around > _WIDEST_GAP * np.median(spacing)] = np.nan
    _, here, there = np.intersect1d(x, known, return_indices=True)
    values[here] = table[there]
    return dict(zip(names, values.T, strict=True))


def _require_later_ps(pp_times: Array, ps_times: Array) -> None:
    if np.isnan(pp_times).all():
        raise InputError("the PP and PS attributes do not overlap: they share no position")
    if np.nanmedian(ps_times / pp_times) <= 1:
        raise InputError(
            "the PS times are not later than the PP times: these are not one reflector"
        )


def _nearest_in_slope(ps: Columns, gathers: list[Array], slownesses: Array) -> Columns:
    """The PS attributes of each source at its slowness, or as near to it as they reach."""
    table, found = np.column_stack(list(ps.values())), []
    for rows, slowness in zip(gathers, slownesses, strict=True):
        slopes, order = np.unique(ps["p_source"][rows], return_index=True)
        known, within = table[rows[order]], np.clip(slowness, slopes[0], slopes[-1])
        found.append(known[0] if len(slopes) == 1 else CubicSpline(slopes, known)(within))
    return dict(zip(ps, np.transpose(found), strict=True))
