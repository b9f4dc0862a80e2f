"""The search for a small edit that mends a refuted claim."""

import json
import math

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from hodochrone import check
from hodochrone.numerics.files.formulas import read_source
from hodochrone.theory.language.repair.edits import edits
from hodochrone.theory.language.repair.estimate import Estimator, Point
from hodochrone.theory.language.syntax import read_tree
from hodochrone.theory.program.zeros import context

HEAD = """
[symbols]
t0 = { range = [1, 2] }
x = { range = [0, 2] }
v = { range = [2, 3] }
a = { range = [0, 1.5] }
b = { range = [0, 1.5] }
A = { range = [1, 2], shape = [2, 2] }
B = { range = [1, 2], shape = [2, 2] }
[formulas]
t = "sqrt(t0^2 + x^2/v^2)"
wrong = "sqrt(t0^2 - x^2/v^2)"
[[claims]]
"""


@pytest.fixture
def repairs(cli, tmp_path):
    def run(claim):
        (tmp_path / "file.toml").write_text(HEAD + claim, encoding="utf-8")
        (record,) = json.loads(cli("check", tmp_path / "file.toml", "--json").out)
        return {(found["place"], found["new"]) for found in record["repair"]}

    return run


@pytest.mark.parametrize(
    ("left", "slipped", "mended"),
    [
        ("cos(a + b)", "cos(a)*cos(b) + sin(a)*sin(b)", "cos(a)*cos(b) - sin(a)*sin(b)"),
        ("sin(a + b)", "sin(a)*cos(b) + sin(a)*sin(b)", "sin(a)*cos(b) + cos(a)*sin(b)"),
        ("(x + v)^2", "x^2 + x*v + v^2", "x^2 + 2*x*v + v^2"),
        ("diff(t, x)", "x/(t*v)", "x/(t*v^2)"),
        ("diff(t, x)", "x*t0/(t*v^2)", "x/(t*v^2)"),
        ("diff(t, x) + 1", "x/v^2 + 1", "x/v^2/t + 1"),
        ("(A*B).T", "B.T*A", "B.T*A.T"),
        ("(A*B).T", "A.T*B.T", "B.T*A.T"),
        ("integrate(y^2, y, 0, x)", "x^3/2", "x^3/3"),
    ],
)
def test_a_slip_in_a_side(repairs, left, slipped, mended):
    assert ("right", mended) in repairs(f'left = "{left}"\nright = "{slipped}"')


def test_a_slip_in_a_premise_or_a_formula(repairs):
    snell = 'given = ["sin(a) = v*cos(b)"]\nleft = "cos(b)^2"\nright = "1 - sin(a)^2/v^2"'
    assert ("premise 1", "sin(a) = v*sin(b)") in repairs(snell)
    found = repairs('left = "wrong^2"\nright = "t0^2 + (x/v)^2"')
    assert ("formula wrong", "sqrt(t0^2 + x^2/v^2)") in found


def test_an_expansion_must_gain_in_order(repairs):
    series = "t0 + x^2/(2*t0*v^2) {} x^4/(8*t0^3*v^4)"
    found = repairs(f'left = "t"\nright = "{series.format("+")}"\nsmall = "x"')
    # With t for t0, the second term brings twice the missing amount, and that mends it too.
    assert found == {
        ("right", series.format("-")),
        ("right", series.format("+").replace("2*t0", "2*t")),
    }


def test_a_repair_keeps_the_earlier_steps_of_a_chain(repairs):
    assert repairs('steps = ["x*(x + v)", "x^2 + x*v", "x^2 - x*v"]') == {("step 2", "x^2 + x*v")}


def test_two_slips_and_a_true_claim_get_none(repairs):
    assert repairs('left = "(x + 1)^3"\nright = "x^3 + 7*x^2 + 11*x + 1"') == set()
    assert repairs('left = "2*x"\nright = "x + x"') == set()


def test_from_python_it_is_on_request():
    x = sp.Symbol("x")
    sides = sp.cos(2 * x), 1 + 2 * sp.sin(x) ** 2
    assert check(*sides).repairs == ()
    assert check(*sides, repair=True).repairs[0].new == "1 - 2*sin(x)^2"


texts = st.recursive(
    st.sampled_from(["x", "A", "2", "0.5", "A[0, 1]", "x²"]),
    lambda parts: st.builds(
        str.format,
        st.sampled_from(
            ["{} + {}", "{} - {}", "{}*{}", "{}/{}", "({})^{}", "-{}", "({})", "sin({})", "({}).T"]
        ),
        parts,
        parts,
    ),
    max_leaves=6,
)


@given(texts)
def test_every_edit_is_well_formed(text):
    found = list(edits(text, ["x", "y"], ["A"]))
    assert found
    for edit in found:
        read_tree(edit.applied(text))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("diff(t, x, 2)", 1 / 4 / 1.25**1.5),
        ("diff(x^2*v^3, x, v)", 24),
        ("integrate(1/sqrt(1 - y^2), y, 0, x)", math.pi / 2),
        ("integrate(exp(-y^2), y, -inf, inf)", math.sqrt(math.pi)),
        ("sum(i*x, i, 1, 4)", 10),
        ("limit(sin(v*x)/x, x, 0)", 2),
        ("series(exp(x), x, 3)", 8 / 3),
        ("subs(t, x=0)", 1),
        ("root(y^2 - v, y, 0, 3)", math.sqrt(2)),
        ("stationary(y + v/y, y, 1, 3)", math.sqrt(8)),
        ("piecewise(x < v < 3, 5, 6)", 5),
        ("trace(A*inv(A).T) + det(A) + A[0, 1]", 2.5 - 2 + 2),
        ("abs(complex(3, 2*v))", 5),
        ("radians(90*v)", math.pi),
    ],
)
def test_an_estimate_has_the_value_of_its_text(tmp_path, text, value):
    (tmp_path / "file.toml").write_text(f'{HEAD}left = "{text}"\nright = 0', encoding="utf-8")
    arithmetic = context(440)
    point = Point({"t0": 1, "x": 1, "v": 2, "A": arithmetic.matrix([[1, 2], [3, 4]])})
    estimate = Estimator(read_source(tmp_path / "file.toml").derivation, arithmetic, {})
    assert float(estimate(text, point)) == pytest.approx(value, rel=1e-4)


def test_a_missing_matrix(repairs):
    assert ("right", "B.T*A.T") in repairs('left = "(A*B).T"\nright = "A.T"')


def test_a_slip_within_a_derivative_in_a_premise(repairs):
    claim = 'given = ["b = atan(diff(wrong, x)^2)"]\nleft = "tan(b)*t^2*v^4"\nright = "x^2"'
    assert ("formula wrong", "sqrt(t0^2 + x^2/v^2)") in repairs(claim)
