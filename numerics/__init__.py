"""Numeric tools: lambdified formulas, rays, wavefields and files.

The names here load on first use, so that importing the ray tracer never imports the theory.
"""

import importlib
from typing import TYPE_CHECKING, Any

from hodochrone.numerics.errors import InputError

if TYPE_CHECKING:
    from hodochrone.numerics.evaluate.lambdified import UndefinedWarning, lambdify

__all__ = ["InputError", "UndefinedWarning", "lambdify"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(importlib.import_module("hodochrone.numerics.evaluate.lambdified"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
