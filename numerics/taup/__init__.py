"""The τ-p transform, and the wavefield methods on it.

`engine` works on arrays. `plan` applies it to the gathers of a file, and `quality` warns of a poor
panel.
"""

from hodochrone.numerics.taup.engine.sampling import AliasingWarning
from hodochrone.numerics.taup.engine.transform import SlantStack

__all__ = ["AliasingWarning", "SlantStack"]
