"""A formula as single floating-point operations, in one fixed order.

Every language prints this graph, and the precision study runs it, so that what is measured is
what is emitted.
"""

import re
from collections.abc import Sequence
from functools import reduce

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.complex_parts import unfolded
from hodochrone.theory.expressions.pending import ImaginaryPart, Part
from hodochrone.theory.program.graph import Graph, Known, Node
from hodochrone.theory.program.operations import BY_SYMPY, COMPILED
from hodochrone.theory.program.scalar import Program

STAND_INS = sp.symbols("a:d", real=True)
"""The arguments in a pattern for `FloatGraph.substitute`."""

_EXACT_IN_SINGLE = 2**24
_HIGH_POWER = 5


class FloatGraph(Graph):
    """Made of the `COMPILED` operations, loops and real constants. Complex values are in parts.

    Attributes
    ----------
    inputs
        The quantity of each input node.
    names
        The formula's own names for inputs and steps, by position.
    """

    def __init__(self, program: Program) -> None:
        self.inputs = program.inputs
        self.names = {at: entry.name for at, entry in enumerate(program.inputs)}
        entries = [entry for output in program.outputs for entry in output]
        super().__init__([entry.symbol for entry in program.inputs], program.assignments, entries)
        for number, entry in enumerate(entries):
            if isinstance(entry, ImaginaryPart):  # Adding 0 clears -0, which has the phase -π.
                self.outputs[number] = self.apply("add", self.outputs[number], self.constant(0))

    def apply(self, operation: str, *arguments: int) -> int:
        if operation == "negative" and self.nodes[arguments[0]].operation == "negative":
            return self.nodes[arguments[0]].arguments[0]
        return super().apply(operation, *arguments)

    def constant(self, number: sp.Expr | int) -> int:
        number = sp.sympify(number, strict=True)
        if number.is_Float:
            number = sp.Rational(str(number))
        size = number if number.is_Rational else number.evalf(30)
        if not (size.is_Rational or size.is_Float):
            hint = "; for a complex value, write complex(a, b)" if number.has(sp.I) else ""
            raise FormulaError(f"{number} is not a finite real number{hint}")
        if size < 0:
            return self.apply("negative", self.constant(-number))
        at = self._enter(Node("constant", value=number))
        if number is sp.pi:
            self.names.setdefault(at, "pi")
        return at

    def substitute(self, pattern: sp.Expr, arguments: Sequence[int]) -> int:
        """Enter an expression of the `STAND_INS`, with these nodes in their place."""
        return self.lower(pattern, dict(zip(STAND_INS, arguments, strict=False)))

    def _assign(self, symbol: sp.Symbol, value: sp.Expr, known: Known) -> int:
        at = super()._assign(symbol, value, known)
        if not re.fullmatch(r"common_\d+", symbol.name):
            self.names.setdefault(at, symbol.name)
        return at

    def _lower(self, expression: sp.Expr, known: Known) -> int:
        if isinstance(expression, Part):
            return self.lower(unfolded(expression), known)
        if expression.is_number:
            return self.constant(expression)
        if expression.is_Add:
            return self._sum(expression, known)
        if expression.is_Mul or (expression.is_Pow and expression.exp.is_negative):
            scale, rest = expression.as_coeff_Mul()
            return self._product(scale, rest, known)
        if expression.is_Pow:
            return self._power(expression.base, expression.exp, known)
        if isinstance(expression, sp.Piecewise):
            return self._cases(expression, known)
        row = BY_SYMPY.get(kind := expression.func)
        if not (row and (row.reduction or row.name in COMPILED)):
            raise FormulaError(f"{kind.__name__} is not among the functions that can be compiled")
        arguments = [self.lower(argument, known) for argument in expression.args]
        if row.reduction:
            return self.substitute(row.reduction(*STAND_INS[: len(arguments)]), arguments)
        return self._call(row, arguments)

    def _sum(self, expression: sp.Add, known: Known) -> int:
        sizes = {abs(term.as_coeff_Mul()[0]) for term in expression.args}
        if len(sizes) == 1 and (size := sizes.pop()) != 1 and size.is_Rational:
            # SymPy has turned (a - b)/3 into a/3 - b/3, which rounds before it cancels.
            return self._product(size, sp.Add(*(term / size for term in expression.args)), known)
        terms = [term for term in expression.as_ordered_terms() if not term.is_number]
        if number := sp.Add(*(term for term in expression.args if term.is_number)):
            terms.append(number)
        first = next((term for term in terms if not _has_minus(term)), terms[0])
        terms.remove(first)
        total = self.lower(first, known)
        for term in terms:
            operation, size = ("subtract", -term) if _has_minus(term) else ("add", term)
            total = self.apply(operation, total, self.lower(size, known))
        return total

    def _product(self, scale: sp.Expr, rest: sp.Expr, known: Known) -> int:
        if scale < 0:
            return self.apply("negative", self._product(-scale, rest, known))
        above, below = ([self.constant(n)] if n != 1 else [] for n in _as_fraction(scale))
        factors = rest.as_ordered_factors()
        # SymPy has turned (x/v)^12 into x^12/v^12, which overflows where the ratio does not.
        powers = [factor for factor in factors if factor.is_Pow and factor.exp.is_Integer]
        exponents = {power.exp for power in powers}
        for n in sorted(n for n in exponents if n >= _HIGH_POWER and -n in exponents):
            parts = [power for power in powers if abs(power.exp) == n]
            ratio = sp.Mul(*(part.base ** (part.exp / n) for part in parts))
            above.append(self._power(ratio, n, known))
            factors = [factor for factor in factors if factor not in parts]
        for factor in factors:
            if factor.is_Pow and factor.exp.is_negative and not factor.is_number:
                below.append(self._power(factor.base, -factor.exp, known))
            else:
                above.append(self.lower(factor, known))
        product = self._chain("multiply", above or [self.constant(1)])
        return self.apply("divide", product, self._chain("multiply", below)) if below else product

    def _power(self, base: sp.Expr, exponent: sp.Expr, known: Known) -> int:
        at = self.lower(base, known)
        if exponent == sp.S.Half:
            return self.apply("sqrt", at)
        if not exponent.is_Integer:
            return self.apply("power", at, self.lower(exponent, known))
        result = at
        for bit in f"{int(exponent):b}"[1:]:
            result = self.apply("multiply", result, result)
            result = self.apply("multiply", result, at) if bit == "1" else result
        return result

    def _cases(self, expression: sp.Piecewise, known: Known) -> int:
        *cases, (last, condition) = expression.args
        if condition != sp.true:
            raise FormulaError("a Piecewise must end with a case for True")
        result = self.lower(last, known)
        for value, condition in reversed(cases):
            result = self._choice(condition, self.lower(value, known), result, known)
        return result

    def _choice(self, test: sp.Basic, yes: int, no: int, known: Known) -> int:
        if isinstance(test, sp.And):
            return reduce(lambda rest, part: self._choice(part, rest, no, known), test.args, yes)
        if isinstance(test, sp.Or):
            return reduce(lambda rest, part: self._choice(part, yes, rest, known), test.args, no)
        if not test.is_Relational:
            raise FormulaError(f"cannot compile the condition {test}")
        a, b = self.lower(test.lhs, known), self.lower(test.rhs, known)
        if test.rel_op in ("<=", ">=", "=="):
            yes, no = no, yes
        if test.rel_op in ("==", "!="):
            no = self.apply("choose", b, a, yes, no)
        return self.apply("choose", *((b, a) if test.rel_op in (">", "<=") else (a, b)), yes, no)


def _has_minus(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _as_fraction(scale: sp.Expr) -> tuple[sp.Expr | int, int]:
    """As it is likely to have been written: x/10 and 2*x/3, but 0.3048*x."""
    if not scale.is_Rational or max(scale.p, scale.q) > _EXACT_IN_SINGLE:
        return scale, 1
    is_decimal = 10**24 % scale.q == 0
    return (scale, 1) if is_decimal and scale.p != 1 else (scale.p, scale.q)
