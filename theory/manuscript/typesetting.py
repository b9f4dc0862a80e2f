"""An equation as it was read, in LaTeX that is safe to run: it has our own commands only."""

import re
from collections.abc import Sequence

from hodochrone.theory.language.notation import latex_name, latex_word
from hodochrone.theory.manuscript.paper import Equation
from hodochrone.theory.manuscript.reading.items import GREEK, Item, items_of
from hodochrone.theory.manuscript.reading.stream import CLOSING, RELATIONS, Stream

_ROW_LENGTH = 220  # Characters of LaTeX, which are about a line of print.
_MARKS = {name: name for name in ("hat", "tilde", "bar", "ddot", "dot", "check", "breve", "acute")}
_MARKS |= {"bold": "mathbf", "cal": "mathcal", "under": "underline"}
_MARKS |= {"bb": "mathbb", "frak": "mathfrak"}
_NAME = re.compile(rf"({'|'.join(GREEK.values())}|ell|hbar|inf|.)((?:{'|'.join(_MARKS)})*)")
_SIGNS = {"~": r"\approx", "<=": r"\le", ">=": r"\ge", "!=": r"\ne", "->": r"\to", "...": r"\dots"}
_SIGNS |= {"|(": "|", "|)": "|", "*": r"\ast", "\\\\": "", "&": ""}
_KEPT = re.compile(
    r"[0-9+\-=<>/()\[\]|,.;:!'^_]|\\(frac|sqrt|binom|partial|nabla|i+nt|oint|sum|prod|lim|pm|mp|cdot"
    r"|times|quad|[lr]angle|top|dagger|perp|parallel|circ|forall|in|sim|propto|ll|gg|mapsto)"
)


def typeset(equation: Equation) -> str:
    """As an ``aligned`` environment. The equation must have been read."""
    rows: list[list[Item]] = [[]]
    depth = 0
    for item in (item for item in items_of(equation.tokens) if item.text not in ("&", "\\\\")):
        is_long = len(_latex(rows[-1])) > _ROW_LENGTH / (1 + (item.text in RELATIONS))
        if not depth and is_long and item.text in (*RELATIONS, "+", "-", "words", r"\quad"):
            rows.append([])
        rows[-1].append(item)
        depth += (item.text in CLOSING) - (item.text in CLOSING.values())
    first, *rest = map(_latex, rows)
    lines = [first] if not rest else [rf"&\quad {first}", *(rf"&\quad\quad {row}" for row in rest)]
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def _latex(items: Sequence[Item]) -> str:
    sized: dict[int, str] = {}
    opened = []
    for at, item in enumerate(items):
        if item.text in CLOSING:
            opened.append(at)
        elif item.text in CLOSING.values() and opened:
            start = opened.pop()
            if any(
                inner.text in (r"\frac", "table", r"\int", r"\sum") for inner in items[start:at]
            ):
                sized |= {start: r"\left", at: r"\right"}
    pieces = []
    scripts: set[str] = set()
    for at, item in enumerate(items):
        is_double = item.text in scripts  # TeX refuses x^a^b.
        if is_double or item.text not in ("^", "_", "'", "group"):
            scripts = set()
        scripts |= {item.text} & {"^", "_"}
        before = r"\, " * item.is_spaced + "{}" * is_double + sized.get(at, "")
        pieces.append(before + _piece(item))
    return re.sub(r"(?<=[0-9.]) (?=[0-9.])", "", " ".join(pieces))


def _piece(item: Item) -> str:
    match item.text:
        case "name":
            return _name(item)
        case "function":
            return rf"\operatorname{{{re.sub('^a(?=sin|co|tan)', 'arc', item.word)}}}"
        case "words":
            return rf"\quad {latex_word(item.word)} \quad" if item.word else ""
        case "group":
            return f"{{{_latex(item.inner)}}}"
        case "degree":
            return f"[{_latex(item.inner)}]"
        case "opaque":
            return rf"\overline{{{_latex(item.inner)}}}"
        case "table":
            rows = (Stream.split(row, "&") for row in Stream.split(item.inner, "\\\\") if row)
            cells = r" \\{} ".join(" & ".join(map(_latex, row)) for row in rows)
            kind = item.word if re.fullmatch("[pbv]matrix|cases", item.word) else "matrix"
            return rf"\begin{{{kind}}}{cells}\end{{{kind}}}"
        case text:
            return _SIGNS.get(text, text if _KEPT.fullmatch(text) else latex_word(text))


def _name(item: Item) -> str:
    if item.is_upright or not (parts := _NAME.fullmatch(item.word)):
        return latex_word(item.word)
    stem = parts[1]
    text = {"inf": r"\infty"}.get(stem) or (f"\\{stem}" if len(stem) > 1 else latex_name(stem))
    for mark in re.findall("|".join(_MARKS), parts[2]):
        text = rf"\{_MARKS[mark]}{{{text}}}"
    return text
