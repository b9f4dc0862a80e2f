"""The small changes to a text that would undo a likely misprint."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hodochrone.theory.language.syntax import Node, read_tree, relation_spans, split_relations

_CONFUSED = {
    "sin": ("cos", "tan", "sinh"),
    "cos": ("sin", "cosh"),
    "tan": ("sin", "cot", "cos", "tanh"),
    "cot": ("tan",),
    "sec": ("csc", "cos"),
    "csc": ("sec", "sin"),
    "sinh": ("cosh", "tanh", "sin"),
    "cosh": ("sinh", "cos"),
    "tanh": ("sinh", "coth", "tan"),
    "coth": ("tanh",),
    "min": ("max",),
    "max": ("min",),
    "re": ("im",),
    "im": ("re",),
    "det": ("trace",),
    "trace": ("det",),
}
_CONFUSED |= {
    arc + name: tuple(arc + other for other in others if other != "cot" and other != "coth")
    for name, others in _CONFUSED.items()
    if name.startswith(("sin", "cos", "tan"))
    for arc in ("a", "arc")
}
_EASILY_STRAY = ("sqrt", "abs", "conj", "transpose", "inv", "inverse")
_TURNED = {"<": (">", "<="), "<=": (">=",), ">": ("<", ">="), ">=": ("<=",)}
_USUAL_NUMBERS = (1, 2, 3, 4, 5, 6, 8, 12, 16, 24)
_MATRIX_FORMS = ("{}", "{}.T", "inv({})")
_ATOMS = ("number", "name", "call", "list", "index", "member")
# The arguments of these that are names of variables, which no edit may touch.
_VARIABLES = {
    **dict.fromkeys(["integrate", "sum", "root", "stationary", "limit"], slice(1, 2)),
    "series": slice(1, 3),
}


class Edit(NamedTuple):
    """``rank`` is lower for likelier slips, and for those of which there are few to try."""

    rank: int
    change: str
    start: int
    end: int
    new: str

    def applied(self, text: str) -> str:
        return text[: self.start] + self.new + text[self.end :]


def turned(relation: str) -> Sequence[str]:
    return _TURNED.get(relation, ())


def edits(text: str, scalars: Sequence[str], matrices: Sequence[str]) -> Iterator[Edit]:
    """Of an expression or a premise. The names are those that might be missing or mistaken."""
    for start, end, relation in relation_spans(text):
        yield from (Edit(0, "a relation", start, end, new) for new in turned(relation))
    for part in split_relations(text)[0]:
        yield from _Editor(text, scalars, matrices).within(read_tree(part), is_loose=True)


class _Editor:
    def __init__(self, text: str, scalars: Sequence[str], matrices: Sequence[str]) -> None:
        self.text, self.scalars, self.matrices = text, scalars, matrices

    def source(self, node: Node) -> str:
        return self.text[node.start : node.end]

    def tight(self, node: Node) -> str:
        """In brackets, unless it binds as tightly as a name."""
        is_tight = node.kind in _ATOMS or node.is_enclosed
        return self.source(node) if is_tight else f"({self.source(node)})"

    def edit(self, rank: int, change: str, node: Node, new: str) -> Edit:
        return Edit(rank, change, node.start, node.end, new)

    def within(self, node: Node, *, is_loose: bool) -> Iterator[Edit]:
        """A loose node needs no brackets to take a factor: a term, an argument or a whole side."""
        if node.inner:
            yield from self.within(node.inner, is_loose=True)
            yield from self.powers(node)
            return
        if node.kind == "negative":
            yield self.edit(0, "a sign", node, self.source(node.children[0]))
            yield from self.unsigned(node.children[0], is_loose=is_loose)
            return
        if is_loose and node.kind not in ("keyword", "comparison"):
            new = self.tight(node) if node.kind == "sum" else self.source(node)
            yield self.edit(0, "a sign", node, f"-{new}")
        yield from self.unsigned(node, is_loose=is_loose)

    def unsigned(self, node: Node, *, is_loose: bool) -> Iterator[Edit]:
        if node.is_enclosed:
            yield from self.factors(node) if is_loose else ()
            yield from self.within(node, is_loose=False)
            return
        if is_loose and node.kind not in ("keyword", "list", "comparison"):
            yield from self.factors(node)
        yield from getattr(self, f"of_{node.kind}", self.of_any)(node)

    def factors(self, node: Node) -> Iterator[Edit]:
        old = self.tight(node) if node.kind == "sum" else self.source(node)
        for rank, number in ((1, 2), (3, 3), (3, 4)):
            yield self.edit(rank, "a factor", node, f"{number}*{old}")
            yield self.edit(rank, "a factor", node, f"{old}/{number}")
        if any(part.word in self.matrices for part in node.walk()):
            for other in (form.format(m) for m in self.matrices for form in _MATRIX_FORMS):
                for new in (f"{old}*{other}", f"{other}*{old}"):
                    yield self.edit(3, "a missing symbol", node, new)
        for rank, pattern in (
            (2, "{old}*{name}"),
            (2, "{old}/{name}"),
            (4, "{old}*{name}^2"),
            (4, "{old}/{name}^2"),
        ):
            for name in self.scalars:
                yield self.edit(rank, "a missing symbol", node, pattern.format(old=old, name=name))

    def powers(self, node: Node) -> Iterator[Edit]:
        """For a base that has no exponent."""
        if not self.text[node.end :].lstrip().startswith(("^", "**", "[", ".", *"⁰¹²³⁴⁵⁶⁷⁸⁹⁻")):
            old = self.source(node)
            yield self.edit(1, "an exponent", node, f"{old}^2")
            yield self.edit(3, "an exponent", node, f"{old}^3")
            rank, root = (1, f"sqrt{old}") if node.is_enclosed else (3, f"sqrt({old})")
            yield self.edit(rank, "a missing root", node, root)
        if any(part.word in self.matrices for part in node.walk()) and node.kind != "index":
            yield self.edit(0, "a transpose", node, f"{self.source(node)}.T")
            yield self.edit(1, "an inverse", node, f"inv({self.source(node)})")
            for name in self.matrices if node.kind != "member" else ():
                for other in (form.format(name) for form in _MATRIX_FORMS):
                    yield Edit(3, "a missing symbol", node.start, node.start, f"{other}*")

    def of_any(self, node: Node) -> Iterator[Edit]:
        for child in node.children:
            yield from self.within(child, is_loose=node.kind != "reciprocal")

    def of_number(self, node: Node) -> Iterator[Edit]:
        if node.word.isdigit():
            n = int(node.word)
            near = [n + 1, n - 1, 2 * n, *([n // 2] if n % 2 == 0 else [])]
            for rank, others in ((0, near), (3, [n + 2, n - 2, 3 * n, *_USUAL_NUMBERS])):
                yield from (
                    self.edit(rank, "a number", node, str(m)) for m in others if n != m >= 0
                )
        elif node.word.replace(".", "").isdigit():
            for factor in (2, 0.5):
                yield self.edit(0, "a number", node, f"{float(node.word) * factor:.15g}")

    def of_name(self, node: Node) -> Iterator[Edit]:
        yield from self.powers(node)
        alike = self.matrices if node.word in self.matrices else self.scalars
        for name in (name for name in alike if name != node.word):
            yield self.edit(1 if name[0] == node.word[0] else 2, "a wrong symbol", node, name)

    def of_sum(self, node: Node) -> Iterator[Edit]:
        first, *others = node.children
        sizes = []
        # The operators come first, so that (a + b)^2 becomes (a - b)^2 and not (-a + b)^2.
        for before, term in zip(node.children, others, strict=False):
            is_minus = (
                term.kind == "negative" and not term.is_enclosed and self.is_operator(before, term)
            )
            sizes.append(size := term.children[0] if is_minus else term)
            yield Edit(0, "a sign", before.end, size.start, " + " if is_minus else " - ")
            yield Edit(3, "a stray term", before.end, term.end, "")
        yield from self.within(first, is_loose=True)
        for size in sizes:
            yield from self.unsigned(size, is_loose=True)
        is_plus = others[0].kind != "negative" or not self.is_operator(first, others[0])
        rest = others[0] if is_plus else others[0].children[0]
        yield Edit(3, "a stray term", first.start, rest.start, "" if is_plus else "-")

    def is_operator(self, before: Node, term: Node) -> bool:
        """Whether the term's minus is the one between the two, as it is not in a + -b."""
        return not self.text[before.end : term.start].strip()

    def of_product(self, node: Node) -> Iterator[Edit]:
        first, *others = node.children
        if others[0].kind == "reciprocal":
            yield self.edit(0, "a stray factor", first, "1")
        else:
            yield Edit(
                0, "a stray factor", first.start, others[0].start, "-" * (first.kind == "negative")
            )
        yield from self.within(first, is_loose=False)
        for before, part in zip(node.children, others, strict=False):
            is_divisor = part.kind == "reciprocal"
            size = part.children[0] if is_divisor else part
            yield Edit(0, "a stray factor", before.end, part.end, "")
            yield Edit(1, "an exponent", before.end, size.start, "*" if is_divisor else "/")
            if all(any(n.word in self.matrices for n in p.walk()) for p in (before, part)):
                swapped = f"{self.source(part)}*{self.source(before)}"
                yield Edit(1, "the order of a product", before.start, part.end, swapped)
            yield from self.within(size, is_loose=False)

    def of_power(self, node: Node) -> Iterator[Edit]:
        base, exponent = node.children
        yield Edit(0, "an exponent", base.end, node.end, "")
        written = self.text[exponent.start : exponent.end]
        if exponent.kind == "number" and exponent.word.isdigit():
            n = int(exponent.word)
            for rank, m in ((0, n + 1), (0, n - 1), (0, n + 2), (0, n - 2), (1, -n), (3, 2 * n)):
                yield from [Edit(rank, "an exponent", base.end, node.end, f"^{m}")] * (
                    m > 1 or m == -n
                )
        elif written.isascii():
            for new in (f"({written} + 1)", f"({written} - 1)", f"(-{written})"):
                yield self.edit(1, "an exponent", exponent, new)
            for edit in self.within(exponent, is_loose=False):
                yield edit._replace(change="an exponent")
        yield from self.within(base, is_loose=False)

    def of_call(self, node: Node) -> Iterator[Edit]:
        for other in _CONFUSED.get(node.word, ()):
            yield Edit(0, "a function", node.start, node.start + len(node.word), other)
        if node.word in _EASILY_STRAY and len(node.children) == 1:
            change = "a transpose" if node.word == "transpose" else f"a stray {node.word}"
            yield self.edit(1, change, node, self.tight(node.children[0]))
        yield from self.powers(node)
        variables = node.children[_VARIABLES.get(node.word, slice(0))]
        for at, child in enumerate(node.children):
            if node.word == "diff" and at:
                yield from (e for e in self.within(child, is_loose=False) if e.new.isalnum())
            elif child not in variables:
                yield from self.within(child, is_loose=True)
        if node.word in ("integrate", "sum") and len(node.children) == 4:
            for end in node.children[2:]:
                for shift in ("+ 1", "- 1"):
                    yield self.edit(1, "a limit", end, f"{self.source(end)} {shift}")

    def of_member(self, node: Node) -> Iterator[Edit]:
        (owner,) = node.children
        if node.word == "T":
            yield self.edit(0, "a transpose", node, self.source(owner))
        yield from self.within(owner, is_loose=False)

    def of_index(self, node: Node) -> Iterator[Edit]:
        owner, *indices = node.children
        yield from self.powers(node)
        yield from self.within(owner, is_loose=False)
        for index in (index for index in indices if index.kind == "number"):
            yield from self.of_number(index)
        if len(indices) == 2:
            swapped = ", ".join(map(self.source, reversed(indices)))
            yield Edit(0, "a transpose", indices[0].start, indices[1].end, swapped)
