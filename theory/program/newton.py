"""Newton's method, safeguarded by bisection, as three small graphs without branches.

Every language prints these graphs and every evaluator runs them, so all take the same steps. The
method is `rtsafe` of Press and others, Numerical Recipes, section 9.4, with three additions. It
ends only when the bracket is closed, as Brent's method does. The function may have no value at one
end, as an offset has none at the critical slowness. And a change of sign that is no zero, as at a
pole or a jump, gives NaN.
"""

from functools import cache
from typing import NamedTuple

import sympy as sp

from hodochrone.theory.program.floating import FloatGraph
from hodochrone.theory.program.scalar import Assignment, Program
from hodochrone.theory.quantities.quantity import Quantity

STATE = ("guess", "move", "below", "above", "unseen")
"""The last ``move`` is zero once the search has ended. The function is negative at ``below`` and
positive at ``above``. ``unseen`` is the sign of a side on which no value has been met, or zero."""

GIVEN = ("low", "high", "tolerance", "undefined")
"""What every stage may use. ``undefined`` is NaN."""

_SHRINKING = sp.Rational(3, 4)  # Newton's steps shrink by 2/3 at a triple zero, which still counts.
_JUMP = 1000  # A step this small a part of the interval is rounding noise, and a larger one a jump.


class Stages(NamedTuple):
    """Each takes the `GIVEN`, and then what is listed here.

    Attributes
    ----------
    start
        From the function at both ends to the `STATE`.
    step
        From the state, and the function and its slope at the guess, to the next state.
    finish
        From the state to the zero.
    """

    start: FloatGraph
    step: FloatGraph
    finish: FloatGraph


def tolerance(bits: int) -> sp.Rational:
    """Relative, for the last step: a few units in the last place."""
    return sp.Rational(1, 2 ** (bits - 3))


def most_steps(bits: int) -> int:
    """Enough for bisection alone to find a zero that is far smaller than its interval."""
    return 4 * bits


@cache
def stages() -> Stages:
    return Stages(_start(), _step(), _finish())


def _if(condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    return sp.Piecewise((value, condition), (otherwise, True), evaluate=False)


def _has_value(x: sp.Expr) -> sp.Basic:
    """No comparison with NaN holds."""
    return sp.Lt(-1, abs(x), evaluate=False)


class _Sheet:
    def __init__(self, *names: str) -> None:
        self.inputs = tuple(Quantity(name) for name in (*GIVEN, *names))
        self.symbols = [quantity.symbol for quantity in self.inputs]
        self.steps: list[Assignment] = []

    def let(self, name: str, value: sp.Expr) -> sp.Symbol:
        self.steps.append((sp.Symbol(name, real=True), value))
        return self.steps[-1][0]

    def graph(self, *results: sp.Expr) -> FloatGraph:
        return FloatGraph(Program(self.inputs, tuple(self.steps), (results,)))


def _start() -> FloatGraph:
    sheet = _Sheet("at_low", "at_high")
    low, high, _, _, at_low, at_high = sheet.symbols
    sign_low = sheet.let("sign_low", sp.sign(_if(_has_value(at_low), at_low, -at_high)))
    sign_high = sheet.let("sign_high", sp.sign(_if(_has_value(at_high), at_high, -at_low)))
    is_bracket = sheet.let("crossing", sign_low * sign_high) < 0
    # With no change of sign, an end may still be the zero to within rounding.
    nearer = _if(abs(at_low) < abs(at_high), low, _if(_has_value(at_high), high, low))
    guess = sheet.let("start", _if(is_bracket, (low + high) / 2, nearer))
    below, above = (
        _if(is_bracket, _if(sign_low < 0, first, second), guess)
        for first, second in ((low, high), (high, low))
    )
    unseen = _if(_has_value(at_low), _if(_has_value(at_high), 0, sign_high), sign_low)
    return sheet.graph(
        guess, _if(is_bracket, abs(high - low), 1), below, above, _if(is_bracket, unseen, -sign_low)
    )


def _step() -> FloatGraph:
    sheet = _Sheet(*STATE, "residual", "slope")
    low, high, tolerance, undefined, guess, move, below, above, unseen, f, slope = sheet.symbols
    # At a pole the function crosses from one sign to the other against its slope.
    step = sheet.let("step", _if(slope * sp.sign(above - below) < 0, undefined, f / slope))
    size = sheet.let("step_size", _if(abs(step) > 0, abs(step), undefined))
    newton = sheet.let("newton", guess - step)
    side = sheet.let("side", _if(_has_value(f), f, unseen))
    below = sheet.let("next_below", _if(side < 0, guess, below))
    above = sheet.let("next_above", _if(side > 0, guess, above))
    unseen = sheet.let("next_unseen", _if(f * unseen > 0, 0, unseen))
    width = sheet.let("width", abs(above - below))
    enough = sheet.let("enough", tolerance * abs(guess))

    outside = sp.Max(sp.Min(below, above) - newton, newton - sp.Max(below, above))
    is_fast = sheet.let("pace", _if(outside > 0, move, size)) < _SHRINKING * move
    # Beside a pole the step is tiny too. So it goes a little too far, and the sign must change.
    is_tiny, middle = size < enough, (below + above) / 2
    onwards = _if(is_fast, _if(is_tiny, guess - sp.sign(step) * enough, newton), middle)
    stride = _if(is_fast, _if(is_tiny, enough, size), width)

    within_noise = _if(size < abs(high - low) / _JUMP, guess, undefined)
    between = _if(abs(unseen) > 0, undefined, _if(size < 2 * enough, newton, within_noise))
    zero = sheet.let("zero", _if(width > 0, between, _if(is_tiny, newton, undefined)))

    def by_case(idle: sp.Expr, exact: sp.Expr, shut: sp.Expr, going: sp.Expr) -> sp.Expr:
        return _if(move > 0, _if(abs(side) > 0, _if(width > 2 * enough, going, shut), exact), idle)

    at_a_zero = _if(_has_value(f), guess, undefined)
    return sheet.graph(
        sheet.let("next_guess", by_case(guess, at_a_zero, zero, onwards)),
        sheet.let("next_move", by_case(0, 0, 0, stride)),
        below,
        above,
        unseen,
    )


def _finish() -> FloatGraph:
    sheet = _Sheet(*STATE)
    low, high, tolerance, undefined, guess, move, _, _, unseen = sheet.symbols
    # A multiple zero at the origin is approached for ever, with no relative error to stop at.
    unfinished = _if(move * (1 - abs(unseen)) > 0, guess, undefined)
    unfinished = _if(move < tolerance * abs(high - low), unfinished, undefined)
    return sheet.graph(_if(move > 0, unfinished, guess))
