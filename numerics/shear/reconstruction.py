"""PP+PS=SS on picked traveltimes."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.progress import Progress, silent
from hodochrone.numerics.rays.status import OK
from hodochrone.numerics.shear.basis import Array
from hodochrone.numerics.shear.matching import Match, from_pp_pairs, from_ss_pairs
from hodochrone.numerics.shear.medium import NearSurface
from hodochrone.numerics.shear.picks import TimePicks
from hodochrone.numerics.shear.quantities import shear_quantities
from hodochrone.numerics.shear.result import Fit, ShearRays
from hodochrone.numerics.shear.waves import Wave, along, prepare

MOST_NODES = 2_000_000
#: A ray is uncertain if the 95% interval of its m_rs reaches further than this share of it.
WIDEST_INTERVAL = 0.25
UNCERTAIN = f"uncertain: the time holds, but the picks do not fix m_rs within {WIDEST_INTERVAL:.0%}"
CAUSTIC = "caustic: the SS second derivatives are infinite"
EVANESCENT = "evanescent: the SS slowness is past critical in the near-surface medium"

# If less than this share of the pairs is matched, a note gives the likely cause.
_FEW_MATCHED = 0.2
_RAYS_AT_ONCE = 512
# The two fits and the matching. Progress counts them as one half of the work.
_STAGES = 3


def reconstruct(
    pp: TimePicks,
    ps: TimePicks,
    *,
    near_surface: NearSurface | None = None,
    smoothing: float | None = None,
    grid: float | None = None,
    progress: Progress = silent,
) -> ShearRays:
    """SS traveltimes and their derivatives, from PP and PS picks of one reflector.

    No subsurface model is used, and nothing is extrapolated.

    Parameters
    ----------
    pp, ps
        On a straight line or in 3D, gridded or scattered, in one length unit. PP may be one-sided.
    near_surface
        With it, the result also holds spreading and NIP curvature.
    smoothing : float, s
        The standard deviation of the picks: the larger, the smoother the fitted surfaces. By
        default it is found from the data, for each wave.
    grid : float, length
        Return SS rays whose ends are multiples of this step, in place of one for each PP row.
    progress
        Called with the work done and its total.

    Raises
    ------
    InputError
        If picks conflict or are too few, or the tables are swapped or have no ray in common.
    """
    for name, value in (("smoothing", smoothing), ("grid", grid)):
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"{name} must be a positive number, not {value}")
    notes: list[str] = []
    pp_wave, ps_wave, line = prepare(pp, ps, notes.append)
    for done, wave in enumerate((pp_wave, ps_wave)):
        progress(done, 2 * _STAGES)
        wave.fit(smoothing, notes.append)

    progress(2, 2 * _STAGES)
    match = from_pp_pairs(pp_wave, ps_wave, along(line, pp.sources), along(line, pp.receivers))
    matched = match[match.status == OK]
    if len(matched.status) < _FEW_MATCHED * len(match.status):
        tables, cause = f"{pp_wave.title} and {ps_wave.title}", _why_few_match(ps_wave, match)
        if not len(matched.status):
            raise InputError(f"{tables} do not overlap enough to match any pair: {cause}")
        notes.append(f"{tables} overlap little: {cause}")
    if grid is not None:
        match = from_ss_pairs(pp_wave, ps_wave, *_nodes(matched, grid), matched)

    ends = {"source": match.b, "receiver": match.c, "pp_source": match.a, "pp_receiver": match.d}
    for name, points in ends.items():
        was_given = name.startswith("pp") == (grid is None)
        points = np.where(was_given | (match.status == OK)[:, None], points, np.nan)
        ends[name] = points if line is None else line.points(points[:, 0])
    values, widths = _values_and_widths(pp_wave, ps_wave, match, near_surface, progress)
    _flag_incomplete(match.status, values, widths)
    return ShearRays(
        **ends,
        **values,
        uncertainty=widths,
        status=match.status,
        pp_fit=Fit(pp_wave.surface.noise, pp_wave.wild_rows),
        ps_fit=Fit(ps_wave.surface.noise, ps_wave.wild_rows),
        notes=tuple(notes),
        _line=line,
    )


def _why_few_match(ps: Wave, match: Match) -> str:
    offsets = ps.receivers - ps.sources
    if ((offsets >= 0).all(axis=0) | (offsets <= 0).all(axis=0)).any():
        return "the PS offsets have one sign, and each PP pair needs a PS ray in either direction"
    cause = Counter(match.status).most_common(1)[0][0].partition(": ")[2]
    if offsets.shape[1] == 2:
        return f"{cause}. The survey was taken as 3D; project a crooked line onto a straight one"
    return cause


def _nodes(matched: Match, step: float) -> tuple[Array, Array]:
    """Sources and receivers on multiples of the step, as far as the matched rays and offsets go."""
    stations, axes = np.vstack([matched.b, matched.c]) / step, matched.b.shape[1]
    low, high = np.ceil(stations.min(axis=0) - 1e-9), np.floor(stations.max(axis=0) + 1e-9)
    longest = np.floor(np.abs(matched.c - matched.b).max(axis=0) / step + 1e-9)
    counts = np.concatenate([high - low + 1, 2 * longest + 1])
    if (total := math.prod(counts.tolist())) > MOST_NODES or not total:
        raise InputError(
            f"a grid step of {step:g} gives {total:.3g} SS pairs, and 1 to {MOST_NODES:,} are "
            "allowed; the step is in the length unit of the picks"
        )
    indices = np.indices(counts.astype(int).tolist()).reshape(2 * axes, -1).T
    sources = indices[:, :axes] + low
    receivers = sources + indices[:, axes:] - longest
    inside = ((receivers >= low) & (receivers <= high)).all(axis=1)
    # As a decimal fraction, three steps of 0.1 are the 0.3 that the user means.
    top, bottom = map(float, Fraction(str(step)).as_integer_ratio())
    return sources[inside] * top / bottom, receivers[inside] * top / bottom


def _values_and_widths(
    pp: Wave, ps: Wave, match: Match, medium: NearSurface | None, progress: Progress
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Values and half-widths for all rays. NaN where there is no match."""
    tables: tuple[dict[str, Array], dict[str, Array]] = {}, {}
    matched, count = np.flatnonzero(match.status == OK), len(match.status)
    parts = np.array_split(matched, 1 + len(matched) // _RAYS_AT_ONCE)
    for done, rows in enumerate(parts, start=len(parts) + 1):
        for table, part in zip(tables, shear_quantities(pp, ps, match[rows], medium), strict=True):
            for name, array in part.items():
                shape = tuple(size for size in array.shape[1:] if size > 1)
                if name not in table:
                    table[name] = np.full((count, *shape), np.nan)
                table[name][rows] = array.reshape(-1, *shape)
        progress(done, 2 * len(parts))
    return tables


def _flag_incomplete(status: Array, values: dict[str, Array], widths: dict[str, Array]) -> None:
    """Give a status to matched rays that keep their time, but lack something else."""
    size, width = (np.abs(t["m_rs"]).reshape(len(status), -1).max(axis=1) for t in (values, widths))
    matched = status == OK
    status[matched & ~(width <= WIDEST_INTERVAL * size)] = UNCERTAIN
    if "spreading" in values:
        evanescent = matched & np.isnan(values["spreading"]) & np.isfinite(size)
        status[evanescent] = EVANESCENT
        if evanescent.sum() > matched.sum() / 2:
            raise InputError(
                "the near-surface vs is so high that most SS slownesses are past critical; "
                "give it in the length unit of the picks, per second"
            )
    status[matched & ~np.isfinite(size)] = CAUSTIC
