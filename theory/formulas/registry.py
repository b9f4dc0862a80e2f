"""The catalogue: every formula by name, each worked out when first asked for."""

import difflib
import importlib
import pkgutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.formula import Formula
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.worksheet import Worksheet

Results = Mapping[Quantity, sp.Expr]
Derivation = Callable[[Worksheet], Results]

TYPED_IN = "It is typed in from its source."


class UnknownFormulaError(FormulaError, KeyError):
    __str__ = FormulaError.__str__  # A KeyError would put the message in quotes.


@dataclass(frozen=True)
class _Entry:
    name: str
    derivation: Derivation
    dimensions: int
    source: str
    assumptions: tuple[str, ...]
    quoted: str

    @property
    def summary(self) -> str:
        return " ".join((self.derivation.__doc__ or "").split("\n\n")[0].split())

    @cached_property
    def formula(self) -> Formula:
        sheet = Worksheet(self.dimensions)
        outputs = sheet.results(self.derivation(sheet))
        inputs, steps = sheet.needed_by(output.expression for output in outputs)
        return Formula(
            self.name, self.summary, inputs, steps, outputs, self.assumptions, self.source
        )


_entries: dict[str, _Entry] = {}


def catalogued(
    *,
    source: str,
    assumes: Sequence[str] = (),
    dimensions: Sequence[int] = (2, 3),
    quoted: str = "",
) -> Callable[[Derivation], Derivation]:
    """Enter a derivation under its function's name, with its docstring as the summary.

    One that serves both 2D and 3D is entered twice, as ``NAME_2d`` and ``NAME_3d``. If the
    result is typed in and not derived, ``quoted`` says in a sentence how much of it.
    """

    def enter(derivation: Derivation) -> Derivation:
        for count in dimensions:
            name = derivation.__name__ + (f"_{count}d" if len(dimensions) > 1 else "")
            _entries[name] = _Entry(name, derivation, count, source, tuple(assumes), quoted)
        return derivation

    return enter


@cache
def _all_entries() -> dict[str, _Entry]:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        importlib.import_module(f"{__package__}.{module.name}")
    return dict(sorted(_entries.items(), key=lambda item: item[1].derivation.__module__))


class Catalogue(Mapping[str, Formula]):
    """A read-only mapping from name to `Formula`."""

    def _entry(self, name: str) -> _Entry:
        if name not in self:
            close = [other for other in self if other in (f"{name}_2d", f"{name}_3d")]
            close = close or difflib.get_close_matches(str(name), list(self), n=2)
            hint = f"did you mean {' or '.join(close)}?" if close else "see `hodochrone list`"
            raise UnknownFormulaError(f"no formula is called {name!r}; {hint}")
        return _all_entries()[name]

    def __getitem__(self, name: str) -> Formula:
        return self._entry(name).formula

    def __contains__(self, name: object) -> bool:
        return name in _all_entries()

    def __iter__(self) -> Iterator[str]:
        return iter(_all_entries())

    def __len__(self) -> int:
        return len(_all_entries())

    def __repr__(self) -> str:
        return f"<Catalogue of {len(self)} formulas>"

    def is_quoted(self, name: str) -> bool:
        """Whether its form is typed in from its source. Nothing is derived for this."""
        return bool(self._entry(name).quoted)

    def origin(self, name: str) -> str:
        """That it is derived, or how much of it is quoted. Nothing is derived for this."""
        quoted = self._entry(name).quoted
        return f"Quoted. {quoted}" if quoted else "Derived."

    def topics(self) -> dict[str, dict[str, str]]:
        """Names and summaries, by topic. Nothing is derived for this."""
        topics: dict[str, dict[str, str]] = {}
        for name, entry in _all_entries().items():
            title = (importlib.import_module(entry.derivation.__module__).__doc__ or "").split("\n")
            topics.setdefault(title[0].rstrip("."), {})[name] = entry.summary
        return topics


catalogue = Catalogue()


def variants(name: str) -> list[str]:
    """A formula's own name, or those of its 2D and 3D forms."""
    if name in catalogue:
        return [name]
    both = [f"{name}_2d", f"{name}_3d"]
    if both[0] not in catalogue:
        raise FormulaError(f"no formula is called {name!r}")
    return both
