"""SS reflections from PP and PS: from picked traveltimes, and from zero-offset attributes.

To read the first route, start with `reconstruction`. The second is in `numerics.attributes`.
"""

from hodochrone.numerics.attributes import ShearAttributes, read_attributes, shear_attributes
from hodochrone.numerics.shear.medium import NearSurface
from hodochrone.numerics.shear.picks import TimePicks, read_picks
from hodochrone.numerics.shear.reconstruction import reconstruct
from hodochrone.numerics.shear.result import ShearRays

__all__ = [
    "NearSurface",
    "ShearAttributes",
    "ShearRays",
    "TimePicks",
    "read_attributes",
    "read_picks",
    "reconstruct",
    "shear_attributes",
]
