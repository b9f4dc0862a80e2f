import json
import re

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from latex2mathml.converter import convert

from hodochrone.numerics import InputError, lambdify
from hodochrone.numerics.files.formulas import read_formulas
from hodochrone.theory.language.notation import latex_name, read_unit
from hodochrone.theory.proof.judge import judge
from hodochrone.theory.quantities.units import unit_text
from support import ROOT

SYMBOLS = """
[symbols]
velocity = { range = [1.5, 5], unit = "km/s" }
lambda = { range = [0, 1] }
x = { range = [0, 5], unit = "km" }
dip = { range = [0, 60], unit = "deg" }
nine = { value = 9 }
M = { range = [1, 2], shape = [2, 2] }
"""


@pytest.fixture
def write(tmp_path):
    def file(text):
        path = tmp_path / "mine.toml"
        path.write_text(text, encoding="utf-8")
        return path

    return file


def claim(left, right, more=""):
    return f'[[claims]]\nleft = "{left}"\nright = "{right}"\n{more}\n'


@pytest.mark.parametrize("text", ["(1 + lambda) - 1", "1 + lambda - 1", "1 - (1 - lambda)"])
def test_a_sum_that_undoes_itself_is_computed_as_written(write, text):
    file = read_formulas(write(SYMBOLS + f'[formulas]\nf = "{text}"\n' + claim("f", "lambda")))
    assert lambdify(file.formulas["f"])(1e-20) == 0
    assert judge(file.claims["claim 1"]).kind == "proved"


def test_formulas_take_their_symbols_in_declared_order(write):
    text = SYMBOLS + '[formulas]\ntotal = "time*(lambda + nine)"\ntime = "x/velocity"'
    formulas = read_formulas(write(text)).formulas
    assert list(formulas) == ["total", "time"]
    total = formulas["total"]
    assert [(q.name, q.range) for q in total.inputs] == [
        ("velocity", (1.5, 5)),
        ("lambda", (0, 1)),
        ("x", (0, 5)),
    ]
    assert [step.quantity.name for step in total.steps] == ["nine", "time"]
    assert unit_text(total.outputs[0].quantity.unit) == "s"
    assert lambdify(total)(2, 1, 3) == 15


def test_an_angle_in_degrees_is_passed_in_degrees(write):
    formulas = read_formulas(write(SYMBOLS + '[formulas]\nf = "sin(90 - dip)"')).formulas
    assert lambdify(formulas["f"])(60) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('f = "x + * 2"', "formula 'f': column 5: expected"),
        ('f = "x/velocty"', "column 3: .* did you mean 'velocity'"),
        ('f = "2*slownes"\nslowness = "1/velocity"', "did you mean 'slowness'"),
        ('a = "b"\nb = "c + x"\nc = "a"', "cycle: a -> b -> c -> a"),
        ('f = "f + 1"', "cycle: f -> f"),
        ("f = \"__import__('os').getcwd()\"", "column 12"),
        ('f = "9^9^9^9"', "too large"),
        ('f = "nine^nine^nine^nine"', "too large"),
        ('a = "nine^300"\nb = "a^300"', "formula 'b': .* too large"),
        ('a = "(2*x)^900"\nb = "diff(a^900, x)"', "too large"),
        ('f = "subs(x^x^x^x, x=9)"', "too large"),
        ('a = "x - x"\nb = "1/a"', "division by zero"),
        ('f = "subs(1/x, x=0)"', "division by zero"),
        ('f = "subs(x, y=0)"', "no symbol 'y'"),
        ('f = "diff(x, x, 1e300)"', "the limit is 12"),
        ('f = "diff(x, 2*x)"', "declared scalar"),
        ('f = "det([x, x])"', "square matrix"),
        ('f = "propagator(x)"', "did you mean 'propagator_.d'"),
        ('f = "propagator_2d(x)"', r"propagator_2d\(m_ss, m_rs, m_rr\): missing"),
        ('f = "propagator_3d(M, x, M)"', "m_rs must be a 2×2 matrix"),
        ('f = "sin(0.01745*dip)"', r"Write radians\(dip\)"),
        ('f = "sin(dip + pi/2)"', r"Write radians\(dip\)"),
        ('x = "1"', "a symbol has this name"),
        ('M_xx = "1"', "a symbol has this name"),
        ('"my formula" = "x"', "letters, digits and underscores"),
        ("f = true", "must be text"),
        (claim("M", "x"), "claim 1: the left side is a 2×2 matrix, and the right a scalar"),
        (claim("x", "(x", 'name = "open"'), "claim 'open': right: column 1"),
        (claim("x", "x", 'small = "X"'), "did you mean 'x'"),
        (claim("x", "x", 'smal = "x"'), "did you mean 'small'"),
        (claim("x", "x", "order = 2"), "needs a small quantity"),
        (claim("x", "x", 'name = "a"') * 2, "same name"),
        ('[claims]\nleft = "x"', "double brackets"),
    ],
)
def test_bad_formulas_and_claims(write, text, message):
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        read_formulas(write(f"{SYMBOLS}[formulas]\n{text}"))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("3", "write a = "),
        ('{ unit = "s" }', "'range' is missing"),
        ("{ range = [2, 1] }", "lower end first"),
        ("{ range = [1] }", "two real numbers"),
        ("{ range = [0, inf] }", "finite"),
        ('{ range = [0, "sqrt(-1)"] }', "real number"),
        ('{ range = [0, 1], unit = "km +" }', "cannot read the unit"),
        ("{ range = [0, 1], shape = [2, 99] }", "from 1 to 6"),
        ("{ range = [0, 1], shape = [2, 3], symmetric = true }", "only a square"),
    ],
)
def test_bad_symbols(write, entry, message):
    with pytest.raises(InputError, match=f"symbol 'a': .*{message}"):
        read_formulas(write(f"[symbols]\na = {entry}"))


def test_a_later_version_is_refused(write):
    assert not read_formulas(write("version = 1")).claims
    with pytest.raises(InputError, match="version 1"):
        read_formulas(write("version = 2"))


@pytest.mark.parametrize(
    ("text", "plain"),
    [("m s-1", "m/s"), ("sec/km²", "s/km^2"), ("g/cm3", "g/cm^3"), ("°", "deg"), ("-", "1")],
)
def test_spellings_of_units(text, plain):
    assert unit_text(read_unit(text)) == plain


def test_names_in_latex():
    names = ["t0", "lambda", "η_eff", "v_nmo_p", "vp", "Δt", "ϕ_é"]
    assert list(map(latex_name, names)) == [
        "t_{0}",
        r"\lambda",
        r"\eta_{\mathrm{eff}}",
        r"v_{\mathrm{nmo},p}",
        r"\mathrm{vp}",
        r"\mathrm{\Delta t}",
        r"\phi_{\mathrm{e}}",
    ]


@given(st.text("ab1_\\{}$%<&^éж ", min_size=1, max_size=8) | st.just(r"\input{x}"))
def test_any_name_is_harmless_latex(name):
    latex = latex_name(name)
    assert set(re.findall(r"\\([a-z]+)", latex)) <= {"mathrm", "backslash", "wedge"}
    assert latex.isascii() and not re.search(r"(?<!\\)[$%&]", latex)
    assert convert(latex).startswith("<math")


texts = st.recursive(
    st.sampled_from(["x", "lambda", "dip", "nine", "M", "M[0,1]", "0", "-1", "0.5", "1e300"]),
    lambda parts: st.one_of(
        st.builds("({}{}{})".format, parts, st.sampled_from("+-*/^"), parts),
        st.builds(
            "{}({})".format,
            st.sampled_from(["sqrt", "abs", "log", "sin", "asin", "exp", "inv", "det", "radians"]),
            parts,
        ),
        st.builds(
            str.format, st.sampled_from(["diff({},{})", "subs({},x={})", "[{},{}]"]), parts, parts
        ),
    ),
    max_leaves=4,
)


@settings(max_examples=40)
@given(texts)
def test_any_text_is_refused_or_never_found_to_differ_from_itself(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "fuzz.toml"
    path.write_text(f'{SYMBOLS}[formulas]\nf = "{text}"\n' + claim("f", text))
    try:
        document = read_formulas(path)
    except InputError as error:
        assert "formula 'f'" in str(error)
    else:
        assert not document.formulas["f"].outputs[0].expression.has(sp.nan, sp.zoo)
        assert judge(document.claims["claim 1"]).counterexample is None


def test_the_example_as_json(cli):
    run = cli("check", ROOT / "examples/moveout.toml", "--json")
    (found,) = json.loads(run.out)
    assert run.status == 0
    assert (found["name"], found["verdict"]) == ("parabolic moveout", "approximation")
    assert (found["error_order"], found["leading_error"]) == (4, "-x^4/(8*t0^3*v^4)")


def test_a_refuted_claim_fails_the_command_and_shows_its_counterexample(cli, write):
    text = (
        SYMBOLS + '[formulas]\nodd = "x + velocity"\n' + claim("lambda + 1", "lambda + 1 + 1e-90")
    )
    text += claim("sqrt(lambda + lambda^2)", "sqrt(lambda)", 'small = "lambda"')
    text += claim("min(x, 4.9999999)", "x") + claim("sqrt(lambda - 0.9)^2", "lambda - 0.9")
    run = cli("check", write(text))
    assert run.status == 1
    assert "left - right: -1.0e-90" in run.out
    assert "approximation, order 3/2" in run.out
    assert "left:  not real" in run.out
    assert "formula 'odd': units do not agree" in run.err
    found = json.loads(cli("check", write(text), "--json").out)
    assert found[1]["error_order"] == 1.5
    assert sp.Rational(found[2]["counterexample"]["inputs"]["x"]) > sp.Rational("4.9999999")


def test_after_the_time_limit_sampling_decides(cli, write):
    power = "(lambda + M[0,0] + M[0,1] + M[1,0] + M[1,1])^200"
    text = SYMBOLS + claim(f"{power}*(nine + lambda)", f"nine*{power} + lambda*{power}")
    (found,) = json.loads(cli("check", write(text), "--json", "--time-limit", 0.1).out)
    assert found["verdict"] == "confirmed"
    assert found["notes"] == ["the search for a proof stopped after 0.1 s"]


def test_bad_input_exits_with_2(cli, write):
    run = cli("check", write(SYMBOLS + claim("x +", "x")))
    assert (run.status, run.out) == (2, "")
    assert "column 4" in run.err
    assert cli("check", write("")).status == 2
