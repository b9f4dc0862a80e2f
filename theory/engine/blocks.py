"""The second-order case of `Series` for vector variables, with whole matrices as coefficients.

`Series` handles 3D too, one component at a time. Here elimination is a Schur complement, and the
result stays in the 2×2 blocks that a reader can follow. The tests prove that the two agree.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import sympy as sp

from hodochrone.theory.engine.series import Monomial, Namer, require_stationary, unnamed
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.matrices import dot, inverse, is_zero, multiply_out, transpose

SIZE = 2


class BlockSeries:
    """A quadratic in two-component variables, held as its derivatives at the origin.

    The derivative by ``(x,)`` is a column, and that by ``(x, y)`` has the entries ∂²/∂x[i]∂y[j].
    """

    order = 2

    def __init__(self, derivatives: Iterable[tuple[Monomial, sp.Expr]]) -> None:
        """Sum derivatives, of which those by ``(x, y)`` and by ``(y, x)`` are listed apart."""
        self._derivatives: dict[Monomial, sp.Expr] = {}
        for key, value in derivatives:
            self._derivatives[key] = multiply_out(self.derivative(*key) + value)

    @classmethod
    def from_derivatives(cls, derivatives: Mapping[Monomial, sp.Expr], order: int) -> BlockSeries:
        if order != cls.order:
            raise FormulaError("matrix blocks hold second order only; use Series on components")
        mirrored = [(key[::-1], value.T) for key, value in derivatives.items() if key != key[::-1]]
        return cls([*derivatives.items(), *mirrored])

    def __add__(self, other: BlockSeries) -> BlockSeries:
        return BlockSeries([*self._derivatives.items(), *other._derivatives.items()])

    def __sub__(self, other: BlockSeries) -> BlockSeries:
        return self + BlockSeries((key, -value) for key, value in other._derivatives.items())

    def derivative(self, *variables: sp.Symbol) -> sp.Expr:
        zeros = (sp.S.Zero, sp.ZeroMatrix(SIZE, 1), sp.ZeroMatrix(SIZE, SIZE))
        return self._derivatives.get(variables, zeros[len(variables)])

    def part(self, degree: int, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """The terms of one degree, with ``values`` in place of the variables."""
        total = sp.S.Zero
        for key, value in self._derivatives.items():
            if len(key) != degree:
                continue
            if degree == 0:
                total += value
            elif degree == 1:
                total += dot(value, values[key[0]])
            elif key[0].name <= key[1].name:  # The mirror image of a mixed term is the same number.
                weight = sp.S.Half if key[0] == key[1] else 1
                total += weight * dot(values[key[0]], value * values[key[1]])
        return total

    def change_variables(self, old: Mapping[sp.Symbol, Mapping[sp.Symbol, sp.Expr]]) -> BlockSeries:
        """A linear change of variables: ``{s: {x: 1, h: -1}}`` sets s = x − h."""
        terms = []
        for key, value in self._derivatives.items():
            if not key:
                terms.append((key, value))
                continue
            first, *second = (old.get(variable, {variable: 1}).items() for variable in key)
            for x, left in first:
                term = transpose(left) * value
                if second:
                    terms += [((x, y), term * right) for y, right in second[0]]
                else:
                    terms.append(((x,), term))
        return BlockSeries(terms)

    def eliminate(self, variable: sp.Symbol, name: Namer = unnamed) -> BlockSeries:
        """The value at the stationary point in ``variable``."""
        require_stationary(variable, self.derivative(variable))
        hessian = name(f"H_{variable.name}", self.derivative(variable, variable))
        kept = [(key, value) for key, value in self._derivatives.items() if variable not in key]
        coupled = [
            (key[0], value)
            for key, value in self._derivatives.items()
            if key[1:] == (variable,) and key[0] != variable and not is_zero(value)
        ]
        complement = [
            ((x, y), -left * inverse(hessian) * right.T)
            for x, left in coupled
            for y, right in coupled
        ]
        return BlockSeries(kept + complement)
