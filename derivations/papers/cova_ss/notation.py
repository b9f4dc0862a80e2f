"""The paper's symbols, which stand for no particular wavefield, and how they are written."""

from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from hodochrone.theory.formulas.interferometry import OMEGA
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import LENGTH

_POSITIONS = [
    Quantity(name, name, LENGTH, "position", (-0.5, 0.5))
    for name in ("x", "x_s", "x_r", "x_A", "x_B", "x_C", "x_D")
]
_SLOWNESSES = [replace(standard.P_X.on_a_line(), name=n, latex=n) for n in ("p", "p'", "p_r")]
COORDINATES = (*_POSITIONS, *_SLOWNESSES)
# Low enough that the spectrum of a Gaussian pulse has not died away in a counterexample.
FREQUENCY = replace(OMEGA, range=(5, 50), positive=False)

x, x_s, x_r, x_A, x_B, x_C, x_D, p, p_prime, p_r = (q.symbol for q in COORDINATES)
omega, t = FREQUENCY.symbol, sp.Symbol("t", real=True)
i = sp.Symbol("i")  # The imaginary unit, as a letter that SymPy leaves where it stands.


class Field(AppliedUndef):
    """A wavefield between two places, or between a place and a slowness."""

    letter, domain = "D", r"\omega"

    def _sympystr(self, printer: Any) -> str:
        return f"{type(self).__name__}({'|'.join(map(printer._print, self.args))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        written = f"{self.letter}({'|'.join(map(printer._print, self.args))}, {self.domain})"
        return written if exp is None else f"{written}^{{{exp}}}"


class D(Field):
    """Recorded data, at one frequency."""


class D_hat(Field):
    """Their slant stack."""

    letter = r"\hat{D}"


class d_PP(Field):
    letter, domain = "d_{PP}", "t"


class d_PS(Field):
    letter, domain = "d_{PS}", "t"


class d_PsiS(Field):
    """Pseudo-shear data."""

    letter, domain = r"d_{\Psi S}", "t"


class D_PP(Field):
    letter = "D_{PP}"


class D_PS(Field):
    letter = "D_{PS}"


class D_PsiS(Field):
    letter = r"D_{\Psi S}"


class Bracket(sp.Function):
    """Square brackets, which keep SymPy from merging what the paper prints apart."""

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        written = rf"\left[{' * '.join(map(printer._print, self.args))}\right]"
        return written if exp is None else f"{written}^{{{exp}}}"


class Convolution(Bracket):
    """Of its arguments, in time."""

    def _sympystr(self, printer: Any) -> str:
        return f"convolve({', '.join(map(printer._print, self.args))})"
