"""The functions of a formula file beyond the elementary: calculus, matrices and the catalogue."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import arithmetic
from hodochrone.theory.expressions.arithmetic import describe
from hodochrone.theory.expressions.calculus import differentiate, substitute
from hodochrone.theory.expressions.matrices import Dot, is_matrix
from hodochrone.theory.expressions.unknown import Entry
from hodochrone.theory.formulas.registry import catalogue
from hodochrone.theory.language.parser import ELEMENTARY, suggestion
from hodochrone.theory.program.dimensions import DEGREE
from hodochrone.theory.proof.comparison import Comparison
from hodochrone.theory.proof.limits import value_at
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import ONE

MAX_DERIVATIVE = 12
MAX_SIZE = 6
_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
_LEAST_MULTIPLE_OF_AN_ANGLE = sp.Rational(1, 32)


class Operations:
    """The functions that need to know a file's symbols.

    Parameters
    ----------
    symbols
        The declared inputs and constants.
    written_out
        Gives an expression in terms of those alone, and a matrix entry by entry.
    gathered
        The reverse for matrices: it turns the symbol of an entry back into ``M[i, j]``.
    numbers
        The value of each constant.

    Attributes
    ----------
    numbers_put_in
        How often `subs` has put a bare number in the place of a symbol with a unit.
    """

    def __init__(
        self,
        symbols: Mapping[str, Quantity],
        written_out: Callable[[sp.Expr], sp.Expr],
        gathered: Callable[[sp.Expr], sp.Expr],
        numbers: Mapping[sp.Symbol, sp.Expr],
    ) -> None:
        self.numbers = numbers
        self.symbols = symbols
        self.written_out = written_out
        self.gathered = gathered
        self.numbers_put_in = 0

    def with_numbers(self, value: sp.Expr) -> sp.Expr:
        return substitute(value, self.numbers)

    def offered(self, called: set[str]) -> dict[str, Callable[..., Any]]:
        """The functions by name. The catalogue is opened only for a name that nothing else has."""
        functions: dict[str, Callable[..., Any]] = {
            "diff": self.diff,
            "subs": self.subs,
            "radians": lambda angle: angle * sp.pi / 180,
            "degrees": lambda angle: angle * 180 / sp.pi,
            **_MATRIX_FUNCTIONS,
        }
        if self.in_degrees():
            functions |= {name: partial(self.circular, name) for name in _CIRCULAR}
        if called - functions.keys() - ELEMENTARY.keys():
            functions |= {name: partial(self.catalogued, name) for name in catalogue}
        return functions

    def diff(self, value: sp.Expr, by: sp.Expr, /, *more: sp.Expr) -> sp.Expr:
        """``diff(f, x)``, ``diff(f, x, 2)`` or ``diff(f, x, y)``."""
        variables, value = self.variables(by, *more), self.written_out(value)
        for variable in variables:
            slope = partial(differentiate, variable=variable)
            value = value.applyfunc(slope) if is_matrix(value) else slope(value)
        return self.gathered(value)

    def variables(self, *items: sp.Expr) -> list[sp.Symbol]:
        """Those of a derivative, each as often as its order."""
        variables: list[sp.Expr] = []
        for item in items:
            if item.is_Integer and item > 0 and variables:
                variables += [variables[-1]] * min(item - 1, MAX_DERIVATIVE)
            else:
                variables.append(self.variable(item))
        if len(variables) > MAX_DERIVATIVE:
            raise FormulaError(f"this derivative is too high: the limit is {MAX_DERIVATIVE}")
        return variables

    def variable(self, item: sp.Expr) -> sp.Symbol:
        if isinstance(item, Entry):
            return item
        entry = self.written_out(item)
        is_declared = item.is_Symbol and item.name in self.symbols
        if not (is_declared or (entry.is_Symbol and self.gathered(entry) != entry)):
            raise FormulaError("diff goes by a declared scalar, as in diff(f, x) or diff(f, x, 2)")
        return entry

    def subs(self, value: sp.Expr, /, **replacements: sp.Expr) -> sp.Expr:
        """``subs(f, x=0)``, or its limit if that is 0/0."""
        values = self.replacements(replacements)
        value = self.written_out(value)
        used = set().union(*(e.free_symbols for e in (value, *values.values())))
        inputs = (entry for quantity in self.symbols.values() for entry in quantity.entries())
        compare = Comparison([entry for entry in dict.fromkeys(inputs) if entry.symbol in used])
        put_in = partial(value_at, values=values, compare=compare)
        return self.gathered(value.applyfunc(put_in) if is_matrix(value) else put_in(value))

    def replacements(self, replacements: Mapping[str, sp.Expr]) -> dict[Any, sp.Expr]:
        """Entry by entry."""
        values: dict[Any, sp.Expr] = {}
        for name, new in replacements.items():
            if name not in self.symbols:
                raise FormulaError(f"subs: no symbol '{name}'; {suggestion(name, self.symbols)}")
            old = self.symbols[name]
            _require_shape("subs", old, new)
            entries = self.written_out(new) if old.shape else [self.written_out(new)]
            values |= {e.symbol: entry for e, entry in zip(old.entries(), entries, strict=True)}
            if old.unit not in (ONE, DEGREE) and any(e.is_number and e != 0 for e in entries):
                self.numbers_put_in += 1
        return values

    def in_degrees(self) -> set[sp.Symbol]:
        angles = (quantity for quantity in self.symbols.values() if quantity.unit == DEGREE)
        return {entry.symbol for angle in angles for entry in angle.entries()}

    def in_radians(self, angle: sp.Expr) -> sp.Expr:
        """Converts multiples of symbols in degrees, unless a factor pi has done so already."""
        degrees = self.in_degrees()
        terms = sp.Add.make_args(self.written_out(angle)) if degrees else ()
        multiples = [
            (count, part)
            for count, rest in (term.as_coeff_Mul() for term in terms)
            for part in sp.Mul.make_args(rest)
            if part in degrees or (isinstance(part, Entry) and part.unit == DEGREE)
            if sp.pi not in sp.Mul.make_args(rest)
        ]
        if not multiples:
            return angle
        others = (term for term in terms if not term.is_Rational)
        if len(multiples) < len(list(others)) or any(
            abs(count) < _LEAST_MULTIPLE_OF_AN_ANGLE for count, _ in multiples
        ):
            name = multiples[0][1]
            raise FormulaError(f"is this angle in degrees, like {name}? Write radians({name})")
        return angle * sp.pi / 180

    def circular(self, name: str, angle: sp.Expr) -> sp.Expr:
        if is_matrix(angle):
            raise FormulaError(f"{name} takes scalars, not matrices")
        return arithmetic.moderate(ELEMENTARY[name](self.in_radians(angle)))

    def catalogued(self, name: str, /, *arguments: sp.Expr, **keywords: sp.Expr) -> Any:
        formula = catalogue[name]
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        signature = inspect.Signature([inspect.Parameter(q.name, kind) for q in formula.inputs])
        try:
            given = signature.bind(*arguments, **keywords).arguments
        except TypeError as error:
            raise FormulaError(f"{name}{signature}: {error}") from None
        values: dict[Any, sp.Expr] = {}
        for quantity in formula.inputs:
            value = given[quantity.name]
            _require_shape(name, quantity, value)
            if quantity.blocks:
                names = (block.name for block in quantity.blocks)
                values |= dict(zip(names, _quarters(value), strict=True))
            else:
                is_pure = quantity.unit == ONE and not quantity.shape
                values[quantity.name] = self.in_radians(value) if is_pure else value
        results = {key: arithmetic.checked(v) for key, v in formula.expressions(**values).items()}
        return results if len(results) > 1 else next(iter(results.values()))


def _require_shape(function: str, quantity: Quantity, value: sp.Expr) -> None:
    wanted, found = describe(quantity.symbol), describe(value)
    if wanted != found:
        raise FormulaError(f"{function}: {quantity.name} must be {wanted}, and is {found}")


def _quarters(matrix: sp.Expr) -> list[sp.Expr]:
    half = matrix.rows // 2
    if isinstance(matrix, sp.BlockMatrix) and matrix.blockshape == (2, 2):
        return list(matrix.blocks)

    def quarter(top: int, left: int) -> sp.Expr:
        entries = [[matrix[top + i, left + j] for j in range(half)] for i in range(half)]
        return sp.ImmutableMatrix(entries) if half > 1 else entries[0][0]

    return [quarter(top, left) for top in (0, half) for left in (0, half)]


def square(matrix: sp.Expr) -> sp.Expr:
    if not is_matrix(matrix) or matrix.rows != matrix.cols:
        raise FormulaError(f"this needs a square matrix, and gets {describe(matrix)}")
    return matrix


def _dot(u: sp.Expr, v: sp.Expr) -> sp.Expr:
    if not is_matrix(u) or describe(u) != describe(v) or u.cols != 1:
        raise FormulaError(f"dot takes two like columns, not {describe(u)} and {describe(v)}")
    return Dot(u, v)


def _identity(size: sp.Expr) -> sp.Expr:
    if not size.is_Integer or not 1 <= size <= MAX_SIZE:
        raise FormulaError(f"the size of a matrix is a whole number from 1 to {MAX_SIZE}")
    return sp.Identity(size)


_MATRIX_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "det": lambda matrix: sp.Determinant(square(matrix)),
    "trace": lambda matrix: sp.Trace(square(matrix)),
    "transpose": lambda matrix: matrix.T if is_matrix(matrix) else matrix,
    "inv": lambda matrix: arithmetic.power(matrix, -ONE),
    "inverse": lambda matrix: arithmetic.power(matrix, -ONE),
    "dot": _dot,
    "eye": _identity,
}
