"""Matrix formulas lowered to a straight line of scalar assignments.

Everything that evaluates, prints as code or checks units starts from this one form.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.simplify.cse_main import reps_toposort

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.complex_parts import is_real_valued
from hodochrone.theory.expressions.matrices import Dot, is_matrix
from hodochrone.theory.quantities.quantity import Definition, Quantity
from hodochrone.theory.quantities.units import Unit, unit_of

Assignment = tuple[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Program:
    """Scalar inputs, assignments in order, and for each output its entries row by row."""

    inputs: tuple[Quantity, ...]
    assignments: tuple[Assignment, ...]
    outputs: tuple[tuple[sp.Expr, ...], ...]

    def inlined(self) -> list[list[sp.Expr]]:
        """The outputs in terms of the inputs alone."""
        values: dict[sp.Symbol, sp.Expr] = {}
        for symbol, expression in self.assignments:
            values[symbol] = expression.xreplace(values)
        return [[entry.xreplace(values) for entry in output] for output in self.outputs]

    def pruned(self) -> Program:
        """Without the assignments that no output needs."""
        needed = set().union(*(entry.free_symbols for output in self.outputs for entry in output))
        live = []
        for symbol, expression in reversed(self.assignments):
            if symbol in needed:
                live.append((symbol, expression))
                needed |= expression.free_symbols
        return Program(self.inputs, tuple(reversed(live)), self.outputs)

    def units(self) -> list[list[Unit]]:
        """The unit of each output entry. Raises `UnitError` where units clash."""
        units: dict[sp.Symbol, Unit] = {entry.symbol: entry.unit for entry in self.inputs}
        for symbol, expression in self.assignments:
            units[symbol] = unit_of(expression, units)
        return [[unit_of(entry, units) for entry in output] for output in self.outputs]

    def with_common_subexpressions(self) -> Program:
        """The same program, computing nothing twice."""
        targets = [symbol for symbol, _ in self.assignments]
        values = [value for _, value in self.assignments]
        taken = {symbol.name for symbol in targets} | {entry.name for entry in self.inputs}
        names = (
            name for name in sp.numbered_symbols("common_", real=True) if name.name not in taken
        )
        values += [entry for output in self.outputs for entry in output]
        # Nothing is lifted out of a case, since it may have no value where that is not taken.
        cases = (node for node in subexpressions(*values) if isinstance(node, sp.Piecewise))
        hidden = {case: sp.Symbol(f"case {at}", real=True) for at, case in enumerate(cases)}
        shared, reduced = sp.cse([substitute(value, hidden) for value in values], names)
        back = {symbol: case for case, symbol in hidden.items()}
        shared = [(symbol, substitute(value, back)) for symbol, value in shared]
        reduced = [substitute(value, back) for value in reduced]
        entries = iter(reduced[len(targets) :])
        return Program(
            self.inputs,
            tuple(reps_toposort([*shared, *zip(targets, reduced[: len(targets)], strict=True)])),
            tuple(tuple(next(entries) for _ in output) for output in self.outputs),
        )


def lower(
    inputs: Sequence[Quantity],
    steps: Sequence[Definition],
    outputs: Sequence[sp.Expr],
    *,
    is_complex: bool = False,
    pivots: bool = False,
) -> Program:
    """Write scalar and matrix expressions out entry by entry.

    With ``pivots``, L M⁻¹ R for a 2×2 M is L X, where X solves M X = R by elimination.
    """
    lowering = _Lowering(inputs, steps, is_complex, pivots)
    results = tuple(_entries(lowering.value(output)) for output in outputs)
    return Program(lowering.inputs, tuple(lowering.assignments), results).pruned()


def _inverted(factor: sp.Expr) -> sp.Expr | None:
    """The matrix of which it is the inverse."""
    if isinstance(factor, sp.Transpose) and (inner := _inverted(factor.arg)) is not None:
        return sp.Transpose(inner)
    return factor.base if isinstance(factor, sp.MatPow) and factor.exp == -1 else None


def _entries(value: sp.Expr) -> tuple[sp.Expr, ...]:
    return tuple(value) if is_matrix(value) else (value,)


class _Lowering:
    """Gives each matrix result its own symbols, so that size grows only with the work done."""

    def __init__(
        self,
        inputs: Sequence[Quantity],
        steps: Sequence[Definition],
        is_complex: bool,
        pivots: bool,
    ) -> None:
        self._is_complex, self._pivots = is_complex, pivots
        self.inputs = tuple(dict.fromkeys(e for quantity in inputs for e in quantity.entries()))
        self.assignments: list[Assignment] = []
        self._names = {entry.name for entry in self.inputs}
        self._symbol_for: dict[sp.Expr, sp.Symbol] = {}
        self._values: dict[sp.Expr, sp.Expr] = {}
        for whole in inputs:
            for quantity in (whole, *whole.blocks):
                self._store(quantity, [entry.symbol for entry in quantity.entries()])
        for quantity, expression in steps:
            pairs = zip(quantity.entries(), _entries(self.value(expression)), strict=True)
            self._store(quantity, [self._assign(entry.name, value) for entry, value in pairs])

    def _store(self, quantity: Quantity, entries: list[sp.Expr]) -> None:
        symbol = quantity.symbol
        self._values[symbol] = sp.Matrix(*symbol.shape, entries) if quantity.shape else entries[0]

    def _assign(self, stem: str, value: sp.Expr) -> sp.Expr:
        # A symbol is real, and SymPy would rely on that.
        if value.is_Atom or (-value).is_Atom or (self._is_complex and not is_real_valued(value)):
            return value
        if value not in self._symbol_for:
            name, count = stem, 1
            while name in self._names:
                count += 1
                name = f"{stem}_{count}"
            self._names.add(name)
            self._symbol_for[value] = sp.Symbol(name, real=True)
            self.assignments.append((self._symbol_for[value], value))
        return self._symbol_for[value]

    def _held(self, stem: str, matrix: sp.Matrix) -> sp.Matrix:
        return matrix.applyfunc(lambda entry: self._assign(stem, entry))

    def value(self, node: sp.Expr) -> sp.Expr:
        if node not in self._values:
            self._values[node] = self._matrix(node) if is_matrix(node) else self._scalar(node)
        return self._values[node]

    def _scalar(self, node: sp.Expr) -> sp.Expr:
        if node.is_Symbol:
            raise FormulaError(f"the symbol {node} is not declared")
        if not node.args:
            return node
        arguments = [self.value(argument) for argument in node.args]
        if isinstance(node, Dot):
            return arguments[0].dot(arguments[1])
        if isinstance(node, sp.Determinant):
            return self._determinant(arguments[0])
        if isinstance(node, sp.Trace):
            return arguments[0].trace()
        if isinstance(node, MatrixElement):
            return arguments[0][arguments[1], arguments[2]]
        return node.func(*arguments)

    def _matrix(self, node: sp.MatrixExpr) -> sp.Matrix:
        if isinstance(node, sp.MatrixSymbol):
            raise FormulaError(f"the matrix {node} is not declared")
        if isinstance(node, sp.MatrixBase | sp.Identity | sp.ZeroMatrix):
            return sp.Matrix(node).applyfunc(self.value)
        if isinstance(node, sp.BlockMatrix):
            rows = node.blocks.tolist()
            return sp.Matrix.vstack(*(sp.Matrix.hstack(*map(self.value, row)) for row in rows))
        if isinstance(node, sp.Transpose):
            return self.value(node.arg).T
        if isinstance(node, sp.MatAdd):
            return reduce(sp.Matrix.add, map(self.value, node.args))
        if isinstance(node, sp.MatMul):
            scale, factors = node.as_coeff_matrices()
            return self.value(scale) * self._chain(factors)
        if isinstance(node, sp.MatPow) and node.exp.is_Integer:
            base = self.value(node.base)
            base = self._inverse(base) if node.exp < 0 else base
            return self._product([base] * abs(node.exp)) if node.exp else sp.eye(base.rows)
        raise FormulaError(f"cannot write out the entries of {node}")

    def _chain(self, factors: Sequence[sp.Expr]) -> sp.Matrix:
        for at in range(1, len(factors) - 1) if self._pivots else ():
            if (matrix := _inverted(factors[at])) is not None and matrix.shape == (2, 2):
                solution = self._solved(self.value(matrix), self._chain(factors[at + 1 :]))
                return self._product([*map(self.value, factors[:at]), solution])
        return self._product(map(self.value, factors))

    def _solved(self, matrix: sp.Matrix, sides: sp.Matrix) -> sp.Matrix:
        """The last row by Cramer's rule, and then the first from the row of the larger pivot.

        The errors of the two rows then agree with each other, and cancel when the result is
        multiplied by a matrix that is as nearly singular. Those of an inverse do not: Higham,
        Accuracy and Stability of Numerical Algorithms (2002), sections 1.10.1 and 14.1.
        """
        matrix, sides = self._held("term", matrix), self._held("term", sides)
        last = self._held("solution", self._inverse(matrix)[1, :] * sides)
        is_swapped = abs(matrix[0, 0]) < abs(matrix[1, 0])
        pivot, partner, *rights = (
            self._assign("pivot_row", sp.Piecewise((lower, is_swapped), (upper, True)))
            for upper, lower in matrix.row_join(sides).T.tolist()
        )
        first = [(right - partner * x) / pivot for right, x in zip(rights, last, strict=True)]
        return sp.Matrix([first, list(last)])

    def _product(self, factors: Iterable[sp.Matrix]) -> sp.Matrix:
        return reduce(lambda a, b: self._held("term", a) * self._held("term", b), factors)

    def _determinant(self, matrix: sp.Matrix) -> sp.Expr:
        return self._assign("determinant", self._held("term", matrix).det(method="laplace"))

    def _inverse(self, matrix: sp.Matrix) -> sp.Matrix:
        matrix = self._held("term", matrix)
        reciprocal = self._assign("reciprocal", 1 / self._determinant(matrix))
        adjugate = matrix.adjugate(method="laplace") if matrix.rows > 1 else sp.eye(1)
        return self._held("inverse", adjugate * reciprocal)


def written_out(program: Program) -> Program:
    """The same outputs in terms of the inputs alone, within the limits of `substitute`."""
    values: dict[sp.Basic, sp.Basic] = {}
    for symbol, expression in program.assignments:
        values[symbol] = substitute(expression, values)
    outputs = tuple(tuple(substitute(e, values) for e in output) for output in program.outputs)
    return Program(program.inputs, (), outputs)
