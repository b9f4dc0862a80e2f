"""Al-Anboori, van der Baan and Kendall: separation of PP and PS waves by rotation in τ-p."""

from hodochrone.derivations.papers.alanboori import crosschecks as crosschecks
from hodochrone.derivations.papers.alanboori.equations import paper as paper
