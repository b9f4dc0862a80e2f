"""Cova and Innanen: pseudo-shear data by interferometry in the ray-parameter domain."""

from hodochrone.derivations.papers.cova_ss import crosschecks as crosschecks
from hodochrone.derivations.papers.cova_ss.equations import paper as paper
