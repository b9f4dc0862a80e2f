"""NIP-wave tomography, and shear velocities from PP and PS picks. See docs/tomography.md."""

from hodochrone.numerics.attributes import ConvertedPicks, NormalPicks
from hodochrone.numerics.tomography.events import with_events
from hodochrone.numerics.tomography.inversion import invert
from hodochrone.numerics.tomography.pairing import Pair, pair_events, read_pairs
from hodochrone.numerics.tomography.result import Tomogram
from hodochrone.numerics.tomography.shear import ShearModel, invert_shear, ss_picks

__all__ = [
    "ConvertedPicks",
    "NormalPicks",
    "Pair",
    "ShearModel",
    "Tomogram",
    "invert",
    "invert_shear",
    "pair_events",
    "read_pairs",
    "ss_picks",
    "with_events",
]
