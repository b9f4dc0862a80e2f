"""The paper's synthetic tests, repeated with true PS amplitudes."""

from hodochrone.derivations.papers.cova_ps.experiments.polarity import (
    corrections,
    where_the_sign_changes,
)
from hodochrone.derivations.papers.cova_ps.experiments.stacking import stacked_section

EXPERIMENTS = [where_the_sign_changes, corrections, stacked_section]
