"""Whether an error comes of rounding, or of another formula.

Rounding errors are noise: they change at random between points that are close together. The
difference between two formulas is smooth. So an error is put down to rounding if its fourth
differences along a short line are about as large as itself: Moré and Wild, Estimating computational
noise (2011). Where every digit of some term is lost, the error is smooth too, and the test is made
on the way to a point where the function is right.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hodochrone.numerics.audit.trial import Results, Trial
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.numerics.precision.domain import DECADES

_LINE = 17  # Points. A jump or a pole spoils five of their 13 differences, and so not the median.
_FOURTH_DIFFERENCE_OF_NOISE = 70**0.5  # √(1 + 4² + 6² + 4² + 1²)
_LENGTH = 0.03  # Of the line, as the relative change of the result along it.
"""A longer one would make a sine look like noise, if it takes degrees for radians."""
_LENGTH_AT_THE_ONSET = 0.3  # A term that has few digits left moves in long stairs.
_NOISE_SHARE = 1 / 30  # Of an error. The point was picked for a large one, and the line is not.
_ORDINARY_NOISE = 10  # Roundings, which any code may have.
_PATH = 48  # Points, so that an error which grows as a low power cannot cross two decades unseen.
_ONSET = 1e-4  # An error this small is no longer that of a term which is wholly lost.
_RUN = 5  # Points of the path.
_ANCHORS = 2  # Of each kind.
_NUDGES = 8


def is_rounding(trial: Trial, everything: Results, suspects: Results) -> Array:
    """For each suspect."""
    explained = _noise(trial, suspects, _LENGTH) >= _least_noise(trial, suspects.errors)
    # An overflow, an underflow or 0/0 is sudden, and leaves no noise.
    is_void = np.isinf(suspects.errors) | ((suspects.values == 0).all(axis=0))
    explained |= is_void & suspects.known.is_extreme
    for at in np.flatnonzero(~explained):
        if not _begins_as_noise(trial, everything, suspects.at([at])):
            break  # One is enough.
        explained[at] = True
    return explained


def is_a_tie(trial: Trial, suspects: Results) -> Array:
    """Whether the function is right for inputs that differ in their last bits, as at a jump."""
    points = suspects.points.repeat(_NUDGES, axis=1)
    # In pairs of opposite directions, so that one of each pair crosses the jump.
    signs = trial.domain.random.choice([-1, 1], points[:, ::2].shape).repeat(2, axis=1)
    signs[:, 1::2] *= -1
    signs *= ~trial.domain.is_whole
    known = trial.truth.at(points * (1 + 4 * trial.truth.roundoff * signs), thoroughly=True)
    errors = known.errors(suspects.values.repeat(_NUDGES, axis=1)).max(axis=0)
    return (errors < trial.tolerance / 2).reshape(-1, _NUDGES).any(axis=1)


def _least_noise(trial: Trial, errors: Array | float) -> Array:
    return np.maximum(errors * _NOISE_SHARE, _ORDINARY_NOISE * trial.truth.roundoff)


def _noise(trial: Trial, centres: Results, change: float) -> Array:
    """Roughly its standard deviation about each, relative to the scale there."""
    domain, known = trial.domain, centres.known
    with np.errstate(all="ignore"):
        shares = np.nan_to_num(abs(known.exact).max(axis=0) / known.scale.max(axis=0), nan=1)
    length = np.maximum(change * shares.astype(float), 10 * _LINE * trial.truth.roundoff)
    moves = centres.points * length * domain.random.uniform(0.3, 1, centres.points.shape)
    moves *= domain.random.choice([-1, 1], moves.shape) * ~domain.is_whole

    def is_inside(points: Array) -> Array:
        return (domain.low <= points) & (points <= domain.high)

    moves = np.where(is_inside(centres.points + moves), moves, -moves)
    moves *= is_inside(centres.points + moves)
    lines = centres.points[..., None] + moves[..., None] * np.linspace(0, 1, _LINE)
    found = trial.run(domain.representable(lines.reshape(len(lines), -1)), thoroughly=True)
    with np.errstate(all="ignore"):
        gaps = (found.values - found.known.exact).reshape(len(found.values), -1, _LINE)
        fourth = np.diff(gaps, 4)
        # Those of noise alternate in sign, and those near a kink or a pole do not.
        swings = np.sqrt(np.maximum(-(fourth[..., 1:] * fourth[..., :-1].conj()).real, 0))
        sizes = np.median(np.nan_to_num(swings, nan=0, posinf=0), axis=-1)
        return (
            np.nan_to_num(sizes / known.scale, posinf=0).max(axis=0) / _FOURTH_DIFFERENCE_OF_NOISE
        )


def _begins_as_noise(trial: Trial, everything: Results, suspect: Results) -> bool:
    domain = trial.domain
    level = max(min(suspect.errors[0] / 100, _ONSET), trial.tolerance)
    good = everything.at((everything.errors < level) & everything.known.scale.all(axis=0)).points
    floor = domain.size / 10.0**DECADES + np.finfo(float).tiny
    distances = abs(np.arcsinh(good / floor) - np.arcsinh(suspect.points / floor)).sum(axis=0)
    # The nearest may be right by luck. The first are ordinary ones, here with the suspect's signs.
    ordinary = np.where(suspect.points, np.copysign(good, suspect.points), good)[:, :_ANCHORS]
    for anchor in np.hstack([ordinary, good[:, np.argsort(distances)[:_ANCHORS]]]).T:
        way = _path(suspect.points, anchor[:, None], floor)
        path = trial.run(domain.representable(way), thoroughly=True)
        path = path.at(~np.isnan(path.errors))
        # Up to where it first stays small. One small error may be luck, or a change of sign.
        is_small = np.r_[path.errors < level, [True] * _RUN]
        end = int(np.argmax(sliding_window_view(is_small, _RUN).all(axis=1)))
        onset = path.at(slice(max(end - _RUN, 0), end + 1))
        if (
            len(onset.errors)
            and (_noise(trial, onset, _LENGTH_AT_THE_ONSET) >= _least_noise(trial, level)).any()
        ):
            return True
    return False


def _path(start: Array, end: Array, floor: Array) -> Array:
    """In even steps of the logarithm, for each input that keeps its sign."""
    shares = np.linspace(0, 1, _PATH)
    sizes = np.maximum(abs(start), floor) ** (1 - shares) * np.maximum(abs(end), floor) ** shares
    keeps_sign = np.sign(start) * np.sign(end) >= 0
    return np.where(keeps_sign, np.sign(start + end) * sizes, start + (end - start) * shares)
