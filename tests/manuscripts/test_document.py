"""Files, macros, rows and numbers: all that comes before the mathematics."""

import pytest

from hodochrone.numerics.files.tex.document import read_manuscript


def shown(paper):
    return {e.name: e.latex.replace(" ", "").strip(",.") for e in paper.displayed}


def test_input_is_followed_and_each_equation_keeps_its_own_place(tex):
    tex("\\newcommand{\\vp}{v_P}\n", "macros.tex")
    tex("Words.\n\n\\begin{equation}\n  a = \\vp \\label{deep}\n\\end{equation}\n", "parts/b.tex")
    tex("\\input{parts/b}\n", "parts/a.tex")
    path = tex("\\input macros\n\\include{parts/a}\n\\[ b = 2 \\]\n")
    deep, last = read_manuscript(path).paper.displayed
    assert (deep.name, deep.place, deep.latex) == ("deep", "parts/b.tex:4", "a = v_P")
    assert last.place == "paper.tex:3"


@pytest.mark.parametrize(
    ("definition", "use", "meant"),
    [
        (r"\newcommand{\sq}[1]{#1^2}", r"\sq{x}", "x^2"),
        (r"\newcommand\pw[2][2]{#2^#1}", r"\pw{x} + \pw[3]{y}", "x^2+y^3"),
        (r"\def\ratio#1/#2;{\frac{#1}{#2}}", r"\ratio x+1/y;", r"\frac{x+1}{y}"),
        (r"\def\one{x}\let\two\one\def\one{y}", r"\one\two", "yx"),
        (r"\newcommand{\w}{x}\providecommand{\w}{y}", r"\w", "x"),
        (r"\DeclareMathOperator{\tr}{tr}", r"\tr M", r"\operatorname{tr}M"),
        ("", r"\old{3} \new{2} x", "2x"),
        ("", "x % + 1\n + 2", "x+2"),
    ],
)
def test_macros_are_expanded(definition, use, meant, paper_of):
    assert shown(paper_of(rf"{definition}\beq a = {use} \eeq")) == {"1": f"a={meant}"}


@pytest.mark.parametrize(
    "hiding",
    ["% {}\n", r"\iffalse {} \fi", r"\begin{{comment}} {} \end{{comment}}", r"\end{{document}} {}"],
)
def test_what_latex_hides_is_not_read(hiding, paper_of):
    assert shown(paper_of(r"\beq a = 1 \eeq " + hiding.format(r"\beq b = 2 \eeq"))) == {"1": "a=1"}


def test_equations_are_numbered_as_latex_does(paper_of):
    paper = paper_of(r"""
        \begin{equation} a = 1 \end{equation}
        \begin{align*} b &= 1 \end{align*}
        \begin{align} c &= 1 \notag \\ d &= 1 \\ e &= 1 \tag{*} \end{align}
        \begin{subequations}\begin{gather} f = 1 \\ g = 1 \end{gather}\end{subequations}
        \appendix \numberwithin{equation}{section} \section{More}
        \begin{equation} h = 1 \label{last} \end{equation}
    """)
    found = {key: paper.find(key).latex[0] for key in ("1", "(2)", "*", "3a", "3b", "A.1", "last")}
    assert "".join(found.values()) == "adefghh"


def test_rows_that_continue_an_equation_are_joined(paper_of):
    paper = paper_of(r"""
        \begin{eqnarray}
          a & = & \left( x + \right. \nonumber \\
            & + & \left. y \right) z \nonumber \\
            & - & 1, \label{first} \\[2ex]
          \label{second} b & = & 2
        \end{eqnarray}
    """)
    assert [(e.name, e.keys, e.line, e.fault) for e in paper.displayed] == [
        ("first", ("first", "1"), 2, ""),
        ("second", ("second", "2"), 5, ""),
    ]


def test_a_repeated_label_means_its_last_equation(paper_of):
    paper = paper_of(r"\beq a = 1 \label{x} \eeq \beq b = 1 \label{x} \eeq")
    assert shown(paper) == {"1": "a=1", "x": "b=1"}


def test_a_sentence_knows_what_it_cites(paper_of):
    paper = paper_of(r"""
        \beq a = 1 \label{a} \eeq \beq b = 1 \eeq \beq c = 1 \label{c} \eeq \beq d = 1. \eeq
        By Eqs.~(\ref{a})--(\ref{c}), \beq e = 1. \eeq
    """)
    cited = paper.cited_in(paper.find("5").sentence)
    assert {equation.name for equation in cited} == {"a", "2", "c"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_read_the_same(encoding, ending, tmp_path):
    text = "Müller % é\n\n\\begin{equation}\n a = b % + c\n + d \\label{é}\n\\end{equation}\n"
    (path := tmp_path / "paper.tex").write_bytes(text.replace("\n", ending).encode(encoding))
    (equation,) = read_manuscript(path).paper.displayed
    assert (equation.name, equation.line, equation.latex) == ("é", 4, "a = b + d")
