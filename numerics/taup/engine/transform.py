"""The slant stack of one geometry."""

import copy
import math
import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy.sparse.linalg import LinearOperator

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.progress import Progress, silent
from hodochrone.numerics.signal.frequency import quantile_frequency
from hodochrone.numerics.taup.engine import inputs, sampling
from hodochrone.numerics.taup.engine.kriging import fill_gaps
from hodochrone.numerics.taup.engine.least_squares import Solver, plan_solver, refine
from hodochrone.numerics.taup.engine.phases import Frequencies
from hodochrone.numerics.taup.engine.sparse import SparseProblem
from hodochrone.numerics.taup.engine.spectra import Spectra
from hodochrone.numerics.taup.engine.sums import Sums, plan_sums

LIGHT_DAMPING = 1e-8
LEAST_DAMPING = 1e-12  # below this, rounding spoils the normal equations
POOR_ROUND_TRIP = 5e-3
BLOCK = 32  # frequencies
TAPS = 8  # of the non-uniform FFT, whose error is then about 1e-7
NEGLIGIBLE = 1e-12  # share of the energy, at the top of the spectrum, that `invert` leaves out


class SlantStack:
    """The τ-p transform m(p, τ) = Σₓ d(x, τ + p x), its adjoint and its inverses.

    Parameters
    ----------
    offsets : (traces,) array
        True, signed offsets in any length unit: in any order, regular or not.
    slownesses : (slownesses,) array or None
        In seconds per that unit, regular or not. None chooses them from the geometry.
    dt : float
        Sample interval, s.
    samples : int
        Samples in a trace.
    start_time : float
        Time of the first sample, s.
    band : (float, float), optional
        The lowest and highest frequency that is kept, Hz. The cut is sharp.

    Attributes
    ----------
    times, tau : array
        The time axes of a gather and of a panel, s. `tau` continues `times` both ways, far enough
        to hold every line that meets the gather.

    Notes
    -----
    Results are float32 for float32 input, and otherwise float64.
    """

    def __init__(
        self,
        offsets: ArrayLike,
        slownesses: ArrayLike | None,
        dt: float,
        samples: int,
        *,
        start_time: float = 0,
        band: tuple[float, float] | None = None,
    ) -> None:
        self.offsets = inputs.axis(offsets, "offsets")
        self.dt = inputs.positive(dt, "dt")
        self.samples = inputs.count(samples, "samples")
        self.start_time = inputs.finite(start_time, "start_time")
        nyquist = 0.5 / self.dt
        self.band = None if band is None else inputs.band(band, nyquist)
        if slownesses is None:
            duration = max(self.start_time, 0) + self.samples * self.dt
            highest = min(self.band[1], nyquist) if self.band else nyquist / 2
            slownesses = sampling.default_slownesses(self.offsets, duration, highest)
        self.slownesses = inputs.axis(slownesses, "slownesses")
        self._lead, length = sampling.padding(self.offsets, self.slownesses, self.dt, self.samples)
        self.times = self.start_time + self.dt * np.arange(self.samples)
        self.tau = self.start_time + self.dt * (np.arange(length) - self._lead)
        self._panel_shape = len(self.slownesses), length
        self._frequencies = self._bins()
        self._plans: dict[np.dtype, Sums] = {}
        self._solvers: dict[tuple[bytes, float], Solver] = {}

    def stack(self, data: ArrayLike) -> NDArray:
        """Sum a gather (traces, samples) along lines, giving a panel (slownesses, len(tau))."""
        gather = self._gather(data)
        self._warn_of_aliasing(gather)
        return self._stack(gather)

    def model(self, panel: ArrayLike) -> NDArray:
        """The gather d(x, t) = Σₚ m(p, t − p x): the exact adjoint of `stack`."""
        return self._model(inputs.traces(panel, self._panel_shape, "panel", "slownesses"))

    def invert(
        self, data: ArrayLike, *, damping: float | None = None, live: ArrayLike | None = None
    ) -> NDArray:
        """The least-squares panel, from which `model` gives the gather back.

        Parameters
        ----------
        data : (traces, samples) array
        damping : float, optional
            The weight of the panel's energy, as a share of the largest eigenvalue. With it, the
            inversion is linear. Without, it aims at a round trip of 1e-3, which magnifies whatever
            lies outside the slownesses: give about 1e-3 to filter a noisy gather in τ-p.
        live : (traces,) array of bool, optional
            The traces to fit. By default, those that are not all zero.
        """
        gather = self._gather(data)
        kept = inputs.live_traces(gather, live)
        if damping is not None and inputs.finite(damping, "damping") < LEAST_DAMPING:
            raise InputError(f"damping must be at least {LEAST_DAMPING:g}, not {damping:g}")
        warned = self._warn_of_aliasing(gather[kept])
        peak = float(np.abs(gather[kept]).max(initial=0))
        if not peak:
            return np.zeros(self._panel_shape, gather.dtype)
        scaled = np.divide(gather[kept], peak, dtype=float)
        solve = partial(self._solve, kept=kept, damping=damping or LIGHT_DAMPING)
        panel = solve(scaled)
        if damping is None:
            panel = refine(panel, scaled, solve, lambda trial: self._model(trial)[kept])
            if not warned and not self.band:
                self._warn_of_misfit(panel, scaled, kept)
        panel *= peak
        return panel.astype(gather.dtype, copy=False)

    def invert_sparse(
        self,
        data: ArrayLike,
        *,
        live: ArrayLike | None = None,
        misfit: float = 1e-3,
        iterations: int = 20,
        progress: Progress = silent,
    ) -> NDArray:
        """A panel that fits the gather with few events. From it, `model` fills in dead traces.

        Parameters
        ----------
        data, live
            As for `invert`.
        misfit : float
            The share of the gather's norm that is noise, and need not be fitted.
        iterations : int
            Reweightings. Each costs up to 25 stacks and as many models.
        """
        gather = self._gather(data)
        kept = inputs.live_traces(gather, live)
        iterations = inputs.count(iterations, "iterations")
        if not 0 <= inputs.finite(misfit, "misfit") < 1:
            raise InputError(f"misfit must be a share from 0 to 1, not {misfit:g}")
        peak = float(np.abs(gather[kept]).max(initial=0))
        panel = np.zeros(self._panel_shape, gather.dtype)
        if not peak:
            return panel
        scaled = np.where(kept[:, None], gather / peak, 0).astype(np.float32)
        order = np.argsort(self.slownesses)
        inner = copy.copy(self)
        inner.slownesses = self.slownesses[order]
        spectra = Spectra(scaled, self._lead, len(self.tau), self._frequencies, 0)
        inner._frequencies = spectra.occupied(max(misfit, 1e-3) ** 2 / 100)
        noise = misfit * float(np.linalg.norm(scaled))
        filled, known = fill_gaps(scaled, kept, self.offsets, self.slownesses / self.dt)
        problem = SparseProblem(inner._stack, inner._model, filled, known, noise)
        panel[order] = problem.solve(iterations, progress)
        return panel * peak

    def operator(self, dtype: DTypeLike = float) -> LinearOperator:
        """For SciPy's solvers: `model` is its product and `stack` its adjoint, on flat arrays."""
        return LinearOperator(
            (len(self.offsets) * self.samples, math.prod(self._panel_shape)),
            matvec=lambda panel: self.model(panel.reshape(self._panel_shape)).ravel(),
            rmatvec=lambda data: self._stack(self._gather(data.reshape(-1, self.samples))).ravel(),
            dtype=dtype,
        )

    @property
    def alias_frequency(self) -> float:
        """The frequency (Hz) above which offsets or slownesses are too far apart."""
        return sampling.alias_frequency(self.offsets, self.slownesses)

    def __getstate__(self) -> dict[str, Any]:
        """Copies and pickles leave the tables behind."""
        return {**self.__dict__, "_plans": {}, "_solvers": {}}

    def _stack(self, gather: NDArray) -> NDArray:
        bins, length = self._frequencies, len(self.tau)
        spectra = Spectra(gather, self._lead, length, bins, len(self.slownesses))
        spectra.convert(self._sums(gather.dtype).over_offsets, bins)
        return spectra.traces(0, length)

    def _model(self, panel: NDArray) -> NDArray:
        """With time reversed on both sides, the advance of the stack becomes a delay."""
        bins = self._frequencies
        spectra = Spectra(panel[:, ::-1], 0, len(self.tau), bins, len(self.offsets))
        spectra.convert(self._sums(panel.dtype).over_slownesses, bins)
        return spectra.traces(self._lead, self.samples, direction=-1)

    def _solve(self, traces: NDArray, kept: NDArray, damping: float) -> NDArray:
        bins, length = self._frequencies, len(self.tau)
        key = kept.tobytes(), damping
        solver = self._solvers.get(key) or plan_solver(
            self.offsets[kept], self.slownesses, bins, damping
        )
        self._solvers = {key: solver}
        spectra = Spectra(traces, self._lead, length, bins, len(self.slownesses))
        spectra.convert(solver, spectra.occupied(NEGLIGIBLE))
        return spectra.traces(0, length)

    def _sums(self, real: np.dtype) -> Sums:
        if real not in self._plans:
            dtype = np.result_type(real, np.complex64)
            self._plans[real] = plan_sums(
                self.offsets, self.slownesses, self._frequencies, dtype, taps=TAPS
            )
        return self._plans[real]

    def _gather(self, data: ArrayLike) -> NDArray:
        return inputs.traces(data, (len(self.offsets), self.samples), "data")

    def _bins(self) -> Frequencies:
        spacing = 1 / (len(self.tau) * self.dt)
        first, stop = 0, len(self.tau) // 2 + 1
        if self.band:
            first = math.ceil(self.band[0] / spacing)
            stop = min(stop, math.floor(self.band[1] / spacing) + 1)
            if first >= stop:
                raise InputError(f"the band holds no frequency: they are {spacing:g} Hz apart")
        return Frequencies(first, stop, spacing, BLOCK)

    def _warn_of_aliasing(self, gather: NDArray) -> bool:
        highest = min(
            quantile_frequency(gather, self.dt, 0.9), self.band[1] if self.band else math.inf
        )
        if highest > self.alias_frequency:
            message = sampling.aliasing_advice(self.offsets, self.slownesses, highest)
            warnings.warn(message, sampling.AliasingWarning, stacklevel=3)
        return highest > self.alias_frequency

    def _warn_of_misfit(self, panel: NDArray, traces: NDArray, kept: NDArray) -> None:
        if sampling.too_few_slownesses(traces, self.dt, self.offsets[kept], self.slownesses):
            misfit = np.linalg.norm(self._model(panel)[kept] - traces) / np.linalg.norm(traces)
            if misfit > POOR_ROUND_TRIP:
                message = (
                    f"the panel misses the gather by {misfit:.1%}, and its slownesses are too far "
                    "apart for the highest frequencies: use more slownesses"
                )
                warnings.warn(message, sampling.AliasingWarning, stacklevel=3)
