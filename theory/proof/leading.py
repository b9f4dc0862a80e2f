"""A term of a series as one would write it down, or else its size."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import mpmath
import sympy as sp

from hodochrone.theory.display.printing import as_text
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing, middle, sign
from hodochrone.theory.proof.algebra import normal
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.proof.points import box_of, round_points
from hodochrone.theory.proof.quotients import Quotients
from hodochrone.theory.proof.signs import Signs

LONGEST_TEXT = 400  # Four lines of a terminal, which is as much as anyone reads of a formula.
SIZE_POINTS = 100
_SIZE_BITS = 300  # A term that was too long to simplify may cancel heavily.


def tidied(term: sp.Expr, signs: Signs) -> sp.Expr:
    """The term on the stated ranges, cancelled and in factors."""
    term = signs.resolved_off_zeros(term)
    # Roots and divisors go first, from the inside out: many are squares or 1 in disguise. Where
    # there are roots, so does every sum, or the whole would swell before it cancels.
    has_roots = any(_is_root(node) for node in subexpressions(term))
    new: dict[sp.Basic, sp.Basic] = {}

    def simplest(part: sp.Expr) -> sp.Expr:
        return Quotients(substitute(part, new)).simplest()

    for node in subexpressions(term):
        if _is_root(node):
            new[node] = _with_roots_split(simplest(node.base) ** node.exp, signs)
        elif node.is_Pow and node.exp.is_Integer and node.exp < 0:
            new[node] = simplest(node.base) ** node.exp
        elif isinstance(node, sp.Abs | sp.sign):
            new[node] = signs.resolved_off_zeros(node.func(simplest(node.args[0])))
        elif node.is_Add and has_roots:
            new[node] = simplest(node)
    assumed = signs.assumed()
    term = Quotients(substitute(substitute(term, new), assumed)).simplest()
    return _with_cosines(term).xreplace({new: old for old, new in assumed.items()})


def _is_root(node: sp.Basic) -> bool:
    return node.is_Pow and node.exp.is_Rational and not node.exp.is_Integer


def _with_cosines(product: sp.Expr) -> sp.Expr:
    """With cos² for the factors (sin - 1)(sin + 1), into which the algebra turns it."""
    powers = product.as_powers_dict()
    for sine in product.atoms(sp.sin):
        power = powers.get(sine + 1, sp.S.Zero)
        if power.is_Integer and power == powers.get(sine - 1):
            product *= (
                (-(sp.cos(*sine.args) ** 2)) ** power * (sine + 1) ** -power * (sine - 1) ** -power
            )
    return product


def _with_roots_split(power: sp.Expr, signs: Signs) -> sp.Expr:
    """Roots split over factors of known sign. Functions keep the form in which they came."""
    functions = (n for n in subexpressions(power) if isinstance(n, sp.Function))
    is_algebraic = all(isinstance(n, sp.Abs | sp.sin | sp.cos) for n in functions)
    return normal(power, signs) if is_algebraic else signs.resolved(power)


def short_text(term: sp.Expr) -> str | None:
    """The term as text, or None if that is too long to read."""
    leaves: dict[sp.Basic, int] = {}  # Counted first, since a huge term is slow even to print.
    for node in subexpressions(term):
        leaves[node] = sum(leaves[part] for part in node.args) or 1
    text = as_text(term) if leaves[term] <= LONGEST_TEXT else None
    return text if text and len(text) <= LONGEST_TEXT else None


@dataclass(frozen=True)
class Size:
    """At sampled points, the entries of a term lie between two multiples of ``factor``."""

    least: float
    greatest: float
    factor: sp.Expr


def size_of(term: sp.Expr, claim: Claim, order: int | Fraction) -> Size | None:
    """The size of a claim's leading term over its ranges, or None if no sample has a value."""
    inputs, small = claim.program.inputs, claim.small_entries
    factor = small[0] ** sp.Rational(order) if len(small) == 1 else sp.S.One
    entries: Sequence[sp.Expr] = list(term) if term.is_Matrix else [term]
    symbols = [entry.symbol for entry in inputs]
    enclosure = Enclosure(symbols, [entry / factor for entry in entries], _SIZE_BITS)
    values = [
        float(mpmath.nstr(middle(value), 2)) if sign(value) else 0.0
        for point in round_points(box_of(inputs), SIZE_POINTS)
        for value in enclosure.at(point)
        if not isinstance(value, Missing)
    ]
    return Size(min(values), max(values), factor) if values else None
