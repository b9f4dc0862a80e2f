"""The rows of a display, and which of them continue one equation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from hodochrone.theory.manuscript.reading.items import Token, commands

_RELATIONS = {*"=<>≈", *commands("approx simeq cong equiv le leq ge geq leqslant geqslant sim")}
_RELATIONS |= {*commands("propto doteq ne neq triangleq coloneqq")}
_OPERATORS = {*"+-/*", *commands("pm mp times cdot")}
_INVISIBLE = {*" ~{}", "\n\n", "\\ ", "\\\n", *commands(", ; : ! quad qquad left right")}
_INVISIBLE |= {*commands("displaystyle lefteqn mbox hfill Big big Bigg bigg")}
_LAYOUTS = ("split", "aligned", "gathered", "alignedat", "multlined", "array", "cases", "dcases")
_CAPTURED = {*commands("label tag hspace vspace intertext shortintertext noalign")}


@dataclass
class Row:
    """``numbers`` holds that of a ``\\tag`` at first."""

    tokens: list[Token] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    numbers: list[str] = field(default_factory=list)
    is_numbered: bool = True


def braced(ahead: list[Token]) -> str:
    """Take an argument from the end of the list."""
    while ahead and ahead[-1].text in " *":
        ahead.pop()
    texts, depth = [], 0
    while ahead:
        texts.append(text := ahead.pop().text)
        if not (depth := depth + (text == "{") - (text == "}")) > 0:
            break
    return " ".join("".join(texts[1:-1] if texts[:1] == ["{"] else texts).split())


def _depths(tokens: Sequence[Token]) -> Iterator[tuple[Token, int]]:
    depth = 0
    for token in tokens:
        depth -= token.text == "}" or token.text.startswith(r"\end{")
        yield token, depth
        depth += token.text == "{" or token.text.startswith(r"\begin{")


def _lines(tokens: Sequence[Token]) -> list[list[Token]]:
    lines: list[list[Token]] = [[]]
    for token, depth in _depths(tokens):
        if token.text in ("\\\\", r"\cr") and depth <= 0:
            lines.append([])
        else:
            lines[-1].append(token)
    return lines


def _without_spacing(tokens: Sequence[Token]) -> list[Token]:
    """Without the [2ex] of a line break."""
    texts, found, at = [token.text for token in tokens], [], 0
    while at < len(tokens):
        found.append(tokens[at])
        at += 1
        if texts[at - 1] == "\\\\":
            at += texts[at : at + 1] == ["*"]
            if texts[at : at + 1] == ["["] and "]" in texts[at : at + 12]:
                end = texts.index("]", at)
                is_length = "".join(texts[end - 2 : end]) in ("pt", "ex", "em", "mm", "cm", "in")
                at = end + 1 if is_length or texts[end - 1] == r"\jot" else at
    return found


def rows_of(tokens: Sequence[Token], *, is_one_row: bool) -> list[Row]:
    """As LaTeX numbers them."""
    rows, tokens = [], _without_spacing(tokens)
    for line in [tokens] if is_one_row else _lines(tokens):
        row, ahead = Row(), line[::-1]
        while ahead:
            if (token := ahead.pop()).text in _CAPTURED:
                word = braced(ahead)
                {r"\label": row.labels, r"\tag": row.numbers}.get(token.text, []).append(word)
            elif token.text in (r"\nonumber", r"\notag"):
                row.is_numbered = False
            else:
                row.tokens.append(token)
        rows.append(row)
    return rows


def _visible(tokens: Sequence[Token]) -> list[Token]:
    before = ["", *(token.text for token in tokens)]
    return [
        token
        for token, last in zip(tokens, before, strict=False)
        if token.text not in _INVISIBLE
        and not (token.text == "." and last in (r"\left", r"\right"))
    ]


def _states(tokens: Sequence[Token]) -> bool:
    """Whether it has a relation outside brackets and subscripts."""
    hidden, last = [0], ""
    for text, _, _ in tokens:
        if text == "{":
            hidden.append(hidden[-1] or last in ("_", "^"))
        elif text == "}" and len(hidden) > 1:
            hidden.pop()
        elif text in _RELATIONS and not hidden[-1]:
            return True
        last = text.strip() or last
    return False


def _laid_out(tokens: list[Token]) -> list[list[Token]]:
    """The lines within ``split`` and its like, and those of a system behind a brace."""
    for start, (token, _) in enumerate(_depths(tokens)):
        name = token.text[7:-1] if token.text.startswith(r"\begin{") else ""
        if name not in _LAYOUTS:
            continue
        level = next(depth for at, (_, depth) in enumerate(_depths(tokens)) if at == start)
        ends = (
            at for at, (_, depth) in enumerate(_depths(tokens)) if at > start and depth == level
        )
        end = next(ends, len(tokens))
        inner, before = tokens[start + 1 : end][::-1], _visible(tokens[:start])
        if name in ("array", "alignedat"):
            braced(inner)
        is_system = {t.text for t in before} <= {r"\{", r"\lbrace"} and _states(inner[::-1])
        if is_system:
            return [part for line in _lines(inner[::-1]) for part in _laid_out(line)]
        if name in _LAYOUTS[:5] and r"\{" not in [t.text for t in before[-1:]]:
            return _lines([*tokens[:start], *inner[::-1], *tokens[end + 1 :]])
    return _lines(tokens)


def _continues(earlier: Sequence[Token], tokens: Sequence[Token]) -> bool:
    before = [token.text for token in _visible(earlier) if token.text != "&"]
    cells = [token.text for token in _visible(tokens)]
    texts = [text for text in cells if text != "&"]
    is_open = sum(map(before.count, "([")) > sum(map(before.count, ")]"))
    if not texts or texts[0] in _RELATIONS or before[-1] in _OPERATORS | _RELATIONS:
        return True
    if before[-1] in ",;." and before[-2:] != [".", "."]:
        return False
    if is_open or not _states(earlier) or not _states(tokens):
        return True
    # A row that begins with a minus sign is a new equation if it fills the first column.
    return texts[0] in _OPERATORS and not (texts[0] == "-" == cells[0] and "&" in cells)


def _with_columns_apart(tokens: list[Token]) -> Iterator[Token]:
    """In ``a &= b & c &= d``, the second & begins another equation."""
    cells: list[list[Token]] = [[]]
    for token, depth in _depths(tokens):
        cells.append([token]) if token.text == "&" and depth <= 0 else cells[-1].append(token)
    for at, cell in enumerate(cells):
        own, rest = _visible(cell[1:]), [token for later in cells[at:] for token in later]
        before = [t for t in _visible([t for early in cells[:at] for t in early]) if t.text != "&"]
        is_new = own and own[0].text not in _RELATIONS | _OPERATORS and _states(rest)
        if is_new and _states(before) and before[-1].text not in _RELATIONS | _OPERATORS:
            yield cell[0]._replace(text=";")
        yield from cell[bool(at) :]


def equations_of(rows: Sequence[Row]) -> list[Row]:
    """A row's labels and number go to the last equation in it."""
    found: list[Row] = []
    for row in rows:
        for line in _laid_out(row.tokens):
            shown = [token for token in _visible(line) if token.text != "&"]
            if not found and not shown:
                continue
            if not (found and _continues(found[-1].tokens, line)):
                found.append(Row(list(_with_columns_apart(line))))
                continue
            last = _visible(found[-1].tokens)[-1].text
            if shown and shown[0].text == last and last in _OPERATORS | _RELATIONS:
                line = [token for token in line if token is not shown[0]]  # Repeated at the break.
            found[-1].tokens += _with_columns_apart(line)
        if found:
            found[-1].labels += row.labels
            found[-1].numbers += row.numbers
    return found
