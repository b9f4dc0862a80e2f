import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from hodochrone.theory import Quantity
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.proof.judge import judge
from hodochrone.theory.proof.noncommutative import equal_as_matrices
from hodochrone.theory.proof.sampling import Search
from hodochrone.theory.quantities.units import LENGTH
from hodochrone.theory.quantities.worksheet import Worksheet

SHEET = Worksheet(3)
x = SHEET.given(Quantity("x", range=(-1, 1)))
depth = SHEET.given(Quantity("depth", unit=LENGTH, range=(1, 2)))
A, B = (SHEET.given(Quantity(n, range=(2, 3), shape=(2, 2), off_diagonal=(-1, 1))) for n in "AB")


def verdict(left, right, **options):
    return judge(Claim.on(SHEET, (left, right), **options))


@pytest.mark.parametrize(
    ("left", "right", "kind"),
    [
        ((x + 1) ** 2, x**2 + 2 * x + 1, "proved"),
        (x, x + sp.Rational(1, 10**20), "refuted"),
        (sp.sqrt(x**2), x, "refuted"),
        (A.inv() - B.inv(), A.inv() * (B - A) * B.inv(), "proved"),
        (A * B, B * A, "refuted"),
        (A.inv(), A.inv().T, "refuted"),
    ],
)
def test_verdicts(left, right, kind):
    found = verdict(left, right)
    assert found.kind == kind
    if kind == "refuted":
        assert found.counterexample.left != found.counterexample.right


def test_units_come_first():
    assert "units" in verdict(depth, depth**2).reason


def test_expansion_gets_its_order_and_leading_error():
    found = verdict(sp.cos(x), 1 - x**2 / 2, small=x)
    assert (found.kind, found.error_order, found.leading_error) == ("approximation", 4, x**4 / 24)
    assert verdict(sp.cos(x), 1 - x**2, small=x, error_order=3).kind == "refuted"


matrices = st.recursive(
    st.sampled_from([A, B, A.inv(), B.inv(), (A + B).inv()]),
    lambda inner: st.one_of(
        inner.map(sp.Transpose),
        st.builds(sp.MatMul, inner, inner),
        st.builds(sp.MatAdd, inner, inner),
    ),
    max_leaves=4,
)


@given(matrices, matrices)
def test_word_algebra_proves_what_is_true_and_no_more(a, b):
    for right, is_law in ((sp.MatMul(b.T, a.T), True), (sp.MatMul(a.T, b.T), False)):
        claim = Claim.on(SHEET, (sp.Transpose(sp.MatMul(a, b)), right))
        proved = equal_as_matrices(*claim.chains[0], claim.inputs, claim.steps)
        assert proved or not is_law
        assert not proved or not Search(claim.program).briefly()
