"""How a ray of fixed start, horizontal slowness and time answers a change δv of the field.

The ray slips along itself by the time s and sideways by η, with the normal slowness π:

    ds/dt = δv / v,    dη/dt = v² π,    dπ/dt = −v_nn η / v + (v_n δv / v − δv_n) / v.

The propagator solves this. So any quantity that is linear in s, η and π is an integral of δv and
its derivatives along the ray, and a sparse row over the spline coefficients.
"""

from functools import cached_property

import numpy as np
from scipy import integrate, sparse

from hodochrone.numerics.rays.smooth.field import Floats
from hodochrone.numerics.rays.smooth.paths import Paths, directional


class Perturbation:
    """Derivatives by the coefficients, as (rays, coefficients). Failed rays get empty rows."""

    def __init__(self, paths: Paths) -> None:
        self._paths = paths
        self._derivatives = paths.field.derivatives(paths.x, paths.z, 3)
        self._step = paths.time / (len(paths.x) - 1)
        self._quadrature = integrate.simpson(np.eye(len(paths.x)))[:, None] * self._step

    def _v(self, directions: str = "") -> Floats:
        size = len(directions) + 1
        return directional(self._derivatives[:size, :size], self._paths.angle, directions)

    def m_surface(self) -> sparse.csr_array:
        """Of `Paths.m_surface`.

        With (q, p) the wave that focuses at the ray's end, scaled to q = 1 at the surface, the
        Riccati equation gives δM = −∫ δF dt for F = v² p² + v_nn q² / v.
        """
        paths = self._paths
        v, v_e, v_n, v_nn = map(self._v, ("", "e", "n", "nn"))
        curvature = paths.q1[-1] / paths.q2[-1]
        scale = -(np.cos(paths.angle[0]) ** 2)
        qq = scale * (paths.q1 - curvature * paths.q2) ** 2 / v
        by_v = scale * 2 * v * (paths.p1 - curvature * paths.p2) ** 2 - qq * v_nn / v
        by_angle = -2 * qq * self._v("ne")
        by_slip = v * (by_v * v_e + qq * self._v("nne")) - v_n * by_angle
        by_shift = by_v * v_n + qq * self._v("nnn")
        kernel = self._through_path(
            self._to_end(by_slip),
            self._to_end(by_shift * paths.q1 + v * by_angle * paths.p1),
            self._to_end(by_shift * paths.q2 + v * by_angle * paths.p2),
        )
        sine, cosine = np.sin(paths.angle), np.cos(paths.angle)
        kernel[0, 0] += self._quadrature * by_v
        kernel[2, 0] += self._quadrature * qq * cosine**2
        kernel[1, 1] -= self._quadrature * qq * 2 * sine * cosine
        kernel[0, 2] += self._quadrature * qq * sine**2
        self._add_surface_terms(kernel[:, :, 0], curvature)
        return self._rows(kernel)

    def _add_surface_terms(self, kernel: Floats, curvature: Floats) -> None:
        """The step from the ray-centred curvature to the surface depends on the medium too."""
        (v, v_z), (v_x, _) = self._derivatives[:2, :2, 0]
        sine, cosine = np.sin(self._paths.angle[0]), np.cos(self._paths.angle[0])
        by_v_x, by_v_z = sine * (2 - sine**2) / v**2, -(sine**2) * cosine / v**2
        by_sine = (2 - 3 * sine**2) * (v_x - v_z * sine / cosine) / v**2 - 2 * sine * curvature
        kernel[0, 0] += (by_sine * sine - 2 * (by_v_x * v_x + by_v_z * v_z)) / v
        kernel[1, 0] += by_v_x
        kernel[0, 1] += by_v_z

    def end_point(self, towards: Floats) -> sparse.csr_array:
        """Of the ray's end, measured in the direction at the angle ``towards``."""
        paths = self._paths
        along, across = np.cos(towards - paths.angle[-1]), np.sin(towards - paths.angle[-1])
        ones = np.ones_like(paths.x)
        gains = (along * self._v()[-1], across * paths.q1[-1], across * paths.q2[-1])
        return self._rows(self._through_path(*(gain * ones for gain in gains)))

    def _to_end(self, values: Floats) -> Floats:
        """The integral from each sample to the end of the ray."""
        return integrate.cumulative_simpson(values[::-1], axis=0, initial=0)[::-1] * self._step

    def _through_path(self, slip: Floats, plane: Floats, point: Floats) -> Floats:
        """The kernel of a quantity, from its gain when each sample starts a slip or either wave.

        Entry [i, j] of a kernel multiplies δv differentiated i times by x and j times by z.
        """
        paths, v = self._paths, self._v()
        deflection = self._quadrature * (paths.q1 * point - paths.q2 * plane) / v
        kernel = np.zeros((3, 3, *v.shape))
        kernel[0, 0] = (self._quadrature * slip + deflection * self._v("n")) / v
        kernel[1, 0] = -deflection * np.cos(paths.angle)
        kernel[0, 1] = deflection * np.sin(paths.angle)
        # At a fixed horizontal slowness, the surface velocity sets the take-off angle.
        kernel[0, 0, 0] += point[0] * np.tan(paths.angle[0]) / v[0] ** 2
        return kernel

    @cached_property
    def _splines(self) -> tuple[Floats, Floats, np.ndarray]:
        """At every sample, ray after ray: the splines in x and in z, and their coefficients."""
        field = self._paths.field
        i, along = field.x.splines(self._paths.x.T.ravel(), 2)
        j, down = field.z.splines(self._paths.z.T.ravel(), 2)
        columns = field.x.indices(i)[:, :, None] * field.z.size + field.z.indices(j)[:, None]
        return np.ascontiguousarray(along.transpose(0, 2, 1)), down, columns

    def _rows(self, kernel: Floats) -> sparse.csr_array:
        along, down, columns = self._splines
        rays, size = len(self._step), self._paths.field.coefficients.size
        kernel = np.where(self._paths.ok, kernel, 0).transpose(3, 2, 0, 1).reshape(-1, 3, 3)
        places = columns.reshape(rays, -1) + size * np.arange(rays)[:, None]
        sums = np.bincount(places.ravel(), (along @ kernel @ down).ravel(), rays * size)
        return sparse.csr_array(sums.reshape(rays, size))
