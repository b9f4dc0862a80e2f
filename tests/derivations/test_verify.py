import json

import pytest

from hodochrone.derivations import verify
from hodochrone.derivations.models import built_in_models
from hodochrone.derivations.papers.index import EQUATIONS, PAPERS
from hodochrone.derivations.witness.crosscheck import crosschecks
from hodochrone.theory import catalogue

REFUTED = {"ursin": {1, 2, 27, 29, 30, 33, 34}, "vanelle": {12, 13, 19, 21}}
TWO_LAYERS = """
length_unit = "m"
[[layer]]
vp = 1500
vs = {vs}
bottom = "{top}"
[[layer]]
vp = 2700
vs = 1300
epsilon = 0.1
bottom = "1500 - 0.1*x + 0.00004*x*y"
"""


def write_model(folder, vs=600, top="400 + 0.05*x"):
    path = folder / "mine.toml"
    path.write_text(TWO_LAYERS.format(vs=vs, top=top))
    return path


@pytest.mark.parametrize(("paper", "count"), [("ursin", 34), ("vanelle", 21)])
def test_every_equation_is_judged_and_every_formula_agrees_with_rays(paper, count):
    findings = verify(paper)
    assert [finding.equation.number for finding in findings] == list(range(1, count + 1))
    refuted = [finding for finding in findings if finding.verdict.kind == "refuted"]
    assert {finding.equation.number for finding in refuted} == REFUTED[paper]
    assert all(f.verdict.counterexample and f.correction.holds for f in refuted)
    assert {f.verdict.kind for f in findings} == {"proved", "approximation", "refuted"}
    assert not [finding.id for finding in findings if finding.failed]
    for check in (check for f in findings for check in (*f.checks, *f.beyond)):
        if order := crosschecks[check.formula].order:
            assert check.order == pytest.approx(order, abs=0.1)
        else:
            assert check.error < 1e-11


def test_every_formula_has_a_ray_check_that_verify_runs():
    named = {name for e in EQUATIONS.values() for name in (*e.formulas, *e.beyond)}
    assert set(crosschecks) == set(catalogue) == named


def test_every_paper_numbers_its_equations_once():
    for paper in PAPERS.values():
        numbers = [equation.number for equation in paper.equations]
        assert numbers == sorted(set(numbers))


def test_exact_relations_close_at_forty_digits():
    models = {"3d": built_in_models()["isotropic_curved_3d"]}
    for finding in verify("ursin-8", "ursin-10", "vanelle-19", models=models, digits=40):
        assert finding.ray_error < 1e-35


def test_json_on_a_users_model(cli, tmp_path):
    run = cli("verify", "vanelle-19", "ursin-26", "--json", "--model", write_model(tmp_path))
    misprint, definition = json.loads(run.out)
    assert run.status == 0
    assert (misprint["id"], misprint["verdict"]) == ("vanelle-19", "refuted")
    assert misprint["ray_error"] < 1e-9
    assert misprint["corrected"] == ["S_P = -K_NIP_PP*cos(beta_0P)^2/V_0P"]
    assert (definition["definition"], definition["ray_error"]) == (True, None)


def test_a_named_equation_comes_in_full(cli):
    text = " ".join(cli("verify", "ursin-7", "ursin-34").out.split())
    assert "m_rs = -B^-1 read with the rows of M^rs as the source's proved" in text
    assert "or refuted with the rows of M^rs as the receiver's" in text
    assert "inherits ursin-30: it follows from ursin-30 as printed" in text
    assert "or proved where the surface is isotropic" in text


def test_unmet_assumptions_are_told_and_do_not_fail(cli, tmp_path):
    run = cli("verify", "ursin-10", "ursin-8", "--model", write_model(tmp_path, vs=0))
    assert run.status == 0
    text = " ".join(run.out.split())
    assert "no S wave crosses the fluid layer" in text
    assert "the model varies with y" in text


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"top": "1490 + 0.1*x"}, [], "layer 2"),
        ({"vs": 1600}, [], "layer 1: vs = 1600 must be less than vp"),
        ({}, ["--reflector", 3], "reflector 3 does not exist"),
        ({}, ["--centre", 20000, 0], "choose another centre"),
    ],
)
def test_bad_model(cli, tmp_path, change, options, message):
    run = cli("verify", "--model", write_model(tmp_path, **change), *options)
    assert (run.status, run.out) == (2, "")
    assert "mine.toml" in run.err
    assert message in run.err


def test_unknown_equation(cli):
    assert "ursin has equations 1 to 34" in cli("verify", "ursin-35").err
