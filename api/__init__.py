"""Seismic traveltime theory for converted waves: derived in SymPy, verified against rays.

>>> import sympy as sp
>>> import hodochrone
>>> x = sp.Symbol("x")
>>> hodochrone.check(sp.sin(2 * x), 2 * sp.sin(x) * sp.cos(x)).kind
'proved'

============== ===============================================================
To             Use
============== ===============================================================
Check algebra  `check` for your own, `verify` for the five papers' equations
Get a formula  `catalogue`, `formula_of`, `read_formulas`, `Series`
Compute one    `lambdify` for arrays and mpmath, `generate` for C and the like
Study rounding `analyse`
Test your code `audit`
Trace rays     `trace`, in a `Model` of `Layer` objects or from `read_model`
Read gathers   `read_traces`, `write_traces`
============== ===============================================================

Bad input raises `InputError`, and a bad formula `FormulaError`. The methods on picks and gathers
are in `hodochrone.numerics`. Each name loads on first use, so that the import is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hodochrone.derivations import verify
    from hodochrone.numerics import InputError, lambdify
    from hodochrone.numerics.audit import audit
    from hodochrone.numerics.files import read_formulas, read_model, read_traces, write_traces
    from hodochrone.numerics.precision import analyse
    from hodochrone.numerics.rays import Layer, Model, trace
    from hodochrone.theory import FormulaError, Series, catalogue, check, formula_of
    from hodochrone.theory.codegen import generate

__version__ = "0.1.0"

__all__ = [
    "FormulaError",
    "InputError",
    "Layer",
    "Model",
    "Series",
    "analyse",
    "audit",
    "catalogue",
    "check",
    "formula_of",
    "generate",
    "lambdify",
    "read_formulas",
    "read_model",
    "read_traces",
    "trace",
    "verify",
    "write_traces",
]

_NAMES_IN = {
    "derivations": ["verify"],
    "numerics": ["InputError", "lambdify"],
    "numerics.audit": ["audit"],
    "numerics.files": ["read_formulas", "read_model", "read_traces", "write_traces"],
    "numerics.precision": ["analyse"],
    "numerics.rays": ["Layer", "Model", "trace"],
    "theory": ["FormulaError", "Series", "catalogue", "check", "formula_of"],
    "theory.codegen": ["generate"],
}


def __getattr__(name: str) -> Any:
    for package, names in _NAMES_IN.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{package}"), name)
    if name in _NAMES_IN:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, "__version__", "derivations", "numerics", "theory"})
