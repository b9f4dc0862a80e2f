"""The medium just below the surface, which turns derivatives into spreading and curvature."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from hodochrone.numerics.attributes.relations import evaluate
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.rays import Layer, Model
from hodochrone.numerics.shear.basis import Array
from hodochrone.numerics.shear.evaluation import evaluate_on_axes

# An offset below this fraction of Vs·T is zero.
_ZERO_OFFSET = 1e-6


@dataclass(frozen=True)
class NearSurface:
    """A homogeneous isotropic or VTI medium at the sources and receivers.

    Parameters
    ----------
    vs, vp : float, length/s
        Vertical velocities, in the length unit of the picks. Only VTI needs ``vp``.
    epsilon, delta : float
        Thomsen's parameters.
    """

    vs: float
    _: KW_ONLY
    vp: float | None = None
    epsilon: float = 0.0
    delta: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.vs < np.inf:
            raise InputError(f"the near-surface vs must be a positive number, not {self.vs}")
        if self.vp is None and (self.epsilon or self.delta):
            raise InputError("an anisotropic near surface needs vp, as well as vs")
        try:
            Model([Layer(bottom=1, **self._parameters)])
        except InputError as error:
            raise InputError(f"the near surface: {str(error).removeprefix('layer 1: ')}") from None

    @property
    def _parameters(self) -> dict[str, float]:
        # Under isotropy the S wave does not feel vp, and any will do.
        vp = 2 * self.vs if self.vp is None else self.vp
        return {"vp": vp, "vs": self.vs, "epsilon": self.epsilon, "delta": self.delta}


def _in_3d(matrices: Array, across: Array | float) -> Array:
    """The 2×2 matrices of a line, given what they hold across it."""
    full = np.zeros((*matrices.shape[:-2], 2, 2))
    full[..., 0, 0], full[..., 1, 1] = matrices[..., 0, 0], across
    return full


def wavefront_quantities(
    medium: NearSurface, ss: dict[str, Array], half_offset: Array
) -> dict[str, Array]:
    """Spreading, and the NIP curvature of normal rays, from SS derivatives (rays, draws, ...)."""
    axes = half_offset.shape[1]
    vectors: dict[str, Array] = {}
    for end in ("source", "receiver"):
        p = np.pad(ss[f"p_{end}"], ((0, 0), (0, 0), (0, 2 - axes)))
        slowness, group = evaluate("shear_slowness_and_group", p=p, **medium._parameters)
        vectors |= {f"slowness_{end}": slowness, f"group_{end}": group}
    by_midpoint = evaluate_on_axes("midpoint_derivatives", axes, **ss)
    is_normal = np.linalg.norm(half_offset, axis=1) < _ZERO_OFFSET * medium.vs * ss["time"][:, 0]

    m_hh = by_midpoint["m_hh"] if axes == 2 else _in_3d(by_midpoint["m_hh"], 0)
    k_nip = np.full(m_hh.shape, np.nan)
    normal = {"m_hh": m_hh[is_normal], "slowness": slowness[is_normal], "group": group[is_normal]}
    k_nip[is_normal] = evaluate("anisotropic_nip_curvature", **normal)
    curvature = {"k_nip": k_nip[..., :axes, :axes]}
    if axes == 2:
        return {"spreading": evaluate("spreading", m_rs=ss["m_rs"], **vectors)} | curvature

    moveout = m_hh[..., 0, 0].copy()
    np.divide(by_midpoint["p_h"][..., 0], half_offset, out=moveout, where=~is_normal[:, None])
    line = {"time": ss["time"], "p_x": by_midpoint["p_x"][..., 0], "half_offset": half_offset}
    across = evaluate("cross_line_derivative", moveout=moveout, **line)
    return {
        "spreading": evaluate("spreading", m_rs=_in_3d(ss["m_rs"], across), **vectors),
        # Q₂ is diagonal. With 1 across the line, its determinant is its entry in the plane.
        "spreading_in_plane": evaluate("spreading", m_rs=_in_3d(ss["m_rs"], 1), **vectors) ** 2,
    } | curvature
