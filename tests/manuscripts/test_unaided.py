"""What is found with only the .tex file."""

import pytest

HOLDS = ("proved", "confirmed", "approximation")
HYPERBOLA = r"The moveout is \beq t(x) = \sqrt{t_0^2 + \frac{x^2}{v^2}}. \label{a} \eeq "

# A text with @ for one place in its last equation, what is right there, and a slip.
TEXTS = {
    "a chain": (
        r"\beq d = \frac{1}{v - u} - \frac{1}{v + u} = \frac{@ u}{v^2 - u^2} \eeq",
        "2",
        "4",
    ),
    "a quantity defined twice": (
        r"""\beq \eta = \frac{\epsilon - \delta}{1 + 2 \delta}. \eeq Also
        \beq \eta = \frac12 \left( \frac{1 + 2 \epsilon}{1 + 2 \delta} @ 1 \right). \eeq""",
        "-",
        "+",
    ),
    "a system and its inverse": (
        r"""\begin{align} m &= (r + s)/2, \label{m} \\ h &= (r - s)/2. \label{h} \end{align}
        Solving \eqref{m} and \eqref{h}, \begin{align} r &= m + h, \\ s &= m @ h. \end{align}""",
        "-",
        "+",
    ),
    "a series": (
        HYPERBOLA
        + r"""The Taylor series of \eqref{a} is
        \beq t \approx t_0 + \frac{x^2}{2 t_0 v^2} - \frac{x^4}{@ t_0^3 v^4}. \eeq""",
        "8",
        "4",
    ),
    "the series of any function": (
        r"""\beq T(l) = \left. T \right|_{l=0} + \left. \frac{dT}{dl} \right|_{l=0} l
        + \frac{1}{@} \left. \frac{d^2T}{dl^2} \right|_{l=0} l^2 + \cdots \eeq""",
        "2",
        "3",
    ),
    "a definition in the prose": (
        HYPERBOLA
        + r"""With the sloth $W = 1/v^2$, equation (1) gives
        \beq \frac{dt}{dx} = \frac{W x}{\sqrt{t_0^2 + W x^@}}. \eeq""",
        "2",
        "3",
    ),
}


@pytest.mark.parametrize("name", TEXTS)
def test_a_step_is_found_and_its_slip_is_suspect(name, checked, tex):
    text, right, wrong = TEXTS[name]
    *others, last = checked(tex(text.replace("@", right))).values()
    assert last["verdict"] in HOLDS
    assert {other["verdict"] for other in others} <= {"premise", *HOLDS}
    *_, last = checked(tex(text.replace("@", wrong))).values()
    assert last["verdict"] == "suspect"
    assert last["repair"]


def test_a_symbol_may_change_its_meaning_between_sections(checked, tex):
    found = checked(
        tex(r"""
        \section{Flat} \beq t = \frac{2 z}{v}. \eeq Hence \beq z = \frac{v t}{2}. \eeq
        \section{Offset} \beq t = \frac{\sqrt{4 z^2 + x^2}}{v}. \eeq
        Hence \beq v^2 t^2 - x^2 = 4 z^2. \eeq
        """)
    )
    assert (found["2"]["from"], found["4"]["from"]) == (["1"], ["3"])
    assert {record["verdict"] for record in found.values()} <= {"premise", *HOLDS}


def test_only_what_is_certain_is_refuted(checked, tex):
    found = checked(tex(r"\beq \frac12 + \frac13 = \frac25 \eeq \beq \sqrt{2} = 1.41 \eeq"))
    assert [record["verdict"] for record in found.values()] == ["refuted", "premise"]


@pytest.mark.parametrize(("power", "verdict"), [("v^4", "premise"), ("v^2", "suspect")])
def test_dimensions_are_inferred_from_the_whole_paper(power, verdict, checked, tex):
    found = checked(
        tex(rf"""
        \beq t_0 = 2 z / v. \eeq \beq x = 2 z \tan\theta. \eeq \beq t_1 = t_0 + x / v. \eeq
        \beq t_2 = \sqrt{{t_0^2 + x^2 / v^2}}. \eeq \beq h = v t_0 - z \cos\theta + x. \eeq
        \beq t^2 = t_0^2 + \frac{{x^2}}{{v^2}} - \frac{{2 \eta x^4}}{{t_0^2 {power}}}
        + \frac{{\eta x^2}}{{v^2}}. \eeq
        """)
    )
    assert found["6"]["verdict"] == verdict
    assert ("dimensions" in found["6"]["reason"]) == (verdict == "suspect")


def test_a_slip_between_two_equations_is_one_finding_with_both_repairs(checked):
    found = checked("examples/manuscript/paper.tex")
    assert [name for name in found if found[name]["verdict"] == "suspect"] == ["eq:ratio"]
    repairs = found["eq:ratio"]["repair"]
    assert [repair["place"] for repair in repairs] == ["eq:ratio, right", "eq:quartic, right"]
    assert repairs[0]["new"].startswith("(gamma - 1)^2/")
    assert "only shows that it agrees" in found["eq:time"]["notes"][0]


def test_the_claims_that_are_written_give_the_same_verdicts(checked, tmp_path):
    claims = tmp_path / "found.toml"
    found = checked("examples/manuscript/paper.tex", "--write-claims", claims)
    expected = {n: r["verdict"] for n, r in found.items() if r["verdict"] != "premise"}
    verdicts = {name: record["verdict"] for name, record in checked(claims).items()}
    assert verdicts == expected | {"eq:ratio": "refuted"}
