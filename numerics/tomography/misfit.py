"""How far a model is from explaining the picks, and the derivatives of that.

Each pick's normal ray goes down from its x, with its slope, for half its time. These three are thus
met exactly, and the ray's end is the reflection point. What remains is whether the NIP wave from
that point has the picked curvature.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hodochrone.numerics.attributes import NormalPicks
from hodochrone.numerics.attributes.relations import source_slowness
from hodochrone.numerics.rays.smooth import Paths, VelocityField, shoot_down
from hodochrone.numerics.rays.smooth.field import Floats
from hodochrone.numerics.rays.smooth.perturbation import Perturbation

_RAYS_AT_ONCE = 500
_STEPS_PER_CELL = 3
# The least scale of a curvature, as a part of that which is usual at its time.
_FLATTEST = 0.1


def normal_rays(field: VelocityField, picks: NormalPicks) -> Paths:
    steps = 2 * round(_STEPS_PER_CELL * max(field.z.cells, 4) / 2)
    return shoot_down(field, picks.x, source_slowness(picks.slope), picks.time / 2, steps=steps)


@dataclass(frozen=True, eq=False)
class Observations:
    """Picks, and optionally the (2, picks) points x and z at which their rays should end."""

    picks: NormalPicks
    targets: Floats | None = None

    def __getitem__(self, rows: slice | np.ndarray) -> "Observations":
        targets = None if self.targets is None else self.targets[:, rows]
        return Observations(self.picks[rows], targets)


class Misfit:
    """Relative residuals, model minus pick, as (kinds, picks). They are NaN where a ray fails.

    The first kind is of m_hh. It is taken between arctangents, so that it stays bounded and
    continuous where a poor model focuses a wave. The second, given targets, is of a ray's length.
    """

    def __init__(self, field: VelocityField, observations: Observations) -> None:
        self.field, self._observations = field, observations
        picks = observations.picks
        self.paths = paths = normal_rays(field, picks)
        usual = np.median(abs(picks.m_hh) * picks.time) / picks.time
        scale = np.maximum(abs(picks.m_hh), _FLATTEST * usual)
        modelled = 2 * paths.m_surface / scale
        past_caustic = np.where(paths.q2[-1] < 0, np.pi, 0) * (modelled < 0)
        residuals = [2 * (np.arctan(modelled) + past_caustic - np.arctan(picks.m_hh / scale))]
        self._gain = 4 / scale / (1 + modelled**2)
        if observations.targets is not None:
            x, z = observations.targets
            length = np.hypot(x - picks.x, z)
            self._towards = np.arctan2(x - picks.x, z)
            beyond = (paths.x[-1] - x) * (x - picks.x) + (paths.z[-1] - z) * z
            residuals.append(beyond / length**2)
            self._length = length
        self.residuals = np.array(residuals)

    def _batches(self) -> Iterator[tuple[slice, Perturbation]]:
        for start in range(0, len(self.paths.time), _RAYS_AT_ONCE):
            rows = slice(start, start + _RAYS_AT_ONCE)
            yield rows, Perturbation(self.paths[rows])

    def jacobian(self) -> sparse.csr_array:
        """The derivatives of the flattened residuals by the flattened coefficients."""
        curvatures, lengths = [], []
        for rows, change in self._batches():
            gain = sparse.diags_array(np.nan_to_num(self._gain[rows]))
            curvatures.append(gain @ change.m_surface())
            if self._observations.targets is not None:
                gain = sparse.diags_array(1 / self._length[rows])
                lengths.append(gain @ change.end_point(self._towards[rows]))
        return sparse.vstack(curvatures + lengths, format="csr")
