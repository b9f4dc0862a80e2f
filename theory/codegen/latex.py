"""LaTeX: a formula's equations for amsmath, under a comment with its header."""

from collections.abc import Iterator

import sympy as sp

from hodochrone.theory.codegen.routine import Routine
from hodochrone.theory.display.layout import aligned_latex
from hodochrone.theory.display.printing import as_latex
from hodochrone.theory.expressions.bound import with_bodies
from hodochrone.theory.expressions.calculus import differentiate
from hodochrone.theory.expressions.unknown import Entry
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.notation import latex_name
from hodochrone.theory.program.scalar import Assignment, lower
from hodochrone.theory.proof.reduction.functions import slope_by_an_entry
from hodochrone.theory.quantities.quantity import Quantity

_LAYER = sp.Symbol(r"\ell", integer=True)


def latex_lines(formula: Formula, with_jacobian: bool) -> list[str]:
    routine = Routine.of(formula)
    names = [quantity.name for quantity in (*formula.inputs, *routine.outputs)]
    order = "entry ij is row i, column j" if routine.has_arrays else ""
    header = routine.header(formula.name, names, {"Matrix order": order})
    lines = [f"% {line}".rstrip() for line in header]
    for body in (formula.latex(), *(_jacobian(formula) if with_jacobian else ())):
        lines += [r"\begin{equation}", *body.splitlines(), r"\end{equation}"]
    return lines


def _jacobian(formula: Formula) -> Iterator[str]:
    """For each input, the derivatives that are not zero, by the chain rule through the steps."""
    program = lower(formula.inputs, formula.steps, [value for _, value in formula.outputs])
    steps = {step.quantity.name: step.quantity for step in formula.steps if not step.quantity.shape}
    notation = {entry.symbol: _written(entry) for entry in program.inputs}
    for symbol, _ in program.assignments:
        step = steps.get(symbol.name)
        notation[symbol] = _written(step) if step else latex_name(symbol.name)
    # The formula itself shows no entries of its matrices.
    if entries := [line for line in program.assignments if line[0].name not in steps]:
        yield _aligned(entries, notation)
    definitions = list(program.assignments)
    for (quantity, _), values in zip(formula.outputs, program.outputs, strict=True):
        for entry, value in dict(zip(quantity.entries(), values, strict=True)).items():
            if notation.get(value) != _written(entry):  # Otherwise a step stands for it.
                definitions.append((sp.Symbol(f"result {len(definitions)}", real=True), value))
                notation[definitions[-1][0]] = _written(entry)
    nodes = with_bodies(*(value for _, value in definitions))
    layers = {n.args[2]: n.func(_LAYER, *n.args[1:]) for n in nodes if isinstance(n, Entry)}
    notation |= {array: as_latex(entry) for array, entry in layers.items()} | {_LAYER: r"\ell"}
    counts = {count.symbol for count in formula.counts}

    def partial(value: sp.Expr, by: sp.Symbol) -> sp.Expr:
        return slope_by_an_entry(value, layers[by]) if by in layers else differentiate(value, by)

    partials = {
        symbol: {part: partial(value, part) for part in value.free_symbols - counts}
        for symbol, value in definitions
    }
    for by in (entry.symbol for entry in program.inputs):
        slopes, lines = {by: sp.S.One}, []
        for symbol, outer in partials.items():
            if slope := sp.Add(*(outer[part] * slopes[part] for part in outer.keys() & slopes)):
                slopes[symbol] = sp.Symbol(f"d {symbol.name} / d {by.name}", real=True)
                fraction = rf"\frac{{\partial {notation[symbol]}}}{{\partial {notation[by]}}}"
                notation[slopes[symbol]] = fraction
                lines.append((slopes[symbol], slope))
        if lines:
            yield _aligned(lines, notation)


def _written(quantity: Quantity) -> str:
    return as_latex(quantity.symbol, [quantity])


def _aligned(lines: list[Assignment], notation: dict[sp.Symbol, str]) -> str:
    used = set().union(*(side.free_symbols for line in lines for side in line))
    quantities = [Quantity(s.name, notation[s], positive=bool(s.is_positive)) for s in used]
    return aligned_latex(lines, quantities)
