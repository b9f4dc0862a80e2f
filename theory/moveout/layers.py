"""The moveout and the conversion point under flat layers, as series in the offset.

Intercept times add: τ(p) = Σ h·q(p) over all legs, with q the vertical slowness. The traveltime is
τ(p) + p·x at its stationary point in p, and the reflection point lies at −dτ/dp of the way down.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import sympy as sp

from hodochrone.theory.engine.series import Series
from hodochrone.theory.errors import FormulaError

WAVES = ("PP", "PS", "SP", "SS")
_p, _x = sp.symbols("p x", cls=sp.Dummy)


class FlatLayer(NamedTuple):
    """A homogeneous isotropic or VTI layer, in numbers or symbols. Velocities are vertical."""

    thickness: Any
    vp: Any
    vs: Any
    epsilon: Any = 0
    delta: Any = 0


class Moments(NamedTuple):
    """A vertical time, and the moments μ₂, μ₄, ... that give the intercept time's series.

    τ(p) is ``time`` times the series of √(1 − v²p²), with μₙ in place of vⁿ. In isotropic layers
    μₙ is the mean of vⁿ over time. In any layers μ₂ is the square of the NMO velocity.
    """

    time: sp.Expr
    moments: Sequence[sp.Expr]

    def intercept(self) -> Series:
        order = 2 * len(self.moments)
        pairs = enumerate(zip(_ellipse(order), (1, *self.moments), strict=True))
        return Series({(_p,) * 2 * n: self.time * a * mu for n, (a, mu) in pairs}, order)


@dataclass(frozen=True)
class MoveoutSeries:
    """Coefficients by the power of the offset x.

    Attributes
    ----------
    time_squared
        Of T², in s²/lengthⁿ. Only even powers occur.
    conversion_point
        Of the distance from the source to the point of reflection or conversion. Only odd powers.
    """

    time_squared: dict[int, sp.Expr]
    conversion_point: dict[int, sp.Expr]


def moveout_series(layers: Sequence[FlatLayer], wave: str, *, order: int = 8) -> MoveoutSeries:
    """The series for the reflection from the bottom of the last layer.

    Parameters
    ----------
    layers
        Any number of them, from the top down. Rational numbers give exact coefficients.
    wave : {"PP", "PS", "SP", "SS"}
        In travel order. S is SV.
    order
        The highest power of the offset: even, and 2 or more.
    """
    if not isinstance(order, int) or order < 2 or order % 2:
        raise FormulaError(f"the order of a moveout series is even and at least 2, not {order}")
    down, up = leg_moments(layers, wave, order)
    both = combined([down, up])
    # Long sums over the layers stay out of the algebra.
    values = (both.time, *both.moments, down.time, *down.moments)
    hidden = {value: sp.Dummy() for value in values if not value.is_Number}

    def short(leg: Moments) -> Moments:
        return Moments(hidden.get(leg.time, leg.time), [hidden.get(mu, mu) for mu in leg.moments])

    restored = {symbol: value for value, symbol in hidden.items()}
    found = time_squared(short(both)), conversion_point(short(both), short(down))
    return MoveoutSeries(*({n: c.xreplace(restored) for n, c in part.items()} for part in found))


def time_squared(both: Moments) -> dict[int, sp.Expr]:
    time = _with_offset(both).eliminate(_p, name=_expanded).map(sp.expand)
    return _by_power(time * time, start=0)


def conversion_point(both: Moments, down: Moments) -> dict[int, sp.Expr]:
    slowness = _with_offset(both).stationary_point(_p, name=_expanded)
    return _by_power(down.intercept().diff(_p).substitute(slowness) * -1, start=1)


def _with_offset(both: Moments) -> Series:
    if both.moments[0] == 0:
        raise FormulaError("the NMO velocity is zero, so the moveout has no series")
    tau = both.intercept()
    return tau + Series({(_p, _x): 1}, tau.order)


def _expanded(label: str, value: sp.Expr) -> sp.Expr:
    return sp.expand(value)


def _factored(value: sp.Expr) -> sp.Expr:
    return value if value.is_Number else sp.factor(value)


def _by_power(series: Series, start: int) -> dict[int, sp.Expr]:
    powers = range(start, series.order + 1, 2)
    return {n: _factored(series.coefficient(*[_x] * n)) for n in powers}


def leg_moments(layers: Sequence[FlatLayer], wave: str, order: int) -> tuple[Moments, Moments]:
    """Of the way down, and of the way up."""
    if wave not in WAVES:
        raise FormulaError(f"the wave must be one of {', '.join(WAVES)}, not {wave!r}")
    if not layers:
        raise FormulaError("there must be at least one layer")
    exact = [FlatLayer(*(sp.sympify(value, strict=True) for value in layer)) for layer in layers]
    for number, layer in enumerate(exact, start=1):
        if "S" in wave and layer.vs.is_zero:
            raise FormulaError(f"layer {number} is a fluid, which no S wave crosses")
    legs = {mode: combined([_in_one(layer, mode, order) for layer in exact]) for mode in set(wave)}
    return legs[wave[0]], legs[wave[1]]


def combined(legs: Sequence[Moments]) -> Moments:
    """Intercept times add, so moments are averaged over time."""
    time = sp.Add(*(leg.time for leg in legs))
    columns = zip(*([leg.time * mu for mu in leg.moments] for leg in legs), strict=True)
    return Moments(time, [sp.Add(*column) / time for column in columns])


@cache
def _ellipse(order: int) -> list[sp.Expr]:
    series = Series.of(sp.sqrt(1 - _p), [_p], order // 2)
    return [series.coefficient(*[_p] * n) for n in range(order // 2 + 1)]


def _in_one(layer: FlatLayer, mode: str, order: int) -> Moments:
    velocity = layer.vp if mode == "P" else layer.vs
    moments = [velocity**n for n in range(2, order + 1, 2)]
    if layer.epsilon != 0 or layer.delta != 0:
        values = dict(zip(_GENERIC, layer, strict=True))
        weights = {key: _factored(w.xreplace(values)) for key, w in _slowness_curve(mode).items()}
        moments = [_factored(mu.xreplace(weights)) for mu in _moments_of_a_conic(order)]
    return Moments(layer.thickness / velocity, moments)


# The slowness curve near the vertical, as y + a·y² + b·u + c·u·y + d·u² = 0, in u = p² and
# y = q²v² − 1. The weights stand in for the moduli, which keeps high orders short.

_GENERIC = FlatLayer(*sp.symbols("h vp vs epsilon delta", cls=sp.Dummy))
_u, _y = sp.symbols("u y", cls=sp.Dummy)
_WEIGHTS = {monomial: sp.Dummy() for monomial in (_y**2, _u, _u * _y, _u**2)}


@cache
def _slowness_curve(mode: str) -> dict[sp.Symbol, sp.Expr]:
    """From the Christoffel determinant of qP and qSV, with no weak or acoustic approximation."""
    _, vp, vs, epsilon, delta = _GENERIC
    c11, c33, c44 = vp**2 * (1 + 2 * epsilon), vp**2, vs**2
    coupling = (c33 - c44) * (c33 * (1 + 2 * delta) - c44)
    qq = (1 + _y) / (c33 if mode == "P" else c44)
    determinant = (c11 * _u + c44 * qq - 1) * (c44 * _u + c33 * qq - 1) - coupling * _u * qq
    weight = sp.Poly(determinant, _u, _y).coeff_monomial
    return {symbol: sp.factor(weight(term) / weight(_y)) for term, symbol in _WEIGHTS.items()}


@cache
def _moments_of_a_conic(order: int) -> list[sp.Expr]:
    conic = _y + sum(symbol * term for term, symbol in _WEIGHTS.items())
    # A root in y is a stationary point of the integral over y.
    integral = Series.of(sp.Poly(conic, _y).integrate().as_expr(), [_u, _y], order // 2 + 1)
    slowness = (integral.stationary_point(_y, name=_expanded)[_y] + 1) ** sp.S.Half
    shares = enumerate(_ellipse(order))
    return [sp.expand(slowness.coefficient(*[_u] * n) / share) for n, share in shares][1:]
