"""Expressions as plain text and as LaTeX, in the notation of the field."""

import re
from collections.abc import Iterable
from decimal import Context
from typing import Any

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from hodochrone.theory.expressions.matrices import Dot
from hodochrone.theory.quantities.quantity import Quantity


def as_text(expression: sp.Expr) -> str:
    return _Text().doprint(expression).replace("**", "^")


def as_file_text(expression: sp.Expr) -> str:
    """As a formula file takes it, matrices too."""
    return _FileText().doprint(expression).replace("**", "^")


def as_latex(expression: sp.Expr, quantities: Iterable[Quantity] = ()) -> str:
    """LaTeX, with each of ``quantities`` written in its own notation."""
    names = {
        part.symbol: part.latex
        for quantity in quantities
        for part in (quantity, *quantity.blocks)
        if part.latex
    }
    settings = {"symbol_names": names, "inv_trig_style": "full", "mat_delim": "("}
    if any(names.get(symbol, "").startswith(r"\mathrm") for symbol in expression.free_symbols):
        settings["mul_symbol"] = r"\,"  # Or the product of vp and vs would read as one word.
    return _Latex(settings).doprint(expression)


def _is_negative(term: sp.Expr) -> bool:
    scale = term.as_coeff_mmul()[0] if term.is_Matrix else term
    return scale.could_extract_minus_sign()


def _as_decimal(number: sp.Expr) -> str:
    """LaTeX for a fraction such as 8621/10000, which was surely written 0.8621, and else ''."""
    if not number.is_Rational or number.q % 25 or pow(10, number.q.bit_length(), number.q):
        return ""
    exact = Context(prec=len(str(number.p)) + number.q.bit_length()).divide(number.p, number.q)
    digits, _, exponent = f"{exact:g}".partition("e")
    return rf"{digits} \cdot 10^{{{exponent}}}".removeprefix(r"1 \cdot ") if exponent else digits


class _FieldNotation:
    """What the two printers share: simple terms first, and M^-T for an inverse transpose."""

    _print: Any

    def _as_ordered_terms(self, expr: sp.Expr, order: object = None) -> list[sp.Expr]:
        def complexity(term: sp.Expr) -> tuple[int, bool, str]:
            leaves = sum(
                not node.args for node in sp.preorder_traversal(term) if not node.is_number
            )
            return leaves, _is_negative(term), str(term)

        terms = sorted(expr.args, key=complexity)
        if len(terms) == 2 and _is_negative(terms[0]) and not _is_negative(terms[1]):
            terms.reverse()
        return terms

    def _raised(self, base: sp.Expr, exponent: str) -> str:
        raise NotImplementedError

    def _print_MatAdd(self, expr: sp.MatAdd) -> str:
        first, *rest = self._as_ordered_terms(expr)
        return self._print(first) + "".join(
            f" - {self._print(-term)}" if _is_negative(term) else f" + {self._print(term)}"
            for term in rest
        )

    def _print_Transpose(self, expr: sp.Transpose) -> str:
        if isinstance(expr.arg, sp.Inverse):
            return self._raised(expr.arg.arg, "-T")
        return self._raised(expr.arg, "T")

    def _print_Inverse(self, expr: sp.Inverse) -> str:
        if isinstance(expr.arg, sp.Transpose):
            return self._raised(expr.arg.arg, "-T")
        return self._raised(expr.arg, "-1")

    def _print_MatPow(self, expr: sp.MatPow) -> str:
        return self._raised(expr.base, str(expr.exp))

    def parenthesize(self, item: sp.Expr, level: int, *more: Any, **options: Any) -> str:
        level = (
            PRECEDENCE["Atom"] + 1 if isinstance(item, Dot) and level > PRECEDENCE["Mul"] else level
        )
        return super().parenthesize(item, level, *more, **options)  # type: ignore[misc]

    def _print_Dot(self, expr: Dot) -> str:
        left, right = expr.args
        return self._print(sp.MatMul(sp.Transpose(left), *sp.MatMul.make_args(right)))


class _Text(_FieldNotation, StrPrinter):
    def _raised(self, base: sp.Expr, exponent: str) -> str:
        inner = self._print(base)
        return (
            f"{inner}^{exponent}" if isinstance(base, sp.MatrixSymbol) else f"({inner})^{exponent}"
        )

    def _print_MatMul(self, expr: sp.MatMul) -> str:
        scale, factors = expr.as_coeff_matrices()
        sign = "-" if _is_negative(scale) else ""
        numerator, denominator = sp.fraction(-scale if sign else scale)
        shown = factors if numerator == 1 else [numerator, *factors]
        product = "*".join(self.parenthesize(factor, PRECEDENCE["Add"]) for factor in shown)
        if denominator != 1:
            product += f"/{self.parenthesize(denominator, PRECEDENCE['Mul'])}"
        return sign + product

    def _print_rows(self, rows: list[list[sp.Expr]]) -> str:
        return "[" + ", ".join(f"[{', '.join(map(self._print, row))}]" for row in rows) + "]"

    def _print_BlockMatrix(self, expr: sp.BlockMatrix) -> str:
        return self._print_rows(expr.blocks.tolist())

    def _print_MatrixBase(self, expr: sp.MatrixBase) -> str:
        return self._print_rows(expr.tolist())

    def _print_MatrixElement(self, expr: sp.Expr) -> str:
        index = expr.i if expr.parent.cols == 1 else f"{expr.i}, {expr.j}"
        return f"{self.parenthesize(expr.parent, PRECEDENCE['Atom'], strict=True)}[{index}]"

    def _print_Determinant(self, expr: sp.Determinant) -> str:
        return f"det({self._print(expr.arg)})"

    def _print_Trace(self, expr: sp.Trace) -> str:
        return f"trace({self._print(expr.arg)})"

    def _print_Min(self, expr: sp.Min | sp.Max) -> str:
        return f"{expr.func.__name__.lower()}({self.stringify(expr.args, ', ')})"

    _print_Max = _print_Min

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "sqrt(-1)"

    def _print_Abs(self, expr: sp.Abs) -> str:
        return f"abs({self._print(expr.args[0])})"

    def _print_conjugate(self, expr: sp.conjugate) -> str:
        return f"conj({self._print(expr.args[0])})"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        parts = (part for value, test in expr.args for part in (test, value) if part is not sp.true)
        return f"piecewise({self.stringify(list(parts), ', ')})"

    def _print_Integral(self, expr: sp.Integral) -> str:
        limits = (part for limit in expr.limits for part in limit)
        return f"integrate({self.stringify([expr.function, *limits], ', ')})"


class _FileText(_Text):
    def _raised(self, base: sp.Expr, exponent: str) -> str:
        inner = self._print(base) if isinstance(base, sp.MatrixSymbol) else f"({self._print(base)})"
        forms = {"T": f"{inner}.T", "-T": f"inv({inner}.T)", "-1": f"inv({self._print(base)})"}
        return forms.get(exponent, f"{inner}^({exponent})")

    def _print_Dot(self, expr: Dot) -> str:
        return f"dot({self.stringify(expr.args, ', ')})"

    def _print_BlockMatrix(self, expr: sp.BlockMatrix) -> str:
        rows = [
            [MatrixElement(block, i, j) for block in row for j in range(block.cols)]
            for row in expr.blocks.tolist()
            for i in range(row[0].rows)
        ]
        return self._print_rows(rows)

    def _print_Identity(self, expr: sp.Identity) -> str:
        return f"eye({expr.rows})"


class _Latex(_FieldNotation, LatexPrinter):
    def _raised(self, base: sp.Expr, exponent: str) -> str:
        inner = self._print(base)
        if "^" in inner or not isinstance(base, sp.MatrixSymbol):
            inner = rf"\left({inner}\right)"
        return f"{inner}^{{{exponent}}}"

    def _print_Rational(self, expr: sp.Rational) -> str:
        return _as_decimal(expr) or super()._print_Rational(expr)

    def _print_Mul(self, expr: sp.Expr) -> str:
        names = self._settings["symbol_names"]
        integrals = [
            factor
            for factor in expr.args
            if isinstance(factor, sp.Integral) or re.match(r"\\i+nt(\b|_)", names.get(factor, ""))
        ]
        if len(integrals) == 1 and (weight := expr / integrals[0]) != -1:
            # An integral, or a symbol for one, goes last, or its weight would read as inside it.
            return self.parenthesize(weight, PRECEDENCE["Add"]) + " " + self._print(integrals[0])
        scale, rest = expr.as_coeff_Mul()
        if not (decimal := _as_decimal(scale)):
            return super()._print_Mul(expr)
        factors = self.parenthesize(rest, PRECEDENCE["Add"])
        return decimal + (r" \cdot " if factors[0].isdigit() else r" \, ") + factors

    def _print_MatrixElement(self, expr: sp.Expr) -> str:
        index = f"{expr.i + 1}" if expr.parent.cols == 1 else f"{expr.i + 1}{expr.j + 1}"
        return rf"\left[{self._print(expr.parent)}\right]_{{{index}}}"

    def _print_Determinant(self, expr: sp.Determinant) -> str:
        return rf"\det\left({self._print(expr.arg)}\right)"

    def _needs_mul_brackets(self, expr: sp.Expr, first: bool = False, last: bool = False) -> bool:
        # A function already encloses any integral in its argument.
        is_enclosed = isinstance(expr, sp.Function) and expr.has(sp.Integral)
        return not is_enclosed and super()._needs_mul_brackets(expr, first, last)

    def _print_conjugate(self, expr: sp.conjugate, exp: str | None = None) -> str:
        starred = f"{self.parenthesize(expr.args[0], PRECEDENCE['Pow'])}^{{*}}"
        return starred if exp is None else rf"\left({starred}\right)^{{{exp}}}"

    def _print_im(self, expr: sp.im, exp: str | None = None) -> str:
        return self._do_exponent(rf"\mathrm{{Im}}\left[{self._print(expr.args[0])}\right]", exp)

    def _print_hypot(self, expr: sp.Expr, exp: str | None = None) -> str:
        return self._do_exponent(self._print(expr.expand(func=True, deep=False)), exp)

    def _print_Identity(self, expr: sp.Identity) -> str:
        return r"\mathbf{I}"
