"""TeX's tokens as what the page shows: names, signs and the arguments of commands.

Braces that only group are dropped, since authors set them with no regard to the mathematics.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hodochrone.theory.errors import FormulaError

MAX_DEPTH = 40


class Token(NamedTuple):
    """A character, a command, or the beginning or end of an environment."""

    text: str
    file: str = ""
    line: int = 0


class UnreadError(FormulaError):
    def __init__(self, cause: str, line: int) -> None:
        super().__init__(cause)
        self.line = line


class Item(NamedTuple):
    """``text`` is a sign, a command, or one of name, function, words, group and table.

    With ``is_spaced``, the author has put a space such as ``\\,`` before it.
    """

    text: str
    line: int
    word: str = ""
    inner: tuple[Item, ...] = ()
    is_spaced: bool = False
    is_upright: bool = False


def commands(names: str, meaning: str = "") -> dict[str, str]:
    return {f"\\{name}": meaning or name for name in names.split()}


GREEK = commands(
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa varkappa lambda"
    " mu nu xi pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta"
    " Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_LETTERS = GREEK | commands("ell hbar") | {r"\infty": "inf", r"\imath": "i", r"\jmath": "j"}
_LETTERS |= {f"\\{style}{name}": name for name in GREEK.values() for style in ("up", "var")} | GREEK
_TRIGONOMETRIC = "sin cos tan cot sec csc sinh cosh tanh coth sech"
FUNCTIONS = {name: name for name in f"{_TRIGONOMETRIC} exp log det min max arg erf sign".split()}
FUNCTIONS |= {
    arc + name: f"a{name}"
    for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")
    for arc in ("arc", "a", "ar", "Arc")
}
FUNCTIONS |= {"ln": "log", "lg": "log10", "sgn": "sign", "Re": "re", "Im": "im", "tg": "tan"}
FUNCTIONS |= {"tr": "trace", "Tr": "trace", "trace": "trace", "sinc": "sinc", "diag": "diag"}

_SIGNS = {
    **commands("le leq leqslant", "<="),
    **commands("ge geq geqslant", ">="),
    **commands("ne neq", "!="),
    **commands("approx simeq cong approxeq doteq thickapprox", "~"),
    **commands("equiv triangleq coloneqq eqqcolon", "="),
    **commands("to rightarrow longrightarrow", "->"),
    **commands("Rightarrow Longrightarrow implies Leftrightarrow Longleftrightarrow iff", ";"),
    **commands("ldots cdots dots dotsb dotsc hdots vdots ddots", "..."),
    **commands("frac dfrac tfrac cfrac nicefrac sfrac", r"\frac"),
    **commands("vert mid Vert |", "|"),
    **commands("lvert lVert", "|("),
    **commands("rvert rVert", "|)"),
    **commands("{ lbrace lbrack", "["),
    **commands("} rbrace rbrack", "]"),
    **commands("ast star", "*"),
    **commands("top intercal", r"\top"),
    **{r"\lt": "<", r"\gt": ">", r"\prime": "'", r"\cr": "\\\\", r"\div": "/", r"\slash": "/"},
    **{r"\qquad": r"\quad", "−": "-", "≈": "~", "≤": "<=", "≥": ">=", "·": r"\cdot", "’": "'"},
    **{"×": r"\times", "∂": r"\partial", "±": r"\pm", "≠": "!="},
}
_SPACES = {"~", "\\ ", "\\\n", *commands(", ; : > enspace thinspace medspace thickspace")}
_SILENT = {" ", "\n\n", "$"} | {
    *commands(
        "! / - displaystyle textstyle scriptstyle scriptscriptstyle limits nolimits nonumber notag"
        " big Big bigg Bigg bigl Bigl biggl Biggl bigr Bigr biggr Biggr bigm Bigm middle hfill"
        " small footnotesize large Large normalsize tiny scriptsize allowbreak relax protect hline"
        " mathstrut it mit em sl nobreak displaybreak lefteqn ensuremath boxed mathop mathrel smash"
        " strut mathord mathbin underbrace overbrace shoveleft shoveright fbox mathnormal boldmath"
    )
}
_WITHOUT_ARGUMENT = {*commands("hspace vspace phantom hphantom vphantom color textcolor label tag")}
_MARKS = {
    **commands("mathbf boldsymbol bm textbf pmb vec overrightarrow tensor mathbfit", "bold"),
    **commands("hat widehat", "hat"),
    **commands("tilde widetilde", "tilde"),
    **commands("bar overline", "bar"),
    **commands("mathcal mathscr", "cal"),
    **commands("dot ddot check breve acute"),
    **{r"\underline": "under", r"\mathbb": "bb", r"\mathfrak": "frak"},
}
_UPRIGHT = {*commands("mathrm mathsf mathtt mathit operatorname")}
_TEXT = {*commands("text mbox hbox textrm textit texttt textsf textnormal textup emph intertext")}
_SWITCHES = {r"\bf": r"\mathbf", r"\rm": r"\mathrm", r"\cal": r"\mathcal", r"\sf": r"\mathsf"}
_ARGUMENTS = {r"\frac": 2, r"\sqrt": 1, "^": 1, "_": 1, r"\binom": 2}
CONDITIONS = ("for", "if", "when", "at", "as", "on", "in", "otherwise", "else", "provided")
_CONNECTIVES = (*CONDITIONS, "and", "with", "where", "or", "so", "then", "thus", "hence", "while")


def items_of(tokens: Sequence[Token]) -> list[Item]:
    """Raises `UnreadError` for unbalanced braces."""
    ahead = list(reversed(tokens))
    return _shown(_grouped(ahead, "", 0))


def _grouped(ahead: list[Token], closing: str, depth: int) -> list[Item]:
    found: list[Item] = []
    while ahead:
        text, _, line = ahead.pop()
        if depth > MAX_DEPTH:
            raise UnreadError(f"it is nested more than {MAX_DEPTH} deep", line)
        if text == closing:
            return found
        if text == "{":
            found.append(Item("group", line, inner=tuple(_grouped(ahead, "}", depth + 1))))
        elif text.startswith(r"\begin{"):
            inner = _grouped(ahead, text.replace("begin", "end", 1), depth + 1)
            found.append(Item("table", line, text[7:-1].rstrip("*"), tuple(inner)))
        elif text == "}" or text.startswith(r"\end{"):
            raise UnreadError(f"this {text} closes nothing", line)
        else:
            found.append(Item(text, line))
    if closing:
        raise UnreadError(f"a {closing} is missing", found[0].line if found else 0)
    return found


def _scopes(items: Sequence[Item]) -> list[tuple[int, int]]:
    """Where each ``\\left`` stands, and its ``\\right``."""
    opened, found = [], []
    for at, item in enumerate(items):
        if item.text == r"\left":
            opened.append(at)
        elif item.text == r"\right" and opened:
            found.append((opened.pop(), at))
    return found


def _with_fractions(items: list[Item]) -> list[Item]:
    """``\\over`` divides its whole group, or all between ``\\left`` and ``\\right``."""
    for _ in range(sum(item.text == r"\over" for item in items)):
        at = next((at for at, item in enumerate(items) if item.text == r"\over"), None)
        if at is None:
            break
        around = [(left + 2, right) for left, right in _scopes(items) if left < at < right]
        start, end = around[0] if around else (0, len(items))
        line = items[at].line
        halves = (items[start:at], items[at + 1 : end])
        items[start:end] = [Item(r"\frac", line), *(Item("group", line, "", (*h,)) for h in halves)]
    return items


def _with_brackets(items: list[Item]) -> Iterator[Item]:
    """Without ``\\left`` and ``\\right``. An evaluation bar gets brackets for its scope."""
    signs = [_SIGNS.get(item.text, item.text) for item in (*items, *[Item("", 0)] * 2)]
    bars = [
        (left, right)
        for left, right in _scopes(items)
        if (signs[left + 1], signs[right + 1], signs[right + 2]) == (".", "|", "_")
    ]
    for at, item in enumerate(items):
        before = items[at - 1].text if at else ""
        if item.text in (r"\left", r"\right"):
            yield from (item._replace(text="()"[item.text == r"\right"]) for b in bars if at in b)
        elif before not in (r"\left", r"\right") or any(at - 1 == right for _, right in bars):
            yield item
        elif signs[at] == "|":
            yield item._replace(text="|(" if before == r"\left" else "|)")
        elif item.text != ".":
            yield item


def _with_backslashes(raw: Sequence[Item]) -> list[Item]:
    """Authors forget that of \\cos, and nobody means c times o times s."""
    items = list(raw)
    letters = "".join(item.text if len(item.text) == 1 else " " for item in items)
    for word in reversed([*re.finditer("(arc)?(sin|cos|tan)h?|exp|log", letters)]):
        items[word.start() : word.end()] = [Item(f"\\{word[0]}", items[word.start()].line)]
    return items


def _shown(raw: Sequence[Item]) -> list[Item]:
    items = _with_fractions([i for i in _with_backslashes(raw) if i.text not in (" ", "\n\n")])
    ahead = list(_with_brackets(items))[::-1]
    found: list[Item] = []
    is_spaced = False
    while ahead:
        item = ahead.pop()
        if item.text in _SPACES:
            is_spaced = True
        elif new := _meaning(item, ahead, found):
            found += [new[0]._replace(is_spaced=is_spaced or new[0].is_spaced), *new[1:]]
            is_spaced = False
    return found


def _argument(command: Item, ahead: list[Item]) -> tuple[Item, ...]:
    """As it was written."""
    if not ahead:
        raise UnreadError(f"{command.text} lacks its argument", command.line)
    if (item := ahead.pop()).text == "group":
        return item.inner
    takes_one = item.text in _MARKS or item.text in _UPRIGHT or item.text in _TEXT
    return (item, ahead.pop()) if takes_one and ahead else (item,)


def _meaning(item: Item, ahead: list[Item], before: Sequence[Item]) -> list[Item]:
    text, line = _SIGNS.get(item.text, item.text), item.line
    if text == "group":
        inner = _shown(item.inner)
        is_argument = _follows_a_function(before) and inner and inner[0].text not in ("(", "[")
        return [Item("(", line), *inner, Item(")", line)] if is_argument else inner
    if text == "table":
        raw = [part for part in item.inner if part.text != " "]
        return [item._replace(inner=tuple(_shown(raw[item.word in ("array", "tabular") :])))]
    if text in _SWITCHES:
        rest = Item("group", line, inner=tuple(reversed(ahead)))
        ahead.clear()
        return _meaning(Item(_SWITCHES[text], line), [rest], before)
    if text in _ARGUMENTS:
        return [Item(text, line), *_arguments(item._replace(text=text), ahead)]
    if text in _MARKS:
        return _marked(_shown(_argument(item, ahead)), _MARKS[text], line)
    if text in _UPRIGHT or text in _TEXT:
        return _upright(_argument(item, ahead), text in _TEXT, line)
    if text in _WITHOUT_ARGUMENT or text in (r"\stackrel", r"\overset", r"\underset"):
        ahead[-1:] = [last for last in ahead[-1:] if last.text != "*"]
        _argument(item, ahead)
        return []
    if text == r"\underbrace" and [other.text for other in ahead[-2:-1]] == ["_"]:
        del ahead[-3:-1]
    if text == "." and [other.text for other in ahead[-2:]] == [".", "."]:
        del ahead[-2:]
        return [Item("...", line)]
    if text in _SILENT or (text == ":" and ahead and ahead[-1].text == "="):
        return []
    if text[1:] in FUNCTIONS and text[0] == "\\":
        return [Item("function", line, FUNCTIONS[text[1:]])]
    name = _LETTERS.get(text) or (_spelled(text) if len(text) == 1 and text.isalpha() else "")
    return [Item("name", line, name) if name else Item(text, line)]


def _arguments(command: Item, ahead: list[Item]) -> Iterator[Item]:
    if command.text == r"\sqrt" and ahead and ahead[-1].text == "[":
        degree = []
        while ahead and (item := ahead.pop()).text != "]":
            degree.append(item)
        yield Item("degree", command.line, inner=tuple(_shown(degree[1:])))
    for _ in range(_ARGUMENTS[command.text]):
        yield Item("group", command.line, inner=tuple(_shown(_argument(command, ahead))))


def _spelled(letter: str) -> str:
    words = unicodedata.name(letter, "").lower().replace("lamda", "lambda").split()
    if words[:1] != ["greek"]:
        return letter
    name = words[-2] if words[-1] == "symbol" else words[-1]
    return name.title() if "capital" in words else name


def _follows_a_function(before: Sequence[Item]) -> bool:
    at = len(before) - 1
    while at >= 2 and before[at - 1].text in ("^", "_"):
        at -= 2
    return at >= 0 and before[at].text == "function"


def _marked(items: list[Item], mark: str, line: int) -> list[Item]:
    """A font marks each letter. An accent over more than a symbol is a mean or a conjugate."""
    names = [item for item in items if item.text == "name"]
    is_a_mean = mark == "bar" and len(items) > 1 and items[0].text != "name"
    is_a_mean |= mark == "bar" and any(item.text in "^/+-" for item in items)
    if is_a_mean or (mark != "bold" and len(names) > 1 and items[1].text != "("):
        return [Item("opaque", line, f"the {mark} of {spelling(items)}", (*items,))]
    marked = names if mark == "bold" else names[:1]
    return [i._replace(word=i.word + mark) if any(i is m for m in marked) else i for i in items]


def _upright(raw: Sequence[Item], is_text: bool, line: int) -> list[Item]:
    """A function, a name, or words. Text may hold mathematics between dollar signs."""
    texts = [item.text for item in raw]
    if "$" in texts:
        start = texts.index("$")
        end = texts.index("$", start + 1) if "$" in texts[start + 1 :] else len(raw)
        before, after = (_upright(part, is_text, line) for part in (raw[:start], raw[end + 1 :]))
        return [*before, *_shown(raw[start + 1 : end]), *after]
    while len(raw) == 1 and raw[0].text == "group":
        raw = raw[0].inner
    spaces = (*_SPACES, r"\quad", r"\qquad")
    words = "".join(
        " " if i.text in spaces else i.text for i in raw if i.text not in _SILENT - {" "}
    )
    words = " ".join(words.split())
    if words in FUNCTIONS:
        return [Item("function", line, FUNCTIONS[words])]
    if words.rstrip(",:").lower() in _CONNECTIVES or (
        is_text and re.search(r"\w\w \w|\w \w\w", words)
    ):
        return [Item("words", line, words.rstrip(",:").lower())]
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9]*\.?", words) and "group" not in words:
        return [Item("name", line, words.rstrip("."), is_upright=True)]
    return _shown(raw)


_IN_A_NAME = {",": "_", "_": "_", "^": "_", "+": "plus", "-": "minus", "*": "star", "'": "prime"}
_IN_A_NAME |= {"/": "over", ".": "p", r"\top": "T"}


def spelling(items: Sequence[Item]) -> str:
    """Letters, digits and underscores for a subscript or a label."""
    pieces = (
        (item.text != "opaque" and spelling(item.inner))
        or item.word
        or _IN_A_NAME.get(item.text, item.text)
        for item in items
        if item.inner or item.text != "group"
    )
    return re.sub(r"\W", "", "".join(pieces))
