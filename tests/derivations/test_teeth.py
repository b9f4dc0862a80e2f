"""The checks of `verify` catch the slips that people make. `benchmarks/mutants.py` tries all."""

import json
import os
import random
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import groupby

import pytest
import sympy as sp

from hodochrone.derivations import verification
from hodochrone.derivations.papers.index import EQUATIONS
from hodochrone.derivations.witness.crosscheck import Crosscheck, crosschecks, hold
from hodochrone.derivations.witness.ray_set import RaySet
from hodochrone.numerics import lambdify
from hodochrone.theory import catalogue
from hodochrone.theory.formulas.registry import variants
from mutation.formulas import fate, mutants
from support import ROOT

MUTANTS_OF_EACH = 8

# The formula, its module, a piece of the source, and what is put in its place.
SOURCE_FAULTS = {
    "anellipticity": ("alkhalifah_tsvankin_moveout", "moveout", "(1 + 2 * eta)", "(1 - 9 * eta)"),
    "radicand": ("generalised_moveout", "moveout", "2 * b * t0**2 * y", "3 * b * t0**2 * y"),
    "asymptote": ("thomsen_converted_moveout", "moveout", "- 1 / v_far**2", "- 2 / v_far**2"),
    "hyperbola": (
        "non_hyperbolic_crs",
        "moveout",
        '(middle + sheet.let("H", term) + sp.sqrt(source * receiver)) / 2',
        "middle + wanted",
    ),
    "dip": ("cross_line_derivative", "near_surface", "- (time * p_x) ** 2", "+ (time * p_x) ** 2"),
    # Solving the form for its own parameter would make up for this one.
    "parameter": ("shifted_hyperbola_moveout", "moveout", "t0**2 + s * y", "t0**2 + 2 * s * y"),
}


def is_caught(formula):
    return fate(formula).status == "caught"


def mutated(name, change):
    """The formula with a change made to each of its lines."""
    formula = catalogue[name]

    def lines(definitions):
        return tuple(line._replace(expression=change(line.expression)) for line in definitions)

    return replace(formula, steps=lines(formula.steps), outputs=lines(formula.outputs))


def with_input(name, symbol, change):
    (target,) = (q.symbol for q in catalogue[name].inputs if q.name == symbol)
    return mutated(name, lambda line: line.xreplace({target: change(target)}))


def test_a_seeded_sample_of_every_formulas_mutants():
    sample = []
    for name, group in groupby(mutants(), key=lambda mutant: mutant.subject):
        found = list(group)
        sample += random.Random(name).sample(found, min(MUTANTS_OF_EACH, len(found)))
    assert {mutant.subject for mutant in sample} == set(catalogue)
    assert not [mutant[:2] for mutant in sample if mutant.fate().status == "survived"]


def test_a_mutant_that_passes_is_equivalent_only_if_it_is_equal():
    flipped = with_input("phase_angle_spreading", "m_rs", lambda matrix: -matrix.T)
    assert fate(flipped).status == "equivalent"
    too_slight = with_input("flip_slowness", "vs", lambda vs: vs + vs / 10**12)
    assert fate(too_slight).status == "survived"


@pytest.mark.parametrize("digits", [None, 40])
def test_every_special_case_has_its_rays_and_passes(digits):
    for name, check in crosschecks.items():
        for case in check.special_cases:
            ray_set = RaySet(case.model, case.model.reflectors, check.dimensions, digits)
            alone = Crosscheck(case.trial, case.order, check.dimensions)
            outcome = hold(lambdify(name), alone, ray_set)
            assert outcome.status == "passed", f"{name} {case.title}"
            assert outcome.order == pytest.approx(case.order, abs=0.05)


@pytest.mark.parametrize("fault", SOURCE_FAULTS)
def test_a_fault_in_the_source_fails_the_command(fault, tmp_path):
    """In a copy of the package, where the witness would share the fault if it shared the code."""
    name, module, right, wrong = SOURCE_FAULTS[fault]
    for folder in ("theory", "numerics", "derivations", "cli"):
        shutil.copytree(ROOT / folder, tmp_path / "hodochrone" / folder)
    shutil.copy(ROOT / "api" / "__init__.py", tmp_path / "hodochrone")
    path = tmp_path / "hodochrone" / "theory" / "formulas" / f"{module}.py"
    source = path.read_text(encoding="utf-8")
    assert source.count(right) == 1
    path.write_text(source.replace(right, wrong), encoding="utf-8")
    equation = next(
        e.id for e in EQUATIONS.values() if variants(name)[0] in (*e.formulas, *e.beyond)
    )
    script = "from hodochrone.cli.main import main; main()"
    model = ROOT / "derivations" / "models" / "constant_ratio_2d.toml"
    run = subprocess.run(
        [sys.executable, "-c", script, "verify", equation, "--model", model, "--json"],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (run.returncode, "Traceback" in run.stderr) == (1, False), run.stderr
    (finding,) = json.loads(run.stdout)
    checks = (*finding["checks"], *finding["beyond"])
    failed = {c["formula"] for c in checks if c["models"].popitem()[1]["status"] == "failed"}
    assert failed == set(variants(name))


@pytest.mark.parametrize("name", catalogue)
def test_one_percent_on_the_last_output(name):
    formula = catalogue[name]
    *rest, last = formula.outputs
    wrong = last._replace(expression=last.expression * sp.Rational(101, 100))
    assert is_caught(replace(formula, outputs=(*rest, wrong)))


@pytest.mark.parametrize(
    ("name", "symbol"),
    [
        ("propagator_3d", "m_rs"),
        ("taylor_time_3d", "m_rs"),
        ("taylor_time_squared_3d", "m_rs"),
        ("midpoint_time_3d", "m_xh"),
        ("reflection_from_segments_3d", "m_rs_up"),
        ("ss_derivatives_3d", "m_rs_ps2"),
        ("ss_nip_curvature_matched_3d", "m_rs_ps"),
        ("slope_matching_step_3d", "m_rs"),
    ],
)
def test_dropped_transpose(name, symbol):
    assert not is_caught(with_input(name, symbol, lambda matrix: matrix))
    assert is_caught(with_input(name, symbol, sp.Transpose))


@pytest.mark.parametrize("factor", [-1, 2])
@pytest.mark.parametrize(
    ("name", "symbol"),
    [
        ("zero_offset_crs_2d", "k_n"),
        ("common_offset_crs", "N"),
        ("ss_nip_curvature_2d", "k_nip_pp"),
        ("ss_fourth_derivatives", "m_rrs_ps1"),
        ("shifted_segment_time_squared_2d", "m_rr_p"),
    ],
)
def test_flipped_sign_and_dropped_factor(name, symbol, factor):
    assert is_caught(with_input(name, symbol, lambda value: factor * value))


def test_a_failed_check_fails_the_command(cli, monkeypatch):
    wrong = lambdify(with_input("vertical_slowness", "p", lambda p: 2 * p))
    monkeypatch.setattr(
        verification, "lambdify", lambda name: wrong if name == wrong.__name__ else lambdify(name)
    )
    run = cli("verify", "ursin-31")
    assert run.status == 1
    assert "FAILED" in run.out
