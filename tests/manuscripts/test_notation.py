"""How authors write mathematics. Each case is read, evaluated and held against Python."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hodochrone import lambdify
from hodochrone.numerics.files.tex.document import read_manuscript
from hodochrone.theory.manuscript.formulas import formula_of_equation

VALUES = {"x": 0.7, "z": 1.3, "theta": 0.4, "gamma": 1.9, "v": 2.3, "V": 3.1, "q_1": 0.6}
VALUES |= {"v_P": 2.9, "V_ref": 1.7, "tau_0": 0.9}
x, z, theta, gamma, v, V, q_1, v_P, V_ref, tau_0 = VALUES.values()
sin, cos = math.sin(theta), math.cos(theta)


def value_in(paper):
    formula = formula_of_equation(paper.displayed[-1], {})
    return lambdify(formula)(**{q.name: VALUES[q.name] for q in formula.inputs})


@pytest.mark.parametrize(
    ("latex", "value"),
    [
        (r"{x + 1 \over z}", (x + 1) / z),
        (r"\dfrac12 x", x / 2),
        (r"x/2z", x / (2 * z)),
        (r"x^23", 3 * x**2),
        (r"v^2_P - v_P^2 + V/v", V / v),
        (r"V^4_{\mbox{ref}} \tau _{0}", V_ref**4 * tau_0),
        (r"\gamma (x + 1)", gamma * (x + 1)),
        (r"q_1(q_1 - 2)", q_1 * (q_1 - 2)),
        (r"\sin^2{\theta} \cos\theta", sin**2 * cos),
        (r"\sin 2\theta", 2 * sin * cos),
        (r"\sin\theta \left(1 + x\right)", sin * (1 + x)),
        (r"z cos\theta", z * cos),
        (r"\tan^{-1} x", math.atan(x)),
        (r"\sqrt[3]{x} + \sqrt{z.}", x ** (1 / 3) + z**0.5),
        (r"\left| x - z \right| + |x|", z),
        (r"e^{-x} \times 2 \cdot z", 2 * z * math.exp(-x)),
        (r"\Bigl[ x + \bigl\{ z \bigr\} \Bigr]^{-1/2} \;.", (x + z) ** -0.5),
        (r"\frac{\partial}{\partial x} \left( x^2 z \right)", 2 * x * z),
        (r"\sum_{k=1}^{3} k x", 6 * x),
        (r"\det \begin{pmatrix} x & z \\ v & V \end{pmatrix}", x * V - z * v),
    ],
)
def test_notation(latex, value, paper_of):
    assert value_in(paper_of(rf"\[ y = {latex} \]")) == pytest.approx(value, rel=1e-14)


def written(children):
    """LaTeX beside its value, which is positive."""
    forms = [
        (r"\left({} + {}\right)", lambda a, b: a + b),
        (r"\frac{{{}}}{{{}}}", lambda a, b: a / b),
        (r"{{{} \over {}}}", lambda a, b: a / b),
        (r"[{} \cdot {}]", lambda a, b: a * b),
        (r"\sqrt{{({})^2 + 2\,{}}}", lambda a, b: math.sqrt(a**2 + 2 * b)),
    ]
    return st.builds(
        lambda form, a, b: (form[0].format(a[0], b[0]), form[1](a[1], b[1])),
        st.sampled_from(forms),
        children,
        children,
    )


LEAVES = st.sampled_from([("x", x), (r"\gamma", gamma), ("v_P^2", v_P**2), (r"\tau_{0}", tau_0)])


@given(st.recursive(LEAVES, written, max_leaves=10))
def test_any_nesting_of_them_keeps_its_value(tmp_path_factory, case):
    path = tmp_path_factory.mktemp("nested") / "paper.tex"
    path.write_text(rf"\[ y = z + {case[0]} \]")
    assert value_in(read_manuscript(path).paper) == pytest.approx(z + case[1], rel=1e-12)


def test_a_row_that_cannot_be_read_says_where_and_why_and_spoils_nothing(checked, tex):
    found = checked(
        tex(r"""
        \begin{align}
          (a + b)^2 &= a^2 + 2 a b + b^2 \\
          c &= \mystery{a} + b \\
          (a - b)^2 &= a^2 - 2 a b + b^2
        \end{align}
        """)
    )
    assert [record["verdict"] for record in found.values()] == ["proved", "unread", "proved"]
    assert "line 3" in found["2"]["reason"]
    assert r"\mystery" in found["2"]["reason"]


def test_an_ambiguous_row_says_how_it_was_read(checked, tex):
    (record,) = checked(tex(r"\[ y = x/2z \]")).values()
    assert any("it is read" in note for note in record["notes"])
