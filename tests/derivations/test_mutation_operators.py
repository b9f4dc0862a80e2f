import pytest
import sympy as sp

from hodochrone.theory.expressions.matrices import Dot, SymmetricMatrix
from mutation.operators import mutations

x, y = sp.symbols("x y", real=True)
f, g = sp.symbols("f g", cls=sp.Function)
A, B, u = sp.MatrixSymbol("A", 2, 2), sp.MatrixSymbol("B", 2, 2), sp.MatrixSymbol("u", 2, 1)
S = SymmetricMatrix("S", 2, 2)


def mutants(expression, kind):
    found = (m.expression for m in mutations(expression) if m.kind == kind)
    return {mutant.doit() if mutant.is_Matrix else mutant for mutant in found}


def test_constants_and_signs_of_a_scalar():
    assert mutants(1 + 2 * x**3, "constant") == {2 + 2 * x**3, 1 + 3 * x**3, 1 + 2 * x**4}
    assert mutants(x + x * y, "sign") == {-x - x * y, x * y - x, x - x * y}


def test_transposes_are_dropped_and_added_where_the_shapes_allow():
    assert mutants(A.T * S * B, "transpose") == {A * S * B, A.T * S * B.T}
    assert mutants(Dot(u, A * u), "transpose") == {Dot(u, A.T * u)}
    assert mutants(A.I, "transpose") == {A.T.I}
    assert not mutants(u * u.T, "transpose")


def test_conjugates():
    wave = sp.exp(sp.I * x)
    assert mutants(f(x) * g(x).conjugate() * wave, "conjugate") == {
        f(x) * g(x) * wave,
        f(x).conjugate() * g(x).conjugate() * wave,
        f(x) * g(x).conjugate() / wave,
    }


def test_limits_indices_and_shapes_stay():
    assert not mutants(sp.Integral(f(x) * A[0, 1], (x, 0, 2)), "constant")


@pytest.mark.parametrize(
    "expression",
    [
        sp.BlockMatrix([[A, -B.T], [sp.ZeroMatrix(2, 2), sp.Identity(2)]]),
        sp.ImmutableMatrix([[x, 2], [0, A[0, 1]]]),
        sp.sqrt(abs(sp.Determinant(A + 2 * B.I))),
        sp.Mul(2, x + y, x, x, evaluate=False),
        sp.Integral(sp.im(f(x, -y)) * sp.DiracDelta(x - y) / sp.pi, (x, -sp.oo, sp.oo)),
    ],
)
def test_mutants_differ_and_keep_their_shape(expression):
    found = [mutation.expression for mutation in mutations(expression)]
    assert len(found) == len({*found, expression}) - 1 > 3
    assert {getattr(m, "shape", ()) for m in found} == {getattr(expression, "shape", ())}
