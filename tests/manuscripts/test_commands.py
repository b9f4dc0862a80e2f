"""The commands that take a manuscript, on the example."""

import math
import subprocess
from pathlib import Path

import pytest

from support import tool

PAPER = "examples/manuscript/paper.tex"
CLAIMS = "examples/manuscript/claims.toml"


def test_findings_come_first_and_begin_with_their_place(cli):
    result = cli("check", PAPER)
    first, *_, unchecked, tally = result.out.splitlines()
    assert result.status == 0
    assert first.startswith(f"{PAPER}:42: eq:ratio: suspect")
    assert unchecked.startswith("Not checked")
    assert unchecked.endswith("eq:delay")
    assert tally.startswith("Equations: 1 suspect")


def test_a_refuted_claim_fails_the_command(cli):
    result = cli("check", CLAIMS)
    assert result.status == 1
    assert result.out.startswith(f"{PAPER}:42: ")


def test_code_comes_straight_from_the_paper(cli):
    space = {}
    exec(cli("codegen", "eq:delay", "--from", PAPER, "--language", "numpy").out, space)
    assert space["eq_delay"](t_0=2.0, x=3.0, v_P=3.0, v_S=1.5) == pytest.approx(math.sqrt(6) - 2)


def test_code_from_an_ambiguous_equation_comes_with_a_warning(cli, tex):
    result = cli("codegen", "1", "--from", tex(r"\beq y = x/2z \eeq"))
    assert "paper.tex:1: it is read with all that follows under the slash" in result.err


def test_precision_finds_the_cancellation_in_an_equation(cli):
    result = cli("precision", "eq:delay", "--from", CLAIMS)
    assert ("unstable" in result.out, result.err) == (True, "")


def test_precision_says_which_ranges_it_supposed(cli):
    assert "x from 0.5 to 2" in cli("precision", "eq:delay", "--from", PAPER).err


def test_an_integral_gives_no_code_and_says_so(cli, tex):
    result = cli("codegen", "1", "--from", tex(r"\beq y = \int_0^z e^{\sin u} du \eeq"))
    assert (result.status, "not computed" in result.err) == (2, True)


def test_a_wrong_label_gets_a_suggestion(cli):
    result = cli("codegen", "eq:dealy", "--from", PAPER)
    assert (result.status, "eq:delay" in result.err) == (2, True)


HOSTILE = r"""
    \beq 1 + 1 = 2 \label{<script>a_b&c</script>} \eeq
    \beq y = \openin5=secret \text{<img src=x>} \eeq
    \beq y = x^2^3 \eeq
"""


def test_the_report_has_each_verdict_and_keeps_text_as_text(cli, tex, tmp_path):
    assert cli("report", "--from", tex(HOSTILE), "--out", tmp_path / "book").status == 0
    page = (tmp_path / "book" / "index.html").read_text(encoding="utf-8")
    assert all(word in page for word in ("proved", "unread", "&lt;script&gt;a_b&amp;c"))
    assert "<img" not in page
    assert r"\openin" not in (tmp_path / "book" / "book.tex").read_text(encoding="utf-8")


def test_the_report_compiles_as_latex(cli, tex, tmp_path):
    path = tex(HOSTILE + Path(PAPER).read_text(encoding="utf-8"))
    cli("report", "--from", path, "--out", tmp_path / "book")
    command = [tool("pdflatex"), "-halt-on-error", "-interaction=batchmode", "book.tex"]
    assert subprocess.run(command, cwd=tmp_path / "book", capture_output=True).returncode == 0
