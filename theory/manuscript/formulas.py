"""An equation of a manuscript as a formula, for code and for studies of precision."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.statements import formula_in
from hodochrone.theory.manuscript.conventions import without_remainder
from hodochrone.theory.manuscript.paper import Equation
from hodochrone.theory.manuscript.plan import EQUALITIES, Link, Step, as_premises
from hodochrone.theory.manuscript.planning import plan_of
from hodochrone.theory.manuscript.reading.parts import Part
from hodochrone.theory.manuscript.terms import ONE, ZERO, Term, head_of, is_named, names_in, number
from hodochrone.theory.proof.reduction.dependence import listed
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import ANY_UNIT

NO_RANGE = "with no range stated, "


def formula_of_equation(equation: Equation, declared: Mapping[str, Quantity]) -> Formula:
    """Its outputs are the left sides as printed, so that t² = … gives ``t_squared``.

    The inputs are the other symbols, in the order in which they first stand. No other equation is
    put in.
    """
    if equation.fault:
        raise FormulaError(f"it cannot be read: {equation.fault}")
    parts = [p for p in equation.parts if {*p.relations} <= {*EQUALITIES} and not p.is_condition]
    links = [link for part in parts for link in _assignments(part)]
    if not links:
        raise FormulaError("it has no equals sign, and so gives no value")
    formulas = [_formula(link, links, parts[0], declared) for link in links]
    inputs = {quantity.name: quantity for formula in formulas for quantity in formula.inputs}
    order = [term.word for link in links for term in link.right.walk() if is_named(term)]
    names = sorted(inputs, key=lambda name: order.index(name) if name in order else len(order))
    outputs = {output.quantity.name: output for f in formulas for output in f.outputs}
    if len(outputs) < len(formulas):
        raise FormulaError("it gives one quantity several values")
    remarks = [f"it is read {said}" for part in parts for said in part.choices.values()]
    remarks += [remark for formula in formulas for remark in formula.assumptions]
    if any(without_remainder(link.right)[1] for link in links):
        remarks.append("the terms that are not printed are left out")
    supposed = (inputs[name] for name in names if name not in declared)
    if ranges := ["{} from {:g} to {:g}".format(q.name, *q.range) for q in supposed]:
        remarks.append(f"{NO_RANGE}{', '.join(ranges)}")
    name = re.sub(r"\W+", "_", equation.name).strip("_")[:60]
    return Formula(
        name if name[:1].isalpha() else f"equation_{name}".rstrip("_"),
        f"Equation {equation.name}, as printed.",
        tuple(inputs[name] for name in names),
        (),
        tuple(outputs.values()),
        tuple(dict.fromkeys(remarks)),
        equation.place,
    )


def _assignments(part: Part) -> list[Link]:
    """Of a chain, the last member gives the value. An equation F = 0 gives F."""
    values: dict[Term, Link] = {}
    for link in as_premises(part):
        is_residual = link.right == ZERO and not head_of(link.left)
        values.setdefault(link.left, Link(ZERO, "=", link.left) if is_residual else link)
    return list(values.values())


def _formula(
    link: Link, others: Sequence[Link], part: Part, declared: Mapping[str, Quantity]
) -> Formula:
    """With the other definitions of its own equation put in."""
    premises = (other for other in others if head_of(other.left) and other is not link)
    plan = plan_of(Step(Link(ZERO, "=", link.right), (*premises,), (), (), declared, part.habits))
    if plan.doubts or plan.functions or plan.statement.given:
        unknown = plan.functions and f"it holds the unknown function {listed(plan.functions)}"
        raise FormulaError(
            next(iter(plan.doubts), unknown) or "its quantities are defined through one another"
        )
    name = _output_name(link.left)
    while name in (*plan.symbols, *plan.formulas):
        name = f"{name}_result"
    plan = replace(plan, formulas={**plan.formulas, name: plan.statement.sides[1]})
    formula = formula_in(plan.derivation(), name, (), "")
    inputs = (
        replace(q, unit=declared[q.name].unit, meaning=declared[q.name].meaning)
        if q.name in declared and declared[q.name].unit != 1
        else replace(q, unit=ANY_UNIT)
        for q in formula.inputs
    )
    ((output, _),) = formula.outputs
    return replace(
        formula,
        inputs=tuple(inputs),
        outputs=(formula.outputs[0]._replace(quantity=replace(output, unit=ANY_UNIT)),),
        assumptions=tuple(f"it is read {said}" for said in plan.choices.values()),
    )


def _output_name(side: Term) -> str:
    first, *rest = side.children or [side]
    match side.kind:
        case "symbol" | "call":
            return side.word
        case "power" if rest == [number(2)]:
            return f"{_output_name(first)}_squared"
        case "fraction" if first == ONE:
            return f"inverse_{_output_name(*rest)}"
        case "function" if len(names_in(side)) == 1:
            return f"{side.word}_{_output_name(first)}"
        case "derivative" if all(map(is_named, side.children)):
            return "_".join(f"d{part.word}" for part in side.children)
    return "residual" if side == ZERO else "left_side"
