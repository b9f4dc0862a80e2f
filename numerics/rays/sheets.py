"""The qP and qSV sheets of the slowness surface, exact for VTI of any strength.

With a = p_x² + p_y² and b = p_z², Christoffel's equation has the eigenvalues

    G = [(c11 + c44) a + (c33 + c44) b ± R] / 2,
    R² = [(c11 − c44) a − (c33 − c44) b]² + 4 (c13 + c44)² a b.

A sheet is G = 1, and the group velocity is ∇G / 2. Both are smooth, single-valued functions of the
slowness, even where the wavefront has cusps. That is why the tracer works in slowness throughout.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hodochrone.numerics.rays.arithmetic import DOUBLE, Arithmetic, Array, dot, unit
from hodochrone.numerics.rays.model import Layer

CAP_SAMPLES = 721


class SheetPoints(NamedTuple):
    """A point on each segment's sheet. Arrays are (component, segment, ray).

    There, ∂group/∂slowness = diag(`diagonal`) + `axis_weight` · `axis` `axis`ᵀ. The last term
    vanishes for isotropic and elliptical sheets.
    """

    slowness: Array
    group: Array
    diagonal: Array
    axis_weight: Array | None = None
    axis: Array | None = None


class Sheets:
    """The sheet on which each segment of a ray travels."""

    def __init__(self, layers: Sequence[Layer], modes: str, arithmetic: Arithmetic) -> None:
        rows = [_coefficients(layer, mode) for layer, mode in zip(layers, modes, strict=True)]
        self._coefficients = arithmetic.array(rows).T[..., None]
        self.is_sphere = [row[-1] == 0 for row in rows]

    def towards(self, direction: Array) -> SheetPoints:
        """The points whose slowness has the given direction."""
        mean_a, mean_b, excess_a, excess_b, coupling, half_sign = self._coefficients
        if all(self.is_sphere):
            slowness = direction / np.sqrt(mean_a * dot(direction, direction))
            return SheetPoints(slowness, mean_a * slowness, np.array([mean_a] * 3))

        a, b = dot(direction[:2], direction[:2]), direction[2] * direction[2]
        split = excess_a * a - excess_b * b
        root = np.sqrt(split * split + 4 * coupling * a * b)
        eigenvalue = mean_a * a + mean_b * b + half_sign * root
        by_a = mean_a + half_sign * (excess_a * split + 2 * coupling * b) / root
        by_b = mean_b + half_sign * (2 * coupling * a - excess_b * split) / root
        diagonal = np.array([by_a, by_a, by_b])

        slowness = direction / np.sqrt(eigenvalue)
        weight = 8 * half_sign * coupling * (excess_a * excess_b - coupling) * eigenvalue / root
        axis = slowness * (np.array([b, b, -a]) / root)
        return SheetPoints(slowness, diagonal * slowness, diagonal, weight, axis)


@lru_cache(maxsize=4096)
def _coefficients(layer: Layer, mode: str) -> tuple[Fraction, ...]:
    c11, c33, c44, coupling = layer.moduli
    if layer.epsilon == layer.delta == 0:
        mean_a = mean_b = c33 if mode == "P" else c44
        half_sign = Fraction(0)
    else:
        mean_a, mean_b = (c11 + c44) / 2, (c33 + c44) / 2
        half_sign = Fraction(1 if mode == "P" else -1, 2)
    return mean_a, mean_b, c11 - c44, c33 - c44, coupling, half_sign


@lru_cache(maxsize=4096)
def convex_cap(layer: Layer) -> float | None:
    """The cosine of the phase angle up to which the qSV sheet is convex; None if it all is."""
    angle = np.linspace(0, np.pi / 2, CAP_SAMPLES)
    direction = np.array([np.sin(angle), 0 * angle, np.cos(angle)])[:, None]
    with DOUBLE.context():
        x, _, z = Sheets([layer], "S", DOUBLE).towards(direction).group[:, 0]
    turns_back = np.diff(np.arctan2(x, z)) <= 0
    return float(np.cos(angle[turns_back.argmax()])) if turns_back.any() else None


def longitudinal(layer: Layer, direction: Array, arithmetic: Arithmetic = DOUBLE) -> Array:
    """The polarisation of qP for a phase direction. That of qSV is at right angles to it."""
    c11, c33, c44, coupling = arithmetic.array(layer.moduli)[:, None]
    a, b = dot(direction[:2], direction[:2]), direction[2] * direction[2]
    split, mixed = (c11 - c44) * a - (c33 - c44) * b, 2 * np.sqrt(coupling)
    root = np.sqrt(split * split + 4 * coupling * a * b)
    # Christoffel's matrix, less its qSV eigenvalue, projects the direction onto qP.
    sideways = root + split + mixed * b
    return unit(direction * np.array([sideways, sideways, root - split + mixed * a]))


def outgoing_slownesses(layer: Layer, mode: str, tangential: Array, normal: Array) -> Array:
    """Snell's law in float64: the slownesses, (2, 3, ray), that carry energy along `normal`.

    They have the form tangential + μ normal. The first is the one that normal incidence leads to,
    and is NaN if the wave is evanescent. The second is NaN except on a dented qSV sheet.
    """
    c11, c33, c44, coupling = (float(modulus) for modulus in layer.moduli)
    if layer.epsilon == layer.delta == 0:
        squared, along = dot(normal, normal), dot(tangential, normal)
        excess = dot(tangential, tangential) - 1 / (c33 if mode == "P" else c44)
        only = tangential + normal * (np.sqrt(along**2 - squared * excess) - along) / squared
        return np.array([only, only * np.nan])

    # Polynomials in μ, lowest power first, in units of the vertical P slowness.
    velocity = float(layer.vp)
    c11, c44, coupling = c11 / c33, c44 / c33, coupling / c33**2
    start = tangential * velocity
    squares = np.array([start * start, 2 * start * normal, normal * normal])
    a, b = squares[:, 0] + squares[:, 1], squares[:, 2]
    one = np.array([[1], [0], [0]])
    horizontal, vertical = c11 * a + c44 * b - one, c44 * a + b - one
    quartic = _multiply(horizontal, vertical) - coupling * _multiply(a, b)

    roots = _real_roots(quartic)
    # Γ − 1 has one zero eigenvalue. Its trace is the other, negative on the faster sheet.
    other_eigenvalue = np.polynomial.polynomial.polyval(roots, horizontal + vertical, tensor=False)
    on_sheet = other_eigenvalue < 0 if mode == "P" else other_eigenvalue > 0
    # From the outside in, the line leaves and enters the sheet by turns.
    leaving = -np.sort(np.where(on_sheet, -roots, np.nan), axis=0)[::2]
    return tangential + normal * leaving[:, None] / velocity


def _multiply(first: Array, second: Array) -> Array:
    result = np.zeros((len(first) + len(second) - 1, first.shape[1]))
    for power, coefficient in enumerate(first):
        result[power : power + len(second)] += coefficient * second
    return result


def _real_roots(quartic: Array) -> Array:
    """The four roots of each quartic, with NaN in place of the complex ones."""
    monic = (quartic[:4] / quartic[4]).T
    known = np.isfinite(monic).all(axis=1, keepdims=True)
    companion = np.tile(np.eye(4, k=-1), (len(monic), 1, 1))
    companion[:, :, 3] = np.where(known, -monic, 0)
    roots = np.linalg.eigvals(companion)
    return np.where(known & (roots.imag == 0), roots.real, np.nan).T
