"""Smooth edges, for spreads, slownesses and time windows."""

import numpy as np
from numpy.typing import NDArray


def cosine_ramp(share: NDArray) -> NDArray:
    """Half a Hann window: 0 up to a `share` of 0, rising smoothly to 1 from a `share` of 1 on."""
    return np.sin(np.pi / 2 * np.clip(share, 0, 1)) ** 2
