"""The function's results beside the formula's, at points that are drawn or given."""

from typing import Any, NamedTuple

import numpy as np

from hodochrone.numerics.audit.binding import Binding
from hodochrone.numerics.audit.truth import Known, Truth
from hodochrone.numerics.precision.accuracy import HARMLESS_FACTOR
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.numerics.precision.domain import Domain

_OPERATIONS = 600_000  # For the first points, times the number of output entries.
_FEWEST_POINTS, _MOST_POINTS = 300, 4000
ROUND_SHARE = 8  # One point in so many has only two figures, and makes a counterexample to read.
_TINY = 1e-3  # Of its range's size. An input that is larger gives no excuse for an underflow.
_CLIMBS = 2  # Towards a larger error. Each is cheap beside the first points.
_STARTS = 8
_NEIGHBOURS = 24


class Failure(Exception):
    """The function has crashed or hung at a point."""

    def __init__(self, verdict: str, message: str, point: Array) -> None:
        self.verdict, self.message, self.point = verdict, message, point


class Results(NamedTuple):
    """Each array has the points on its last axis.

    ``errors`` are the largest at each point, relative to `Known.scale`, and NaN where nothing is
    known. ``messages`` say why the function gave no value.
    """

    points: Array
    values: Array
    errors: Array
    messages: Array
    known: Known

    def at(self, chosen: Any) -> "Results":
        points, values, errors, messages = (array[..., chosen] for array in self[:4])
        return Results(points, values, errors, messages, self.known.at(chosen))

    def joined(self, other: "Results") -> "Results":
        points, values, errors, messages = map(np.hstack, zip(self[:4], other[:4], strict=True))
        known = Known(*map(np.hstack, zip(self.known, other.known, strict=True)))
        return Results(points, values, errors, messages, known)


class Trial:
    def __init__(self, binding: Binding, truth: Truth) -> None:
        self.binding, self.truth = binding, truth
        self.domain = Domain(truth.inputs, truth.dtype)
        self.tolerance = HARMLESS_FACTOR * truth.roundoff
        self.is_single = self.is_slow = False

    def run(self, points: Array, *, thoroughly: bool = False) -> Results:
        """The function is called only where the formula has a value that can be judged."""
        known = self.truth.at(points, thoroughly=thoroughly)
        values = np.full(known.exact.shape, np.nan, complex)
        messages = np.full(points.shape[1], "", object)
        chosen = np.flatnonzero(~np.isnan(known.exact[0]))
        chosen, done = (
            chosen[self.truth.computation.is_allowed(points[:, chosen])],
            np.zeros(len(messages), bool),
        )
        if len(chosen):
            outcome = self.binding.call(self.truth, points[:, chosen])
            count = outcome.values.shape[1]
            if outcome.failure:
                raise Failure(*outcome.failure, points[:, chosen[min(count, len(chosen) - 1)]])
            values[:, chosen[:count]], done[chosen[:count]] = outcome.values, True
            messages[chosen[list(outcome.messages)]] = list(outcome.messages.values())
            self.is_single |= outcome.is_single
            self.is_slow |= count < len(chosen)
        errors = np.where(done, known.errors(values).max(axis=0), np.nan)
        return Results(points, values, errors, messages, known)

    def search(self) -> Results:
        """Over the ranges, and then around the points where the function does worst."""
        computation, domain = self.truth.computation, self.domain
        count = _OPERATIONS // (computation.cost * int(np.sqrt(len(computation.outputs))))
        count = min(max(count, _FEWEST_POINTS), _MOST_POINTS)
        if not len(domain.low):
            return self._judged(self.run(np.empty((0, 1))))
        plain = np.char.mod("%.2g", domain.uniform(count // ROUND_SHARE)).astype(float)
        drawn = [domain.uniform(count // 3), domain.corners(count // 10), domain.mixed(count // 2)]
        shuffled = domain.random.permutation(np.hstack(drawn), axis=1)
        found = self._judged(self.run(np.hstack([domain.representable(plain), shuffled])))
        for _ in range(0 if self.is_slow or not len(found.errors) else _CLIMBS):
            starts = found.points[:, np.argsort(-found.errors)[:_STARTS]].repeat(
                _NEIGHBOURS, axis=1
            )
            steps = 10 ** domain.random.uniform(-3, 0, starts.shape[1])
            moved = starts * np.exp(steps * domain.random.normal(size=starts.shape))
            found = found.joined(self._judged(self.run(domain.representable(moved))))
        return found

    def _judged(self, results: Results) -> Results:
        """Without the points where a tiny input makes a product underflow, unless that is usual."""
        known, limits = results.known, np.finfo(self.truth.dtype)
        with np.errstate(all="ignore"):
            # Near the edge of its domain, rounding may take any formula over that edge.
            is_on_an_edge = known.scale * limits.eps**0.5 > abs(known.exact).max(axis=0) / 10
        is_excused = np.isinf(results.errors) & is_on_an_edge.any(axis=0) & known.scale.any(axis=0)
        if known.underflows.mean() < 0.5:
            sizes = abs(results.points)
            is_tiny = ((sizes > 0) & (sizes < _TINY * self.domain.size)).any(axis=0)
            is_excused |= known.underflows & is_tiny
        return results.at(~np.isnan(results.errors) & ~is_excused)
