"""What an experiment shows: the paper's numbers beside ours, and figures.

A paper's package lists its experiments in ``experiments.EXPERIMENTS``, as functions that take
nothing and return an `Experiment`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from matplotlib.figure import Figure


class Comparison(NamedTuple):
    """``ours`` is computed and then formatted. ``paper`` is empty where the paper has no figure."""

    quantity: str
    paper: str
    ours: str


class Plate(NamedTuple):
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Experiment:
    """``text`` is plain, with blank lines between paragraphs."""

    title: str
    text: str
    comparisons: Sequence[Comparison] = ()
    plates: Sequence[Plate] = ()
