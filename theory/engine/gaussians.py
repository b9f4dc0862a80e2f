"""Integrals of Gaussian wavefields over the whole line, by completing the square."""

import sympy as sp

from hodochrone.theory.errors import FormulaError


def split(wave: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The c and the e of c exp(e)."""
    factor, exponent = sp.S.One, sp.S.Zero
    for part in sp.Mul.make_args(wave):
        if isinstance(part, sp.exp):
            exponent += part.args[0]
        else:
            factor *= part
    return factor, exponent


def integral(integrand: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """∫ c exp(−a x² + b x) dx over each variable in turn. The real part of a must be positive.

    This is elimination at the stationary point, which is exact for a quadratic exponent. A plane
    wave integrates to Dirac's delta, and a delta in c picks out one value.
    """
    factor, exponent = split(integrand)
    for x in variables:
        slope = exponent.diff(x)
        a, b = sp.factor(-slope.diff(x) / 2), slope.xreplace({x: 0})
        deltas = [part for part in sp.Mul.make_args(factor) if _is_linear_delta(part, x)]
        if len(deltas) == 1:
            rate = deltas[0].args[0].diff(x)
            root = {x: sp.expand(x - deltas[0].args[0] / rate)}
            factor = (factor / deltas[0] / abs(rate)).xreplace(root)
            exponent = sp.expand(exponent.xreplace(root))
        elif a == 0 and b != 0 and sp.expand(b / sp.I).is_real and not factor.has(x):
            factor *= 2 * sp.pi * sp.DiracDelta(sp.expand(b / sp.I))
            exponent = exponent.xreplace({x: 0})
        elif factor.has(x) or a.has(x) or a == 0 or (a.is_positive is False and a.is_real):
            raise FormulaError(f"the integrand is no Gaussian in {x}")
        else:
            factor *= sp.sqrt(sp.pi) / sp.sqrt(a)
            exponent = sp.expand(exponent.xreplace({x: 0}) + b**2 / (4 * a))
    return factor * sp.exp(exponent)


def _is_linear_delta(part: sp.Expr, x: sp.Symbol) -> bool:
    return isinstance(part, sp.DiracDelta) and part.has(x) and not part.args[0].diff(x).has(x)
