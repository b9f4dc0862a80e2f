"""From PP and PS picks to models of Vp and Vs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.attributes import ConvertedPicks, NormalPicks
from hodochrone.numerics.attributes.conversion import matched_on_hyperbola, traced
from hodochrone.numerics.attributes.relations import Columns
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.progress import Progress, silent
from hodochrone.numerics.rays.smooth.field import Floats
from hodochrone.numerics.tomography.events import covers, events_of, resampled, with_events
from hodochrone.numerics.tomography.inversion import ITERATIONS, PICK_ERROR, invert
from hodochrone.numerics.tomography.misfit import normal_rays
from hodochrone.numerics.tomography.result import Tomogram, save_arrays

Pairs = Iterable[Sequence[Any]]
"""Each begins with the numbers of a PP event and a PS event, as a `Pair` does."""


@dataclass(frozen=True, eq=False)
class ShearModel:
    """Both models. ``vs.picks`` are the SS picks, numbered by their PP events.

    ``conversion_x`` and ``conversion_z`` are where the Vp model puts the ends of their rays.
    """

    vp: Tomogram
    vs: Tomogram
    conversion_x: Floats
    conversion_z: Floats

    @property
    def converged(self) -> bool:
        return self.vp.converged and self.vs.converged

    @property
    def depth_mismatch(self) -> Floats:
        """For each SS pick, the reflector's depth in the Vs model over that in Vp, less one."""
        sideways = (self.vs.reflection_x - self.conversion_x) * np.tan(self.vs.dip)
        return (self.vs.reflection_z - sideways) / self.conversion_z - 1

    def save(self, path: str | Path, *, inputs: Iterable[str | Path] = ()) -> None:
        """Write ``x``, ``z``, ``vp`` and ``vs`` on one grid, and each model's own arrays."""
        x, z = self.vs.x, self.vs.z
        arrays = {"x": x, "z": z, "vp": self.vp.field(x[:, None], z), "vs": self.vs.velocity}
        for prefix, model in (("vp", self.vp), ("vs", self.vs)):
            arrays |= {f"{prefix}_{name}": array for name, array in model.arrays().items()}
        save_arrays(arrays | {"depth_mismatch": self.depth_mismatch}, path, inputs)


def paired_picks(
    pp: NormalPicks, ps: ConvertedPicks, pairs: Pairs
) -> tuple[NormalPicks, ConvertedPicks]:
    """Row by row, the PS picks of paired events, and their PP events at the same x."""
    pp, ps = with_events(pp), with_events(ps)
    events = {"PP": events_of(pp, "PP"), "PS": events_of(ps, "PS")}
    parts, rows = [], []
    for numbers in dict.fromkeys(tuple(pair[:2]) for pair in pairs):
        for (wave, known), number in zip(events.items(), numbers, strict=True):
            if number not in known:
                listed = ", ".join(map(str, list(known)[:30]))
                raise InputError(f"there is no {wave} event {number}; the picks have {listed}")
        event, shared = pp[events["PP"][numbers[0]]], events["PS"][numbers[1]]
        shared = shared[covers(event, ps.x[shared])]
        if not len(shared):
            raise InputError("PP event {} and PS event {} share no x".format(*numbers))
        parts.append(resampled(event, ps.x[shared]).columns())
        rows.append(shared)
        if np.median(ps.time[shared] / parts[-1]["time"]) <= 1:
            raise InputError("PP event {} is no earlier than its PS event {}".format(*numbers))
    if not parts:
        raise InputError("no PP and PS events are paired")
    columns: dict[str, Any] = {name: np.concatenate([p[name] for p in parts]) for name in parts[0]}
    return NormalPicks(**columns, length_unit=pp.length_unit), ps[np.concatenate(rows)]


def _shear_picks(
    pp: NormalPicks, ps: ConvertedPicks, ss: Columns
) -> tuple[NormalPicks, NDArray[np.bool_]]:
    kept = np.isfinite(list(ss.values())).all(axis=0) & (ss["time"] > 0)
    picks = NormalPicks(**{name: ss[name][kept] for name in ss}, length_unit=pp.length_unit)
    return replace(picks, weight=ps.weight[kept], event=pp.event[kept]), kept


def ss_picks(
    pp: NormalPicks | Mapping[str, Any], ps: ConvertedPicks | Mapping[str, Any], pairs: Pairs
) -> NormalPicks:
    """SS picks by slope matching on the PS hyperbola, with no velocity model.

    A pick with no match is left out.
    """
    pp, ps = paired_picks(NormalPicks.of(pp), ConvertedPicks.of(ps), pairs)
    return _shear_picks(pp, ps, matched_on_hyperbola(pp.columns(), ps.columns()))[0]


def invert_shear(
    pp: NormalPicks | Mapping[str, Any],
    ps: ConvertedPicks | Mapping[str, Any],
    pairs: Pairs,
    *,
    vp: float | None = None,
    vs: float | None = None,
    tie_depths: bool = True,
    spacing: float | None = None,
    pick_error: float = PICK_ERROR,
    smoothing: float = 1.0,
    iterations: int = ITERATIONS,
    progress: Progress = silent,
) -> ShearModel:
    """Invert PP for Vp, take the traced P legs out of the PS picks, and invert the rest for Vs.

    Parameters
    ----------
    pairs
        From `pair_events`, or numbers of PP and PS events. All are used, doubtful or not.
    vp, vs
        At the surface, in length/s, if they are known.
    tie_depths
        Ask the S rays to end at the conversion points of the Vp model. Without it, Vs rests on
        curvatures alone, and `ShearModel.depth_mismatch` is an independent check.
    spacing, pick_error, smoothing, iterations
        As in `invert`, for both models.
    """
    pp = NormalPicks.of(pp)
    at_ps, ps = paired_picks(pp, ConvertedPicks.of(ps), pairs)
    options: dict[str, Any] = {"spacing": spacing, "pick_error": pick_error}
    options |= {"smoothing": smoothing, "iterations": iterations}
    p_model = invert(
        with_events(pp),
        surface_velocity=vp,
        progress=lambda done, total: progress(done, 2 * total),
        **options,
    )
    leg, ss = traced(at_ps.columns(), ps.columns(), normal_rays(p_model.field, at_ps))
    picks, kept = _shear_picks(at_ps, ps, ss | {"x": ps.x})
    x, z, angle = leg.x[-1, kept], leg.z[-1, kept], leg.angle[-1, kept]
    s_model = invert(
        picks,
        surface_velocity=vs,
        reflection_points=np.transpose([x, z]) if tie_depths else None,
        progress=lambda done, total: progress(total + done, 2 * total),
        **options,
    )
    # By Snell's law the reflector is square to the sum of the two slownesses, not to the S ray.
    normal = np.exp(1j * angle) / p_model.field(x, z)
    normal += np.exp(-1j * s_model.dip) / s_model.field(s_model.reflection_x, s_model.reflection_z)
    return ShearModel(p_model, replace(s_model, dip=-np.angle(normal)), x, z)
