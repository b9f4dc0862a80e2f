"""The base of our own functions, which SymPy carries along and never evaluates."""

from collections.abc import Sequence
from itertools import count
from typing import Any, ClassVar

import sympy as sp
from sympy.core.function import FunctionClass

from hodochrone.theory.errors import FormulaError

_serial = count()


class Opaque(sp.Function):
    """``word`` is what a user calls it."""

    word: ClassVar[str]
    # Or SymPy would look for a function of the same name in mpmath.
    is_number = False

    @classmethod
    def variant(cls, **attributes: Any) -> Any:
        """A subclass with these attributes. SymPy orders classes by name, so each has its own."""
        return FunctionClass(f"{cls.__name__}{next(_serial)}", (cls,), attributes)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        raise FormulaError(f"cannot differentiate {self.word} in that argument")

    def shown(self) -> Sequence[sp.Basic]:
        """The arguments as a user writes them."""
        return self.args

    def as_text(self, printer: Any) -> str:
        return f"{self.word}({', '.join(map(printer._print, self.shown()))})"

    def as_latex(self, printer: Any) -> str:
        arguments = ", ".join(map(printer._print, self.shown()))
        return rf"\mathrm{{{self.word}}}\left({arguments}\right)"

    def _eval_evalf(self, bits: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        return self.as_text(printer)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self.as_latex(printer)
        if exp is None:
            return text
        return rf"{text}^{{{exp}}}" if self.word == "sum" else rf"\left({text}\right)^{{{exp}}}"


def latex_of_limits(word: str, shown: Sequence[sp.Basic], printer: Any) -> str | None:
    """An integral or a sum in its usual notation, and None for anything else."""
    if word not in ("integrate", "sum"):
        return None
    body, variable, low, high = map(printer._print, shown)
    body = rf"\left({body}\right)" if shown[0].is_Add else body
    if word == "integrate":
        return rf"\int_{{{low}}}^{{{high}}} {body} \, d{variable}"
    return rf"\left(\sum_{{{variable} = {low}}}^{{{high}}} {body}\right)"
