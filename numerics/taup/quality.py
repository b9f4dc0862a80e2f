"""Warnings about a τ-p panel that does not give its gather back, or is mostly noise."""

import warnings

import numpy as np

from hodochrone.numerics.files import Traces
from hodochrone.numerics.taup.plan import TaupPlan

WORST_MISFIT = 0.05  # of the gather's norm, after a round trip
LEAST_CORRELATION = 0.5  # of the panel with the plain stack


def forward_with_advice(gather: Traces, *, plan: TaupPlan) -> Traces:
    """`TaupPlan.forward`, with a warning if an inversion misfits, or magnifies noise."""
    panel = plan.forward(gather)
    if plan.method == "stack" or not panel.data.any():
        return panel
    transform = plan.transform(gather)
    recorded = np.where(gather.dead[:, None], 0, gather.data)
    if plan.band is None and plan.damping is None and plan.misfit is None:  # These lose on purpose.
        lost = (transform.model(panel.data) - recorded)[~gather.dead]
        if (misfit := _size(lost) / _size(recorded)) > WORST_MISFIT:
            warnings.warn(
                f"the panel gives the gather back with an error of {misfit:.0%}, since noise or "
                "steeper dips lie outside its slownesses; a larger --p-max takes in more",
                stacklevel=2,
            )
    if plan.method == "least-squares" and plan.damping is None:
        # Events show in both the panel and the plain stack; magnified noise in the panel alone.
        stack = transform.stack(recorded)
        overlap = np.multiply(panel.data, stack, dtype=float).sum()
        if overlap < LEAST_CORRELATION * _size(panel.data) * _size(stack):
            warnings.warn(
                "most of the panel is noise or steeper dips, magnified, which cancels on the way "
                "back; to view or filter the panel, give --damping 1e-3",
                stacklevel=2,
            )
    return panel


def _size(data: np.ndarray) -> float:
    return float(np.linalg.norm(data.astype(float)))
