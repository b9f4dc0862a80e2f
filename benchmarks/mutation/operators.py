"""Every wrong constant, sign, transpose and conjugate that one slip can put into an expression."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.matrices.exceptions import ShapeError
from sympy.matrices.expressions.matexpr import MatrixElement

from hodochrone.theory.expressions.matrices import is_matrix

LONGEST_QUOTE = 60  # Characters of a part in a description, so that it fits on a line.

# Their other arguments are limits, indices, orders or variables, and not part of the value.
_FIRST_ARGUMENT_ONLY = (ExprWithLimits, MatrixElement, sp.Derivative, sp.Subs, sp.DiracDelta)
_LEAVES = (sp.MatrixSymbol, sp.Identity, sp.ZeroMatrix, sp.Indexed)


class Mutation(NamedTuple):
    """``expression`` is the whole expression, with the one fault that ``description`` names."""

    kind: Literal["constant", "sign", "transpose", "conjugate"]
    description: str
    expression: sp.Expr


def mutations(expression: sp.Expr) -> Iterator[Mutation]:
    """Each different mutant once, in an order that depends only on the expression."""
    expression = sp.sympify(expression, strict=True)
    seen = {expression}
    for mutation in _within(expression, None):
        if mutation.expression not in seen:
            seen.add(mutation.expression)
            yield mutation


def _within(node: sp.Basic, parent: sp.Basic | None) -> Iterator[Mutation]:
    yield from _at(node, parent)
    parts = _parts(node)
    for at, part in enumerate(parts):
        for mutation in _within(part, node):
            try:
                whole = _rebuilt(node, [*parts[:at], mutation.expression, *parts[at + 1 :]])
            except ShapeError:  # Without its transpose, a column may not fit its neighbours.
                continue
            if getattr(whole, "shape", None) == getattr(node, "shape", None):
                yield mutation._replace(expression=whole)


def _at(node: sp.Basic, parent: sp.Basic | None) -> Iterator[Mutation]:
    """The faults of this node itself."""
    if not isinstance(node, sp.Expr):
        return
    place = _quoted(node) + ("" if parent is None else f" in {_quoted(parent)}")
    if (other := _other_constant(node)) is not None:
        yield Mutation("constant", f"{other} for {place}", other)
    if _has_own_sign(node, parent):
        yield Mutation("sign", f"the sign of {place}", -node)
    if isinstance(node, sp.Transpose):
        if node.is_square:
            yield Mutation("transpose", f"no transpose on {place}", node.arg)
    elif _can_be_transposed(node) and not isinstance(parent, sp.Transpose):
        yield Mutation("transpose", f"a transpose on {place}", node.T)
    if isinstance(node, sp.conjugate):
        yield Mutation("conjugate", f"no conjugate on {place}", node.args[0])
    elif isinstance(node, AppliedUndef) and not isinstance(parent, sp.conjugate):
        yield Mutation("conjugate", f"a conjugate on {place}", sp.conjugate(node))
    elif node is sp.I:
        yield Mutation("conjugate", f"-I for {place}", -node)


def _other_constant(node: sp.Expr) -> sp.Expr | None:
    """The next one away from zero, so that no term vanishes and no sign changes."""
    if isinstance(node, sp.Identity):
        return 2 * node
    if isinstance(node, sp.ZeroMatrix):
        return sp.Identity(node.rows) if node.is_square else None
    if not (node.is_Number or node.is_NumberSymbol) or not node.is_finite:
        return None
    step = sp.Rational(1, node.q) if node.is_Rational else 1
    return node - step if node.is_negative else node + step


def _has_own_sign(node: sp.Expr, parent: sp.Basic | None) -> bool:
    """The factors of a product share one sign, which is changed once, on the product."""
    if sp.I in sp.Mul.make_args(node):
        return False  # The same mutant counts as a conjugate.
    if isinstance(parent, sp.Mul | sp.Transpose | sp.conjugate | MatrixElement):
        return False
    if isinstance(parent, sp.Pow | sp.MatPow) and node == parent.base:
        return isinstance(node, sp.Mul)
    return True


def _can_be_transposed(node: sp.Expr) -> bool:
    return isinstance(node, sp.MatrixSymbol | sp.BlockMatrix | sp.MatrixBase) and node.is_square


def _parts(node: sp.Basic) -> list[sp.Basic]:
    if isinstance(node, sp.BlockMatrix):
        return list(node.blocks)
    if isinstance(node, sp.MatrixBase):
        return list(node)
    if isinstance(node, _LEAVES):
        return []
    return list(node.args[:1] if isinstance(node, _FIRST_ARGUMENT_ONLY) else node.args)


def _rebuilt(node: sp.Basic, parts: list[sp.Basic]) -> sp.Basic:
    if isinstance(node, sp.BlockMatrix):
        width = node.blockshape[1]
        return sp.BlockMatrix([parts[at : at + width] for at in range(0, len(parts), width)])
    if isinstance(node, sp.MatrixBase):
        return sp.ImmutableMatrix(*node.shape, parts)
    if isinstance(node, sp.Inverse) and parts[1] != -1:
        return sp.MatPow(*parts)
    if isinstance(node, sp.Abs) and node.has(sp.Determinant):
        return sp.Abs(*parts, evaluate=False)  # SymPy fails on the determinant of a difference.
    if isinstance(node, sp.Mul | sp.Add) and not is_matrix(node) and node.func(*node.args) != node:
        return node.func(*parts, evaluate=False)  # It was written unevaluated, and stays so.
    return node.func(*parts, *node.args[len(parts) :])


def _quoted(node: sp.Basic) -> str:
    text = " ".join(str(node).split())
    return text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 1] + "…"
