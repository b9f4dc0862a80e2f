"""Accuracy and processor time of NIP-wave tomography, and of rays in smooth fields."""

import time
from dataclasses import replace
from pathlib import Path

from harness import print_table  # isort: split

import numpy as np

from hodochrone.derivations.experiments.tomography import cases, experiments, model
from hodochrone.numerics.rays.smooth import line_times, reflect
from hodochrone.numerics.tomography import NormalPicks, invert, invert_shear, pair_events

REFERENCE = Path(__file__).parent.parent / "tests" / "data" / "tomography" / "nip_picks.csv"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.2f}%"


def inverted(picks: NormalPicks, name: str) -> tuple[str, str]:
    start = time.process_time()
    found = invert(picks)
    seconds = time.process_time() - start
    error = percent(model.rms_error(found.field, cases.true_field(name)))
    return error + ("" if found.converged else ", not converged"), f"{seconds:.1f} s"


def reference() -> None:
    error, seconds = inverted(NormalPicks.read(REFERENCE), "fast lens")
    rows = [("RMS error", "0.5%", error), ("Processor time", "30 s", seconds)]
    many = cases.scattered_picks("fast lens", 20_000, noise=0.02, outliers=0.1)
    rows.append(("The same field, 20,000 noisy picks", "", ", ".join(inverted(many, "fast lens"))))
    print_table(["400 reference picks", "Target", "Measured"], rows)


def other_fields() -> None:
    sets = {"400 exact": (400, 0, 0), "60 exact": (60, 0, 0), "400 noisy": (400, 0.02, 0.1)}
    rows = [
        [name]
        + [
            inverted(cases.scattered_picks(name, count, noise=noise, outliers=outliers), name)[0]
            for count, noise, outliers in sets.values()
        ]
        for name in cases.VELOCITIES
    ]
    print_table(["Field", *sets], rows)


def shear() -> None:
    rows = [(row.quantity, row.ours) for row in experiments.shear_velocity().comparisons]
    pp, ps = model.exact_picks()
    factors = 1 + 0.03 * np.random.default_rng(0).standard_normal((4, len(pp)))
    pp = replace(pp, m_hh=pp.m_hh * factors[0])
    m_ss, m_rs, m_rr = factors[1:] * [ps.m_ss, ps.m_rs, ps.m_rr]
    ps = replace(ps, m_ss=m_ss, m_rs=m_rs, m_rr=m_rr)
    for label, tie in (("tied", True), ("not tied", False)):
        found = invert_shear(pp, ps, pair_events(pp, ps), tie_depths=tie)
        error = model.rms_error(found.vs.field, model.fields()[1])
        rows.append((f"Vs, 3% noise in every second derivative, {label}", percent(error)))
    print_table(["Vp and Vs (target for Vs from exact attributes: 1%)", "Measured"], rows)


def prestack_line() -> None:
    sources = np.linspace(0.5, 5.5, 200)[:, None] + np.zeros(120)
    receivers = sources + np.linspace(-1.5, 1.5, 120)
    rows = []
    for number, reflector in enumerate(model.reflectors(), 1):
        start = time.process_time()
        times = line_times(*model.fields(), reflector, sources, receivers).time
        seconds = time.process_time() - start
        traced = reflect(*model.fields(), reflector, sources[::7, ::7], receivers[::7, ::7]).time
        error = np.nanmax(abs(times[::7, ::7] - traced))
        rows.append((number, f"{seconds:.1f} s", f"{1e6 * error:.2g} µs", np.isnan(times).sum()))
    print_table(["Reflector", "24,000 PS times", "Largest error", "No ray"], rows)


if __name__ == "__main__":
    reference()
    other_fields()
    shear()
    prestack_line()
