"""Units of length and time, and their quotients, with exact conversion factors."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction

_METRES = {
    Fraction(1): "m metre metres meter meters",
    Fraction(1000): "km kilometre kilometres kilometer kilometers",
    Fraction("0.01"): "cm",
    Fraction("0.001"): "mm",
    Fraction("0.3048"): "ft foot feet",
    Fraction("304.8"): "kft",
    Fraction(1200, 3937): "usft ftus",
}
_SECONDS = {
    Fraction(1): "s sec secs second seconds",
    Fraction("1e-3"): "ms msec msecs millisecond milliseconds",
    Fraction("1e-6"): "us μs usec μsec microsecond microseconds",
    Fraction("1e-9"): "ns nanosecond nanoseconds",
}


@dataclass(frozen=True)
class Unit:
    """``size`` times metre to the power ``length``, times second to the power ``time``."""

    size: Fraction
    length: int
    time: int


_SIMPLE = {
    name: Unit(size, *powers)
    for sizes, powers in ((_METRES, (1, 0)), (_SECONDS, (0, 1)))
    for size, names in sizes.items()
    for name in names.split()
}


def parse_unit(text: str) -> Unit | None:
    """Read a unit such as ``km``, ``1/km`` or ``s/km^2``. Return None for any other text."""
    size, length, time = Fraction(1), 0, 0
    plain = unicodedata.normalize("NFKC", text).casefold()
    for position, part in enumerate(plain.split("/")):
        if position == 0 and part.strip() == "1" and "/" in plain:
            continue
        match = re.fullmatch(r"([^\W\d]+)\.?(?:\^|\*\*)?([1-4])?", part.strip())
        if not match or match[1] not in _SIMPLE:
            return None
        unit, power = _SIMPLE[match[1]], int(match[2] or 1) * (-1 if position else 1)
        size *= unit.size**power
        length += unit.length * power
        time += unit.time * power
    return Unit(size, length, time)


def length_named(text: str) -> str | None:
    """The unit of length within a unit: ``km`` in ``s/km^2``."""
    words = re.findall(r"[a-z]+", text.casefold())
    return next((word for word in words if word in _SIMPLE and _SIMPLE[word].length), None)
