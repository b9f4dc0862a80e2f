"""The inputs of the moveout formulas for flat layers, as the literature defines them.

`hodochrone.numerics.moveout` solves each form for its own parameter. That would not do for a
check, since a wrong form would get a wrong parameter that makes up for it.
"""

import sympy as sp

from hodochrone.derivations.witness.ray_set import NotApplicableError, RaySet
from hodochrone.derivations.witness.readings import Values
from hodochrone.numerics.moveout.parameters import DIGITS, rounded_layers
from hodochrone.theory.moveout.layers import Moments, leg_moments

HIGHEST_MOMENT = 8  # That of `moveout_series`.


def parameters(flat: RaySet, wave: str) -> Values:
    """Moments of both legs and of each, and the parameters that the second and fourth give."""
    layers = rounded_layers(flat.model, flat.reflector, DIGITS + (flat.digits or 0))
    down, up = leg_moments(layers, wave, HIGHEST_MOMENT)
    time = down.time + up.time
    pairs = zip(down.moments, up.moments, strict=True)
    both = Moments(time, [(down.time * a + up.time * b) / time for a, b in pairs])
    if not (both.moments[0] > 0 and _heterogeneity(down) > -3):
        raise NotApplicableError("the moveout has no real NMO or horizontal velocity")
    s, v_nmo = _heterogeneity(both), sp.sqrt(both.moments[0])
    found = {"v_nmo": v_nmo, "s": s, "eta": (s - 1) / 8, "A": (1 - s) / 2}
    found["a4"] = (1 - s) / (4 * time**2 * v_nmo**4)
    # The way down is always P. This is its NMO velocity times √(1 + 2η).
    found["v_far"] = sp.sqrt(down.moments[0] * (3 + _heterogeneity(down))) / 2
    for label, leg in {"": both, "_down": down, "_p": down, "_s": up}.items():
        found[f"t0{label}"] = leg.time
        found |= {f"mu{2 * n}{label}": mu for n, mu in enumerate(leg.moments, start=1)}
    return {name: flat.numbers([[str(value)]]) for name, value in found.items()}


def _heterogeneity(leg: Moments) -> sp.Expr:
    return leg.moments[1] / leg.moments[0] ** 2
