"""What a user may call a symbol, and how that name and its unit are read and typeset."""

import re
import unicodedata

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.language.parser import names_used, parse_expression
from hodochrone.theory.language.syntax import NAME
from hodochrone.theory.quantities.units import ONE

MAX_NAME = 100

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau"
    "|upsilon|phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega"
)
_ESCAPES = {"\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim ", "'": r"\prime "}
_ESCAPES |= {character: f"\\{character}" for character in "_#$%&{} "}
_PURE = ("", "-", "none", "dimensionless", "unitless")
_SPELLINGS = {
    "m": "metres?|meters?",
    "km": "kilometres?|kilometers?",
    "ft": "foot|feet",
    "s": "secs?|seconds?",
    "ms": "msecs?|milliseconds?",
    "us": "μs|[uμ]sec|microseconds?",
    "deg": "degs?|degrees?",
    "rad": "radians?",
    "Hz": "hz|hertz",
}


def require_name(name: str) -> None:
    if not re.fullmatch(NAME, name) or len(name) > MAX_NAME:
        raise FormulaError(
            f"a name is up to {MAX_NAME} letters, digits and underscores, and no digit comes first"
        )


def latex_name(name: str) -> str:
    """``t0`` as t₀ and ``eta_eff`` as η with a subscript. Any text comes out as harmless ASCII."""
    name = unicodedata.normalize("NFKC", name)
    parts = re.fullmatch(r"([^\W\d_]+)(?:_?(\d+)|((?:_[^\W_]+)+))?", name)
    if not parts:
        return latex_word(name)
    index = ",".join(map(latex_word, (parts[2] or parts[3] or "").strip("_").split("_")))
    return latex_word(parts[1]) + (f"_{{{index}}}" if parts[2] or parts[3] else "")


def latex_word(word: str) -> str:
    if _GREEK.fullmatch(word):
        return f"\\{word}"
    if re.fullmatch(r"[A-Za-z]|[0-9]+", word):
        return word
    letters = "".join(map(_character, word)).strip()
    if _GREEK.fullmatch(letters[1:]) and letters.startswith("\\"):
        return letters
    return rf"\mathrm{{{letters}}}"


def _character(character: str) -> str:
    """What pdfLaTeX can set in mathematics. A letter of another script becomes its code point."""
    if character in _ESCAPES:
        return _ESCAPES[character]
    base = unicodedata.normalize("NFD", character)[0]
    if base.isascii():
        return base if base.isprintable() else "?"
    description = unicodedata.name(base, "")
    spelled = description.rpartition(" ")[2].lower().replace("lamda", "lambda")
    spelled = spelled.title() if "CAPITAL" in description else spelled
    is_greek = description.startswith("GREEK") and _GREEK.fullmatch(spelled)
    return f"\\{spelled} " if is_greek else f"u{ord(character):04x}"


def read_unit(text: str) -> sp.Expr:
    """A unit such as ``km/s``, ``s km^-2`` or ``g/cm3``, as a product of symbols."""
    if text.strip().lower() in _PURE:
        return ONE
    plain = text.strip().replace("°", "deg").replace("%", "percent").replace("µ", "μ")
    plain = re.sub(r"(?<=[A-Za-z])(-?[0-9])", r"^\1", plain)
    plain = re.sub(r"(?<=[\w)])\s+(?=[^\W\d]|\()", "*", plain)
    try:
        unit = parse_expression(plain, {name: _unit_symbol(name) for name in names_used(plain)})
    except FormulaError:
        unit = sp.S.Zero
    powers = [] if unit.is_Matrix else [factor.as_base_exp() for factor in sp.Mul.make_args(unit)]
    if unit == 1 or (powers and all(base.is_Symbol and n.is_Rational for base, n in powers)):
        return unit
    raise FormulaError(f"cannot read the unit {text[:40]!r}; write it like km/s, s/m^2 or 1")


def _unit_symbol(name: str) -> sp.Symbol:
    usual = (short for short, others in _SPELLINGS.items() if re.fullmatch(others, name.lower()))
    return sp.Symbol(next(usual, name), positive=True)
