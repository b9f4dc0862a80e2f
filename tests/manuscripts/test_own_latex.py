"""The LaTeX that we print for each formula of the catalogue reads back equal."""

import random
from dataclasses import replace

import numpy as np
import pytest

from hodochrone import catalogue, lambdify
from hodochrone.theory.display.printing import as_latex
from hodochrone.theory.manuscript.formulas import formula_of_equation
from hodochrone.theory.manuscript.terms import head_of


def drawn(quantity, generator):
    values = {entry.name: generator.uniform(*entry.range) for entry in quantity.entries()}
    return np.reshape([values[entry.name] for entry in quantity.entries()], quantity.shape)


def values_in(formula):
    """Of all its quantities, at a random point where they are real."""
    generator = random.Random(formula.name)
    while True:
        inputs = {q.name: drawn(q, generator) for q in formula.inputs}
        values = {q: inputs[q.name] for q in formula.inputs}
        for q in (q for q in formula.inputs if q.blocks):
            halves = np.vsplit(values[q], 2)
            quarters = (block for half in halves for block in np.hsplit(half, 2))
            values |= {b: x.reshape(b.shape) for b, x in zip(q.blocks, quarters, strict=True)}
        rows = (*formula.steps, *formula.outputs)
        for at, row in enumerate(rows):
            values[row.quantity] = lambdify(replace(formula, steps=rows[:at], outputs=(row,)))(
                **inputs
            )
        if all(np.isfinite(value).all() for value in values.values()):
            return values


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", catalogue)
def test_it_reads_back_equal(name, paper_of):
    formula = catalogue[name]
    values = values_in(formula)

    # Each symbol is read alone, to learn the name that the reader gives it.
    alone = paper_of("".join(f"${as_latex(q.symbol, [q])}$ " for q in values)).equations
    declared, numbers = {}, {}
    for (quantity, value), equation in zip(values.items(), alone, strict=True):
        (term,) = equation.parts[0].members
        if head := head_of(term):
            is_a_square = term.kind == "power" and term.children[1].word == "2"
            if term == head or (is_a_square and head.word not in numbers):
                declared[head.word] = replace(quantity, name=head.word, blocks=())
                numbers[head.word] = np.sqrt(value) if is_a_square else value

    rows = [q for q in formula.inputs if q.blocks] + [q for q, _ in formula.steps + formula.outputs]
    equations = paper_of(f"\\[{formula.latex()}\\]").displayed
    for quantity, equation in zip(rows, equations, strict=True):
        read = formula_of_equation(equation, declared)
        value = lambdify(read)(**{q.name: numbers[q.name] for q in read.inputs})
        error = np.abs(value - values[quantity]).max()
        assert error <= 1e-9 * np.abs(values[quantity]).max(), equation.latex
