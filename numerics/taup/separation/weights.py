"""For each slowness, the weights that make one mode out of the two components."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.evaluate.lambdified import UndefinedWarning, lambdify
from hodochrone.numerics.signal.tapers import cosine_ramp
from hodochrone.numerics.taup.engine import inputs

TAPER_START = 0.9  # Of 1/v.
DOWNWARD = {"down": 1, "up": -1}


class _Recipe(NamedTuple):
    """A formula, the velocities that it takes (fastest first), and the output that is wanted."""

    formula: str
    velocities: tuple[str, ...]
    output: Callable[[Any], NDArray] = lambda only: only


_RECIPES = {
    "rotation": {
        "P": _Recipe("ray_rotation", ("vs",), lambda result: result.u_l),
        "S": _Recipe("ray_rotation", ("vp",), lambda result: result.u_n),
    },
    "exact": {
        "P": _Recipe("two_velocity_separation", ("vp", "vs"), lambda result: result.amplitude_p),
        "S": _Recipe("two_velocity_separation", ("vp", "vs"), lambda result: result.amplitude_s),
    },
    "free-surface": {
        "P": _Recipe("free_surface_p_amplitude", ("vp", "vs")),
        "S": _Recipe("free_surface_s_amplitude", ("vs",)),
    },
}


def untapered(form: str, mode: str, slownesses: NDArray, **velocities: Any) -> NDArray:
    """The weights of the inline and the downward component, (2, ...); NaN past 1/v."""
    recipe = _RECIPES[form][mode]
    arguments = slownesses, *(velocities[name] for name in recipe.velocities)
    formula = lambdify(recipe.formula)
    with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
        return np.array([recipe.output(formula(*arguments, *motion)) for motion in np.eye(2)])


def downward(vertical_positive: str) -> int:
    """The factor that makes the vertical component positive down."""
    if vertical_positive not in DOWNWARD:
        raise InputError(f"the vertical is positive 'down' or 'up', not {vertical_positive!r}")
    return DOWNWARD[vertical_positive]


@dataclass(frozen=True, kw_only=True)
class Separation:
    """How to tell P from S at the receivers.

    Parameters
    ----------
    vertical_positive : {"down", "up"}
        The sense of the vertical component. The inline one is positive towards rising offset.
    vp, vs : float, optional
        At the receivers, in length/s.
    form : {"rotation", "exact", "free-surface"}
        The rotation of Al-Anboori, van der Baan and Kendall makes S with `vp` and P with `vs`,
        each a little too weak. The exact form needs both, and restores the amplitudes. The
        free-surface form gives the amplitudes of the incident waves: S with `vs`, P with both.
    """

    vertical_positive: str
    vp: float | None = None
    vs: float | None = None
    form: str = "rotation"

    def __post_init__(self) -> None:
        downward(self.vertical_positive)
        if self.form not in _RECIPES:
            raise InputError(f"the form must be {', '.join(_RECIPES)}, not {self.form!r}")
        for name, value in self._given.items():
            inputs.positive(value, name)
        if self.vp and self.vs and self.vs >= self.vp:
            raise InputError(f"vs = {self.vs:g} must be less than vp = {self.vp:g}")
        if not self.modes:
            self.require("S")

    @property
    def _given(self) -> dict[str, float]:
        return {name: v for name in ("vp", "vs") if (v := getattr(self, name)) is not None}

    @property
    def modes(self) -> tuple[str, ...]:
        """Those of "P" and "S" that the given velocities can make."""
        recipes = _RECIPES[self.form].items()
        return tuple(mode for mode, r in recipes if self._given.keys() >= set(r.velocities))

    def require(self, mode: str) -> None:
        """Raise an `InputError` that names the velocities that a mode lacks."""
        if mode not in self.modes:
            needed = " and ".join(_RECIPES[self.form][mode].velocities)
            raise InputError(f"the {mode} waves need {needed} in the form {self.form!r}")

    def slowness_range(self, offsets: NDArray) -> tuple[float, float]:
        """Up to 1/v of the faster velocity, in s/length.

        A one-sided spread gets only 0.3 of that towards the source, which delays aliasing.
        """
        limit = 1 / max(self._given.values())
        near = 0.02 * np.ptp(offsets)
        return (
            -limit * (0.3 if np.min(offsets) >= -near else 1),
            limit * (0.3 if np.max(offsets) <= near else 1),
        )

    def weights(self, mode: str, slownesses: NDArray) -> NDArray:
        """Of the inline and the vertical component as recorded, (2, slownesses).

        They fall as cos² from 0.9/v to zero at 1/v, for the faster velocity that the mode needs.
        """
        self.require(mode)
        name = _RECIPES[self.form][mode].velocities[0]
        sines = np.abs(slownesses) * self._given[name]
        if np.count_nonzero(sines < TAPER_START) < 2:
            raise InputError(
                f"the slownesses lie past 1/{name} = {1 / self._given[name]:g}, where no wave "
                "propagates; give the velocities in the length unit of the offsets, per second"
            )
        taper = cosine_ramp((1 - sines) / (1 - TAPER_START))
        weights = untapered(self.form, mode, slownesses, **self._given)
        weights[1] *= downward(self.vertical_positive)
        return np.where((sines < 1) & np.isfinite(weights), weights, 0) * taper
