"""The tomography test model, under the name that the manual teaches."""

from hodochrone.derivations.experiments.tomography.model import (
    BOX,
    MIDPOINTS,
    WINDOW,
    exact_picks,
    fields,
    reflectors,
    rms_error,
    vp,
    vs,
)

__all__ = [
    "BOX",
    "MIDPOINTS",
    "WINDOW",
    "exact_picks",
    "fields",
    "reflectors",
    "rms_error",
    "vp",
    "vs",
]
