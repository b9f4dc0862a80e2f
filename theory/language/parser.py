"""From a user's text to a SymPy expression, without running any of it as Python."""

import difflib
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import sympy

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import arithmetic
from hodochrone.theory.expressions.arithmetic import NoValueError, describe
from hodochrone.theory.expressions.calculus import substitute
from hodochrone.theory.expressions.matrices import is_matrix
from hodochrone.theory.expressions.unknown import LAYER
from hodochrone.theory.language.syntax import Node, error_at, read_tree
from hodochrone.theory.time_limit import OutOfTimeError, TimeLimit

__all__ = ["parse_expression"]

# Merely writing down tanh(x + tanh(x + ...)) costs SymPy time that is exponential in the depth.
MAX_SECONDS = 0.6
SECONDS_PER_NODE = 0.0003  # More for each operation done, so that length alone is never refused.
MAX_SECONDS_IN_CALLS = 10

CONSTANTS = {"pi": sympy.pi, "π": sympy.pi}

_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth")
_INVERTIBLE = ("sin", "cos", "tan", "sinh", "cosh", "tanh")


def _unary(function: Callable[..., Any]) -> Callable[[Any], Any]:
    return lambda x: function(x)


def _extremum(kind: type) -> Callable[..., Any]:
    return lambda a, b, *more: arithmetic.extremum(kind, a, b, *more)


ELEMENTARY: dict[str, Callable[..., Any]] = {
    **{name: _unary(getattr(sympy, name)) for name in (*_CIRCULAR, "log", "sign", "erf")},
    **{a + name: _unary(getattr(sympy, "a" + name)) for name in _INVERTIBLE for a in ("a", "arc")},
    "atan2": lambda y, x: sympy.atan2(y, x),
    "arctan2": lambda y, x: sympy.atan2(y, x),
    "sqrt": lambda x: arithmetic.power(x, sympy.S.Half),
    "pow": lambda x, y: arithmetic.power(x, y),
    "hypot": lambda x, y: arithmetic.power(x**2 + y**2, sympy.S.Half),
    "exp": _unary(arithmetic.exponential),
    "ln": _unary(sympy.log),
    "log10": lambda x: sympy.log(x, 10),
    "abs": _unary(sympy.Abs),
    "min": _extremum(sympy.Min),
    "max": _extremum(sympy.Max),
}

# What MATLAB, NumPy, SymPy and Mathematica call these.
_OTHER_NAMES = {
    "eigenvalues": "eig eigs eigh eigen eigvals eigvalsh eigenvals",
    "integrate": "int integral quad quadgk nintegrate",
    "sum": "summation symsum",
    "root": "solve fzero fsolve nsolve findroot brentq zero",
    "stationary": "minimize minimise fminbnd extremum fermat",
    "limit": "lim",
    "series": "taylor expand",
    "diff": "d derivative deriv grad partial",
    "subs": "substitute eval at",
    "piecewise": "if ifelse where cases",
    "re": "real",
    "im": "imag",
    "conj": "conjugate",
    "arg": "angle phase",
    "abs": "fabs norm",
    "trace": "tr",
}


def parse_expression(
    text: str,
    names: Mapping[str, sympy.Basic],
    functions: Mapping[str, Callable[..., Any]] | None = None,
    *,
    seen: Callable[[Any], None] | None = None,
    hold: Callable[[sympy.Expr], sympy.Expr] | None = None,
) -> sympy.Basic:
    """Read an expression such as ``"sqrt(t0^2 + x^2/v^2)"``. Decimals are exact.

    Parameters
    ----------
    text
        The expression, in the grammar of `hodochrone.theory.language.syntax`.
    names
        The scalars and matrices that the text may use. Only ``pi`` is built in, so ``gamma``,
        ``lambda``, ``E`` and ``I`` mean what this mapping says.
    functions
        Callables to offer beside, or in place of, the `ELEMENTARY` ones. They get SymPy values,
        by position or keyword. One with several results returns a mapping, from which the text
        picks with ``f(x).name``.
    seen
        Is told of each power and function value. SymPy makes x of ``sqrt(x)^2`` at once, and this
        is the only trace of the root.
    hold
        Gives a symbol to stand for a partial sum that SymPy would cancel, as in ``(1 + x) - 1``.

    Returns
    -------
    sympy.Basic
        A scalar or a matrix. ``[a, b]`` is a column, and ``[[a, b]]`` a row.

    Raises
    ------
    FormulaError
        For bad syntax, an unknown name, mismatched shapes, division by zero, or a text or
        number past the limits. The message points at the column. It is a `NoValueError` if the
        text is well formed and only its value fails.
    """
    evaluator = _Evaluator(text, {**CONSTANTS, **names}, functions or {}, seen, hold)
    return evaluator.whole(read_tree(text))


def names_used(text: str) -> set[str]:
    """The names that ``text`` refers to, apart from functions: what must be defined before it."""
    return {node.word for node in read_tree(text).walk() if node.kind == "name"}


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown ``word``: the nearest known one, or else a list."""
    known = list(known)
    folded = {name.casefold(): name for name in known}
    if nearest := difflib.get_close_matches(word.casefold()[:100], folded, n=1, cutoff=0.5):
        return f"did you mean '{folded[nearest[0]]}'?"
    return "expected one of " + ", ".join(known[:40]) + (", ..." if known[40:] else "")


class _Evaluator:
    """Works out a syntax tree from its leaves up, and blames each error on its node."""

    def __init__(
        self,
        text: str,
        names: Mapping[str, Any],
        functions: Mapping[str, Callable[..., Any]],
        seen: Callable[[Any], None] | None,
        hold: Callable[[sympy.Expr], sympy.Expr] | None,
    ) -> None:
        self.seen = seen
        self.hold = hold
        self.text = text
        self.names = names
        self.added = functions
        self.functions = {**functions, **ELEMENTARY, **functions}
        self.limit = TimeLimit(MAX_SECONDS)
        self.spare_seconds = float(MAX_SECONDS_IN_CALLS)
        self.position = 0

    def whole(self, tree: Node) -> Any:
        try:
            return self.limit.run(lambda: self.value(tree))
        except OutOfTimeError as error:
            failure = error_at(self.text, self.position, str(error), NoValueError)
        except NoValueError as error:
            failure = error
        for node in tree.walk():  # A misspelt name further on is the graver fault.
            with self.errors_at(node):
                if node.kind in ("name", "call"):
                    (self.look_up if node.kind == "name" else self.function)(node.word)
        raise failure

    def value(self, node: Node, *, several_ok: bool = False) -> Any:
        result = self.work_out(node, several_ok)
        self.limit.seconds += SECONDS_PER_NODE
        if self.seen and node.kind in ("call", "power") and isinstance(result, sympy.Basic):
            self.seen(result)
        return result

    def work_out(self, node: Node, several_ok: bool) -> Any:
        if node.kind == "call":
            with self.errors_at(node):
                function = self.function(node.word)
        operands = [self.value(part, several_ok=node.kind == "member") for part in node.children]
        with self.errors_at(node):
            match node.kind:
                case "name":
                    return _immutable(self.look_up(node.word))
                case "call" if node.word in self.added:
                    with self.on_spare_time():
                        result = _call(function, node, operands)
                    return _immutable(_single(node.word, result, several_ok))
                case "call" if any(map(is_matrix, operands)):
                    raise FormulaError(f"{node.word} takes scalars, not matrices")
                case "call":
                    return arithmetic.moderate(_call(function, node, operands))
                case "sum" if self.hold and not any(map(is_matrix, operands)):
                    return arithmetic.sum_as_written(operands, self.hold)
            return _operate(node, operands)

    @contextmanager
    def on_spare_time(self) -> Iterator[None]:
        """A caller's function may have a formula to derive, and so has an allowance of its own."""
        limit = self.limit
        left = limit.seconds - limit.spent
        limit.seconds = limit.spent + self.spare_seconds
        yield
        self.spare_seconds = limit.seconds - limit.spent
        limit.seconds = limit.spent + left

    @contextmanager
    def errors_at(self, node: Node) -> Iterator[None]:
        self.position = node.position
        try:
            yield
        except RecursionError:
            raise error_at(self.text, node.position, "this is nested too deeply") from None
        except (ValueError, TypeError, ArithmeticError, NotImplementedError) as error:
            # SymPy refuses max(sqrt(-1), 0) and the like with built-in errors.
            is_misuse = isinstance(error, FormulaError) and not isinstance(error, NoValueError)
            kind = FormulaError if is_misuse else NoValueError
            raise error_at(self.text, node.position, str(error), kind) from error

    def look_up(self, name: str) -> Any:
        if name in self.names:
            return self.names[name]
        if name in self.functions:
            raise FormulaError(f"'{name}' is a function; write {name}(...)")
        raise FormulaError(f"unknown name '{name}'; {suggestion(name, self.names)}")

    def function(self, name: str) -> Callable[..., Any]:
        if name in self.functions:
            return self.functions[name]
        if name in self.names:
            raise FormulaError(f"'{name}' is not a function; write a product with '*'")
        for usual, others in _OTHER_NAMES.items():
            if usual in self.functions and name.casefold() in others.split():
                raise FormulaError(f"unknown function '{name}'; did you mean '{usual}'?")
        short_first = sorted(self.functions, key=len)
        hint = suggestion(name, short_first)
        if "integrate" in self.functions and len(name) <= 2:  # As in T(x): no slip of the pen.
            hint = "if it stands for any function, declare it under [functions]"
        raise FormulaError(f"unknown function '{name}'; {hint}")


def _operate(node: Node, operands: list[Any]) -> Any:
    match node.kind:
        case "number":
            return arithmetic.checked(arithmetic.number(node.word))
        case "sum":
            return arithmetic.fold(arithmetic.add, operands)
        case "product":
            return arithmetic.fold(arithmetic.multiply, operands)
        case "negative":
            return -operands[0]
        case "reciprocal":
            return arithmetic.reciprocal(*operands)
        case "power":
            return arithmetic.moderate(arithmetic.power(*operands))
        case "comparison":
            return _comparison(operands, node.word.split())
        case "list":
            return _matrix(operands)
        case "index":
            return _entry(*operands)
        case "member":
            return _immutable(_member(operands[0], node.word))
    return operands[0]  # a keyword argument


def _comparison(sides: list[Any], signs: list[str]) -> Any:
    if any(map(is_matrix, sides)):
        raise FormulaError("a condition compares scalars, not matrices")
    return sympy.And(*map(sympy.Rel, sides, sides[1:], signs))


def _call(function: Callable[..., Any], node: Node, values: list[Any]) -> Any:
    positional: list[Any] = []
    keywords: dict[str, Any] = {}
    for argument, value in zip(node.children, values, strict=True):
        if argument.kind != "keyword":
            if keywords:
                raise FormulaError(f"{node.word}: unnamed arguments must come before named ones")
            positional.append(value)
        elif argument.word in keywords:
            raise FormulaError(f"{node.word}: '{argument.word}' is given twice")
        else:
            keywords[argument.word] = value
    try:
        inspect.signature(function).bind(*positional, **keywords)
    except TypeError as error:
        raise FormulaError(f"{node.word}: {error}") from None
    return function(*positional, **keywords)


def _single(name: str, result: Any, several_ok: bool) -> Any:
    if isinstance(result, Mapping) and not several_ok:
        choices = ", ".join(f".{key}" for key in result)
        raise FormulaError(f"'{name}' has several results; pick one of {choices}")
    return result


def _immutable(value: Any) -> Any:
    """A caller's value as one that SymPy can hold within an expression."""
    if isinstance(value, int):
        return sympy.Integer(value)
    return value.as_immutable() if isinstance(value, sympy.MatrixBase) else value


def _member(owner: Any, name: str) -> Any:
    # Only keys are looked up, never Python attributes.
    if is_matrix(owner):
        owner = {"T": owner.T}
    if not isinstance(owner, Mapping):
        raise FormulaError(f"a scalar has no '.{name}'")
    if name not in owner:
        raise FormulaError(f"there is no '.{name}'; {suggestion(name, owner)}")
    return owner[name]


def _matrix(items: list[Any]) -> sympy.ImmutableMatrix:
    if not any(map(is_matrix, items)):
        return sympy.ImmutableMatrix(items)
    if len(set(map(describe, items))) > 1 or items[0].shape[1] != 1:
        raise FormulaError("the rows of a matrix must be lists of scalars, all of one length")
    return sympy.ImmutableMatrix([[row[j, 0] for j in range(row.shape[0])] for row in items])


def _entry(matrix: Any, *indices: Any) -> Any:
    if not is_matrix(matrix):
        return _of_a_layer(matrix, *indices)
    if len(indices) == 1 and 1 in matrix.shape:
        zero = sympy.S.Zero
        indices = (indices[0], zero) if matrix.shape[1] == 1 else (zero, indices[0])
    if len(indices) != 2:
        raise FormulaError(f"{describe(matrix)} takes two indices, as in M[0, 1]")
    for at, (index, size) in enumerate(zip(indices, matrix.shape, strict=True)):
        if index.is_integer and not index.is_number:  # That of a sum
            cases = (
                (
                    _entry(matrix, *indices[:at], n, *indices[at + 1 :]),
                    abs(index - n) < sympy.S.Half,
                )
                for n in map(sympy.Integer, range(size))
            )
            return sympy.Piecewise(*cases)
        if not isinstance(index, sympy.Integer) or not 0 <= index < size:
            raise FormulaError(f"{describe(matrix)} has no index {index}; indices count from 0")
    return matrix[indices]


def _of_a_layer(value: Any, index: Any, *more: Any) -> Any:
    if not value.has(LAYER):
        raise FormulaError("a scalar has no entries")
    if more or is_matrix(index) or (index.is_number and not (index.is_Integer and index >= 0)):
        raise FormulaError("a layer has one index, from 0 to n - 1")
    return substitute(value, {LAYER: index})
