"""What a claim leaves open besides its symbols: smooth functions, and arrays of layers.

Algebra treats them as unknown. For sampling, the last argument of each is a whole number, its
seed, which picks one function or one array. So a point of the inputs fixes them too.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

import sympy as sp

from hodochrone.theory.expressions.opaque import Opaque

Range = tuple[float, float]

LAYER = sp.Symbol("any layer", integer=True)
"""The index of an array that is written with none."""

SEEDS = (0, 9999)
"""The range of a seed."""

_MOST_PRIMES = 4
_SIZES = (1, 1, 1, 1, 0.1, 10)  # Mostly like times and velocities in s and km/s.
_SHARE_POSITIVE = 0.75  # A function that changes sign is useless as a velocity, but must be tried.
_STYLES = 16  # Of arrays. It divides the number of seeds.
_SHARE_AT_AN_END = 0.1  # Of an array's entries.


class Wave(NamedTuple):
    amplitude: Fraction
    wavenumbers: tuple[Fraction, ...]
    phase: Fraction


class Unknown(Opaque):
    """A smooth function, or its derivative of these ``orders`` by its arguments.

    ``names`` and ``widths`` are those of the declared arguments and of their ranges.
    """

    names: ClassVar[tuple[str, ...]]
    widths: ClassVar[tuple[float, ...]]
    orders: ClassVar[tuple[int, ...]]
    stays_positive: ClassVar[bool]
    is_real = True

    @staticmethod
    @lru_cache(maxsize=4096)
    def called(
        word: str,
        names: tuple[str, ...],
        widths: tuple[float, ...],
        orders: tuple[int, ...],
        stays_positive: bool,
    ) -> Any:
        sign = {"is_positive": True} if stays_positive and not any(orders) else {}
        parts = {"names": names, "widths": widths, "orders": orders}
        return Unknown.variant(word=word, **parts, stays_positive=stays_positive, **sign)

    def with_orders(self, orders: Sequence[int], *, stays_positive: bool = False) -> Unknown:
        positive = stays_positive or self.stays_positive
        kind = Unknown.called(self.word, self.names, self.widths, tuple(orders), positive)
        return kind(*self.args)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return self.with_orders([n + (at == argindex - 1) for at, n in enumerate(self.orders)])

    @classmethod
    def sample(cls, seed: int) -> tuple[Fraction, list[Wave]]:
        """A constant and a few slow sine waves. With fewer waves, the Hessian would be singular."""
        generator = random.Random(f"{cls.word} {seed}")
        size, count = generator.choice(_SIZES), len(cls.widths) + 2
        is_positive = generator.random() < _SHARE_POSITIVE or cls.stays_positive

        def drawn(low: float, high: float, scale: float = 1) -> Fraction:
            return Fraction(f"{generator.uniform(low, high) * scale:.2g}")

        def wavenumber(width: float) -> Fraction:
            return drawn(0.3, 3, generator.choice((1, -1)) / width)

        waves = [
            Wave(drawn(0.3, 1.3, size / count), tuple(map(wavenumber, cls.widths)), drawn(0, 6))
            for _ in range(count)
        ]
        return drawn(1.5, 3, size) if is_positive else drawn(-2, 0.5, size), waves

    def written_out(self) -> sp.Expr:
        """The function that its seed, which must be a number, picks."""
        *arguments, seed = self.args
        constant, waves = self.sample(int(seed))
        total = sp.S.Zero if any(self.orders) else sp.Rational(constant)
        for amplitude, wavenumbers, phase in waves:
            triples = list(zip(map(sp.Rational, wavenumbers), arguments, self.orders, strict=True))
            angle = sum(k * x for k, x, _ in triples) + phase + sum(self.orders) * sp.pi / 2
            total += sp.Rational(amplitude) * sp.prod(k**n for k, _, n in triples) * sp.sin(angle)
        return total

    def shown(self) -> Sequence[sp.Basic]:
        return self.args[:-1]

    def as_text(self, printer: Any) -> str:
        order, arguments = sum(self.orders), ", ".join(map(printer._print, self.shown()))
        if len(self.orders) == 1 or not order:
            mark = "'" * order if order <= _MOST_PRIMES else f"^({order})"
        else:
            mark = "_" + "".join(name * n for name, n in zip(self.names, self.orders, strict=True))
        return f"{self.word}{mark}({arguments})"

    def as_latex(self, printer: Any) -> str:
        orders = f"^{{({','.join(map(str, self.orders))})}}" if any(self.orders) else ""
        arguments = ", ".join(map(printer._print, self.shown()))
        return rf"{{{printer._print(seed_of(self.word))}}}{orders}\left({arguments}\right)"


class Entry(Opaque):
    """One layer's value. Its arguments are the index, the number of layers, and the seed."""

    range: ClassVar[Range]
    unit: ClassVar[sp.Expr | None]
    is_real = True

    @staticmethod
    @lru_cache(maxsize=4096)
    def called(word: str, limits: Range, unit: sp.Expr | None) -> Any:
        return Entry.variant(word=word, range=limits, unit=unit)

    @classmethod
    @lru_cache(maxsize=4096)
    def sample(cls, seed: int, index: int) -> Fraction:
        """Most arrays are random. Some lie at an end of the range, and some rise or fall."""
        generator = random.Random(f"{cls.word} {seed} {index}")
        low, high = (Fraction(str(end)) for end in cls.range)
        style = seed % _STYLES
        if style in (0, _STYLES - 1):  # So the corners of the seeds are those of the ranges.
            return high if style else low
        if style in (5, 6):
            steepness = random.Random(f"{cls.word} {seed}").randint(1, 30)
            share = Fraction(index + 1, index + 1 + steepness)
            return low + (high - low) * (share if style == 5 else 1 - share)
        if generator.random() < _SHARE_AT_AN_END:
            return generator.choice((low, high))
        return min(max(Fraction(f"{generator.uniform(*cls.range):.3g}"), low), high)

    def as_text(self, printer: Any) -> str:
        return (
            self.word if self.args[0] == LAYER else f"{self.word}[{printer._print(self.args[0])}]"
        )

    def as_latex(self, printer: Any) -> str:
        return f"{{{printer._print(seed_of(self.word))}}}_{{{printer._print(self.args[0])}}}"


def seed_of(name: str) -> sp.Symbol:
    """The input that picks a function or an array has the name of that function or array."""
    return sp.Symbol(name, integer=True)
