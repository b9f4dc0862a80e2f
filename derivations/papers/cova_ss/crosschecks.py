"""What rays, and sums of numbers, say this paper's formulas should give."""

import math

import mpmath
import numpy as np

from hodochrone.derivations.witness.crosscheck import Trial, crosscheck
from hodochrone.derivations.witness.ray_set import NotApplicableError, RaySet


@crosscheck("inverse_slant_filter", dimensions=2, witness="quadrature")
def numerical_round_trip(ray_set: RaySet) -> Trial:
    """Stack a Gaussian and spread it back by the trapezoidal rule, which is exact to any digit."""
    reach = math.sqrt(((ray_set.digits or 16) + 2) * math.log(10))  # exp(−x²) ends here
    steps = ray_set.numbers(np.arange(math.ceil(reach**2 / 1.5)))
    weights = np.where(steps > 0, 2, 1)  # Both integrands are even.
    omega = ray_set.numbers(np.array([[7.0, 40.0]]) / ray_set.duration)
    dx, dp = ray_set.numbers(1.5 / reach), ray_set.numbers(3 / reach / omega.astype(float))
    exp, cos = np.exp, np.cos
    if ray_set.digits:
        exp, cos = (np.frompyfunc(function, 1, 1) for function in (mpmath.exp, mpmath.cos))
    waves = cos((omega * dp * dx)[..., None, None] * np.outer(steps, steps))
    stacks = dx * (waves @ (weights * exp(-((dx * steps) ** 2))))
    return Trial({"omega": omega}, {"rho": 1 / (dp * (stacks @ weights))})


@crosscheck("ss_plane_wave", dimensions=2)
def rays_of_one_slowness(ray_set: RaySet) -> Trial:
    pp = ray_set.pp
    slowness = pp.p_source[..., 0]
    if not np.allclose(slowness.astype(float), pp.p_receiver[..., 0].astype(float), 1e-12, 0):
        raise NotApplicableError("the layers are not flat")
    values = {}
    for wave in ("PP", "PS", "SS"):
        rays = ray_set.shoot(wave, pp.source, pp.p_source)
        offset = (rays.receiver - rays.source)[..., 0]
        values[f"offset_{wave.lower()}"] = offset
        values[f"tau_{wave.lower()}"] = rays.time - slowness * offset
    return Trial(values, values)
