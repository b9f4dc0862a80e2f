"""Claims whose truth is known from school algebra, as a user would write them."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

from hodochrone.numerics.files.formulas import read_formulas
from hodochrone.theory.display.printing import as_text
from hodochrone.theory.proof.judge import judge

PREAMBLE = """
[symbols]
x = { range = [0, 5] }
y = { range = [-1, 1] }
z = { range = [0.1, 3] }
n = { range = [-4, -2] }
p = { range = [0, 0.5] }
down = { range = [-1, 0] }
wide = { range = [1e-12, 1e12] }
angle = { range = [0, "pi/2"] }
dip = { range = [0, 60], unit = "degrees" }
t0 = { range = [0.5, 4], unit = "s" }
h = { range = [0, 5], unit = "km" }
v = { range = [1.5, 5], unit = "km/s" }
w = { range = [1500, 5000], unit = "m/s" }
m_per_km = { value = 1000, unit = "m/km" }
speed = { range = [1.5, 5] }
A = { range = [1, 2], shape = [2, 2], symmetric = true }
B = { range = [1, 2], shape = [2, 2] }
C = { range = [1, 2], shape = [2, 2], symmetric = true }
u = { range = [-1, 1], shape = [2] }

[formulas]
hyperbola = "sqrt(t0^2 + h^2/v^2)"
moveout = "hyperbola - t0"
root = "sqrt(y)"
"""


@pytest.fixture
def verdict(tmp_path):
    def on(text, extra=""):
        left, right = text.split(" = ")
        path = tmp_path / "claim.toml"
        path.write_text(f'{PREAMBLE}[[claims]]\nleft = "{left}"\nright = "{right}"\n{extra}')
        (claim,) = read_formulas(path).claims.values()
        return judge(claim)

    return on


@pytest.mark.parametrize(
    "text",
    [
        "0.1 + 0.2 = 0.3",
        "sqrt(x^2) = x",
        "sqrt(n^2) = -n",
        "sqrt(y^2) = abs(y)",
        "abs(z - 0.1) = z - 0.1",
        "sqrt(x^2 - 12*x + 36) = 6 - x",
        "abs(x*y) = x*abs(y)",
        "max(x, n) + min(y, 1) = x + y",
        "max(x, y) + min(x, y) = x + y",
        "sqrt(x)*sqrt(z) = sqrt(x*z)",
        "sqrt(x)^2 = x",
        "(x^3)^(1/3) = x",
        "sqrt(3 + 2*sqrt(2)) = 1 + sqrt(2)",
        "sqrt(z + 1 + 2*sqrt(z)) - 1 = sqrt(z)",
        "(x*z)^y = x^y*z^y",
        "moveout = h^2/(v^2*(hyperbola + t0))",
        "hyperbola = t0*sqrt(1 + (h/(v*t0))^2)",
        "sqrt(1/z^2 - p^2) = sqrt(1 - p^2*z^2)/z",
        "tan(asin(p*z)) = p*z/sqrt(1 - p^2*z^2)",
        "sqrt(1 - sin(angle)^2) = cos(angle)",
        "sin(3*x) = 3*sin(x) - 4*sin(x)^3",
        "tan(y/2) = sin(y)/(1 + cos(y))",
        "sin(x + pi/6) = sqrt(3)*sin(x)/2 + cos(x)/2",
        "asin(p) + acos(p) = pi/2",
        "atan(z) + atan(1/z) = pi/2",
        "asin(p) = atan(p/sqrt(1 - p^2))",
        "log(wide*z^2) = log(wide) + 2*log(z)",
        "asinh(y) = log(y + sqrt(y^2 + 1))",
        "acosh(1 + 2*x^2) = 2*asinh(x)",
        "tanh(500*z) = 1 - 2/(exp(1000*z) + 1)",
        "cosh(y)^2 - sinh(y)^2 = 1",
        "(z^2 - 1)/(z - 1) = z + 1",
        "diff(hyperbola, h) = h/(v^2*hyperbola)",
        "subs(diff(hyperbola, h, 2), h=0) = 1/(t0*v^2)",
        "diff(hyperbola, h, v) = diff(hyperbola, v, h)",
        "diff(abs(y)^3, y) = 3*y*abs(y)",
        "diff(det(B), B[0, 1]) = -B[1, 0]",
        "diff([[x^2, x*y]], x) = [[2*x, y]]",
        "inv(A*B) = B^-1*A^-1",
        "inv(A + B) = A^-1 - A^-1*inv(A^-1 + B^-1)*A^-1",
        "det(A*B) = det(A)*det(B)",
        "B^2 - trace(B)*B + det(B)*eye(2) = 0",
        "u.T*B*u = dot(u, B.T*u)",
        "det(propagator_3d(A, B, C)) = 1",
        "propagator_inverse_3d(propagator_3d(A, B, C))*propagator_3d(A, B, C) = eye(4)",
        "derivatives_from_propagator_2d(propagator_2d(x, n, z)).m_rs = n",
        "propagator_2d(m_rr=z, m_ss=x, m_rs=n)[0, 1] = -1/n",
        "sin(dip) = sin(dip*pi/180)",
        "sqrt(1 - sin(dip)^2) = cos(radians(dip))",
        "subs(sin(dip), dip=30) = 0.5",
        "(t0 + m_per_km*h/w)*w = t0*w + m_per_km*h",
        "sqrt(x^2*y) = x*sqrt(y)",
        "subs(moveout/h^2, h=0) = 1/(2*t0*v^2)",
        "subs(h^2/moveout, h=0) = 2*t0*v^2",
        "subs(abs(down)/down, down=0) = -1",
        "subs(hyperbola, h=2)^2 = t0^2 + 4/v^2",
    ],
)
def test_proved(verdict, text):
    assert verdict(text).kind == "proved"


@pytest.mark.parametrize(
    "text",
    [
        "hyperbola = hyperbola + 1e-20",
        "moveout = h^2/(v^2*(hyperbola + t0))*(1 + 1e-300)",
        "cos(x)^2 + sin(x)^2 = 1 + exp(-1000*(x + 1))",
        "pi = 3.14159265358979323846",
        "sqrt(y^2) = y",
        "abs(x - 1e-9) = x - 1e-9",
        "min(x, 4.9999999) = x",
        "abs((x - 1.234)*(x - 1.234001)) = (x - 1.234)*(x - 1.234001)",
        "abs(x^2 - 2.468*x + 1.522756 - 1e-20) = x^2 - 2.468*x + 1.522756 - 1e-20",
        "max(0, 1e-12 - (x - 1.7)^2 - (z - 2.2)^2) = 0",
        "max(0, 1e-6 - abs(x - 1.7))*max(0, 1e-6 - abs(z - 2.2)) = 0",
        "abs((wide - 3e-7)*(wide - 4e-7)) = (wide - 3e-7)*(wide - 4e-7)",
        "tanh(1e9*(x - 2.345))^2 = 1",
        "sign(1/(x - 2.3) - 1/(x - 2.300001)) = -1",
        "sign(x - 2.5)^2 = 1",
        "asin(sin(0.3142*x)) = 0.3142*x",
        "atan(x) + atan(p*0.4001) = atan((x + p*0.4001)/(1 - x*p*0.4001))",
        "atan2(y, n) = atan(y/n)",
        "A*B = B*A",
        "propagator_3d(A, B, C)[0, 3] = -inv(B)[0, 1]",
        "diff(hyperbola, h) = h/(v^2*t0)",
    ],
)
def test_refuted_with_values_that_differ(verdict, text):
    found = verdict(text)
    assert found.kind == "refuted"
    assert any(np.ravel(found.counterexample.difference))


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(y)^2 = y",
        "root^2 = y",
        "exp(log(y)) = y",
        "2*log(y) = log(y^2)",
        "sqrt(y)*sqrt(n) = sqrt(y*n)",
        "(y^3)^(1/3) = y",
        "sin(asin(0.2000001*x)) = 0.2000001*x",
        "sqrt((x - 2)^2 - 1e-14)^2 = (x - 2)^2 - 1e-14",
    ],
)
def test_a_complex_value_is_no_agreement(verdict, text):
    found = verdict(text)
    assert (found.kind, found.reason) == ("refuted", "the left side is not real where the other is")
    assert mpmath.isnan(found.counterexample.left)


def test_a_counterexample_lies_where_the_claim_is_false(verdict):
    example = verdict("abs((x - 1.234)*(x - 1.234001)) = (x - 1.234)*(x - 1.234001)").counterexample
    assert Fraction("1.234") < example.inputs["x"] < Fraction("1.234001")


def test_a_kink_has_no_derivative_to_differ(verdict):
    assert verdict("diff(sqrt(x^2), x) = 1").holds
    assert verdict("diff(sqrt(y^2), y) = 1").kind == "refuted"


@pytest.mark.parametrize(
    "left",
    ["subs(1/x, x=0)", "subs(abs(y)/y, y=0)", "subs(x/(x + p), x=0, p=0)", "log(0)", "9^9^9"],
)
def test_a_side_with_no_value_is_undecided(verdict, left):
    found = verdict(f"{left} = 1")
    assert found.kind == "undecided"
    assert found.reason.startswith("the left side cannot be evaluated: column")


def test_what_is_never_real_is_undecided(verdict):
    assert verdict("sqrt(n) = sqrt(4*n)/2").kind == "undecided"


@pytest.mark.parametrize(
    ("text", "small", "order", "leading"),
    [
        ("moveout = h^2/(2*t0*v^2)", '"h"', 4, "-h^4/(8*t0^3*v^4)"),
        ("hyperbola = t0", '"h"', 2, "h^2/(2*t0*v^2)"),
        ("moveout - h^2/(2*t0*v^2) = 0", '"h"', 4, "-h^4/(8*t0^3*v^4)"),
        ("acosh(1 + x^2*z^2/2)/x = z", '"x"', 2, "-x^2*z^3/24"),
        ("acos(1 - p^2/2)/p = 1", '"p"', 2, "p^2/24"),
        ("acos(1 - down^2/2)/down = -1", '"down"', 2, "-down^2/24"),
        ("acosh(1 + x^2*p^2/2)/p = x", '"p"', 2, "-p^2*x^3/24"),
        ("abs(x + p + p^2) = x + p", '"p"', 2, "p^2"),
        ("sqrt(y + p) - sqrt(y) = p/(2*sqrt(y))", '"p"', 2, "-p^2/(8*y^(3/2))"),
        ("sin(y)/y = 1 - y^2/6", '"y"', 4, "y^4/120"),
        ("cot(y) = 1/y", '"y"', 1, "-y/3"),
        ("sqrt(x + x^2) = sqrt(x)", '"x"', Fraction(3, 2), "x^(3/2)/2"),
        ("acos(1 - p) = sqrt(2*p)", '"p"', Fraction(3, 2), "sqrt(2)*p^(3/2)/12"),
        ("sqrt(y^2 + y^4) = abs(y)", '"y"', 3, "y^2*abs(y)/2"),
        ("x^x = 1", '"x"', 1, "x*log(x)"),
        ("atan(1/x) = pi/2 - x", '"x"', 3, "x^3/3"),
        ("atan2(y, z) = y/z", '"y"', 3, "-y^3/(3*z^3)"),
        ("(1 + x)^z = 1 + z*x", '"x"', 2, "x^2*z*(z - 1)/2"),
        ("sqrt(1 + x)/(1 + y) = 1 + x/2 - y", '["x", "y"]', 2, "y^2 - x^2/8 - x*y/2"),
        ("sin(tan(y)) = tan(sin(y))", '"y"', 7, "-y^7/30"),
        ("1/(1 - y) = (1 - y^16)/(1 - y)", '"y"', 16, "y^16"),
        ("inv(eye(2) + y*[[0, 1], [1, 0]]) = [[1, -y], [-y, 1]]", '"y"', 2, "[[y^2, 0], [0, y^2]]"),
        ("det(eye(2) + A) = 1 + trace(A)", '"A"', 2, "A_xx*A_yy - A_xy^2"),
    ],
)
def test_expansion(verdict, text, small, order, leading):
    found = verdict(text, f"small = {small}")
    assert (found.kind, found.error_order) == ("approximation", order)
    assert as_text(found.leading_error) == leading


@pytest.mark.parametrize(
    ("text", "extra", "kind"),
    [
        ("moveout = h^2/(t0*v^2)", 'small = "h"', "refuted"),
        ("hyperbola = t0 + h^2/(t0*v^2)", 'small = "h"\norder = 4', "refuted"),
        ("sqrt(y^2 + y^4) = y", 'small = "y"', "refuted"),
        ("(1 + y)^2 = 1 + 2*y + y^2", 'small = "y"', "proved"),
        ("1 + x*sin(1/x) = 1", 'small = "x"', "undecided"),
        ("1 + x^z = 1", 'small = "x"', "undecided"),
        ("log(y^2 + x) = 2*log(y) + x/y^2", 'small = "x"', "refuted"),
    ],
)
def test_expansions_that_are_no_approximation(verdict, text, extra, kind):
    assert verdict(text, extra).kind == kind


PARABOLA = "t0 + h^2/(2*t0*v^2)"
QUARTIC = "h^4/(8*t0^3*v^4)"
WRONG_QUARTIC = f"own h^4 term is wrong. It is {QUARTIC}, and should be -{QUARTIC}"


@pytest.mark.parametrize(
    ("text", "extra", "fault"),
    [
        (f"hyperbola = {PARABOLA} + {QUARTIC}", 'small = "h"', WRONG_QUARTIC),
        (f"hyperbola = {PARABOLA} + {QUARTIC}", 'small = "h"\norder = 6', WRONG_QUARTIC),
        ("hyperbola = t0 + (0.5 + 1e-20)*h^2/(t0*v^2)", 'small = "h"', "own h^2 term is wrong"),
        ("exp(y) = 1 + y*(1 + y/3)", 'small = "y"', "It is y^2/3, and should be y^2/2"),
        (f"hyperbola = t0 - {QUARTIC}", 'small = "h"', "lacks the h^2 term, h^2/(2*t0*v^2)"),
        ("(1 + x)/(1 + y) = 1 + x - y + x*y", 'small = ["x", "y"]', "term of order 2 is wrong"),
    ],
)
def test_a_series_with_a_wrong_term_is_false(verdict, text, extra, fault):
    found = verdict(text, extra)
    assert found.kind == "refuted"
    assert fault in found.reason
    example = found.counterexample
    term = found.leading_error.xreplace(
        {symbol: example.inputs[symbol.name] for symbol in found.leading_error.free_symbols}
    )
    assert float(example.difference / float(term)) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(
    ("text", "extra", "doubt"),
    [
        (f"hyperbola = {PARABOLA} + {QUARTIC}", 'small = "h"\norder = 4', WRONG_QUARTIC),
        (f"{PARABOLA} + {QUARTIC} = hyperbola", 'small = "h"', WRONG_QUARTIC),
        ("1/cos(p) = 1 + sin(p)^2", 'small = "p"', "own sin(p)^2 term is wrong"),
        ("hyperbola^2 = t0^2 + t0*moveout", 'small = "h"', "own moveout term is wrong"),
        ("(1 + x)/(1 + y) = 1 + x - y + y^2", 'small = ["x", "y"]', "order 2 is incomplete"),
    ],
)
def test_a_term_that_may_not_be_claimed_draws_a_warning(verdict, text, extra, doubt):
    found = verdict(text, extra)
    assert found.kind == "approximation"
    assert doubt in found.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "exp(y) = 1/(1 - y)",
        "exp(y) = sqrt(1 + 2*y)",
        "exp(y) = (1 + y/2)^2",
        "exp(y) = (1 + 2*y)*(1 - y)",
        "1 + y + y^2 = 1 + y",
        "1 + y = 1 + y + y^2",
        "1 + y + z*y^2 = exp(y)",
    ],
)
def test_a_closed_form_claims_no_term(verdict, text):
    found = verdict(text, 'small = "y"')
    assert (found.kind, found.error_order, found.warnings) == ("approximation", 2, ())


def test_an_expansion_is_refuted_where_it_fails(verdict):
    example = verdict("sqrt((x - 0.01)^2 + p) = x - 0.01", 'small = "p"').counterexample
    assert example.inputs["x"] < Fraction("0.01")
    assert example.right < 0 < example.left


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("hyperbola = h", "the left side is in s, the right in km"),
        ("t0 + h = h + t0", "a sum mixes the units"),
        ("v = w", "nothing is converted"),
        ("exp(h) = exp(h)", "exp needs a pure number, and gets km"),
        ("diff(hyperbola, h) = t0", "the left side is in s/km"),
        ("t0 + h/speed + speed = speed + t0 + h/speed", "a sum mixes the units"),
    ],
)
def test_mismatch_of_units(verdict, text, reason):
    found = verdict(text)
    assert found.kind == "refuted"
    assert found.reason.startswith("units: ")
    assert reason in found.reason


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("(t0 + h/speed)*speed = t0*speed + h", "speed has no unit, and is read in km/s"),
        ("abs(h - 6) = 6 - h", "a bare number is read in km"),
        ("(h + 1)^2 = h^2 + 2*h + 1", "unless numbers carry units"),
        ("sqrt(4*y) = 2*sqrt(y)", "neither side is real in part"),
    ],
)
def test_what_is_supposed_is_noted(verdict, text, note):
    found = verdict(text)
    assert found.kind == "proved"
    assert note in " ".join(found.notes)
