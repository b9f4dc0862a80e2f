"""CRS attributes of PP and PS on a line, and the SS attributes that follow from them.

`picks` holds the types, `reading` reads their tables, and `conversion` has one function for each
way to SS. `zero_offset` applies those to one event.
"""

from hodochrone.numerics.attributes.picks import ConvertedPicks, NormalPicks
from hodochrone.numerics.attributes.reading import read_attributes
from hodochrone.numerics.attributes.zero_offset import ShearAttributes, shear_attributes

__all__ = [
    "ConvertedPicks",
    "NormalPicks",
    "ShearAttributes",
    "read_attributes",
    "shear_attributes",
]
