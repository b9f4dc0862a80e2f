"""Cova and Innanen: polarity and moveout correction of PS data in τ-p."""

from hodochrone.derivations.papers.cova_ps import crosschecks as crosschecks
from hodochrone.derivations.papers.cova_ps.equations import paper as paper
