"""Every formula of the catalogue as a numeric function: ``formulas.propagator_3d(m_ss, ...)``."""

from hodochrone.numerics.evaluate.lambdified import Lambdified, lambdify
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.formulas.registry import catalogue

__all__ = list(catalogue)


def __getattr__(name: str) -> Lambdified:
    try:
        return lambdify(name)
    except FormulaError as error:
        raise AttributeError(str(error)) from None


def __dir__() -> list[str]:
    return __all__
