"""Symbolic traveltime theory: series and their elimination, derived formulas, and proof."""

from hodochrone.theory.engine.series import Series
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.formula import Formula
from hodochrone.theory.formulas.registry import catalogue
from hodochrone.theory.language.user import check, formula_of
from hodochrone.theory.proof.claim import Verdict
from hodochrone.theory.quantities.quantity import Quantity

__all__ = [
    "Formula",
    "FormulaError",
    "Quantity",
    "Series",
    "Verdict",
    "catalogue",
    "check",
    "formula_of",
]
