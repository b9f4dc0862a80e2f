"""The route that Vanelle and Gajewski propose, run on exact attributes."""

from functools import cache

import numpy as np

from hodochrone.derivations.experiments.experiment import Comparison, Experiment, Plate
from hodochrone.derivations.experiments.tomography import model
from hodochrone.numerics.attributes import conversion
from hodochrone.numerics.plots.tomography import shear_figure
from hodochrone.numerics.tomography import (
    ShearModel,
    invert,
    invert_shear,
    pair_events,
    ss_picks,
)

_TEXT = """\
The paper proposes to turn PP and PS attributes into SS attributes, and to invert those for shear \
velocity. It does not run the method, so it has no figures to compare.

Here six folded reflectors lie in a smooth model whose Vp/Vs falls from 3 to 1.8 with depth, with \
a lateral anomaly in each velocity. Rays give exact zero-offset PP and PS attributes. Events are \
paired automatically, and grid, start model and regularisation come from the picks alone.

Errors are RMS, for x from 1 to 5 km and z from 0.2 to 1.7 km. The two models are not tied in \
depth, so that the agreement of their reflectors is a test."""


@cache
def untied_models() -> ShearModel:
    pp, ps = model.exact_picks()
    return invert_shear(pp, ps, pair_events(pp, ps), tie_depths=False)


def shear_velocity() -> Experiment:
    (pp, ps), (vp, vs), found = model.exact_picks(), model.fields(), untied_models()
    pairs = pair_events(pp, ps)
    direct = invert(conversion.direct(pp.columns(), ps.columns()) | {"x": pp.x})
    matched = invert(ss_picks(pp, ps, pairs))
    errors = {
        "Vp": model.rms_error(found.vp.field, vp),
        "Vs, with the extra P ray": model.rms_error(found.vs.field, vs),
        "Vs, by slope matching on the hyperbolic PS surface": model.rms_error(matched.field, vs),
        "Vs, by equations 17 to 19 with no correction": model.rms_error(direct.field, vs),
        "Reflector depths, Vs against Vp": np.sqrt(np.mean(found.depth_mismatch**2)),
    }
    right = sum(pair.pp_event == pair.ps_event for pair in pairs)
    caption = "The inverted models, with the reflection points of each. Pale parts have no rays."
    return Experiment(
        "Shear velocities from PP and PS attributes",
        _TEXT,
        [
            Comparison("Events paired rightly", "", f"{right} of {len(model.reflectors())}"),
            *(Comparison(name, "", f"{100 * error:.2f}%") for name, error in errors.items()),
        ],
        [Plate(caption, shear_figure(found))],
    )


EXPERIMENTS = [shear_velocity]
