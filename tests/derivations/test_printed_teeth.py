"""A wrong printed equation, or a wrong correction, does not pass."""

import random
from dataclasses import replace

import pytest
import sympy as sp

from hodochrone.derivations import judgement
from hodochrone.derivations.papers.cova_ss import equations as cova
from hodochrone.derivations.papers.cova_ss.notation import (
    D_PP,
    D_PS,
    D,
    D_hat,
    Field,
    p,
    x,
    x_A,
    x_B,
    x_D,
)
from hodochrone.derivations.papers.index import EQUATIONS
from hodochrone.derivations.papers.ursin import equations as ursin
from mutation import equations

SAMPLE = 80


def test_a_seeded_sample_of_all_mutants():
    every = list(equations.mutants())
    assert {mutant.subject for mutant in every} == set(EQUATIONS)
    fates = [(mutant, mutant.fate()) for mutant in random.Random(0).sample(every, SAMPLE)]
    assert not [mutant[:2] for mutant, fate in fates if fate.status == "survived"]
    assert sum(fate.status == "caught" for _, fate in fates) > 0.9 * SAMPLE


def fate_with(name, edit):
    original = equations.as_verified(name)
    printed = original.printed
    chains = [tuple(side.xreplace(edit) for side in chain) for chain in printed.claim.chains]
    assert tuple(chains) != printed.claim.chains
    return equations.fate(original, replace(printed, claim=printed.claiming(*chains))).status


@pytest.mark.parametrize("number", [3, 4, 5, 6, 7, 14, 15, 16])
def test_a_lost_conjugate(number):
    right = EQUATIONS[f"cova-ss-{number}"].printed().claim.chains[0][1]
    (starred,) = right.atoms(sp.conjugate)
    assert fate_with(f"cova-ss-{number}", {starred: starred.args[0]}) == "caught"


@pytest.mark.parametrize("number", [4, 5, 6, 7, 9, 10, 11, 12])
def test_a_wrong_sign_of_slowness(number):
    right = EQUATIONS[f"cova-ss-{number}"].printed().claim.chains[0][1]
    (stack,) = (field for field in right.atoms(D_hat) if field.args[0] == x_B)
    assert fate_with(f"cova-ss-{number}", {stack: D_hat(x_B, -stack.args[1])}) == "caught"


@pytest.mark.parametrize("number", [1, 2, 4, 5, 6, 7, 9, 10, 11, 12, 13, 15, 16])
def test_one_percent_too_much(number):
    right = EQUATIONS[f"cova-ss-{number}"].printed().claim.chains[0][1]
    assert fate_with(f"cova-ss-{number}", {right: right * sp.Rational(101, 100)}) == "caught"


@pytest.mark.parametrize("number", [3, 8, 14])
def test_an_arrival_one_percent_late(number):
    printed = EQUATIONS[f"cova-ss-{number}"].printed()
    (wave,) = printed.claim.chains[0][0].atoms(Field)
    times = {**printed.case.times, wave: printed.case.times[wave] * sp.Rational(101, 100)}
    late = replace(printed, case=replace(printed.case, times=times))
    assert judgement.verdict_on(late, late.claim).kind == "refuted"


def test_a_mutant_that_the_checked_case_cannot_see_is_not_called_equivalent():
    """Doubling a trace changes no arrival time."""
    assert fate_with("cova-ss-8", {D(x, x_A): 2 * D(x, x_A)}) == "survived"


@pytest.mark.parametrize("name", [n for n, e in EQUATIONS.items() if e.printed().repair])
def test_no_correction_is_compared_with_itself(name):
    printed = EQUATIONS[name].printed()
    wrong = replace(printed, repair={old: 7 * new for old, new in printed.repair.items()})
    assert judgement.verdict_on(printed, printed.corrected).holds
    assert judgement.verdict_on(wrong, wrong.corrected).kind == "refuted"


@pytest.mark.parametrize(
    ("module", "name", "wrong", "equation"),
    [
        (cova, "RIGHT_3", cova.RIGHT_8, "cova-ss-3"),
        (cova, "RIGHT_8", cova.RIGHT_3, "cova-ss-8"),
        (cova, "RIGHT_7", cova.RIGHT_7.xreplace({cova.STACK_B: D_hat(x_B, p)}), "cova-ss-7"),
        (cova, "CORRELATED", D_PS(x_A, x_D) * D_PP(x_A, x_B), "cova-ss-16"),
        (ursin, "_mismatch", lambda pp, ps: pp + ps, "ursin-26"),
    ],
)
def test_a_mistyped_equation_fails_the_command(cli, monkeypatch, module, name, wrong, equation):
    monkeypatch.setattr(module, name, wrong)
    run = cli("verify", equation)
    assert run.status == 1
    assert f"FAILED: {equation}" in run.out
