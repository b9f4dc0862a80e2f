"""K_NIP of SS has S_PS - S_P in a denominator. What happens as that gap closes?"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from matplotlib.figure import Figure

from hodochrone.derivations.experiments.experiment import Comparison, Experiment, Plate
from hodochrone.derivations.experiments.studies.rounding import DIGITS, Rounded, power_law
from hodochrone.numerics.plots.canvas import new_figure
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.numerics.rays import Layer, Model, trace

VP, VS, DEPTH = 2.1, 0.9, 1.3
FACTORS = (1, 2, 5, 20, 100, 1000, 10**4, 10**5, 10**6)
PICKING_ERROR = 0.001

TEXT = f"""The NIP-wave curvature of SS comes from N_PS²/(S_PS - S_P). The gap in the denominator \
closes in two ways, traced here to {DIGITS} digits in one layer, {DEPTH} km thick, with Vp = {VP} \
km/s. Each result is held against the curvature of the traced S wave.

As the S wave slows, the quotient is nearly all of K_NIP. The problem itself is then \
ill-conditioned, and no way of writing the formula helps: an error in S_PS is magnified by about \
S_P over the gap.

As the reflector sharpens into a diffractor, N_PS vanishes with the gap, and the quotient with it. \
The condition number stays small. Only an error as large as the gap itself can meet the pole."""


class Approach(NamedTuple):
    """``gap`` is |S_PS - S_P| / |S_P|. ``errors`` are those of K_NIP, relative, by their cause."""

    gap: Array
    condition: Array
    errors: dict[str, Array]


def _traced(vs: float, curvature: float) -> dict[str, Any]:
    bottom = DEPTH + curvature * sp.Symbol("x") ** 2 / 2
    model, origin = Model([Layer(vp=VP, vs=vs, bottom=bottom)]), [0, 0]
    ps = trace(model, "PS", 1, origin, origin, digits=DIGITS)
    p, s = (trace(model, wave, 1, origin, origin, upward=True, digits=DIGITS) for wave in "PS")
    return {
        "time_pp": 2 * p.time,
        "angle_pp": 0,
        "v_pp": VP,
        "k_nip_pp": p.curvature[0, 0],
        "time_ps": ps.time,
        "p_receiver_ps": ps.p_receiver[0],
        "m_ss_ps": ps.m_ss[0, 0],
        "m_rs_ps": ps.m_rs[0, 0],
        "m_rr_ps": ps.m_rr[0, 0],
        "v_ss": vs,
        "gap": abs(ps.m_ss[0, 0] / p.m_rr[0, 0] - 1),
        "truth": s.curvature[0, 0],
    }


def _approach(cases: Sequence[dict[str, Any]]) -> Approach:
    picked = [case | {"m_ss_ps": case["m_ss_ps"] * (1 - PICKING_ERROR)} for case in cases]
    exact, wrong = (Rounded("ss_nip_curvature_2d", "k_nip", given) for given in (cases, picked))
    results = {
        f"{PICKING_ERROR:.1%} error in S_PS": wrong.results(np.float64),
        "float32": exact.results(np.float32),
        "float64": exact.results(np.float64),
    }
    gap, truth = (np.array([case[name] for case in cases]) for name in ("gap", "truth"))
    errors = {why: abs((k[:, 0] - truth) / truth).astype(float) for why, k in results.items()}
    return Approach(gap.astype(float), exact.conditions(), errors)


@cache
def approaches() -> dict[str, Approach]:
    return {
        "slow S wave": _approach([_traced(VS / factor, 0) for factor in FACTORS]),
        "sharp anticline": _approach([_traced(VS, factor - 1) for factor in FACTORS]),
    }


def _figure() -> Figure:
    figure, (first, *others) = new_figure(1, 3, height=3.6, sharex=True)
    for panel, (name, found), style in zip(others, approaches().items(), ("-", "--"), strict=True):
        first.loglog(found.gap, found.condition, style, color="black", label=name)
        for why, errors in found.errors.items():
            panel.loglog(found.gap, errors, "o-", markersize=3, label=why)
        panel.set(title=name, ylim=(1e-18, 1e2), ylabel="relative error of K_NIP")
    first.set(ylabel="condition number of K_NIP")
    first.invert_xaxis()
    first.legend(frameon=False)
    others[-1].legend(frameon=False, loc=(0.05, 0.2))
    figure.supxlabel("gap, |S_PS − S_P| / |S_P|", fontsize="medium")
    return figure


def nip_curvature_near_its_pole() -> Experiment:
    slow, sharp = approaches().values()
    soft = FACTORS.index(5)
    picking = next(iter(slow.errors))
    results = {
        "Slow S wave: the condition number goes as the gap to the power": (
            f"{power_law(slow.gap[soft:], slow.condition[soft:]):.2f}"
        ),
        f"Vp/Vs = {VP / VS:.1f}: condition number": f"{slow.condition[0]:.1f}",
        f"Vp/Vs = {VP / VS * FACTORS[soft]:.1f}: condition number": f"{slow.condition[soft]:.1f}",
        f"Vp/Vs = {VP / VS * FACTORS[soft]:.1f}: error of K_NIP from a {picking}": (
            f"{slow.errors[picking][soft]:.1%}"
        ),
        "Sharp anticline: largest condition number": f"{sharp.condition.max():.1f}",
        "Sharp anticline: largest error in float32": f"{sharp.errors['float32'].max():.0e}",
    }
    return Experiment(
        "K_NIP of SS as S_PS nears S_P",
        TEXT,
        [Comparison(quantity, "", value) for quantity, value in results.items()],
        [
            Plate(
                "Conditioning and error of K_NIP as the gap closes, from left to right.", _figure()
            )
        ],
    )
