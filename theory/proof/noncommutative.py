"""Matrix identities proved without entries, in the algebra of words.

A matrix expression becomes a sum of words in letters X, Xᵀ, X⁻¹ and X⁻ᵀ, in which a letter cancels
its inverse. The inverse of a sum gets a new letter. Every rewrite replaces a thing by its equal, so
a difference that vanishes here is zero for matrices of any size, wherever the inverses exist.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple, TypeAlias

import sympy as sp

from hodochrone.theory.expressions.matrices import SymmetricMatrix, from_blocks, is_matrix
from hodochrone.theory.quantities.quantity import Definition, Quantity

MOST_WORDS = 20_000


class Letter(NamedTuple):
    name: str
    symmetric: bool
    square: bool = True
    transposed: bool = False
    inverted: bool = False

    def transpose(self) -> Letter:
        return self if self.symmetric else Letter(*self[:3], not self.transposed, self.inverted)

    def inverse(self) -> Letter:
        if not self.square:
            raise _OutOfReachError
        return Letter(*self[:4], not self.inverted)


Word = tuple[Letter, ...]
Scale: TypeAlias = int | sp.Expr
Sum = dict[Word, Scale]
Grid = list[list[Sum]]
"""A matrix of blocks. A plain matrix is a grid of one."""


class _OutOfReachError(Exception):
    """The expression needs entries, or has grown too large."""


def _scale(value: Scale) -> Scale:
    """Python's own integers where possible: they are far quicker than SymPy's."""
    if isinstance(value, int):
        return value
    return int(value) if value.is_Integer else value if value.is_Number else sp.cancel(value)


def _sum(terms: Iterable[tuple[Word, Scale]]) -> Sum:
    totals: Sum = {}
    for word, scale in terms:
        totals[word] = totals.get(word, 0) + scale
    if len(totals) > MOST_WORDS:
        raise _OutOfReachError
    return {word: scale for word, total in totals.items() if (scale := _scale(total)) != 0}


def _add(*sums: Sum) -> Sum:
    return _sum(term for addend in sums for term in addend.items())


def _scaled(value: Sum, factor: sp.Expr) -> Sum:
    return _sum((word, factor * scale) for word, scale in value.items())


def _concatenated(left: Word, right: Word) -> Word:
    while left and right and left[-1].inverted != right[0].inverted:
        if left[-1][:4] != right[0][:4]:
            break
        left, right = left[:-1], right[1:]
    return left + right


def _multiply(*factors: Sum) -> Sum:
    def two(left: Sum, right: Sum) -> Sum:
        if len(left) * len(right) > 10 * MOST_WORDS:
            raise _OutOfReachError
        return _sum((_concatenated(u, v), a * b) for u, a in left.items() for v, b in right.items())

    return reduce(two, factors) if factors else {(): 1}


def _transpose(value: Sum) -> Sum:
    return {tuple(x.transpose() for x in reversed(word)): scale for word, scale in value.items()}


def _inverse_word(word: Word, scale: Scale = 1) -> Sum:
    return {tuple(letter.inverse() for letter in reversed(word)): _scale(sp.S.One / scale)}


def _replaced(value: Sum, name: str, replacement: Sum) -> Sum:
    """Write out a letter wherever it is not inverted."""
    forms = {False: replacement, True: _transpose(replacement)}

    def rewritten(word: Word, scale: Scale) -> Sum:
        factors: list[Sum] = [{(): scale}]
        start = 0
        for at, letter in enumerate(word):
            if letter.name == name and not letter.inverted:
                factors += [{word[start:at]: 1}, forms[letter.transposed]]
                start = at + 1
        return _multiply(*factors, {word[start:]: 1}) if start else {word: scale}

    return _add(*(rewritten(*term) for term in value.items()))


class _Algebra:
    def __init__(self, inputs: Sequence[Quantity], steps: Sequence[Definition]) -> None:
        self._definitions = {step.quantity.symbol: step.expression for step in steps}
        for quantity in inputs:
            if quantity.blocks:
                blocks = (block.symbol for block in quantity.blocks)
                self._definitions[quantity.symbol] = from_blocks(*blocks)
        self._grids: dict[sp.Expr, Grid] = {}
        self._sums: dict[Letter, Sum] = {}

    def grid(self, node: sp.Expr) -> Grid:
        if node not in self._grids:
            self._grids[node] = self._grid(node)
        return self._grids[node]

    def _grid(self, node: sp.Expr) -> Grid:
        if node in self._definitions:
            return self.grid(self._definitions[node])
        if isinstance(node, sp.MatrixSymbol):
            letter = Letter(node.name, isinstance(node, SymmetricMatrix), node.is_square)
            return [[{(letter,): 1}]]
        if isinstance(node, sp.Identity | sp.ZeroMatrix):
            return [[{(): 1} if isinstance(node, sp.Identity) else {}]]
        if isinstance(node, sp.BlockMatrix):
            # Equal square blocks ensure that grids of one shape are cut in the same places.
            if len({size for block in node.blocks for size in block.shape}) > 1:
                raise _OutOfReachError
            return [[self._plain(block) for block in row] for row in node.blocks.tolist()]
        if isinstance(node, sp.Transpose):
            return [
                list(map(_transpose, column)) for column in zip(*self.grid(node.arg), strict=True)
            ]
        if isinstance(node, sp.MatAdd):
            grids = [self.grid(term) for term in node.args]
            if len({(len(grid), len(grid[0])) for grid in grids}) > 1:
                raise _OutOfReachError
            rows = zip(*grids, strict=True)
            return [[_add(*cell) for cell in zip(*row, strict=True)] for row in rows]
        if isinstance(node, sp.MatMul):
            scale, factors = node.as_coeff_matrices()
            product = reduce(self._product, map(self.grid, factors))
            return [[_scaled(cell, scale) for cell in row] for row in product]
        if isinstance(node, sp.MatPow) and node.exp.is_Integer and 0 < abs(node.exp) < 20:
            base = self.grid(node.base)
            base = self._inverse_grid(base) if node.exp < 0 else base
            return reduce(self._product, [base] * abs(node.exp))
        raise _OutOfReachError

    def _plain(self, node: sp.Expr) -> Sum:
        grid = self.grid(node)
        if len(grid) > 1 or len(grid[0]) > 1:
            raise _OutOfReachError
        return grid[0][0]

    @staticmethod
    def _product(left: Grid, right: Grid) -> Grid:
        if len(left[0]) != len(right):
            raise _OutOfReachError
        columns = list(zip(*right, strict=True))
        return [[_add(*map(_multiply, row, column)) for column in columns] for row in left]

    def _inverse_grid(self, grid: Grid) -> Grid:
        if len(grid) == 1:
            return [[self._inverse(grid[0][0])]]
        if len(grid) != 2:
            raise _OutOfReachError
        # Block elimination, with the simplest block as the pivot.
        cells = [(i, j) for i in range(2) for j in range(2) if grid[i][j]]
        i, j = min(cells, key=lambda at: len(grid[at[0]][at[1]]), default=(0, 0))
        pivot = self._inverse(grid[i][j])
        along, down = _multiply(pivot, grid[i][1 - j]), _multiply(grid[1 - i][j], pivot)
        schur = self._inverse(
            _add(grid[1 - i][1 - j], _scaled(_multiply(down, grid[i][1 - j]), -1))
        )
        result: Grid = [[{}, {}], [{}, {}]]
        result[j][i] = _add(pivot, _multiply(along, schur, down))
        result[j][1 - i] = _scaled(_multiply(along, schur), -1)
        result[1 - j][i] = _scaled(_multiply(schur, down), -1)
        result[1 - j][1 - i] = schur
        return result

    def _inverse(self, value: Sum) -> Sum:
        if not value:
            raise _OutOfReachError
        first = min(value)
        if len(value) == 1:
            return _inverse_word(first, value[first])
        if first and first[0].square and all(word[:1] == first[:1] for word in value):
            rest = {word[1:]: scale for word, scale in value.items()}
            return _multiply(self._inverse(rest), _inverse_word(first[:1]))
        if first and first[-1].square and all(word[-1:] == first[-1:] for word in value):
            rest = {word[:-1]: scale for word, scale in value.items()}
            return _multiply(_inverse_word(first[-1:]), self._inverse(rest))
        for letter, known in self._sums.items():
            for variant, its_sum in ((letter, known), (letter.transpose(), _transpose(known))):
                ratio = sp.S.One * value[first] / its_sum.get(first, 1)
                if _scaled(its_sum, ratio) == value:
                    return _inverse_word((variant,), ratio)
        letter = Letter(f"#{len(self._sums)}", _transpose(value) == value)
        self._sums[letter] = value
        return _inverse_word((letter,))

    def vanishes(self, value: Sum) -> bool:
        written_out = value
        for letter, its_sum in reversed(self._sums.items()):
            written_out = _replaced(written_out, letter.name, its_sum)
        if not written_out:
            return True
        # A new letter cannot cancel against its own terms. So solve K = X + ... for X instead.
        relations = dict(self._sums)
        while relations and value:
            letter = next(iter(relations))
            relation = _add(relations.pop(letter), {(letter,): -1})
            if solution := _solved(relation, value, letter):
                value = _replaced(value, *solution)
                relations = {key: _replaced(other, *solution) for key, other in relations.items()}
        return not value


def _solved(relation: Sum, target: Sum, last_resort: Letter) -> tuple[str, Sum] | None:
    """From ``relation = 0``, a letter that it holds once and the target never inverts."""
    inverted = {letter.name for word in target for letter in word if letter.inverted}
    names = [letter.name for word in relation for letter in word]
    for word in sorted(relation, key=lambda word: (word == (last_resort,), len(word), word)):
        for at, letter in enumerate(word):
            if letter.inverted or letter.name in inverted or names.count(letter.name) > 1:
                continue
            rest = {other: scale for other, scale in relation.items() if other != word}
            before, after = _inverse_word(word[:at], -relation[word]), _inverse_word(word[at + 1 :])
            solution = _multiply(before, rest, after)
            return letter.name, _transpose(solution) if letter.transposed else solution
    return None


def equal_as_matrices(
    left: sp.Expr, right: sp.Expr, inputs: Sequence[Quantity], steps: Sequence[Definition]
) -> bool:
    """True if two matrix expressions are proved equal. False means only that no proof was found."""
    if not (is_matrix(left) and is_matrix(right)):
        return False
    differences = [sp.MatAdd(left, sp.MatMul(-1, right))]
    for inverse, other in (left, right), (right, left):
        if isinstance(inverse, sp.Inverse):  # X⁻¹ = Y if X·Y = I, which needs one inverse less.
            product = sp.MatMul(inverse.arg, other)
            differences.append(sp.MatAdd(product, sp.MatMul(-1, sp.Identity(other.rows))))
    return any(_vanishes(difference, inputs, steps) for difference in differences)


def _vanishes(value: sp.Expr, inputs: Sequence[Quantity], steps: Sequence[Definition]) -> bool:
    algebra = _Algebra(inputs, steps)
    try:
        return all(algebra.vanishes(cell) for row in algebra.grid(value) for cell in row)
    except _OutOfReachError:
        return False
