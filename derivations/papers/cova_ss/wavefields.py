"""The special wavefields on which the paper's printed integrals can be done exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import sympy as sp

from hodochrone.derivations.papers.cova_ss import notation as written
from hodochrone.derivations.papers.cova_ss.notation import omega, t, x, x_r
from hodochrone.derivations.papers.printed import Case, Edit
from hodochrone.theory.display.printing import as_text
from hodochrone.theory.engine.gaussians import integral, split
from hodochrone.theory.engine.series import Series
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import LENGTH, SECOND
from hodochrone.theory.quantities.worksheet import Worksheet

_WIDTH = Quantity("w", "w", LENGTH, "width", (0.5, 2), positive=True)
_DURATION = Quantity("sigma", r"\sigma", SECOND, "pulse length", (0.01, 0.05), positive=True)
_WAVENUMBER = Quantity("k", "k", 1 / LENGTH, "wavenumber", (-2, 2))
_SHIFT = Quantity("c", "c", LENGTH, "offset of the strongest trace", (-0.5, 0.5))
_SPECTRA = {written.D_PP: written.d_PP, written.D_PS: written.d_PS}


def _as_printed(sheet: Worksheet, sides: Sequence[sp.Expr], claim: Claim) -> Claim:
    """The claim that two values are equal, under the name of the equality that they come from."""
    texts = tuple(map(as_text, claim.chains[0]))
    return replace(Claim.on(sheet, tuple(sides)), texts=texts, is_loose=claim.is_loose)


def _gaussian(distance: sp.Expr, width: sp.Expr) -> sp.Expr:
    return sp.exp(sp.expand(-((distance / width) ** 2)))


@dataclass(frozen=True)
class Gaussians(Case):
    """Wavefields that are Gaussians in space and time, with free centres, widths and phases.

    They are complex and off centre, so that a lost conjugate or a wrong sign shows. Each side of
    a claim comes to its real and its imaginary part.

    Attributes
    ----------
    meanings
        What the paper's other equations put for the symbols that are no such wavefield.
    star_reverses_time
        Whether a star on a trace reverses it, or only conjugates it.
    """

    sheet: Worksheet
    meanings: Edit = field(default_factory=dict)
    star_reverses_time: bool = True
    legend = (
        "sides are [real, imaginary], and the gather at x_A is exp(-(x - x_A)^2/w^2 + i*k_A*x)",
    )

    def checked(self, claim: Claim) -> Claim:
        (sides,) = claim.chains
        return _as_printed(self.sheet, [_real_and_imaginary(self._value(s)) for s in sides], claim)

    def _value(self, node: sp.Expr) -> sp.Expr:
        if node in self.meanings:
            return self._value(self.meanings[node])
        if node == written.i:
            return sp.I
        if isinstance(node, written.Field):
            return self._field(node)
        if isinstance(node, sp.Integral):
            return integral(self._value(node.function), *node.variables)
        parts = [self._value(argument) for argument in node.args]
        if isinstance(node, written.Convolution):
            return reduce(_convolved, parts)
        if isinstance(node, written.Bracket):
            return parts[0]
        if isinstance(node, sp.conjugate) and self.star_reverses_time:
            return parts[0].conjugate().xreplace({t: -t})
        return node.func(*parts) if parts else node

    def _field(self, node: written.Field) -> sp.Expr:
        kind, (first, second) = type(node), node.args
        if kind is written.D and {x, x_r} & {first, second}:
            return self._gather(*((second, first) if first == x else (first, second)))
        if kind is written.D_hat:
            # In time the gather oscillates as exp(iωt), and it is summed along t = p x.
            along = sp.Dummy(real=True)
            in_time = self._gather(first, along) * sp.exp(sp.I * omega * t)
            return integral(in_time.xreplace({t: second * along}), along)
        if kind in _SPECTRA:
            trace = self._field(_SPECTRA[kind](first, second))
            return integral(trace * sp.exp(-sp.I * omega * t), t)
        if kind in _SPECTRA.values():
            given, wave = self.sheet.given, kind.__name__.removeprefix("d_")
            pulse = _gaussian(t - given(standard.TIME.of(wave)), given(_DURATION))
            return pulse * _gaussian(second - first - given(_SHIFT.of(wave)), given(_WIDTH))
        raise FormulaError(f"{node} is not one of the Gaussians")

    def _gather(self, centre: sp.Expr, along: sp.Symbol) -> sp.Expr:
        (place,) = centre.free_symbols
        wavenumber = self.sheet.given(_WAVENUMBER.of(place.name.removeprefix("x_")))
        envelope = _gaussian(along - centre, self.sheet.given(_WIDTH))
        return envelope * sp.exp(sp.I * wavenumber * along)


def _convolved(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    lag = sp.Dummy(real=True)
    return integral(first.xreplace({t: lag}) * second.xreplace({t: t - lag}), lag)


def _real_and_imaginary(wave: sp.Expr) -> sp.ImmutableMatrix:
    factor, exponent = split(wave)
    if wave.has(sp.DiracDelta) or factor.has(sp.I):
        raise FormulaError("it does not come to a Gaussian")
    decay, phase = (sp.factor(sp.expand(exponent).coeff(sp.I, power)) for power in (0, 1))
    size = factor * sp.exp(decay)
    return sp.ImmutableMatrix([size * sp.cos(phase), size * sp.sin(phase)])


@dataclass(frozen=True)
class Arrivals(Case):
    """Only the time at which each side arrives, by the method of stationary phase.

    Times add in a product or a convolution, a star negates one, and an integral arrives where its
    integrand's time is stationary.

    Attributes
    ----------
    times
        Of each wavefield, as a series in the shifts of its ends from one ray.
    """

    sheet: Worksheet
    times: Mapping[sp.Expr, Series]
    star_reverses_time: bool = True

    def checked(self, claim: Claim) -> Claim:
        (sides,) = claim.chains
        times = [self._time(side).map(sp.factor).as_expression() for side in sides]
        return _as_printed(self.sheet, times, claim)

    def _time(self, node: sp.Expr) -> Series:
        if node in self.times:
            return self.times[node]
        if isinstance(node, sp.Integral):
            time = self._time(node.function).map(sp.factor)
            if any(time.coefficient(variable) != 0 for variable in node.variables):
                raise FormulaError("the time of the integrand is not stationary on the ray")
            return time.eliminate(*node.variables, name=lambda _, value: sp.factor(value))
        times = [self._time(part) for part in node.args if part.has(written.Field)]
        if isinstance(node, sp.conjugate):
            return times[0] * (-1 if self.star_reverses_time else 1)
        # Of the two arrivals of an imaginary part, at plus and minus a time, we take the first.
        if isinstance(node, sp.Mul | written.Convolution | sp.im):
            return reduce(Series.__add__, times)
        raise FormulaError(f"{node} has no one time of arrival")
