"""What a suite of mutants offers, and the count of what became of them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

STATUSES = ("caught", "equivalent", "survived")


class Fate(NamedTuple):
    """``reason`` says what caught the mutant, or what showed it to be equivalent."""

    status: Literal["caught", "equivalent", "survived"]
    reason: str = ""


class Mutant(NamedTuple):
    """One fault in the formula or equation ``subject``. The slow work waits for ``fate()``."""

    subject: str
    description: str
    fate: Callable[[], Fate]


Suite = Callable[[], Iterable[Mutant]]
Results = Sequence[tuple[Mutant, Fate]]


def counts(results: Results) -> list[int]:
    """The number of mutants, and then that of each status."""
    found = Counter[str](fate.status for _, fate in results)
    return [len(results), *(found[status] for status in STATUSES)]


def not_caught(results: Results) -> list[str]:
    """A line for each equivalent mutant, and then for each survivor."""
    return [
        f"{status}: {mutant.subject}: {mutant.description} ({fate.reason})"
        for status in STATUSES[1:]
        for mutant, fate in results
        if fate.status == status
    ]
