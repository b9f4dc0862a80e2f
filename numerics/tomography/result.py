"""What tomography gives: the model, how well it is known, and the fate of each pick."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.attributes import NormalPicks
from hodochrone.numerics.files import atomic_output
from hodochrone.numerics.rays.smooth import VelocityField
from hodochrone.numerics.rays.smooth.field import Floats

SAMPLES_PER_CELL = 4
OUTLIER = "outlier: the residual is more than four standard errors"
UNUSED = "unused: the weight is zero"


@dataclass(frozen=True, eq=False)
class Tomogram:
    """A velocity model from `invert`.

    Attributes
    ----------
    field
        The model itself; ``velocity[x, z]`` samples it, in length/s.
    uncertainty
        One standard deviation of ``velocity``, given the noise and the smoothing.
    coverage
        The number of accepted rays that pass within half a knot spacing of each sample.
    reflection_x, reflection_z, dip
        For each pick. The dip is in radians, positive if the reflector deepens towards +x.
    residual
        Modelled minus picked m_hh, in s/length².
    status
        ``"ok"``, or why a pick did not count. Without a ray, its numbers are NaN.
    noise
        The relative standard error of m_hh that the fit settled on.
    """

    field: VelocityField
    uncertainty: Floats
    coverage: NDArray[np.int64]
    picks: NormalPicks
    reflection_x: Floats
    reflection_z: Floats
    dip: Floats
    residual: Floats
    status: NDArray[np.object_]
    noise: float
    iterations: int
    converged: bool

    @property
    def x(self) -> Floats:
        return self.field.x.samples(SAMPLES_PER_CELL)

    @property
    def z(self) -> Floats:
        return self.field.z.samples(SAMPLES_PER_CELL)

    @cached_property
    def velocity(self) -> Floats:
        return self.field(self.x[:, None], self.z)

    @property
    def ok(self) -> NDArray[np.bool_]:
        return self.status == "ok"

    def pick_columns(self) -> dict[str, NDArray[Any]]:
        """The picks and their results, as `write_table` takes them."""
        names = ("reflection_x", "reflection_z", "dip", "residual", "status")
        return self.picks.columns() | {name: getattr(self, name) for name in names}

    def arrays(self) -> dict[str, Any]:
        """What `save` writes."""
        names = ["x", "z", "velocity", "uncertainty", "coverage", "reflection_x", "reflection_z"]
        names += ["dip", "residual", "noise", "iterations", "converged"]
        texts = {"status": self.status.astype(str), "length_unit": self.picks.length_unit or ""}
        return {name: getattr(self, name) for name in names} | texts

    def save(self, path: str | Path, *, inputs: Iterable[str | Path] = ()) -> None:
        """Write a NumPy .npz file, which is never one of ``inputs``."""
        save_arrays(self.arrays(), path, inputs)


def save_arrays(arrays: dict[str, Any], path: str | Path, inputs: Iterable[str | Path]) -> None:
    with atomic_output(path, inputs=inputs) as temporary, temporary.open("wb") as stream:
        np.savez_compressed(stream, **arrays)
