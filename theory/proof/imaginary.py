"""A claim with complex values, as a real claim about real and imaginary parts.

Roots and logarithms take their principal values, as in SymPy.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

import sympy as sp

from hodochrone.theory.display.printing import as_text
from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.bound import Integral, Sum, everywhere
from hodochrone.theory.expressions.domain import conditions, own_conditions
from hodochrone.theory.expressions.pending import PARTS, Part
from hodochrone.theory.program.scalar import Program, written_out
from hodochrone.theory.proof.claim import Claim, Premise, Verdict
from hodochrone.theory.proof.signs import Signs
from hodochrone.theory.time_limit import TimeLimit

Pair = tuple[sp.Expr, sp.Expr]

_SECONDS = 10.0  # As for the search that follows.
_ZERO, _ONE = sp.S.Zero, sp.S.One
_BY_EXPONENTIALS = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sinh, sp.cosh, sp.tanh, sp.coth)


def is_complex(claim: Claim) -> bool:
    values = (*sum(claim.chains + claim.guards, ()), *(value for _, value in claim.steps))
    return claim.is_complex or any(node is sp.I for node in everywhere(*values))


def in_parts(program: Program, premises: Sequence[Premise] = ()) -> Program:
    """The program with two entries, the real and the imaginary part, for each of its own."""
    split, plain = _Splitter(Signs(program.inputs, premises)), written_out(program)
    outputs = tuple(tuple(part for e in output for part in split(e)) for output in plain.outputs)
    return replace(plain, outputs=outputs)


def as_real(equality: Claim) -> Claim:
    """The claim that the real and imaginary parts are equal, or the inequality of the real ones."""
    program, like = equality.program, equality.chains[0][0]
    outputs = TimeLimit(_SECONDS).run(lambda: in_parts(program, equality.premises)).outputs
    sides = tuple(
        sp.ImmutableMatrix(len(side) // 2, 2, side) if like.is_Matrix else sp.ImmutableMatrix(side)
        for side in outputs
    )
    if equality.relation != "=":
        if any(imaginary != 0 for _, imaginary in outputs):
            raise FormulaError("complex values have no order; compare their abs, re or im")
        sides = tuple(real for real, _ in outputs)
    unitless = (e.name for q in equality.inputs if q.name in equality.unitless for e in q.entries())
    # The value of a named constant is in the parts, and its unit is not. So no unit is checked.
    inputs = tuple(replace(e, unit=_ONE) if equality.steps else e for e in program.inputs)
    return Claim(
        inputs,
        (),
        (sides,),
        tuple(equality.small_entries) or None,
        equality.error_order,
        frozenset(unitless),
        texts=equality.texts or tuple(map(as_text, equality.chains[0])),
        relation=equality.relation,
        premises=equality.premises,
    )


def judge_in_parts(equality: Claim, judge: Callable[[Claim], Verdict]) -> Verdict:
    """The verdict of ``judge`` on the real and imaginary parts of one equality."""
    # The symbol of a step is real, and SymPy may have relied on that: abs(w)^2 became w^2.
    if any(value.has(sp.I) for _, value in (*equality.steps, *equality.program.assignments)):
        return Verdict("undecided", "a named formula or a matrix product in it is complex")
    verdict, like = judge(as_real(equality)), equality.chains[0][0]
    if equality.relation != "=":
        return verdict
    if (parts := verdict.leading_error) is not None:
        terms = [
            real + sp.I * imaginary
            for real, imaginary in parts.reshape(len(parts) // 2, 2).tolist()
        ]
        whole = sp.ImmutableMatrix(*like.shape, terms) if like.is_Matrix else terms[0]
        verdict = replace(verdict, leading_error=whole)
    cause = "it is complex" if equality.is_complex else "it holds the imaginary unit"
    note = f"{cause}, so each value is compared as [real part, imaginary part]"
    return replace(verdict, notes=(*verdict.notes, note))


def _product(first: Pair, second: Pair) -> Pair:
    (a, b), (c, d) = first, second
    return a * c - b * d, a * d + b * c


def _exponential(a: sp.Expr, b: sp.Expr) -> Pair:
    return sp.exp(a) * sp.cos(b), sp.exp(a) * sp.sin(b)


def _whole_power(a: sp.Expr, b: sp.Expr, exponent: int) -> Pair:
    if exponent < 0:
        real, imaginary = _whole_power(a, -b, -exponent)
        return real * (a**2 + b**2) ** exponent, imaginary * (a**2 + b**2) ** exponent
    return reduce(_product, [(a, b)] * exponent, (_ONE, _ZERO))


class _Splitter:
    """Gives the real and the imaginary part of an expression in real symbols."""

    def __init__(self, signs: Signs) -> None:
        self.signs = signs
        self.known: dict[sp.Expr, Pair] = {sp.I: (_ZERO, _ONE)}
        self._is_real: dict[sp.Basic, bool] = {sp.I: False}

    def __call__(self, node: sp.Expr) -> Pair:
        if node not in self.known:
            self.known[node] = self.split(node) if node.args else (node, _ZERO)
        return self.known[node]

    def is_real(self, node: sp.Basic) -> bool:
        """Whether it can stay as it is."""
        if node not in self._is_real:
            self._is_real[node] = (
                not isinstance(node, Part | Integral | Sum)
                and all(map(self.is_real, node.args))
                and all(self.signs.of(need) == 1 for need in own_conditions(node))
            )
        return self._is_real[node]

    def split(self, node: sp.Expr) -> Pair:
        if self.is_real(node):
            return node, _ZERO
        if isinstance(node, Integral | Sum) and all(map(self.is_real, node.args[:2])):
            opened = node.opened()
            halves = (opened._replace(bodies=(part,)) for part in self(opened.bodies[0]))
            real, imaginary = (node.reclosed(p) if p.bodies != (0,) else _ZERO for p in halves)
            return real, imaginary
        if isinstance(node, sp.Piecewise) and all(self.is_real(case.cond) for case in node.args):
            cases = [[(part, test) for part in self(value)] for value, test in node.args]
            real, imaginary = (sp.Piecewise(*part) for part in zip(*cases, strict=True))
            return real, imaginary
        if not all(isinstance(part, sp.Expr) for part in node.args):
            raise FormulaError(f"{node.func.__name__} is not supported with complex values")
        parts = [self(part) for part in node.args]
        a, b = parts[0]
        if node.is_Add:
            return sp.Add(*(part[0] for part in parts)), sp.Add(*(part[1] for part in parts))
        if node.is_Mul:
            return reduce(_product, parts)
        if node.is_Pow:
            return self.power(a, b, node.exp)
        if isinstance(node, _BY_EXPONENTIALS) and b != 0:
            z = sp.Dummy()
            self.known[z], self._is_real[z] = (a, b), False
            return self(node.func(z).rewrite(sp.exp))
        rules: dict[type, Callable[[], Pair]] = {
            sp.exp: lambda: _exponential(a, b),
            sp.log: lambda: self.logarithm(a, b),
            sp.Abs: lambda: (sp.sqrt(a**2 + b**2), _ZERO),
            sp.arg: lambda: (self.logarithm(a, b)[1], _ZERO),
            sp.conjugate: lambda: (a, -b),
            sp.re: lambda: (a, _ZERO),
            sp.im: lambda: (b, _ZERO),
        }
        if (kind := PARTS.get(node.func, node.func)) in rules:
            return rules[kind]()
        if all(imaginary == 0 for _, imaginary in parts):
            value = node.func(*(real for real, _ in parts))
            own = set(conditions(value)) - set(conditions(*value.args))
            if all(self.signs.of(need) == 1 for need in own):
                return value, _ZERO
        if isinstance(node, sp.asin | sp.acos):
            real, imaginary = self.arcsine(a, b)
            return (
                (real, imaginary) if isinstance(node, sp.asin) else (sp.pi / 2 - real, -imaginary)
            )
        if isinstance(node, sp.atan | sp.atanh | sp.asinh | sp.acosh):
            z = sp.Dummy()
            self.known[z], self._is_real[z] = (a, b), False
            return self(node.func(z).rewrite(sp.log))
        raise FormulaError(f"{node.func.__name__} is not supported with complex values")

    def arcsine(self, a: sp.Expr, b: sp.Expr) -> Pair:
        """Past 1 on the real axis its imaginary part is negative, as in SymPy and mpmath."""
        if b == 0:
            inside = sp.Max(-1, sp.Min(1, a, evaluate=False), evaluate=False)
            return sp.asin(inside), -sp.sign(a) * sp.acosh(sp.Max(1, abs(a), evaluate=False))
        far, near = (sp.sqrt((a + n) ** 2 + b**2) / 2 for n in (1, -1))
        return sp.asin(far - near), sp.sign(b) * sp.acosh(far + near)

    def logarithm(self, a: sp.Expr, b: sp.Expr) -> Pair:
        if b == 0:
            return sp.log(abs(a)), self.signs.resolved(sp.pi * (1 - abs(a) / a) / 2)
        return sp.log(a**2 + b**2) / 2, sp.atan2(b, a)

    def power(self, a: sp.Expr, b: sp.Expr, exponent: sp.Expr) -> Pair:
        if exponent.is_Integer:
            return (a**exponent, _ZERO) if b == 0 else _whole_power(a, b, exponent.p)
        if b == 0 and (2 * exponent).is_Integer:
            real, imaginary = (sp.sqrt(self.signs.resolved(abs(a) + a * n) / 2) for n in (1, -1))
            return _whole_power(real, imaginary, int(2 * exponent))
        return _exponential(*_product(self(exponent), self.logarithm(a, b)))
