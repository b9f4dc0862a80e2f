"""A manuscript as one stream of tokens, with its files read in and its macros expanded."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pylatexenc.latexwalker import LatexWalker, LatexWalkerEndOfStream
from pylatexenc.macrospec import LatexContextDb

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.text import read_text
from hodochrone.theory.manuscript.reading.items import Token

MAX_BYTES = 2_000_000  # Of all files together.
MAX_FILES = 500
MAX_EXPANSION = 200_000  # Tokens that macros may handle. A long paper needs a tenth of that.
MAX_NESTING = 100  # Of braces, and of macros within macros.
_MOST_READINGS = 3  # Of one file, such as one of macros that several others include.

# What journals' and groups' style files define, which a manuscript seldom has beside it.
_HOUSE_MACROS = r"""
\def\beq{\begin{equation}} \def\eeq{\end{equation}} \let\be\beq \let\ee\eeq \let\bq\beq \let\eq\eeq
\def\bea{\begin{eqnarray}} \def\eea{\end{eqnarray}} \let\beqa\bea \let\eeqa\eea
\let\beqn\bea \let\eeqn\eea \def\lp{\left(} \def\rp{\right)} \def\lb{\left[} \def\rb{\right]}
\def\dsum{\sum} \def\dint{\int} \def\dd{\mathrm{d}} \def\abs#1{\left|#1\right|} \let\norm\abs
\def\old#1{} \def\new#1{#1} \def\sout#1{} \def\st#1{} \def\xout#1{} \def\uline#1{#1} \def\hl#1{#1}
\newcommand\deleted[2][]{} \newcommand\added[2][]{#2} \newcommand\replaced[3][]{#2}
\def\DIFdel#1{} \def\DIFadd#1{#1} \newcommand\caption[2][]{} \newcommand\footnote[2][]{}
\newcommand\plot[4][]{} \let\sideplot\plot \newcommand\multiplot[5][]{}
\def\matrix#1{\begin{matrix}#1\end{matrix}}
\def\pmatrix#1{\begin{pmatrix}#1\end{pmatrix}} \def\cases#1{\begin{cases}#1\end{cases}}
\def\eqalign#1{\begin{aligned}#1\end{aligned}} \def\xspace{}
\newcommand\pdv[3][]{\frac{\partial^{#1}#2}{\partial#3^{#1}}}
\newcommand\dv[3][]{\frac{d^{#1}#2}{d#3^{#1}}}
"""
# A new look for one of these changes nothing in the mathematics, so its definition is ignored.
_FIXED = re.compile(
    r"\\(begin|end|label|(eq|c|C|auto)?ref|(sub)*section|append(ix)?|frac|sqrt|left|right|item|input"
    r"|old|new|sout|caption|footnote|nonumber|theequation|(arc)?(sin|cos|tan)h?|exp|partial|\\)"
)
_DEFINERS = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
_SKIPPED = ("comment", "verbatim", "lstlisting", "minted", "figure", "table", "thebibliography")


class _Macro(NamedTuple):
    """``pattern`` holds a parameter's number, or a token that must follow."""

    pattern: tuple[int | str, ...]
    body: tuple[str, ...]
    default: tuple[str, ...] | None = None


def tokens_of(text: str, file: str) -> Iterator[Token]:
    """Without comments. Any stretch of white space is one space, or one end of a paragraph."""
    walker = LatexWalker(text, latex_context=LatexContextDb(), tolerant_parsing=True)
    state, at = walker.make_parsing_state(), 0
    breaks = [match.start() for match in re.finditer("\n", text)]
    while True:
        try:
            token = walker.get_token(at, environments=False, parsing_state=state)
        except LatexWalkerEndOfStream:
            return
        at, line = token.pos + token.len, bisect_right(breaks, token.pos - 1) + 1
        if token.pre_space:
            yield Token(" ", file, line)
        if token.tok == "macro":
            yield Token(f"\\{token.arg}", file, line)
        elif token.tok != "comment":
            yield from (
                Token(part, file, line) for part in {"$$": "$$"}.get(token.arg, [token.arg])
            )


class Expander:
    """It keeps the macros that it has met, for texts such as those of a claims file.

    ``files`` lists all that were read, and ``warnings`` those that were not found.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.resolve().parent
        self.files: list[Path] = []
        self.warnings: list[str] = []
        self._macros: dict[str, _Macro | str] = {}
        self._ahead: list[tuple[Token, int]] = []
        self._bytes = self._handled = 0
        self._last, self._level = Token(""), 0
        self._is_house = True
        self.expanded(_HOUSE_MACROS, "")
        self._is_house = False

    def document(self) -> list[Token]:
        self._read_in(self.path, self.path.name, 0)
        return list(self._run())

    def expanded(self, text: str, file: str) -> list[Token]:
        self._ahead = [(token, 0) for token in reversed([*tokens_of(text, file)])]
        return list(self._run())

    def _refused(self, cause: str) -> InputError:
        place = self.path.parent / self._last.file
        return InputError(f"{place}:{self._last.line}: {cause}" if self._last.file else cause)

    def _read_in(self, path: Path, name: str, level: int) -> None:
        self._bytes += path.stat().st_size if path.is_file() else 0
        if self._bytes > MAX_BYTES or len(self.files) == MAX_FILES:
            raise InputError(
                f"{path}: a manuscript may have {MAX_BYTES} bytes in {MAX_FILES} files"
            )
        self.files.append(path)
        tokens = list(tokens_of(read_text(path), name))
        end = next((at for at, token in enumerate(tokens) if token.text == r"\endinput"), None)
        self._ahead += [(token, level) for token in reversed(tokens[:end])]

    def _run(self) -> Iterator[Token]:
        depth = 0
        while self._ahead:
            token, level = self._ahead.pop()
            text = token.text
            if text[0] != "\\":
                depth = max(depth + (text == "{") - (text == "}"), 0)
                if depth > MAX_NESTING:
                    self._last = token
                    raise self._refused(f"braces are nested more than {MAX_NESTING} deep")
                yield token
                continue
            self._last, self._level = token, level
            if isinstance(macro := self._macros.get(text), _Macro):
                self._expand(macro)
            elif text in (r"\begin", r"\end"):
                yield from self._environment(text)
            elif not self._obeys(text):
                yield token._replace(text=macro or text)

    def _push(
        self, texts: Sequence[str], arguments: Sequence[list[tuple[Token, int]]] = ()
    ) -> None:
        """What a macro brings stands where the macro did."""
        _, file, line = self._last
        for text in reversed(texts):
            if text[0] == "#" and text[1:].isdigit() and int(text[1:]) <= len(arguments):
                argument = arguments[int(text[1:]) - 1]
                self._ahead += reversed(argument)
                self._handled += len(argument) // 4  # Copying is quicker than making.
            else:
                inner = text[1:] if text.startswith("##") else text
                self._ahead.append((Token(inner, file, line), self._level + 1))
            self._handled += 1
            if self._handled > MAX_EXPANSION or self._level > MAX_NESTING:
                raise self._refused(f"{self._last.text} expands without end, or past the limits")

    def _peek(self) -> str:
        while self._ahead and self._ahead[-1][0].text == " ":
            self._ahead.pop()
        return self._ahead[-1][0].text if self._ahead else ""

    def _until(self, closing: str) -> list[tuple[Token, int]]:
        found: list[tuple[Token, int]] = []
        depth = 0
        while self._ahead:
            text = (entry := self._ahead.pop())[0].text
            if text == closing and depth <= 0:
                return found
            depth += (text == "{") - (text == "}")
            found.append(entry)
        raise self._refused(f"an argument of {self._last.text} has no closing {closing}")

    def _argument(self) -> list[tuple[Token, int]]:
        if self._peek() in ("", "}"):
            return []
        return self._until("}") if (entry := self._ahead.pop())[0].text == "{" else [entry]

    def _optional(self) -> list[tuple[Token, int]] | None:
        if self._peek() == "*":
            self._ahead.pop()
        return self._ahead.pop() and self._until("]") if self._peek() == "[" else None

    def _word(self) -> str:
        return "".join(token.text for token, _ in self._argument()).strip()

    def _body(self, entries: Sequence[tuple[Token, int]]) -> tuple[str, ...]:
        """With # and its digit as one."""
        texts: list[str] = []
        for (text, _, _), _ in entries:
            if texts and not texts[-1].strip("#") and (text.isdigit() or text == "#"):
                texts[-1] += text
            else:
                texts.append(text)
        return tuple(texts)

    def _expand(self, macro: _Macro) -> None:
        arguments = []
        for at, part in enumerate(macro.pattern):
            following = macro.pattern[at + 1 : at + 2]
            if isinstance(part, str):
                is_taken = at and isinstance(macro.pattern[at - 1], int)
                if not is_taken and self._peek() == part:
                    self._ahead.pop()
            elif at == 0 and macro.default is not None:
                usual = [(self._last._replace(text=t), self._level + 1) for t in macro.default]
                arguments.append(usual if (given := self._optional()) is None else given)
            elif following and isinstance(following[0], str):
                arguments.append(self._until(following[0]))
            else:
                arguments.append(self._argument())
        self._push(macro.body, arguments)

    def _define(self, name: str, macro: _Macro | str) -> None:
        if name == r"\theequation" and isinstance(macro, _Macro):
            self._ahead.append((self._last._replace(text=r"\numbering " + "".join(macro.body)), 0))
        elif self._is_house or not _FIXED.fullmatch(name):
            self._macros[name] = macro

    def _declared(self) -> _Macro:
        """What follows the name in a ``\\newcommand``."""
        count, default = "".join(self._body(self._optional() or ())).strip(), self._optional()
        pattern = tuple(range(int(count) if count in [*"123456789"] else 0))
        body = self._body(self._argument())
        return _Macro(pattern, body, None if default is None else self._body(default))

    def _obeys(self, command: str) -> bool:
        """Carry out a command that defines, includes or hides something."""
        if command in (r"\def", r"\gdef", r"\edef", r"\xdef"):
            name, pattern = self._word(), self._body(self._until("{"))
            parameters = (int(t[-1]) if t[0] == "#" and t[-1].isdigit() else t for t in pattern)
            parts = tuple(part for part in parameters if part != " ")
            self._define(name, _Macro(parts, self._body(self._until("}"))))
        elif command in _DEFINERS:
            self._optional()
            name, macro = self._word(), self._declared()
            if command != r"\providecommand" or name not in self._macros:
                self._define(name, macro)
        elif command in (r"\newenvironment", r"\renewenvironment"):
            name, opening, closing = self._word(), self._declared(), self._body(self._argument())
            if command == r"\newenvironment" and name not in _SKIPPED:
                self._macros |= {
                    rf"\begin{{{name}}}": opening,
                    rf"\end{{{name}}}": _Macro((), closing),
                }
        elif command == r"\DeclareMathOperator":
            self._optional()
            name = self._word()
            self._define(
                name, _Macro((), (r"\operatorname", "{", *self._body(self._argument()), "}"))
            )
        elif command == r"\let":
            name, other = self._word(), self._word()
            other = self._word() if other == "=" else other
            self._define(name, self._macros.get(other, other))
        elif command in (r"\input", r"\include", r"\subfile", r"\usepackage"):
            self._include(command)
        elif command == r"\iffalse":
            self._skip_a_false_branch()
        elif command == r"\verb" and self._ahead:
            delimiter = self._ahead.pop()[0].text
            while self._ahead and self._ahead.pop()[0].text not in (delimiter, "\n\n"):
                pass
        else:
            return False
        return True

    def _skip_a_false_branch(self) -> None:
        depth = 1
        while self._ahead and depth:
            text = self._ahead.pop()[0].text
            depth += (text.startswith(r"\if") and text not in (r"\iff", r"\ifthenelse")) - (
                text == r"\fi" or (text == r"\else" and depth == 1)
            )

    def _environment(self, command: str) -> Iterator[Token]:
        token, name = self._last, self._word()
        if isinstance(macro := self._macros.get(f"{command}{{{name}}}"), _Macro):
            self._expand(macro)
        elif command == r"\begin" and name.rstrip("*") in _SKIPPED:
            while self._ahead:
                if self._ahead.pop()[0].text == r"\end" and self._word() == name:
                    break
        elif (command, name) == (r"\end", "document"):
            self._ahead.clear()
        else:
            yield token._replace(text=f"{command}{{{name}}}")

    def _include(self, command: str) -> None:
        self._optional()
        if self._peek() == "{":
            names = self._word()
        else:
            names = ""
            while self._ahead and re.fullmatch(r"[^\s\\{}]", self._ahead[-1][0].text):
                names += self._ahead.pop()[0].text
        is_package = command == r"\usepackage"
        for name in map(str.strip, names.split(",") if is_package else [names]):
            endings = [".sty"] if is_package else [".tex", ""]
            try:
                paths = [(self.folder / f"{name}{ending}").resolve() for ending in endings]
                is_inside = all(path.is_relative_to(self.folder) for path in paths)
                path = next((path for path in paths if is_inside and path.is_file()), None)
            except (OSError, ValueError, RuntimeError):
                is_inside, path = True, None
            if not (is_inside or is_package):
                raise self._refused(f"{command}{{{name}}} leaves the manuscript's folder")
            if path and self.files.count(path) >= _MOST_READINGS:
                raise self._refused(f"{name} is read again and again; does it include itself?")
            if path:
                self._read_in(path, path.relative_to(self.folder).as_posix(), self._level + 1)
            elif not is_package:
                self.warnings.append(str(self._refused(f"{name} is not found, and is left out")))
