"""Equations and tables of quantities, laid out for a terminal, for LaTeX and for Jupyter."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp

from hodochrone.theory.display.printing import as_latex, as_text
from hodochrone.theory.expressions.unknown import SEEDS
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import unit_text

WIDTH = 100
TERMS_PER_LINE = 4


def unit_label(quantity: Quantity) -> str:
    return "by block" if quantity.blocks else unit_text(quantity.unit)


def shape_label(quantity: Quantity) -> str:
    if quantity.length is not None:
        return f"array({as_text(quantity.length)})"
    if quantity.complex:
        return f"complex {shape_label(replace(quantity, complex=False))}"
    if quantity.integer:
        return "open" if quantity.range == SEEDS else "whole"
    size = "x".join(str(n) if str(n).isalnum() else f"({n})" for n in quantity.shape)
    if len(quantity.shape) == 1:
        return f"{size}-vector"
    return f"{size} symmetric" if quantity.symmetric else size or "scalar"


def printable(text: str) -> str:
    """A user's text, with nothing that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def wrapped(text: str, first: str = "  ", later: str = "      ") -> str:
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def quantities_text(title: str, quantities: Sequence[Quantity]) -> list[str]:
    rows = [(q.name, shape_label(q), unit_label(q)) for q in quantities]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [title]
    for row, quantity in zip(rows, quantities, strict=True):
        cells = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        lines.append(f"  {cells}  {quantity.meaning}".rstrip())
    return lines


def quantities_markdown(title: str, quantities: Sequence[Quantity]) -> list[str]:
    rows = (
        f"| `{q.name}` | ${as_latex(q.symbol, [q])}$ | {shape_label(q)} | {unit_label(q)} "
        f"| {q.meaning} |"
        for q in quantities
    )
    return [f"| {title} | Symbol | Shape | Unit | Meaning |", "|---|---|---|---|---|", *rows]


def _by_rising_powers(series: sp.Expr, variables: Sequence[sp.Symbol]) -> list[sp.Expr]:
    def degree(term: sp.Expr) -> sp.Expr:
        powers = (part.as_base_exp()[1] for part in sp.Mul.make_args(term) if part.has(*variables))
        return sum(power for power in powers if power.is_Rational)

    return sorted(sp.Add.make_args(series), key=degree) if not series.is_Matrix else [series]


def equation_text(left: sp.Expr, right: sp.Expr, series_in: Sequence[sp.Symbol] = ()) -> str:
    """A series that is too long for a line gets one for each term."""
    first, *rest = map(as_text, _by_rising_powers(right, series_in) if series_in else [right])
    parts = [f"{as_text(left)} = {first}"]
    parts += [f"- {term[1:]}" if term.startswith("-") else f"+ {term}" for term in rest]
    if not rest or len(" ".join(parts)) < WIDTH - 1:
        return wrapped(" ".join(parts))
    return "\n".join([wrapped(parts[0]), *(wrapped(part, "      ", " " * 8) for part in parts[1:])])


def aligned_latex(
    lines: Iterable[tuple[sp.Expr, sp.Expr]],
    quantities: Sequence[Quantity],
    series_in: Sequence[sp.Symbol] = (),
) -> str:
    """Equations aligned on their equals signs, with long sums and series broken over lines."""
    rows = []
    for left, right in lines:
        pieces = [right]
        if series_in:
            pieces = _by_rising_powers(right, series_in)
        elif right.is_Add and not right.is_Matrix and len(right.args) > 2 * TERMS_PER_LINE:
            terms = right.as_ordered_terms()
            starts = range(0, len(terms), TERMS_PER_LINE)
            pieces = [sp.Add(*terms[start : start + TERMS_PER_LINE]) for start in starts]
        first, *rest = (as_latex(piece, quantities) for piece in pieces)
        rows.append(f"{as_latex(left, quantities)} &= {first}")
        rows += [rf"&\quad {'' if piece.startswith('-') else '+ '}{piece}" for piece in rest]
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
