"""The propagator of a stationary sum of traveltimes, in terms of the propagators of its rays.

Elimination gives it in second derivatives, which are infinite at a caustic. Once they are written
in the blocks A, B, C and D every inverse cancels, so the result holds at a caustic too.

The work is done on 2×2 matrices, also for a line. Scalars would not show which of the two forms
of m_rs to put in.
"""

from collections.abc import Sequence
from functools import reduce
from operator import matmul

import sympy as sp

from hodochrone.theory.engine.propagation import Propagator
from hodochrone.theory.engine.traveltime import Ray
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.matrices import identity_like
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.worksheet import Worksheet


def in_blocks(
    sheet: Worksheet, whole: Ray, *, forward: Sequence[str], backward: Sequence[str] = ()
) -> Propagator:
    """The propagator of ``whole``, whose Hessians are named on the 3D ``sheet``.

    ``forward`` and ``backward`` are the labels of the rays that it runs along, and against.
    """
    result = Propagator.of(whole)
    # Under its name a Hessian cancels its own inverse. Only then is it written out.
    for quantity, value in reversed(sheet.needed_by(result.blocks)[1]):
        result = result.replaced({quantity.symbol: value})
    for label in (*forward, *backward):
        result = result.replaced(_derivatives(label, transposed=label in backward))
    if any(block.has(sp.Inverse) for block in result.blocks):
        raise FormulaError("an inverse does not cancel, so the result would fail at a caustic")
    return result


def _given(label: str) -> Propagator:
    return Propagator.given(Worksheet(3), label)


def _derivatives(label: str, transposed: bool) -> dict[sp.Expr, sp.Expr]:
    """A ray's second derivatives in its blocks.

    The slownesses at the two ends give m_rs in two forms: one that inverts freely, and one with C.
    """
    ray, (p_source, p_receiver) = Ray.given(Worksheet(3), label), _given(label).slownesses()
    forms = {
        ray.m_ss: -p_source["source"],
        ray.m_rr: p_receiver["receiver"],
        ray.m_rs: p_receiver["source"],
        ray.m_rs.T.I: -p_source["receiver"].I,
    }
    return {key.T: value.T for key, value in forms.items()} if transposed else forms


def factors(product: Propagator, labels: Sequence[str]) -> list[Propagator]:
    """One factor for each ray, from left to right: what is left if the others have no length."""
    one = identity_like(product.a)
    no_length = one, 0 * one, 0 * one, one
    found = []
    for label in labels:
        others = (_given(other).blocks for other in labels if other != label)
        values = {k: v for blocks in others for k, v in zip(blocks, no_length, strict=True)}
        found.append(product.replaced(values))
    if reduce(matmul, found) != product:
        raise FormulaError(f"the propagator is no product in the order {', '.join(labels)}")
    return found


def fitted(sheet: Worksheet, result: Propagator) -> Propagator:
    """As it is in 3D, and with scalars for its blocks on a line."""
    return result if sheet.dimensions == 3 else Propagator(*map(_scalar, result.blocks))


def _scalar(node: sp.Expr) -> sp.Expr:
    if isinstance(node, sp.MatrixSymbol):
        return Quantity(node.name).symbol
    if isinstance(node, sp.Transpose):
        return _scalar(node.arg)
    if isinstance(node, sp.MatAdd | sp.MatMul):
        return (sp.Add if node.is_MatAdd else sp.Mul)(*map(_scalar, node.args))
    return node
