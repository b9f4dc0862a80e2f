"""Slips, the equations that inherit them, and how the whole of `verify` is summed up."""

import html
import json
import math
import re
from dataclasses import replace

import pytest

from hodochrone.cli import findings, findings_text, slips
from hodochrone.cli.book import layout, mathml
from hodochrone.cli.book.contents import Book, Chapter
from hodochrone.derivations import judgement, verification, verify
from hodochrone.derivations.papers.index import EQUATIONS, PAPERS
from support import ROOT

INHERITORS = {
    "ursin-1": [2],
    "ursin-27": [29],
    "ursin-30": [33, 34],
    "vanelle-12": [13],
    "vanelle-19": [],
    "vanelle-21": [],
    "cova-ss-2": [4, 5, 6, 7, 9, 10, 11, 12],
}
RELEASED_KEYS = """id title verdict reason error_order leading_error notes counterexample ray_error
failed definition printed condition corrected corrected_verdict readings checks beyond"""


@pytest.fixture(scope="module")
def found():
    return {finding.id: finding for finding in verify()}


@pytest.fixture
def whole(found, cli, monkeypatch):
    """The command, with the findings that are already there."""
    monkeypatch.setattr(verification, "verify", lambda **_: list(found.values()))
    return lambda *options: cli("verify", *options)


def test_slips_and_their_heirs(found):
    heirs = {
        slip.id: [f.equation.number for f in found.values() if f.inherits == slip.id]
        for slip in found.values()
        if slip.is_slip
    }
    assert heirs == INHERITORS
    refuted = [finding for finding in found.values() if finding.verdict.kind == "refuted"]
    assert len(refuted) == len(INHERITORS) + sum(map(len, INHERITORS.values()))
    assert all(f.verdict.counterexample and f.correction.holds for f in refuted)
    assert not [finding.id for finding in found.values() if finding.failed]


def test_an_expansion_is_refuted_in_a_line(found):
    assert found["ursin-1"].verdict.reason == "the two sides differ already at order 2 in eps"


def test_a_special_case_is_never_proved_and_is_named(found):
    special = [finding for finding in found.values() if finding.printed.case]
    assert {f.id for f in special} == {"cova-ps-1"} | {f"cova-ss-{n}" for n in range(1, 17)} - {
        "cova-ss-13"
    }
    for finding in special:
        verdict = finding.correction or finding.verdict
        assert verdict.kind in ("confirmed", "approximation")
        assert finding.printed.case.name in verdict.reason


@pytest.mark.parametrize(
    ("name", "taken", "other"),
    [
        ("ursin-8", [1, 2, 27, 29], [7, 8, 9, 27, 29]),
        ("vanelle-17", [12, 13], [15, 16, 17, 18]),
        ("cova-ss-16", [6, 10], [6, 10, 16]),
        ("alanboori-4", [], [3, 4]),
    ],
)
def test_the_reading_is_that_by_which_most_holds(found, name, taken, other):
    assert list(found[name].failing_by_reading.values()) == [taken, other]
    assert found[name].verdict.holds
    assert [verdict.kind for verdict in found[name].readings.values()] == ["refuted"]


def test_the_reading_is_computed_and_not_the_first_one_listed(found, monkeypatch):
    turned = [replace(e, choice=e.choice[::-1]) for e in PAPERS["vanelle"].equations]
    monkeypatch.setattr(PAPERS["vanelle"], "equations", turned)
    for equation in turned:
        monkeypatch.setitem(EQUATIONS, equation.id, equation)
    (finding,) = verify("vanelle-15")
    assert finding.printed.condition == found["vanelle-15"].printed.condition
    assert finding.printed.condition == finding.equation.choice[1]


@pytest.mark.parametrize("name", [name for name, e in EQUATIONS.items() if e.follows])
def test_a_fault_of_its_own_is_not_inherited(found, name):
    printed = found[name].printed
    ((*rest, last),) = printed.claim.chains
    assert judgement.follows(printed)
    assert not judgement.follows(replace(printed, premises=[]))
    assert not judgement.follows(replace(printed, claim=printed.claiming((*rest, 2 * last))))


def test_one_equation_is_judged_as_in_the_whole(found):
    for finding in verify("cova-ss-12", "ursin-7"):
        alike = found[finding.id]
        assert (finding.verdict.kind, finding.inherits) == (alike.verdict.kind, alike.inherits)


@pytest.mark.parametrize("width", [80, 100])
def test_one_screen(whole, monkeypatch, width):
    monkeypatch.setattr(findings_text, "WIDTH", width)
    run = whole()
    lines = run.out.splitlines()
    assert run.status == 0
    assert sum(max(1, math.ceil(len(line) / width)) for line in lines) <= 45
    assert [line.split(":")[0] for line in lines if re.match(r"\S+-\d+:", line)] == list(INHERITORS)
    assert lines[2].split() == ["ursin", "20", "3", "4", "3", "4"]
    for row in ("printed", "corrected", "changes"):
        assert sum(line.startswith(f"  {row} ") for line in lines) == len(INHERITORS)
    assert "  corrected  T_P^2 ~ ... + G_P*T_0_PP*dr^2/2" in lines
    assert "7-9 fail instead" in run.out


def test_all_gives_every_equation_and_names_other_witnesses(whole):
    rows = {line.split()[0]: line for line in whole("--all").out.splitlines() if "  " in line}
    assert set(EQUATIONS) <= rows.keys()
    assert "fits quadrature" in rows["cova-ss-5"]
    assert "fits rays" in rows["ursin-13"]


def test_json_keeps_its_keys_and_gains_inheritance(whole):
    records = {record["id"]: record for record in json.loads(whole("--json").out)}
    assert all(set(RELEASED_KEYS.split()) <= record.keys() for record in records.values())
    heir, slip = records["cova-ss-7"], records["cova-ss-2"]
    assert (heir["verdict"], heir["inherits"]) == ("refuted", "cova-ss-2")
    assert (slip["verdict"], slip["inherits"]) == ("refuted", None)
    assert {name for name, record in records.items() if record["effect"]} == set(INHERITORS)
    assert slip["checks"][0]["witness"] == "quadrature"


def test_readme_manual_and_book_say_the_same(found):
    everything = list(found.values())
    page = layout.as_html(Book([Chapter("all", "All", findings=everything)], {}, ["a model"]))
    texts = [(ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/verify.md")]
    for text in (*texts, page):
        assert slips.headline(everything) in " ".join(text.split())
    for slip in (found[name] for name in INHERITORS):
        (row,) = (line for line in texts[1].splitlines() if line.startswith(f"| `{slip.id}`"))
        assert f"| {slips.inheritors(slip, everything)}" in row
        assert slip.printed.effect.lower() in row.lower()
        assert html.unescape(mathml.prose(slip.printed.effect)) in html.unescape(page)


def test_the_book_can_typeset_all_that_was_judged(found):
    for finding in found.values():
        for claim in filter(None, (finding.printed.claim, finding.printed.corrected)):
            assert "\\" not in mathml.aligned(claim.latex()), finding.id
    assert r"\int D(x|x_A, \omega) D(x|x_B, \omega)^{*}" in found["cova-ss-3"].printed.claim.latex()


def test_a_slip_whose_effect_is_unknown_fails(found):
    slip = found["vanelle-19"]
    unexplained = replace(slip, printed=replace(slip.printed, effect=""))
    assert findings.record(unexplained)["failed"]


def test_a_correction_that_does_not_hold_is_not_offered(found, capsys):
    slip = found["vanelle-19"]
    findings_text.show(findings_text.overview([replace(slip, correction=slip.verdict)], ["one"]))
    out = capsys.readouterr().out
    assert "corrected" not in out
    assert "FAILED: vanelle-19." in out


def test_runs_of_numbers():
    assert slips.numbers([12, 2, 4, 5, 9, 10, 11]) == "2, 4, 5, 9-12"
