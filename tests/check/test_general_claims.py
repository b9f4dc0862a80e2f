"""Claims with premises, calculus, unknown functions and inequalities."""

import json
from functools import cache
from pathlib import Path

import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from hodochrone import FormulaError, InputError, check, read_formulas
from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.language.statements import Statement, claim_of
from hodochrone.theory.proof.judge import judge
from hodochrone.theory.quantities.quantity import Quantity

FOLDER = Path(__file__).with_name("claims")
HEAD = """
[functions]
T = ["x"]
[symbols]
x = { range = [0, 2] }
t = { range = [1, 2] }
c = { value = 2 }
n = { range = [1, 9], integer = true }
d = { range = [1, 2], shape = ["n"] }
M = { range = [1, 2], shape = [2, 2] }
"""


@cache
def claims(stem):
    return read_formulas(FOLDER / f"{stem}.toml").claims


@cache
def verdict(stem, name):
    return judge(claims(stem)[name])


@pytest.mark.parametrize(
    ("stem", "name"), [(p.stem, name) for p in sorted(FOLDER.iterdir()) for name in claims(p.stem)]
)
def test_verdict(stem, name):
    found, wanted = verdict(stem, name), name.partition(":")[0]
    kind = f"approximation {found.error_order}" if found.kind == "approximation" else found.kind
    assert kind in {"holds": ("proved", "confirmed")}.get(wanted, (wanted,)), found.reason
    assert "Error" not in found.reason
    assert (found.counterexample is not None) == (wanted == "refuted")


def example(stem, name):
    found = verdict(stem, f"refuted: {name}").counterexample
    return found.values, found


def test_a_counterexample_meets_its_premises():
    at, found = example("premises", "on the middle one of three roots")
    with mpmath.workdps(70):
        assert abs(at["y"] ** 3 - 3 * at["y"] + mpmath.sin(at["y"]) / 9 - at["u"] / 2) < 1e-60
    assert -1 < at["y"] < 1
    assert float(found.left) == pytest.approx(float(at["y"] + 1))
    at, _ = example("premises", "in a thin region")
    assert 0 < abs(at["vp"] - 2 * at["vs"]) < 1e-6


def test_a_counterexample_lists_its_layers():
    at, found = example("calculus", "true for one layer only")
    assert at["n"] == len(at["d"]) == len(at["v"]) == 2
    d, v = (sp.Matrix([float(entry) for entry in at[name]]) for name in "dv")
    assert float(found.left) == pytest.approx(float(d.dot(v) / (d[0] / v[0] + d[1] / v[1])))


def test_a_counterexample_writes_out_its_function():
    at, found = example("calculus", "a term is missing")
    x = sp.Symbol("x")
    function = sp.sympify(found.functions["T(x)"])
    assert float(found.left) == pytest.approx(float((function**2).diff(x, 2).subs(x, at["x"])))


def test_what_varies_is_said():
    found = verdict("premises", "proved: the slope is the ray parameter")
    assert found.notes == ("p and t vary with x, at fixed v and z",)
    assert "`varies`" in verdict("premises", "undecided: the slope if the depth varied").reason


def test_the_first_wrong_step_is_named():
    found = verdict("premises", "refuted: a chain with a slip in its second step")
    assert (found.step, found.reason) == (2, "step 2 of 3: the two sides differ")


@pytest.fixture
def read(tmp_path):
    def read(text, head=HEAD):
        (tmp_path / "file.toml").write_text(head + text, encoding="utf-8")
        return read_formulas(tmp_path / "file.toml")

    return read


def claim(left, right="1", more=""):
    return f'[[claims]]\nleft = "{left}"\nright = "{right}"\n{more}\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (claim("eig(M)"), "did you mean 'eigenvalues'"),
        (claim("integral(x, x, 0, 1)"), "did you mean 'integrate'"),
        (claim("intgrate(x, x, 0, 1)"), "did you mean 'integrate'"),
        (claim("f(x)"), r"declare it under \[functions\]"),
        (claim("eigenvalues(M)[0]"), "takes a symmetric matrix"),
        (claim("T(x, t)"), r"T is declared as T\(x\)"),
        (claim("integrate(x, 2, 0, 1)"), "is the name of a variable"),
        (claim("integrate(x, c, 0, 1)"), "is the name of a variable"),
        (claim("integrate(y, y, 0, 1) + y"), "y is not bound here"),
        (claim("sum(d[i], i, 0, x)"), "integer = true"),
        (claim("sum(x^i, i, 0, inf)"), "needs finite limits"),
        (claim("x + inf"), "inf may be a limit"),
        (claim("d[-1]"), "from 0 to n - 1"),
        (claim("series(exp(x), x, 13)"), "from 0 to 12"),
        (claim("piecewise(x < 1, 2)"), r"write piecewise\(x < 1, a, otherwise\)"),
        (claim("integrate(" * 3 + "x" + ", x, 0, x)" * 3), "nested 2 deep"),
        (claim("x", more='given = ["x + t"]'), "a premise has a sign"),
        (claim("x", more='given = ["x < tt"]'), "given 'x < tt': column 5: unknown name"),
        (claim("x", more="given = [" + '"x < t",' * 33 + "]"), "may have 32 premises"),
        (claim("x", more='relation = "=>"'), "relation must be"),
        (claim("M", "M", 'relation = "<"'), "compares scalars"),
        (claim("x", more='relation = "<"\nsmall = "x"'), "has no small quantity"),
        ('[[claims]]\nsteps = ["x"]', "two or more"),
        ("[[claims]]\nsteps = [" + '"x",' * 52 + "]", "may have 50 steps"),
        ('e = { range = [0, 1], shape = ["t"] }', "integer = true"),
        ('m = { range = [1, 999], integer = true }\ne = { range = [0, 1], shape = ["m"] }', "200"),
        ("m = { range = [0.5, 3], integer = true }", "ends of its range are whole"),
        ('given = ["x < t"]', "at the top of the file"),
    ],
)
def test_bad_input_is_explained(read, text, message):
    with pytest.raises(InputError, match=f"file.toml: .*{message}"):
        read(text)


def test_the_new_words_are_free_as_names(read):
    symbols = "".join(f"{name} = {{ range = [1, 2] }}\n" for name in ("sum", "root", "I", "inf"))
    text = '[formulas]\nre = "sum + root"\n' + claim("re*I*inf", "sum(I*inf, i, 0, 0)*(root + sum)")
    assert judge(read(text, "[symbols]\n" + symbols).claims["claim 1"]).kind == "proved"


def test_units_refute_under_an_inequality_and_warn_under_an_equation(read):
    head = '[symbols]\nx = { range = [0, 2], unit = "km" }\nv = { range = [1, 2], unit = "km/s" }\n'
    text = claim("x/v", "x", 'given = ["x < 1"]') + claim("x/v", "x", 'given = ["v = 1"]')
    first, second = map(judge, read(text, head).claims.values())
    assert (first.kind, first.reason[:6]) == ("refuted", "units:")
    assert (second.kind, second.warnings[0][:6]) == ("proved", "units:")


def test_the_command_and_the_book_show_premises(cli, tmp_path):
    path = tmp_path / "file.toml"
    sides = "integrate(T(y), y, 0, x) + sum(d[i], i, 0, n - 1)", "diff(T, x)"
    path.write_text(HEAD + claim(*sides, 'given = ["x < t"]\nrelation = "<="'), encoding="utf-8")
    run = cli("check", path, "--no-repair")
    assert (run.status, "    given x < t\n" in run.out, "T(x) = " in run.out) == (1, True, True)
    (record,) = json.loads(cli("check", path, "--no-repair", "--json").out)
    assert (list(record["counterexample"]["functions"]), record["repair"]) == (["T(x)"], [])
    cli("report", "--from", path, "--out", tmp_path / "book")
    source = (tmp_path / "book" / "book.tex").read_text(encoding="utf-8")
    assert all(part in source for part in (r"\int_{0}^{x}", r"\sum_{i = 0}^{n - 1}", r"&\le"))


a, b, v, x, h = sp.symbols("a b v x h")
n, i = sp.symbols("n i", integer=True)
T, d = sp.Function("T"), sp.IndexedBase("d")
RANGES = {a: (0, 1.5), b: (0, 1.5), v: (1.5, 4), x: (0, 2), h: (-1, 1), n: (1, 12), "d": (1, 2)}
SNELL = sp.Eq(sp.sin(a), v * sp.sin(b))


@pytest.mark.parametrize(
    ("conclusion", "options", "kind"),
    [
        (sp.Eq(sp.cos(b), sp.sqrt(1 - sp.sin(a) ** 2 / v**2)), {"given": SNELL}, "proved"),
        (sp.Eq(sp.Derivative(a, b), v * sp.cos(b) / sp.cos(a)), {"given": [SNELL]}, "proved"),
        (a < b, {"given": [SNELL]}, "refuted"),
        (x < 1, {"given": (x > 1) & (x**2 < 1)}, "undecided"),
        (sp.Eq(sp.Integral(sp.exp(-v * a), (a, 0, sp.oo)), 1 / v), {}, "confirmed"),
        (sp.Eq(sp.Sum(i, (i, 1, n)), n * (n + 1) / 2), {}, "proved"),
        (sp.Sum(d[i] ** 2, (i, 1, n)) * n >= sp.Sum(d[i], (i, 1, n)) ** 2, {}, "confirmed"),
        (sp.Eq(sp.Sum(d[i] ** 2, (i, 1, n)) * n, sp.Sum(d[i], (i, 1, n)) ** 2), {}, "refuted"),
        (sp.Eq(sp.Limit(abs(h) / h, h, 0, "-"), -1), {}, "proved"),
        (sp.Eq(sp.Limit((T(x + h) - T(x)) / h, h, 0, "+-"), T(x).diff(x)), {}, "proved"),
        (sp.Eq(T(x**2).diff(x), 2 * x * T(x).diff(x)), {}, "refuted"),
        (sp.Eq(sp.sqrt(x**2 + 1), x + 1 / (2 * x)), {"small": 1 / x}, "approximation"),
        (sp.Eq(abs(sp.sqrt(h) + sp.I) ** 2, 1 + h), {"given": h > 0}, "proved"),
        ([(x + h) ** 2, x**2 + 2 * x * h + h**2, x**2 + h**2], {}, "refuted"),
        (sp.Eq(sp.Integral(sp.pi, (a, 0, x)), 3.141592653589793 * x), {}, "undecided"),
    ],
    ids=str,
)
def test_from_sympy(conclusion, options, kind):
    found = check(conclusion, ranges=RANGES, **options)
    assert (found.kind, "Error" in found.reason) == (kind, False), found.reason


def test_a_leading_error_is_in_the_users_own_terms():
    x0 = sp.Symbol("x0")
    found = check(sp.log(x), sp.log(x0), small=x - x0, ranges={x: (1, 2), x0: (1, 2)})
    assert found.leading_error == (x - x0) / x0


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((x, x), {"given": [x == 1]}, "sympy.Eq"),
        ((sp.Eq(x, x),), {}, "give its two sides"),
        ((sp.Integral(x, x), x), {}, "needs both its limits"),
        ((sp.Ne(x, 1),), {}, "relation must be"),
    ],
)
def test_bad_input_from_sympy(arguments, options, message):
    with pytest.raises(FormulaError, match=message):
        check(*arguments, **options)


def small_derivation(texts):
    derivation = Derivation()
    derivation.workspace.declare(Quantity("x", range=(0.5, 2)), has_unit=False)
    derivation.workspace.declare(Quantity("t", range=(-9, 9)), has_unit=False)
    derivation.workspace.declare(Quantity("n", range=(1, 3), integer=True), has_unit=False)
    derivation.workspace.declare(Quantity("M", shape=(2, 2), symmetric=True), has_unit=False)
    derivation.declare_array(Quantity("d", range=(1, 2)), derivation.size_of("n"), has_unit=False)
    derivation.declare_function("T", ["x"])
    derivation.define({}, texts, is_tied=False)
    return derivation


PATTERNS = [
    *("({}+{})", "({}*{})", "({}/{})", "({}^{})", "complex({},{})", "piecewise({}<{},1,x)"),
    *("integrate({},y,0,{})", "sum({},i,0,{})", "root({},y,0,{})", "stationary({},y,{},2)"),
    *("limit({},x,{})", "series({},x,{})", "diff({},{})", "subs({},x={})", "{}[{}]"),
    *("T({})", "sqrt({})", "re({})", "arg({})", "eigenvalues({})", "expm1({})", "log1p({})"),
]
any_text = st.recursive(
    st.sampled_from(["x", "y", "i", "n", "d", "T", "M", "0", "1", "2", "inf"]),
    lambda parts: st.builds(str.format, st.sampled_from(PATTERNS), parts, parts),
    max_leaves=5,
)


@settings(max_examples=150)
@given(any_text, st.sampled_from(["=", "<", "!="]), any_text)
def test_any_text_gives_a_claim_or_a_formula_error(left, sign, right):
    premise = f"{left} {sign} {right}"
    try:
        found = claim_of(small_derivation([premise]), Statement((left, right), given=(premise,)))
    except FormulaError as error:
        assert str(error)
    else:
        assert found.latex().startswith(r"\begin{aligned}")


@settings(max_examples=40)
@given(any_text)
def test_nothing_is_refuted_against_itself(text):
    try:
        found = claim_of(small_derivation([text]), Statement((text, f"({text})*1")))
    except FormulaError:
        return
    verdict = judge(found, time_limit=0.2)
    assert verdict.kind != "refuted"
    assert "Error" not in verdict.reason


rising = st.sampled_from(["x + x^3/9", "sinh(x)", "x + sin(x)/2", "sqrt(1 + x^2)", "x*exp(x/9)"])


@settings(max_examples=8)
@given(rising, st.sampled_from(["x^2", "cos(x)", "T(x)"]))
def test_the_chain_rule_through_a_premise(curve, body):
    def judged(factor):
        sides = f"diff({body}, t)*diff({curve}, x)", f"{factor}*diff({body}, x)"
        statement = Statement(sides, given=(f"t = {curve}",))
        return judge(claim_of(small_derivation([]), statement)).kind

    assert (judged(1), judged(1.001)) == ("proved", "refuted")
