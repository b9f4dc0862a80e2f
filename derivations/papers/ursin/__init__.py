"""Ursin, Tygel and Iversen: SS traveltime parameters and spreading from PP and PS."""

from hodochrone.derivations.papers.ursin import crosschecks as crosschecks
from hodochrone.derivations.papers.ursin import surface_crosschecks as surface_crosschecks
from hodochrone.derivations.papers.ursin.equations import paper as paper
