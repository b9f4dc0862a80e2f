"""The error of each moveout formula against the rays of one common-midpoint gather."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.moveout import parameters as derived
from hodochrone.numerics.moveout.binding import Settings, UnsuitableError, traveltimes
from hodochrone.numerics.rays import Model
from hodochrone.theory.formula import Formula
from hodochrone.theory.formulas.registry import catalogue
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.moveout.layers import WAVES

DEPTHS_OF_OFFSET = 2
OFFSETS = 41

_PURE, _CONVERTED = ("PP", "SS"), ("PS", "SP")
# The waves that each is meant for, and whether it needs flat layers.
_APPROXIMATIONS = {
    "hyperbolic_moveout": (WAVES, False),
    "shifted_hyperbola_moveout": (WAVES, False),
    "alkhalifah_tsvankin_moveout": (("PP",), False),
    "tessmer_behle_moveout": (_CONVERTED, True),
    "thomsen_converted_moveout": (_CONVERTED, True),
    "generalised_moveout": (WAVES, False),
    "non_hyperbolic_crs_2d": (_PURE, False),
    "moveout_series": (WAVES, True),
}


@dataclass(frozen=True)
class Comparison:
    """Formulas against rays.

    Attributes
    ----------
    offsets : (n,), length
    time : (n,), s
        Of the rays. NaN where there is none, for the reason in ``status``.
    errors : (n,) by formula, s
        The formula's time less the ray's, the best formula first. NaN where either has no value.
    left_out
        Why each of the other formulas does not apply.
    parameters
        What the model gives for the formulas' symbols, in its length unit and seconds.
    """

    wave: str
    length_unit: str
    offsets: NDArray[np.float64]
    time: NDArray[np.float64]
    status: NDArray[np.object_]
    errors: Mapping[str, NDArray[np.float64]]
    left_out: Mapping[str, str]
    parameters: Mapping[str, float]

    def ranking(self) -> dict[str, list[Any]]:
        """Columns with a row for each formula. Errors are in seconds."""
        rows = []
        for rank, (name, errors) in enumerate(self.errors.items(), start=1):
            sizes, missing = abs(errors), np.isnan(errors) & ~np.isnan(self.time)
            nowhere = np.isnan(sizes).all()
            rows.append(
                {
                    "rank": rank,
                    "formula": name,
                    "largest_error": math.nan if nowhere else np.nanmax(sizes),
                    "at_offset": math.nan if nowhere else self.offsets[np.nanargmax(sizes)],
                    "rms_error": math.nan if nowhere else np.sqrt(np.nanmean(sizes**2)),
                    "status": f"no real value at {missing.sum()} offsets"
                    if missing.any()
                    else "ok",
                }
            )
        return {column: [row[column] for row in rows] for column in (rows[0] if rows else ())}

    def by_offset(self) -> dict[str, Any]:
        """Columns with a row for each offset."""
        status = self.status.copy()
        for row in np.flatnonzero(status == "ok"):
            if unreal := [name for name, errors in self.errors.items() if np.isnan(errors[row])]:
                status[row] = f"no real value: {' '.join(unreal)}"
        errors = {f"error_{name}": values for name, values in self.errors.items()}
        return {"offset": self.offsets, "time": self.time, **errors, "status": status}


def compare_moveout(
    model: Model,
    wave: str,
    reflector: int,
    *,
    offsets: ArrayLike | None = None,
    midpoint: tuple[float, float] | None = None,
    formulas: Iterable[Formula] = (),
    settings: Settings | None = None,
) -> Comparison:
    """Rank the catalogue's moveout approximations, and your own, by their largest error.

    Parameters
    ----------
    wave : {"PP", "PS", "SP", "SS"}
    reflector : int
        The bottom of this layer, counted from 1.
    offsets : (n,), length
        Receiver less source, along x. By default 41, from zero to twice the reflector's depth.
    midpoint : (x, y), length
        By default the middle of the splines, or the origin.
    formulas
        Your own, for T or T². Their symbols are filled by name, as docs/moveout.md lists.
    settings
        For other symbols of yours: a number in the symbol's own unit, or a parameter's name.
    """
    if wave not in WAVES:
        raise InputError(f"the wave must be one of {', '.join(WAVES)}, not {wave!r}")
    own = {formula.name: formula for formula in formulas}
    symbols = [quantity.name for formula in own.values() for quantity in formula.inputs]
    if name := min((settings or {}).keys() - symbols, default=None):
        raise InputError(f"no formula of yours has a symbol '{name}'; {suggestion(name, symbols)}")
    centre = model.middle if midpoint is None else np.array(midpoint, dtype=float)
    known = derived.from_rays(model, wave, reflector, centre)
    if is_flat := derived.is_flat_above(model, reflector):
        known |= derived.from_layers(model, wave, reflector)
    x = _offsets(offsets, known["depth"])
    rays = derived.gather(model, wave, reflector, centre, x)
    if not (rays.ok & (x != 0)).any():
        raise InputError(f"there is no ray away from zero offset ({rays.status[x != 0][0]})")
    far = np.argmax(np.where(rays.ok, abs(x), 0))
    known |= derived.from_far_ray(known, x[far], rays.time[far], derived.slope_by_offset(rays)[far])
    parameters = {name: float(value) for name, value in known.items()}
    values = parameters | {"offset": x, "half_offset": x / 2, "dx_midpoint": 0.0}

    errors, left_out = {}, {}
    for name in {**_APPROXIMATIONS, **own}:
        try:
            formula = own.get(name) or _catalogued(name, wave, is_flat)
            mine = (settings or {}) if name in own else {}
            errors[name] = traveltimes(formula, values, mine, model.length_unit) - rays.time
        except UnsuitableError as reason:
            left_out[name] = str(reason)

    def badness(name: str) -> tuple[int, float]:
        sizes = abs(errors[name][rays.ok])
        return np.isnan(sizes).sum(), np.nan_to_num(sizes).max()

    ranked = {name: errors[name] for name in sorted(errors, key=badness)}
    return Comparison(
        wave, model.length_unit, x, rays.time, rays.status, ranked, left_out, parameters
    )


def _offsets(offsets: ArrayLike | None, depth: float) -> NDArray[np.float64]:
    if offsets is None:
        return np.linspace(0, DEPTHS_OF_OFFSET * depth, OFFSETS)
    x = np.asarray(offsets, dtype=float)
    if x.ndim != 1 or not np.isfinite(x).all() or not x.any():
        raise InputError("the offsets must be a list of finite numbers, not all zero")
    return x


def _catalogued(name: str, wave: str, is_flat: bool) -> Formula:
    waves, needs_flat_layers = _APPROXIMATIONS[name]
    if wave not in waves:
        raise UnsuitableError(f"it is for {' and '.join(waves)}")
    if needs_flat_layers and not is_flat:
        raise UnsuitableError("it is for flat layers")
    return catalogue[name]
