"""Relations between a ray's attributes, from the catalogue's formulas."""

import warnings
from functools import cache
from typing import Any

import sympy as sp
from numpy.typing import NDArray

from hodochrone.numerics.evaluate.lambdified import Lambdified, UndefinedWarning, lambdify
from hodochrone.theory import catalogue

Array = NDArray[Any]
Columns = dict[str, Array]


def evaluate(name: str, **inputs: Any) -> Any:
    """Call a formula, ignoring spare inputs. Where it is undefined, give NaN with no warning."""
    function = lambdify(name)
    with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
        return function(**{q.name: inputs[q.name] for q in function.formula.inputs})


def source_slowness(slope: Array) -> Array:
    """The ``p_source`` of a normal ray, from the slope of its two-way time."""
    return evaluate("zero_offset_derivatives_2d", p_x=slope, m_xx=0, m_hh=0).p_source


def slope_and_m_hh(angle: Array, k_nip: Array, velocity: Array | float) -> Columns:
    """The derivatives of a normal ray's time, from its emergence angle and NIP curvature."""
    ray = evaluate(
        "derivatives_from_crs_attributes_2d", angle=angle, v=velocity, k_n=0, k_nip=k_nip
    )
    by_midpoint = evaluate("midpoint_derivatives_2d", **ray._asdict())
    return {"slope": by_midpoint.p_x, "m_hh": by_midpoint.m_hh}


def uniform_slowness(time: Array, slope: Array | float, m_hh: Array) -> Array:
    """1 / velocity of the uniform medium that explains each pick. At zero slope, 1 / V_NMO."""
    return _uniform_slowness()(time=time, slope=slope, m_hh=m_hh)


@cache
def _uniform_slowness() -> Lambdified:
    """In a uniform medium the NIP wave is a circle, whose radius is the length of the ray."""
    time, m_hh, slowness = sp.symbols("time m_hh slowness", positive=True)
    slope = sp.Symbol("slope", real=True)
    wave = catalogue["crs_attributes_2d"].expressions(p_x=slope, m_hh=m_hh, v=1 / slowness)
    radius = time / 2 / slowness
    roots = sp.solve(wave["k_nip"] * radius - 1, slowness, simplify=False, check=False)  # for speed
    (positive,) = (root for root in roots if root.is_positive)
    return lambdify(positive)
