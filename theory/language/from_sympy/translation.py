"""SymPy's relations, integrals, sums, limits, functions and arrays, as those of a general claim."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, hypot, log1p
from sympy.core.function import AppliedUndef

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import pending
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.pending import INFINITY
from hodochrone.theory.expressions.unknown import LAYER
from hodochrone.theory.language.analysis import Analysis
from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.quantities.quantity import Quantity

_SPELLINGS = {"==": "="}


def is_beyond_algebra(node: sp.Basic) -> bool:
    """Whether it makes a claim general."""
    kinds = AppliedUndef | sp.Integral | sp.Sum | sp.Limit | sp.Subs | sp.Indexed
    return isinstance(node, kinds) or bool(node.is_symbol and node.is_integer)


def relations_in(value: Any) -> Iterator[tuple[sp.Expr, str, sp.Expr]]:
    """Those of a relation, or of a conjunction or a list of them."""
    if isinstance(value, list | tuple | set | sp.And):
        for part in getattr(value, "args", value):
            yield from relations_in(part)
    elif isinstance(value, sp.Rel):
        yield value.lhs, _SPELLINGS.get(value.rel_op, value.rel_op), value.rhs
    elif value is sp.false:  # SymPy has seen that it cannot hold.
        yield sp.S.Zero, "=", sp.S.One
    elif value is not sp.true:
        hint = "; == compares at once" if isinstance(value, bool) else ""
        raise FormulaError(f"expected an equation, as in sympy.Eq(a, b), or an inequality{hint}")


def free_symbols(*values: sp.Expr) -> set[sp.Expr]:
    """An array counts as its label."""
    found = set().union(*(value.free_symbols for value in values))
    symbols = (symbol for symbol in found if not isinstance(symbol, sp.Indexed))
    return {symbol.label if isinstance(symbol, sp.Idx) else symbol for symbol in symbols}


def arrays_in(*values: sp.Expr) -> set[str]:
    return {node.name for node in subexpressions(*values) if isinstance(node, sp.IndexedBase)}


def counters_in(*values: sp.Expr) -> set[str]:
    """The symbols that must be whole, since they limit a sum or index an array."""
    nodes = list(subexpressions(*values))
    parts = [part for node in nodes if isinstance(node, sp.Sum) for part in node.limits]
    parts += [part for node in nodes if isinstance(node, sp.Indexed) for part in node.indices]
    return {symbol.name for symbol in free_symbols(*parts)}


def declare_the_rest(
    derivation: Derivation, values: Sequence[sp.Expr], arrays: Mapping[str, tuple[Quantity, bool]]
) -> None:
    """Bound names, functions and arrays. With each array comes whether its unit was stated."""
    nodes, counters = list(subexpressions(*values)), counters_in(*values)
    for name in sorted({n.name for n in nodes if isinstance(n, sp.Symbol)} - arrays.keys()):
        if name not in derivation.workspace.symbols:
            derivation.reserve(name, integer=name in counters)
    if any(node in (sp.oo, -sp.oo) for node in nodes):
        derivation.allow_infinity()
    calls = [node for node in nodes if isinstance(node, AppliedUndef)]
    for call in sorted(calls, key=lambda call: not _is_at_symbols(call)):
        if call.name not in derivation.functions:
            is_own = _is_at_symbols(call)
            names = [x.name if is_own else f"{call.name}_{at}" for at, x in enumerate(call.args)]
            derivation.declare_function(call.name, names)
    for name, (quantity, has_unit) in arrays.items():
        size = Translation(derivation).size(name, nodes)
        derivation.declare_array(quantity, size, has_unit=has_unit)


class Translation:
    """Converts expressions whose names are all declared. ``as_written`` is as in `Analysis`."""

    def __init__(self, derivation: Derivation, *, as_written: bool = False) -> None:
        self.as_written = as_written
        self.derivation, self.analysis = derivation, Analysis(derivation.workspace.operations)
        self.known: dict[sp.Basic, Any] = {}

    def size(self, name: str, nodes: Sequence[sp.Basic]) -> sp.Expr:
        """Its declared shape, or else as many layers as the sums and indices reach."""
        entries = [
            node for node in nodes if isinstance(node, sp.Indexed) and node.base.name == name
        ]
        if any(len(entry.indices) != 1 for entry in entries):
            raise FormulaError(f"{name} may have one index; use a MatrixSymbol for a matrix")
        if entries[0].base.shape:
            return self(entries[0].base.shape[0])
        limits = [limit for node in nodes if isinstance(node, sp.Sum) for limit in node.limits]
        indices = [self(limit[0]) for limit in limits]
        ends = {self(i): self(high) for i, _, high in limits if not self(high).has(*indices)}
        reached = {substitute(self(entry.indices[0]), ends) for entry in entries}
        reached |= {self(high) for *_, high in limits}
        return sp.Max(*(last for last in reached if not last.has(*indices))) + 1

    def __call__(self, node: sp.Basic) -> Any:
        if node not in self.known:
            self.known[node] = self.translated(node)
        return self.known[node]

    def translated(self, node: sp.Basic) -> Any:
        if isinstance(node, sp.Indexed):
            return substitute(
                self.derivation.special[node.base.name], {LAYER: self(node.indices[0])}
            )
        if isinstance(node, sp.Symbol | sp.MatrixSymbol | sp.Idx):
            return self.derivation.workspace.symbols[node.name].symbol
        if node in (sp.oo, -sp.oo):
            return sp.sign(node) * INFINITY
        if isinstance(node, sp.Integral | sp.Sum):
            return self.total(node)
        if isinstance(node, sp.Derivative):
            return self.analysis.diff(self(node.expr), *map(self, node.variables))
        if isinstance(node, sp.Subs):
            pairs = zip(node.variables, node.point, strict=True)
            return self.analysis.subs(self(node.expr), **{x.name: self(a) for x, a in pairs})
        if isinstance(node, sp.Limit):
            body, x, end = map(self, node.args[:3])
            return self.limit(body, x, end, str(node.args[3]))
        arguments = list(map(self, node.args))
        if isinstance(node, AppliedUndef):
            return self.derivation.functions[node.name](*arguments)
        if isinstance(node, expm1 | log1p | hypot) and not self.as_written:
            return self(node.expand(func=True, deep=False))
        for ours, theirs in pending.PARTS.items():
            if node.func is theirs and (ours is not pending.Modulus or node.has(sp.I)):
                return ours(*arguments) if node.has(sp.I) else theirs(*arguments)
        return substitute(node, dict(zip(node.args, arguments, strict=True)))

    def total(self, node: sp.Integral | sp.Sum) -> sp.Expr:
        kind = pending.Summation if isinstance(node, sp.Sum) else pending.Integration
        value = self(node.function)
        for limit in node.limits:
            if len(limit) != 3:
                raise FormulaError(f"{node} needs both its limits")
            value = self.analysis.between(kind, value, *map(self, limit))
        return value

    def limit(self, body: sp.Expr, x: sp.Symbol, end: sp.Expr, side: str) -> sp.Expr:
        """From the side that it names, unless the range lies on the other."""
        ends = self.derivation.workspace.symbols[x.name].range
        is_at_an_end = end.is_number and any(abs(end - own) < 1e-12 for own in ends)
        if side != "+-" and not (is_at_an_end or end.has(INFINITY)):
            step = self.derivation.reserve(f"{x.name}_step")
            body, x, end = substitute(body, {x: end + int(f"{side}1") * abs(step)}), step, sp.S.Zero
        return self.analysis.limit(body, x, end)


def _is_at_symbols(call: AppliedUndef) -> bool:
    return all(x.is_Symbol and not x.is_Dummy for x in call.args) and len({*call.args}) == len(
        call.args
    )
