"""Vanelle and Gajewski: NIP-wave tomography for converted waves."""

from hodochrone.derivations.papers.vanelle import crosschecks as crosschecks
from hodochrone.derivations.papers.vanelle.equations import paper as paper
