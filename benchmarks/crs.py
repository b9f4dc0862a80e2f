"""The CRS search at full size: its time, its errors against rays, and the velocities it gives."""

import time

from harness import print_table  # isort: split

import numpy as np
from numpy.typing import NDArray

from hodochrone.derivations.experiments.tomography import gathers, model
from hodochrone.numerics import formulas
from hodochrone.numerics.crs import CrsResult, crs_search
from hodochrone.numerics.rays.smooth import reflect


def median_errors(wave: str, found: CrsResult) -> list[str]:
    """Each pick against the reflector that is nearest in time, so that a false one counts too."""
    (vp, vs), picks = model.fields(), found.picks
    up, x = vs if wave == "PS" else vp, picks["x"]
    rays = [reflect(vp, up, reflector, x, x) for reflector in model.reflectors()]
    nearest = np.nanargmin([abs(ray.time - picks["time"]) for ray in rays], axis=0)

    def traced(name: str) -> NDArray:
        return np.choose(nearest, [getattr(ray, name) for ray in rays])

    if wave == "PP":
        ends = formulas.zero_offset_derivatives_2d(picks["slope"], picks["m_xx"], picks["m_hh"])
        slownesses, m_hh = [("p_receiver", ends.p_receiver, vp)], picks["m_hh"]
    else:
        slownesses = [("p_source", picks["p_source"], vp), ("p_receiver", picks["p_receiver"], vs)]
        by_ends = (picks[name] for name in ("p_source", "p_receiver", "m_ss", "m_rs", "m_rr"))
        m_hh = formulas.midpoint_derivatives_2d(*by_ends).m_hh
    angles = [
        formulas.emergence_angle([p, traced(name)], field(x, 0)) for name, p, field in slownesses
    ]
    ours, true = angles[-1]
    curvature = m_hh / traced("m_hh") * (np.cos(true) / np.cos(ours)) ** 2
    seconds = [
        f"{np.median(abs(picks[m] / traced(m) - 1)):.1%}"
        for m in ("m_ss", "m_rs", "m_rr")
        if m in picks
    ]
    return [
        ", ".join(f"{np.degrees(np.median(abs(a - b))):.2f}°" for a, b in angles),
        f"{np.median(abs(curvature - 1)):.1%}",
        ", ".join(seconds),
    ]


def main() -> None:
    rows, picks = [], []
    for wave in ("PP", "PS"):
        line = gathers.prestack_line(wave)
        start = time.process_time()
        found = crs_search(line, wave)
        seconds = f"{time.process_time() - start:.0f} s"
        rows.append([wave, seconds, found.picks["event"].max(), *median_errors(wave, found)])
        picks.append(found.picks)
    header = ["200 × 120 × 1000", "One core", "Events of 6", "Angle (0.5°)", "K_NIP or m_hh (3%)"]
    print_table([*header, "m_ss, m_rs, m_rr"], rows)

    rows = []
    for label, tie in (("tied", True), ("not tied", False)):
        models = gathers.velocities(*picks, tie_depths=tie)
        pairs = zip((models.vp, models.vs), model.fields(), strict=True)
        errors = [model.rms_error(found.field, true) for found, true in pairs]
        errors.append(np.sqrt(np.mean(models.depth_mismatch**2)))
        rows.append([label, *(f"{error:.1%}" for error in errors)])
    print_table(["Depths", "Vp", "Vs (3%)", "Reflector depths, Vs against Vp"], rows)


if __name__ == "__main__":
    main()
