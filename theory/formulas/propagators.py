"""The surface-to-surface propagator: 4x4 in 3D, 2x2 on a line."""

from dataclasses import replace

import sympy as sp

from hodochrone.theory.engine.joining import fitted, in_blocks
from hodochrone.theory.engine.propagation import Propagator
from hodochrone.theory.engine.traveltime import Ray, given_zero_offset, in_source_receiver, joined
from hodochrone.theory.expressions.matrices import multiply_out
from hodochrone.theory.formulas.citations import URSIN, VANELLE
from hodochrone.theory.formulas.expansions import PURE_MODE
from hodochrone.theory.formulas.registry import Results, catalogued
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import ONE
from hodochrone.theory.quantities.worksheet import Worksheet

NO_CAUSTIC = "The receiver is not at a caustic of the source."
SYMPLECTIC = "The input is the propagator of a ray, and so symplectic."


def _named(sheet: Worksheet, result: Propagator) -> Results:
    steps = zip(standard.PROPAGATOR.blocks, result.blocks, strict=True)
    named = Propagator(*(sheet.let(block.name, value, block.latex) for block, value in steps))
    return {standard.PROPAGATOR: named.matrix}


def _output(name: str, latex: str) -> Quantity:
    return replace(standard.PROPAGATOR, name=name, latex=latex)


@catalogued(
    source=f"{URSIN}, equations 8 and 9, with m_rs transposed; {VANELLE}, equation 5",
    assumes=[NO_CAUSTIC],
)
def propagator(sheet: Worksheet) -> Results:
    """The propagator, from second derivatives of traveltime."""
    return _named(sheet, Propagator.of(Ray.given(sheet)))


@catalogued(
    source=f"{URSIN}, equation 7, with m_rs transposed; {VANELLE}, equation 7", assumes=[NO_CAUSTIC]
)
def derivatives_from_propagator(sheet: Worksheet) -> Results:
    """Second derivatives of traveltime, from the propagator."""
    derivatives = Propagator.given(sheet).second_derivatives()
    return dict(zip((standard.M_SS, standard.M_RS, standard.M_RR), derivatives, strict=True))


@catalogued(source=f"{URSIN}, equation 6", assumes=[NO_CAUSTIC])
def propagator_block_c(sheet: Worksheet) -> Results:
    """The block C, which symplecticity fixes once A, B and D are known."""
    a, b, d = map(sheet.given, (standard.BLOCK_A, standard.BLOCK_B, standard.BLOCK_D))
    # The mixed derivative shows at both ends, and what C adds to one must make them agree.
    without_c = Propagator(a, b, 0 * a, d)
    _, m_rs, _ = without_c.second_derivatives()
    _, p_receiver = without_c.slownesses()
    return {standard.BLOCK_C: multiply_out(m_rs - p_receiver["source"])}


@catalogued(
    source=f"{URSIN}, equations 3 and 4",
    dimensions=[3],
    quoted="The condition is typed in, and only multiplied out.",
)
def symplectic_defect(sheet: Worksheet) -> Results:
    """The three independent blocks of Σ^T J Σ - J, which vanish for every ray."""
    matrix = Propagator.given(sheet)
    form = matrix.symplectic_form()
    product = matrix.transposed() @ form @ matrix

    def defect(name: str, unit: sp.Expr, meaning: str) -> Quantity:
        return Quantity(f"defect_{name}", rf"\mathbf{{E}}_{{{name}}}", unit, meaning, shape=(2, 2))

    return {
        defect("xx", standard.BLOCK_C.unit, "upper left block"): product.a - form.a,
        defect("xp", ONE, "upper right block"): product.b - form.b,
        defect("pp", standard.BLOCK_B.unit, "lower right block"): product.d - form.d,
    }


@catalogued(source=f"{URSIN}, equation 4", assumes=[SYMPLECTIC])
def propagator_inverse(sheet: Worksheet) -> Results:
    """The inverse propagator, with no division."""
    return {_output("inverse", r"\mathbf{\Sigma}^{-1}"): Propagator.given(sheet).inverse().matrix}


@catalogued(source=f"{URSIN}, equations 5 and 12", assumes=[SYMPLECTIC])
def propagator_reverse(sheet: Worksheet) -> Results:
    """The propagator of the same path, travelled from the receiver to the source."""
    reverse = _output("reverse", r"\mathbf{\Sigma}^\mathrm{rev}")
    return {reverse: Propagator.given(sheet).reversed().matrix}


@catalogued(
    source=f"{URSIN}, equation 11",
    assumes=[
        "The second ray starts where the first ends, with the same slowness along the surface."
    ],
)
def propagator_product(sheet: Worksheet) -> Results:
    """The propagator of two rays end to end, such as the two segments of a reflection."""
    labels, scratch = ("first", "second"), Worksheet(3)
    for label in labels:
        Propagator.given(sheet, label, f"{label} ray")
    first, second = (Ray.given(scratch, label) for label in labels)
    whole = joined(first, second, scratch.name_hessians)
    return _named(sheet, fitted(sheet, in_blocks(scratch, whole, forward=labels)))


@catalogued(source=f"{URSIN}, equations 19-21", assumes=[PURE_MODE, NO_CAUSTIC])
def normal_incidence_propagator(sheet: Worksheet) -> Results:
    """The propagator of a normal ray, from derivatives by midpoint and half-offset."""
    ray = Ray.read(in_source_receiver(given_zero_offset(sheet)))
    m_rs = sheet.let(standard.M_RS.name, ray.m_rs, standard.M_RS.latex)
    m_ss = sheet.let(standard.M_SS.name, ray.m_ss, standard.M_SS.latex)
    m_rr = sheet.let(standard.M_RR.name, ray.m_rr, standard.M_RR.latex)
    return _named(sheet, Propagator.of(replace(ray, m_ss=m_ss, m_rs=m_rs, m_rr=m_rr)))
