"""Slope matching: which PP ray and which two PS rays share a reflection point."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from hodochrone.numerics.rays.status import OK
from hodochrone.numerics.shear.basis import Array
from hodochrone.numerics.shear.derivatives import TimeDerivatives
from hodochrone.numerics.shear.evaluation import evaluate_on_axes
from hodochrone.numerics.shear.waves import Wave

NOT_FOUND = "not found: Newton's method did not converge on matching slopes"

_ITERATIONS = 30
# These three are in units of `Coverage.reach`, which is about the spacing of the picks.
_TOLERANCE = 1e-7  # Newton's method stops at a step this short.
_LONGEST_STEP = 3.0  # Longer ones are cut, since the slopes are nearly linear only nearby.
_FURTHEST_FROM_PICKS = 3.0  # Further out the fit means nothing, and the ray is given up.


@dataclass(frozen=True)
class Match:
    """PP runs from a to d, PS from a to c and from d to b, and so SS from b to c: (rays, axes)."""

    a: Array
    d: Array
    b: Array
    c: Array
    status: Array

    def __getitem__(self, rows: Array) -> "Match":
        return Match(self.a[rows], self.d[rows], self.b[rows], self.c[rows], self.status[rows])

    def rays(self, pp: Wave, ps: Wave) -> tuple[tuple[Wave, Array, Array], ...]:
        """The wave, source and receiver of PP, PS1 and PS2."""
        return (pp, self.a, self.d), (ps, self.a, self.c), (ps, self.d, self.b)


def solve(matrices: Array, right: Array) -> Array:
    """As `numpy.linalg.solve`, with NaN in place of an error for a singular matrix."""
    with np.errstate(invalid="ignore"):
        regular = np.abs(np.linalg.det(matrices)) > 0
    safe = np.where(regular[:, None, None], matrices, np.eye(matrices.shape[-1]))
    return np.where(regular[:, None, None], np.linalg.solve(safe, right), np.nan)


def _newton(
    start: Array,
    step_of: Callable[[Array, Array], Array],
    distance_of: Callable[[Array, Array], Array],
    reach: float,
) -> tuple[Array, Array]:
    """The roots, and which converged. Both functions get the rows in play and their unknowns."""
    unknowns, converged = start.copy(), np.zeros(len(start), dtype=bool)
    rows = np.arange(len(start))
    for _ in range(_ITERATIONS):
        rows = rows[distance_of(rows, unknowns[rows]) < _FURTHEST_FROM_PICKS * reach]
        if not rows.size:
            break
        step = step_of(rows, unknowns[rows])
        finite = np.isfinite(step).all(axis=1)
        rows, step = rows[finite], step[finite]
        size = np.linalg.norm(step, axis=1) / reach
        unknowns[rows] += step / np.maximum(size / _LONGEST_STEP, 1)[:, None]
        converged[rows] = size < _TOLERANCE
        rows = rows[~converged[rows]]
    return unknowns, converged


def _with_status(pp: Wave, ps: Wave, ends: tuple[Array, ...], converged: Array) -> Match:
    """The match of the ends a, d, b and c, with the first reason for which each ray is unfit."""
    status = np.full(len(converged), OK, dtype=object)
    match = Match(ends[0], ends[1], ends[2], ends[3], status)
    names = ("the PP ray", "the PS ray from the PP source", "the PS ray from the PP receiver")
    for name, (wave, *pair) in zip(names, match.rays(pp, ps), strict=True):
        rows = np.flatnonzero(status == OK)
        pairs, picks = np.hstack(pair)[rows], f"the {wave.wave} picks"
        in_gap = wave.coverage.distance(pairs) > wave.coverage.reach
        status[rows[in_gap]] = f"gap: {name} falls in a gap of {picks}"
        status[rows[~wave.coverage.surrounds(pairs)]] = f"outside: {name} lies beyond {picks}"
    status[(status == OK) & ~converged] = NOT_FOUND
    return match


def _ps_receivers(ps: Wave, sources: Array, slownesses: Array) -> tuple[Array, Array]:
    """Where the PS rays end that leave these sources with these slownesses (ursin 25-29)."""
    surface, reach = ps.surface, ps.coverage.reach
    # Start from the pick that is most like the wanted ray.
    picked = surface.at(ps.sources, ps.receivers)
    known = np.isfinite(picked.time)
    scale = np.median(np.linalg.norm(picked.m_rs[known], axis=(1, 2)))
    tree = KDTree(np.hstack([ps.sources, picked.p_source / scale])[known])
    nearest = tree.query(np.hstack([sources, np.nan_to_num(slownesses) / scale]))[1]

    def step(rows: Array, receivers: Array) -> Array:
        ray = surface.at(sources[rows], receivers)
        inputs = {"p_target": slownesses[rows], "p_source": ray.p_source, "m_rs": ray.m_rs}
        return evaluate_on_axes("slope_matching_step", surface.axes, **inputs)["dx_receiver"]

    def distance(rows: Array, receivers: Array) -> Array:
        return ps.coverage.distance(np.hstack([sources[rows], receivers]))

    return _newton(ps.receivers[known][nearest], step, distance, reach)


def from_pp_pairs(pp: Wave, ps: Wave, a: Array, d: Array) -> Match:
    """The SS ray that belongs to each PP ray."""
    ray = pp.surface.at(a, d)
    slownesses = np.vstack([ray.p_source, -ray.p_receiver])
    receivers, converged = _ps_receivers(ps, np.vstack([a, d]), slownesses)
    c, b = np.split(receivers, 2)
    return _with_status(pp, ps, (a, d, b, c), converged[: len(a)] & converged[len(a) :])


def mismatch(pp: TimeDerivatives, ps1: TimeDerivatives, ps2: TimeDerivatives) -> Array:
    """The gradient of T_PS(a, c) + T_PS(d, b) − T_PP(a, d) by (a, d). It is zero at a match."""
    return np.concatenate([pp.p_source - ps1.p_source, -pp.p_receiver - ps2.p_source], axis=-1)


def mismatch_jacobian(pp: TimeDerivatives, ps1: TimeDerivatives, ps2: TimeDerivatives) -> Array:
    zero = np.zeros_like(ps1.m_ss)
    return np.block([[ps1.m_ss, zero], [zero, ps2.m_ss]]) - pp.hessian


def from_ss_pairs(pp: Wave, ps: Wave, b: Array, c: Array, known: Match) -> Match:
    """The PP ray that belongs to each SS ray, starting from the nearest of the ``known`` rays."""
    starts = np.vstack([np.hstack([known.a, known.d]), np.hstack([known.d, known.a])])
    ends = np.vstack([np.hstack([known.b, known.c]), np.hstack([known.c, known.b])])
    nearest = KDTree(ends).query(np.hstack([b, c]))[1]

    def rays(rows: Array, pairs: Array) -> tuple[tuple[Wave, Array, Array], ...]:
        a, d = np.split(pairs, 2, axis=1)
        return Match(a, d, b[rows], c[rows], rows).rays(pp, ps)

    def step(rows: Array, pairs: Array) -> Array:
        times = [wave.surface.at(*pair) for wave, *pair in rays(rows, pairs)]
        return -solve(mismatch_jacobian(*times), mismatch(*times)[..., None])[..., 0]

    def distance(rows: Array, pairs: Array) -> Array:
        each = [wave.coverage.distance(np.hstack(pair)) for wave, *pair in rays(rows, pairs)]
        return np.max(each, axis=0)

    reach = max(pp.coverage.reach, ps.coverage.reach)
    pairs, converged = _newton(starts[nearest], step, distance, reach)
    return _with_status(pp, ps, (*np.split(pairs, 2, axis=1), b, c), converged)
