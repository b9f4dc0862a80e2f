"""The trial of an expansion in midpoint and half-offset: rays between shifted ends."""

from hodochrone.derivations.witness import readings as read
from hodochrone.derivations.witness.crosscheck import Trial
from hodochrone.derivations.witness.ray_set import RaySet
from hodochrone.numerics.rays import Rays


def around_midpoint(ray_set: RaySet, wave: str, rays: Rays) -> Trial:
    dx, dh = ray_set.shifts(0), ray_set.shifts(1)
    shifts = {"dx_midpoint": dx, "d_half_offset": dh, "half_offset": dh}
    shifted = ray_set.near(wave, rays, dx - dh, dx + dh)
    return Trial(read.by_midpoint(rays) | shifts, read.times(shifted))
