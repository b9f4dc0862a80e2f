"""Whole surveys, gather by gather: on one core, on all of them, or on a Dask cluster."""

from hodochrone.numerics.survey.streaming import Outcome, process_survey
from hodochrone.numerics.taup.plan import TaupPlan

__all__ = ["Outcome", "TaupPlan", "process_survey"]
