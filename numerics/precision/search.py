"""The search for bad points, in hardware floats. It only proposes: mpmath judges every point."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hodochrone.numerics.evaluate.arithmetic import floating
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.numerics.precision.computation import Computation
from hodochrone.numerics.precision.domain import Domain
from hodochrone.theory.program.evaluator import Values

POOL = 6000
CORNERS = 2048
STARTS = 16
TRIALS = 48
"""From each start, in each round."""
ROUNDS = 40

Score = Callable[[Array, Array], Array]


class Proposals(NamedTuple):
    """Points, and at each the output entry to look at, or -1 for whichever is worst."""

    points: Array
    entries: Array


def underflows(true: Values, computed: Values, dtype: type[np.floating], count: int) -> Array:
    """For each operation and each point, whether its value is too small for the format."""
    smallest = float(np.finfo(dtype).tiny)
    found = np.zeros((len(true), count), bool)
    with np.errstate(invalid="ignore"):
        for row, (at, value) in zip(found, true.items(), strict=True):
            row[:] = abs(computed[at]) < smallest
            if row.any():
                row &= (abs(value) < smallest) & (value != 0)
    return found


class Search:
    """A random local search for the largest error and condition number, and the least stability."""

    def __init__(self, computation: Computation, domain: Domain) -> None:
        self._computation, self._domain = computation, domain
        self._roundoff = float(np.finfo(domain.dtype).eps) / 2
        # Where long double is no wider than double, the other two scores still lead the way.
        self._wider = np.float64 if domain.dtype is np.float32 else np.longdouble
        self._usually_underflows = self._compare(domain.uniform(POOL // 6))[1].any(axis=1)

    def proposals(self, most: int) -> Proposals:
        """The local maxima, and points on the way to them."""
        domain = self._domain
        pool = np.hstack([domain.corners(CORNERS), domain.uniform(POOL // 4), domain.mixed(POOL)])
        entries = domain.random.integers(len(self._computation.outputs), size=(pool.shape[1],))
        with np.errstate(all="ignore"):
            found = [
                self._maximise(self._error, Proposals(pool, np.full_like(entries, -1)), most // 3),
                self._maximise(self._condition, Proposals(pool, entries), most // 3),
                self._maximise(self._instability, Proposals(pool, entries), most // 3),
            ]
        return Proposals(*map(np.hstack, zip(*found, strict=True)))

    def _maximise(self, score: Score, pool: Proposals, most: int) -> Proposals:
        random, each = self._domain.random, np.arange(STARTS)

        def rated(points: Array, entries: Array) -> Array:
            is_allowed = self._computation.is_allowed(points)
            return np.where(is_allowed, np.nan_to_num(score(points, entries), nan=-1), -1)

        scores = rated(*pool)
        # Half start from the very best, and half from further down, to reach other maxima.
        ranked = np.argsort(-scores, kind="stable")
        others = random.choice(ranked[: len(ranked) // 3], STARTS // 2)
        start = np.concatenate([ranked[: STARTS // 2], others])
        points, entries, scores = pool.points[:, start], pool.entries[start], scores[start]
        steps = np.full(STARTS, 0.1)
        path = [Proposals(points.copy(), entries)]
        for _ in range(ROUNDS):
            trials, tried = self._neighbours(points.repeat(TRIALS, axis=1), steps.repeat(TRIALS))
            found = rated(trials, entries.repeat(TRIALS))
            best = found.reshape(STARTS, TRIALS).argmax(axis=1) + each * TRIALS
            improved = found[best] > scores
            points[:, improved], scores[improved] = trials[:, best[improved]], found[best[improved]]
            steps = np.where(improved, tried[best], steps)
            path.append(Proposals(points[:, improved], entries[improved]))
        passed, their_entries = map(np.hstack, zip(*path, strict=True))
        some = random.permutation(len(their_entries))[: max(most - STARTS, 0)]
        return Proposals(np.hstack([points, passed[:, some]]), np.r_[entries, their_entries[some]])

    def _neighbours(self, points: Array, steps: Array) -> tuple[Array, Array]:
        """Moves of one input or a few: mostly near the step that last helped, some of any size."""
        random, (inputs, count) = self._domain.random, points.shape
        any_size = 10 ** random.uniform(np.log10(self._roundoff), 0, count)
        near = np.clip(steps * 10 ** random.uniform(-2, 0.7, count), self._roundoff, 1)
        steps = np.where(random.random(count) < 0.7, near, any_size)
        moved = points * np.exp(steps * random.normal(size=points.shape))
        moved = np.where(random.random(count) < 0.15, self._domain.mixed(count), moved)
        moves = np.arange(inputs)[:, None] == random.integers(inputs, size=count)
        moves |= (random.random(count) < 0.3) & (random.random(points.shape) < 0.5)
        return self._domain.representable(np.where(moves, moved, points)), steps

    def _run(self, points: Array, dtype: type[np.floating]) -> Values:
        with np.errstate(all="ignore"):
            return self._computation.values(points.astype(dtype), floating(dtype))

    def _compare(self, points: Array) -> tuple[Array, Array]:
        """The largest error at each point, as a wider format sees it, and what underflows."""
        count, dtype = points.shape[1], self._domain.dtype
        wide, narrow = self._run(points, self._wider), self._run(points, dtype)
        true, found = (self._computation.results(values, count) for values in (wide, narrow))
        with np.errstate(all="ignore"):
            is_measurable = np.isfinite(found) & (true != 0)
            errors = np.where(is_measurable, abs(found / true - 1), found != true).astype(float)
        errors[np.isnan(true)] = -1
        return errors.max(axis=0), underflows(wide, narrow, dtype, count)

    def _error(self, points: Array, entries: Array) -> Array:
        errors, small = self._compare(points)
        return np.where(small[~self._usually_underflows].any(axis=0), -1, errors)

    def _sizes(self, points: Array, entries: Array) -> tuple[Array, Array, Array]:
        values = self._run(points, np.float64)
        results = self._computation.results(values, len(entries))
        _, *sums = self._computation.sensitivity(values, entries, floating(np.float64))
        return abs(results[entries, np.arange(len(entries))]), sums[0], sums[1]

    def _condition(self, points: Array, entries: Array) -> Array:
        size, to_inputs, to_rounding = self._sizes(points, entries)
        return to_inputs / np.maximum(size, to_rounding * np.finfo(float).eps)

    def _instability(self, points: Array, entries: Array) -> Array:
        """Highest where the last digit has just been lost to rounding alone."""
        size, to_inputs, to_rounding = self._sizes(points, entries)
        return np.minimum(to_rounding, size / self._roundoff) / (size + to_inputs)
