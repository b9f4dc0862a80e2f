"""Operations that mean the same on scalars (a 2D line) and on matrices (a 3D survey)."""

from functools import lru_cache
from itertools import product
from typing import Any

import sympy as sp


class SymmetricMatrix(sp.MatrixSymbol):
    """A matrix symbol that is its own transpose."""

    def _eval_transpose(self) -> "SymmetricMatrix":
        return self


class Dot(sp.Expr):
    """The scalar uᵀv of two columns. SymPy's own product would be a 1×1 matrix."""

    is_commutative = True
    is_real = True


def is_matrix(value: Any) -> bool:
    return isinstance(value, sp.MatrixExpr | sp.MatrixBase)


def is_zero(value: sp.Expr) -> bool:
    return value == 0 or isinstance(value, sp.ZeroMatrix)


def transpose(value: sp.Expr) -> sp.Expr:
    return value.T if is_matrix(value) else value


def inverse(value: sp.Expr) -> sp.Expr:
    return sp.Inverse(value).doit() if is_matrix(value) else sp.S.One / value


def dot(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    if not is_matrix(left):
        return left * right
    if isinstance(left, sp.MatrixBase) and isinstance(right, sp.MatrixBase):
        return left.dot(right)
    if is_zero(left) or is_zero(right):
        return sp.S.Zero
    (a, u), (b, v) = left.as_coeff_mmul(), right.as_coeff_mmul()
    return a * b * Dot(u.doit(), v.doit())


def multiply_out(value: sp.Expr) -> sp.Expr:
    """Distribute products over sums, so that factors meet their inverses and cancel."""
    value = sp.sympify(value, strict=True)
    return _multiplied_out(value) if is_matrix(value) else sp.expand_mul(value)


@lru_cache(maxsize=4096)
def _multiplied_out(value: sp.Expr) -> sp.Expr:
    """Part by part and remembered, since SymPy goes through every inner inverse again."""
    if isinstance(value, sp.MatrixSymbol):
        return value
    if isinstance(value, sp.MatAdd):
        return sp.MatAdd(*map(_multiplied_out, value.args)).doit(deep=False)
    if isinstance(value, sp.MatMul):
        choices = (multiply_out(factor) for factor in value.args)
        terms = product(*(part.args if part.is_Add else (part,) for part in choices))
        return sp.MatAdd(*(sp.MatMul(*term).doit(deep=False) for term in terms)).doit(deep=False)
    return sp.expand_mul(value.doit()).doit()


def identity_like(square: sp.Expr) -> sp.Expr:
    return sp.Identity(square.rows) if is_matrix(square) else sp.S.One


def from_blocks(a: sp.Expr, b: sp.Expr, c: sp.Expr, d: sp.Expr) -> sp.MatrixExpr:
    return (sp.BlockMatrix if is_matrix(a) else sp.ImmutableMatrix)([[a, b], [c, d]])
