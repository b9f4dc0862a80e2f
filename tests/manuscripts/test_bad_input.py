import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hodochrone.derivations.manuscripts import review
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.tex.macros import MAX_BYTES

DOUBLING = r"\def\a{xx}" + "".join(
    rf"\def\{'a' * (n + 1)}{{\{'a' * n}\{'a' * n}}}" for n in range(1, 40)
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"\def\a{\a} \[ \a \]", "without end"),
        (r"\def\a#1{\a{#1#1}} \[ \a x \]", "without end"),
        (DOUBLING + rf"\[ \{'a' * 40} \]", "without end"),
        (r"\newenvironment{e}{\begin{e}}{} \begin{e}", "without end"),
        (r"\[" + "{" * 5000 + r"\]", "nested"),
        (r"\input{paper}", "include itself"),
        (r"\input{../outside}", "leaves the manuscript's folder"),
        (r"\def\a#1{#1} \a{x", "no closing"),
    ],
    ids=lambda value: value[:20],
)
def test_it_is_refused_with_its_place(text, cause, tex, cli):
    result = cli("check", tex(f"Words.\n{text}"))
    assert result.status == 2
    assert "paper.tex:2: " in result.err
    assert cause in result.err


def test_neither_a_full_path_nor_a_link_leaves_the_folder(tex, cli):
    outside = tex(r"\[ a = 1 \]", "outside.tex")
    path = tex(r"\input{link}", "inner/paper.tex")
    (path.parent / "link.tex").symlink_to(outside)
    for main in (path, tex(rf"\input{{{outside}}}", "inner/other.tex")):
        assert "leaves the manuscript's folder" in cli("check", main).err


def test_a_missing_file_is_a_warning(tex, cli):
    result = cli("check", tex(r"\input{gone} \[ 1 + 1 = 2 \]"))
    assert result.status == 0
    assert "paper.tex:1: gone is not found" in result.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "no displayed equation"), ("x" * (MAX_BYTES + 1), f"{MAX_BYTES} bytes")],
    ids=["empty", "long"],
)
def test_a_file_of_the_wrong_size(text, cause, tex, cli):
    result = cli("check", tex(text))
    assert (result.status, cause in result.err) == (2, True)


@pytest.mark.parametrize(
    "body",
    ["(" * 500 + "x" + ")" * 500, r"\sin" * 2000 + " x", "-" * 5000 + "x", "x+" * 9000 + "1"],
    ids=["brackets", "functions", "signs", "length"],
)
def test_an_equation_past_the_limits_spoils_no_other(body, tex, checked):
    found = checked(tex(rf"\beq y = {body} \eeq \beq 1 + 1 = 2 \eeq"))
    # A run of signs is not nested, and so is read.
    assert found["1"]["verdict"] == ("premise" if body.startswith("-") else "unread")
    assert found["2"]["verdict"] == "proved"


def test_claims_are_never_written_over_an_input(tex, cli):
    part = tex(r"\[ 1 + 1 = 2 \]", "part.tex")
    assert cli("check", tex(r"\input{part}"), "--write-claims", part).status == 2
    assert part.read_text() == r"\[ 1 + 1 = 2 \]"


PIECES = r"""
    x t v_0 \theta 1 2 0 .5 = = = + - / ^ _ ( ) { } [ ] | , . ' ! & \\ < $ # \approx \pm \frac \over
    \sqrt \sin \left \right \partial d \int \sum \lim \to \infty \nabla \cdots O \hat \mathbf \text
    \label{a} \nonumber \tag \def \newcommand \let \a \begin{split} \end{split} \begin{pmatrix}
    \end{pmatrix} \begin{cases} \end{cases} \end{align} \begin{align} \ref{a} \iffalse \verb é ∂
"""


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES.split()), max_size=16))
def test_any_text_gets_findings_or_a_clear_refusal(tmp_path_factory, pieces):
    path = tmp_path_factory.mktemp("fuzz") / "paper.tex"
    text = rf"\[ t = x^2 \] \begin{{align}} {' '.join(pieces)} \end{{align}}"
    path.write_text(text, encoding="utf-8")
    try:
        outcome = review(path).findings[0].name
    except InputError as error:
        outcome = str(error)
    assert "paper.tex:1" in outcome
