"""A user's names as identifiers that a language accepts, changed as little as may be."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from itertools import count


class Namespace:
    """Hands out identifiers, each once."""

    def __init__(self, reserved: Collection[str], longest: int, ignores_case: bool) -> None:
        self._longest = longest
        self._key = str.lower if ignores_case else str
        self._taken = set(map(self._key, reserved))

    def __contains__(self, name: str) -> bool:
        return self._key(name) in self._taken

    def claim(self, name: str) -> str:
        """``name`` if it is free, and else ``name_``, ``name_2``, ``name_3`` and so on."""
        stem = in_ascii(name)
        return self._first_free(stem, (["", "_"][n] if n < 2 else f"_{n}" for n in count()))

    def claim_all(self, names: Sequence[str]) -> list[str]:
        """Those that can stay as they are come first, so that no changed name displaces one."""
        kept = {
            at: self.claim(name)
            for at, name in enumerate(names)
            if name == in_ascii(name)[: self._longest] and name not in self
        }
        return [kept.get(at) or self.claim(name) for at, name in enumerate(names)]

    def numbered(self, stem: str) -> str:
        return self._first_free(stem, (f"_{n}" for n in count(1)))

    def _first_free(self, stem: str, endings: Iterable[str]) -> str:
        names = (stem[: self._longest - len(ending)] + ending for ending in endings)
        name = next(name for name in names if name not in self)
        self._taken.add(self._key(name))
        return name


def in_ascii(name: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    spelled = re.sub("_+", "_", "".join(map(_spelled, letters))) if not _is_plain(name) else name
    return spelled if spelled[:1].isalpha() else f"v{spelled}"


def _is_plain(name: str) -> bool:
    return bool(re.fullmatch(r"\w*", name, re.ASCII))


def _spelled(character: str) -> str:
    if _is_plain(character):
        return character
    description = unicodedata.name(character, "")
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)", description):
        word = greek[2].lower().replace("lamda", "lambda")
        return word.title() if greek[1] == "CAPITAL" else word
    return f"u{ord(character):04x}" if character.isalnum() else "_"
