"""What rays, and sums of numbers, say this paper's formulas should give."""

import math

import mpmath
import numpy as np

from hodochrone.derivations.witness.crosscheck import Trial, crosscheck
from hodochrone.derivations.witness.survey import NotApplicableError, Survey


@crosscheck("inverse_slant_filter", dimensions=2, witness="quadrature")
def numerical_round_trip(survey: Survey) -> Trial:
    """Stack a Gaussian and spread it back by the trapezoidal rule, which is exact to any digit."""
    reach = math.sqrt(((survey.digits or 16) + 2) * math.log(10))  # exp(−x²) ends here
    steps = survey.numbers(np.arange(math.ceil(reach**2 / 1.5)))
    weights = np.where(steps > 0, 2, 1)  # Both integrands are even.
    omega = survey.numbers(np.array([[7.0, 40.0]]) / survey.duration)
    dx, dp = survey.numbers(1.5 / reach), survey.numbers(3 / reach / omega.astype(float))
    exp, cos = np.exp, np.cos
    if survey.digits:
        exp, cos = (np.frompyfunc(function, 1, 1) for function in (mpmath.exp, mpmath.cos))
    waves = cos((omega * dp * dx)[..., None, None] * np.outer(steps, steps))
    stacks = dx * (waves @ (weights * exp(-((dx * steps) ** 2))))
    return Trial({"omega": omega}, {"rho": 1 / (dp * (stacks @ weights))})


@crosscheck("ss_plane_wave", dimensions=2)
def rays_of_one_slowness(survey: Survey) -> Trial:
    pp = survey.pp
    slowness = pp.p_source[..., 0]
    if not np.allclose(slowness.astype(float), pp.p_receiver[..., 0].astype(float), 1e-12, 0):
        raise NotApplicableError("the layers are not flat")
    values = {}
    for wave in ("PP", "PS", "SS"):
        rays = survey.shoot(wave, pp.source, pp.p_source)
        offset = (rays.receiver - rays.source)[..., 0]
        values[f"offset_{wave.lower()}"] = offset
        values[f"tau_{wave.lower()}"] = rays.time - slowness * offset
    return Trial(values, values)
