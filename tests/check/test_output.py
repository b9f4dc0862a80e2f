"""What `hodochrone check` tells its reader, in text and in JSON."""

import json
import math

import pytest
import sympy as sp

from hodochrone.theory.proof import plain

MOVEOUT = """
[symbols]
t0 = { range = [1, 2], unit = "s" }
x = { range = [0, 3], unit = "km" }
v = { range = [2, 3], unit = "km/s" }
eta = { range = [0, 0.2] }
speed = { range = [2, 3] }
"""
PLAIN = """
[symbols]
k = { range = [-1, 2] }
u = { range = [0, 1] }
spare = { range = [0, 1] }
M = { range = [1, 2], shape = [2, 2] }
[formulas]
step1 = "(k + u)^2*det(M)"
step2 = "(k^2 + k*u + u^2)*det(M)"
"""
# The exact qP phase velocity of an acoustic VTI medium, its group velocity, and approximations.
VTI = """
[symbols]
a = { range = [10, 16] }
c = { range = [8, 10] }
eta = { range = [0, 0.3] }
th = { range = [0, "pi/2"] }
[formulas]
q = "1/(1+2*eta)"
e = "a*sin(th)^2+c*cos(th)^2"
v2 = "e/2+sqrt(e^2+4*(q-1)*a*c*sin(th)^2*cos(th)^2)/2"
muir = "e+(q-1)*a*c*sin(th)^2*cos(th)^2/e"
V = "sqrt(v2)"
gx = "V*sin(th)+diff(V,th)*cos(th)"
gz = "V*cos(th)-diff(V,th)*sin(th)"
Q = "1/q"
E = "gx^2/a+gz^2/c"
one = "(1+2*Q)/(2*(1+Q))*E+sqrt(E^2+4*(Q^2-1)*gx^2*gz^2/(a*c))/(2*(1+Q))"
"""
SLOWNESS = """
[symbols]
vp = { range = [2, 5] }
z = { range = [0.5, 3] }
f = { range = [0.5, 0.9] }
epsilon = { range = [0, 0.3] }
delta = { range = [-0.1, 0.2] }
p = { range = [0, 0.1] }
[formulas]
b = "(2-f)/vp^2-2*p^2*(1-f+epsilon-f*delta)"
c = "((1+2*epsilon)*p^2-1/vp^2)*((1-f)*p^2-1/vp^2)"
q = "sqrt((b-sqrt(b^2-4*(1-f)*c))/(2*(1-f)))"
X = "-2*z*diff(q,p)"
T = "2*z*q+p*X"
"""


def claim(left, right, small=None):
    more = f'small = "{small}"\n' if small else ""
    return f'[[claims]]\nleft = "{left}"\nright = "{right}"\n{more}'


@pytest.fixture
def check(cli, tmp_path):
    """The run in text, and the records of a run in JSON."""

    def run(text):
        path = tmp_path / "mine.toml"
        path.write_text(text)
        in_json = cli("check", path, "--json").out
        return cli("check", path), json.loads(in_json or "null")

    return run


def test_a_counterexample_gives_the_inputs_that_matter(check):
    run, (found,) = check(PLAIN + claim("step1", "step2"))
    inputs, named = (line.strip() for line in run.out.splitlines()[3:5])
    assert inputs == "at k = 1.5, u = 0.76, M = [[1.4, 1.3], [1.5, 1.4]]"
    assert named == "where step1 = 0.05108, step2 = 0.03968"
    assert list(found["counterexample"]["values"]) == ["k", "u", "M", "step1", "step2"]


@pytest.mark.parametrize(
    ("text", "leading"),
    [
        (
            VTI + claim("one", "1", "eta"),
            "-8*a^3*c^3*eta^3*sin(th)^6*cos(th)^6/(c + a*sin(th)^2 - c*sin(th)^2)^6",
        ),
        (
            # Tsvankin and Thomsen's quartic coefficient, times the fourth power of the offset
            SLOWNESS + claim("T^2", "(2*z/vp)^2 + X^2/(vp^2*(1+2*delta))", "p"),
            "-8*p^4*vp^2*z^2*(epsilon - delta)*(2*delta + f)/f",
        ),
    ],
    ids=["group velocity", "moveout"],
)
def test_a_leading_term_is_simplified_on_the_ranges(check, text, leading):
    run, (found,) = check(text)
    text = found["leading_error"]
    assert sp.cancel(sp.sympify(text) / sp.sympify(leading)) == 1
    assert len(text) <= len(leading)
    assert text in run.out


def test_a_long_leading_term_is_given_by_its_size(check):
    terms = " + ".join(f"atan({n} + spare)" for n in range(1, 41))
    run, (found,) = check(PLAIN + claim(f"1 + u^2*({terms})", "1", "u"))
    size = found["leading_error_size"]
    ends = [sum(math.atan(n + spare) for n in range(1, 41)) for spare in (0, 1)]
    assert (found["leading_error"], size["times"]) == (None, "u^2")
    assert [size["least"], size["greatest"]] == pytest.approx(ends, abs=0.5)  # In two figures
    assert f"too long to print; from {size['least']:g} to {size['greatest']:g} times u^2" in run.out


def test_a_unit_for_a_pure_number_is_a_misprint(check):
    left = "t0^2 + x^2/v^2 - 2*eta*x^4/(v^2*(t0^2*v + (1 + 2*eta)*x^2))"
    run, (found,) = check(MOVEOUT + claim(left, "t0^2 + x^2/v^2", "x"))
    assert (run.status, found["verdict"]) == (1, "refuted")
    assert found["reason"].startswith("units: ")
    assert "WARNING: eta has no unit, and is read in s/km" in run.out


def test_a_unit_that_may_be_meant_draws_a_warning(check):
    text = MOVEOUT + '[formulas]\nt = "t0 + x/speed"\n' + claim("t*speed", "t0*speed + x")
    run, (found,) = check(text)
    assert (run.status, found["verdict"]) == (0, "proved")
    assert found["warnings"][0].startswith("speed has no unit, and is read in km/s")
    assert run.out.endswith("1 proved; 1 with a WARNING\n")
    assert "formula 't': speed has no unit" in run.err


def test_a_claim_with_no_value_does_not_stop_the_rest(check, cli, tmp_path):
    run, found = check(PLAIN + claim("subs(1/u^2, u=0)", "k") + claim("k + u", "u + k"))
    assert [record["verdict"] for record in found] == ["undecided", "proved"]
    assert "the left side cannot be evaluated: column 1: division by zero" in run.out
    assert cli("report", "--from", tmp_path / "mine.toml", "--out", tmp_path).status == 0
    assert "division by zero" in (tmp_path / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("sides", [("1/0 + kk", "k"), ("1/0", "sine(k)"), ("1/0", "k +")])
def test_bad_input_is_an_error_even_in_a_claim_with_no_value(check, sides):
    run, _ = check(PLAIN + claim(*sides))
    assert (run.status, run.out) == (2, "")


def test_a_failure_within_the_judge_does_not_stop_the_rest(check, monkeypatch):
    def fail(*_):
        raise KeyError("lost")

    monkeypatch.setattr(plain, "judge_expansion", fail)
    _, found = check(PLAIN + claim("exp(u)", "1", "u") + claim("k + u", "u + k"))
    assert [record["verdict"] for record in found] == ["undecided", "proved"]
    assert found[0]["reason"] == "it cannot be evaluated: KeyError: 'lost'"
