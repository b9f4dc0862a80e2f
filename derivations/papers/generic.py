"""Traveltimes about which nothing is assumed: the truth that an expansion is held against."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import sympy as sp

from hodochrone.theory.engine.series import Series, label_of
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import LENGTH, ONE, SECOND
from hodochrone.theory.quantities.worksheet import Worksheet

SMALL = Quantity("eps", r"\varepsilon", ONE, "scales every shift", (0.01, 0.1))


def components(name: str) -> tuple[sp.Symbol, ...]:
    return sp.symbols(f"{name}1 {name}2")


def generic_time(
    sheet: Worksheet, variables: Sequence[sp.Symbol], order: int = 3, name: str = "t"
) -> Series:
    """A series with a free symbol for each derivative."""
    derivatives = {}
    for degree in range(order + 1):
        for key in combinations_with_replacement(variables, degree):
            limits = (0.5, 4) if degree == 0 else (-0.5, 0.5)
            symbol = f"{name}_{label_of(key) or 0}"
            derivatives[key] = sheet.given(
                Quantity(symbol, "", SECOND / LENGTH**degree, "", limits)
            )
    return Series.from_derivatives(derivatives, order)


def gradient(time: Series, variables: Sequence[sp.Symbol]) -> sp.Matrix:
    return sp.Matrix([time.derivative(variable) for variable in variables])


def hessian(time: Series, rows: Sequence[sp.Symbol], columns: Sequence[sp.Symbol]) -> sp.Matrix:
    return sp.Matrix([[time.derivative(row, column) for column in columns] for row in rows])


def small_shift(sheet: Worksheet, name: str, latex: str) -> sp.Expr:
    """A displacement in any direction, of the size of `SMALL`."""
    direction = sheet.given(Quantity(f"u_{name}", "", LENGTH, "", (-1, 1), (2,)))
    return sheet.let(name, sheet.given(SMALL) * direction, latex)


def second_order(sheet: Worksheet, *chain: sp.Expr) -> Claim:
    """The claim that these agree up to second order in the shifts."""
    return Claim.on(sheet, chain, small=SMALL.symbol, error_order=3)


def entries(variables: Sequence[sp.Symbol], shift: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    return {variable: shift[i, 0] for i, variable in enumerate(variables)}
