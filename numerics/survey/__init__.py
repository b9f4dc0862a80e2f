"""Streaming: whole surveys, gather by gather, on one core, on all of them or on a Dask cluster.

`TaupPlan` belongs to `taup`, and is offered here as the usual work to stream.
"""

from hodochrone.numerics.survey.streaming import Outcome, process_survey
from hodochrone.numerics.taup.plan import TaupPlan

__all__ = ["Outcome", "TaupPlan", "process_survey"]
