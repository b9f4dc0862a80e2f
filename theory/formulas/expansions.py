"""Taylor expansions of traveltime."""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from hodochrone.theory.engine.traveltime import (
    Expansion,
    Ray,
    completed_square,
    given_zero_offset,
    h,
    in_midpoint,
    in_source_receiver,
    r,
    s,
    taylor,
    x,
)
from hodochrone.theory.formulas.citations import URSIN, VANELLE
from hodochrone.theory.formulas.registry import Results, catalogued
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.worksheet import Worksheet

PARAXIAL = "Shifts are small and stay on one smooth branch: the error is of third order."
PURE_MODE = "A pure mode (PP or SS), and a central ray of zero offset."

_MIDPOINT = {(x,): standard.P_X, (h,): standard.P_H}
_MIDPOINT |= {(x, x): standard.M_XX, (x, h): standard.M_XH, (h, h): standard.M_HH}

Shifted = tuple[Expansion, Mapping[sp.Symbol, sp.Expr]]


def parabolic(time: Expansion, shifts: Mapping[sp.Symbol, sp.Expr]) -> Results:
    return {standard.TIME: sum(time.part(degree, shifts) for degree in range(3))}


def hyperbolic(time: Expansion, shifts: Mapping[sp.Symbol, sp.Expr]) -> Results:
    return {standard.TIME_SQUARED: completed_square(*(time.part(n, shifts) for n in range(3)))}


def _source_receiver(sheet: Worksheet) -> Shifted:
    central = sheet.given(standard.CENTRAL_TIME)
    time = replace(Ray.given(sheet), time=central).expansion()
    return time, {s: sheet.given(standard.DX_SOURCE), r: sheet.given(standard.DX_RECEIVER)}


def _midpoint(sheet: Worksheet) -> Shifted:
    quantities = {(): standard.CENTRAL_TIME} | _MIDPOINT
    time = taylor({key: sheet.given(quantity) for key, quantity in quantities.items()})
    return time, {x: sheet.given(standard.DX_MIDPOINT), h: sheet.given(standard.D_HALF_OFFSET)}


def zero_offset_shifts(sheet: Worksheet) -> dict[sp.Symbol, sp.Expr]:
    return {x: sheet.given(standard.DX_MIDPOINT), h: sheet.given(standard.HALF_OFFSET)}


@catalogued(source=f"{URSIN}, equation 1; {VANELLE}, equations 11-13", assumes=[PARAXIAL])
def taylor_time(sheet: Worksheet) -> Results:
    """Parabolic traveltime in source and receiver coordinates."""
    return parabolic(*_source_receiver(sheet))


@catalogued(source=f"{URSIN}, equation 2", assumes=[PARAXIAL])
def taylor_time_squared(sheet: Worksheet) -> Results:
    """Hyperbolic traveltime in source and receiver coordinates."""
    return hyperbolic(*_source_receiver(sheet))


@catalogued(source=f"{URSIN}, equation 15, applied to equation 1")
def midpoint_derivatives(sheet: Worksheet) -> Results:
    """Derivatives by midpoint and half-offset, from those by source and receiver."""
    time = in_midpoint(Ray.given(sheet).expansion())
    return {quantity: time.derivative(*key) for key, quantity in _MIDPOINT.items()}


@catalogued(source=f"{URSIN}, equation 18, extended to any offset and mode")
def source_receiver_derivatives(sheet: Worksheet) -> Results:
    """Derivatives by source and receiver, from those by midpoint and half-offset."""
    return Ray.read(in_source_receiver(_midpoint(sheet)[0])).derivatives()


@catalogued(source=f"{URSIN}, equation 16, extended to any offset and mode", assumes=[PARAXIAL])
def midpoint_time(sheet: Worksheet) -> Results:
    """Parabolic traveltime in midpoint and half-offset, about any ray."""
    return parabolic(*_midpoint(sheet))


@catalogued(source=f"{URSIN}, equation 17, extended to any offset and mode", assumes=[PARAXIAL])
def midpoint_time_squared(sheet: Worksheet) -> Results:
    """Hyperbolic traveltime in midpoint and half-offset, about any ray."""
    return hyperbolic(*_midpoint(sheet))


@catalogued(source=f"{URSIN}, equation 16", assumes=[PURE_MODE, PARAXIAL])
def zero_offset_time(sheet: Worksheet) -> Results:
    """Parabolic traveltime about a normal ray."""
    return parabolic(
        given_zero_offset(sheet, time=standard.CENTRAL_TIME), zero_offset_shifts(sheet)
    )


@catalogued(source=f"{URSIN}, equation 17", assumes=[PURE_MODE, PARAXIAL])
def zero_offset_time_squared(sheet: Worksheet) -> Results:
    """Hyperbolic traveltime about a normal ray."""
    return hyperbolic(
        given_zero_offset(sheet, time=standard.CENTRAL_TIME), zero_offset_shifts(sheet)
    )


@catalogued(source=f"{URSIN}, equation 18", assumes=[PURE_MODE])
def zero_offset_derivatives(sheet: Worksheet) -> Results:
    """A normal ray's derivatives by source and receiver, from those by midpoint and half-offset."""
    return Ray.read(in_source_receiver(given_zero_offset(sheet))).derivatives()
