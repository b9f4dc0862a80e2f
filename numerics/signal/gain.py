"""Scaling of amplitudes."""

import numpy as np
from numpy.typing import NDArray


def normalised(data: NDArray) -> NDArray:
    """Scaled as a whole to a peak of one. Zeros stay zeros."""
    return data / (np.abs(data).max() or 1)
