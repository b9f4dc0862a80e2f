"""Plane waves at a boundary between isotropic media, solved from the boundary conditions.

The signs are those of Aki and Richards. With x along the slowness and z along the incident wave's
heading, P moves along its ray and SV has a positive x component. Time enters as exp(−iωt).
"""

from typing import Any, NamedTuple

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.rays.arithmetic import Array
from hodochrone.numerics.rays.model import Layer

U_X, U_Z, TAU_XZ, TAU_ZZ = range(4)
"""What a wave does to the boundary: u_x, u_z, and the tractions τ_xz and τ_zz over iω."""


class Coefficients(NamedTuple):
    """Complex ratios of displacement amplitude. A wave that a medium cannot carry has zero."""

    reflected_p: Array
    reflected_s: Array
    transmitted_p: Array
    transmitted_s: Array


def coefficients(near: Layer, far: Layer | None, wave: str, slowness: Any) -> Coefficients:
    """Reflection and transmission coefficients of a plane wave, for time as exp(−iωt).

    Parameters
    ----------
    near, far : Layer
        The isotropic medium of the incident wave, and the one beyond the boundary. Either may be
        a fluid, and ``far = None`` is a free surface. If neither has a density, they share one.
    wave : {"P", "S", "SH"}
        The incident wave. "S" is SV.
    slowness : array_like
        Along the boundary, in s/length. Past a critical slowness the coefficients are complex.

    Returns
    -------
    Coefficients
        In the signs of Aki and Richards. They are NaN only at a pole: the slowness of a surface
        wave, or exact grazing between two media of one velocity.
    """
    if wave not in ("P", "S", "SH"):
        raise InputError(f"the incident wave must be P, S or SH, not {wave!r}")
    if wave != "P" and near.vs == 0:
        raise InputError("a fluid (vs = 0) carries no S wave")
    media = [near] if far is None else [near, far]
    if not all(medium.is_isotropic for medium in media):
        raise InputError("reflection and transmission coefficients need isotropic media")
    if len({medium.density is None for medium in media}) > 1:
        raise InputError("give the density on both sides of a boundary, or on neither")
    p = np.asarray(slowness, dtype=float)
    return _horizontal_shear(near, far, p) if wave == "SH" else _coupled(near, far, wave, p)


def boundary_motion(near: Layer, far: Layer | None, wave: str, p: Array) -> tuple[Array, Array]:
    """u_x and u_z on the near side, of a unit P or SV wave together with its reflections."""
    total = _plane_wave(near, wave, 1, p)
    for mode, amplitude in zip(_modes(near), coefficients(near, far, wave, p), strict=False):
        total += amplitude * _plane_wave(near, mode, -1, p)
    return total[U_X], total[U_Z]


def density(layer: Layer) -> float:
    return float(layer.density or 1)


def _coupled(near: Layer, far: Layer | None, wave: str, p: Array) -> Coefficients:
    scattered = {"PS".index(mode): -_plane_wave(near, mode, -1, p) for mode in _modes(near)}
    if far is not None:
        scattered |= {2 + "PS".index(mode): _plane_wave(far, mode, 1, p) for mode in _modes(far)}
    solids = (near.vs > 0) + (far is not None and far.vs > 0)
    holds = {U_X: solids == 2, U_Z: far is not None, TAU_XZ: solids > 0, TAU_ZZ: True}
    rows = [row for row, continuous in holds.items() if continuous]

    # In units of the near impedance, tractions and displacements are of one size.
    scale = np.array([1, 1, *[1 / (density(near) * float(near.vp))] * 2])[rows, None]
    system = np.moveaxis(np.stack(list(scattered.values()), axis=-1)[rows], 0, -2) * scale
    incident = np.moveaxis(_plane_wave(near, wave, 1, p)[rows], 0, -1)[..., None] * scale
    result = np.zeros((4, *p.shape), dtype=complex)
    result[list(scattered)] = np.moveaxis(_solve(system, incident)[..., 0], -1, 0)
    return Coefficients(*result)


def _solve(system: Array, right: Array) -> Array:
    try:
        return np.linalg.solve(system, right)
    except np.linalg.LinAlgError:
        pole = (np.linalg.det(system) == 0)[..., None, None]
        regular = np.where(pole, np.eye(system.shape[-1]), system)
        return np.where(pole, np.nan, np.linalg.solve(regular, right))


def _horizontal_shear(near: Layer, far: Layer | None, p: Array) -> Coefficients:
    here, there = (
        0
        if medium is None or medium.vs == 0
        else density(medium) * float(medium.vs) * _cosine(float(medium.vs) * p)
        for medium in (near, far)
    )
    with np.errstate(invalid="ignore"):
        reflected = np.divide(here - there, here + there)
    none, carried = np.zeros_like(reflected), far is not None and far.vs > 0
    return Coefficients(none, reflected, none, (1 + reflected) * carried)


def _modes(layer: Layer) -> str:
    return "PS" if layer.vs else "P"


def _cosine(sine: Array) -> Array:
    """Positive imaginary past the critical angle, so that the wave dies away from the boundary."""
    return np.sqrt((1 - sine) * (1 + sine) + 0j)


def _plane_wave(layer: Layer, mode: str, heading: int, p: Array) -> Array:
    vs = float(layer.vs)
    velocity = float(layer.vp) if mode == "P" else vs
    sine, cosine = velocity * p, _cosine(velocity * p)
    along, across = (sine, heading * cosine) if mode == "P" else (cosine, -heading * sine)
    q, rigidity = heading * cosine / velocity, density(layer) * vs**2
    lame = density(layer) * float(layer.vp) ** 2 - 2 * rigidity
    shear = rigidity * (q * along + p * across)
    return np.array(
        [along, across, shear, lame * (p * along + q * across) + 2 * rigidity * q * across]
    )
