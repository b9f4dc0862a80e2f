import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.language.parser import ELEMENTARY, names_used, parse_expression
from hodochrone.theory.language.syntax import MAX_DEPTH, MAX_LENGTH

x, y, velocity = sympy.symbols("x y velocity")
A = sympy.ImmutableMatrix([[1, 2], [3, x]])
M = sympy.MatrixSymbol("M", 2, 2)
NAMES = {"x": x, "y": y, "velocity": velocity, "A": A, "M": M}
FUNCTIONS = {
    "diff": lambda f, by, order=1: sympy.diff(f, by, order),
    "halves": lambda v: {"sum": v + y, "difference": v - y},
    "trace": sympy.trace,
}


def parse(text):
    return parse_expression(text, NAMES, FUNCTIONS)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1 + .5 + 2. + 1e-3 + 1E−1", Rational(2701, 1000)),
        ("-x^2", -(x**2)),
        ("2^3**2", 512),
        ("2^-x*y", 2**-x * y),
        ("x - y - 1", x - y - 1),
        ("x / y / 2 * 3", 3 * x / (2 * y)),
        ("--x + -+y", x - y),
        ("−x² × y⁻¹", -(x**2) / y),
        ("sin(pi/6) + arctan(1)/π", Rational(3, 4)),
        ("sqrt(x^2 + 1) * exp(-x^2/0.0001)", sympy.sqrt(x**2 + 1) * sympy.exp(-10000 * x**2)),
        ("log10(1000) + abs(-2) + min(3, 1, 2)", 6),
        ("max(x, 0)", sympy.Max(x, 0)),
        ("(-16*x)^0.25", 2 * (-x) ** Rational(1, 4)),
        ("  x +\n\ty  ", x + y),
        ("[[1, 2], [3, x]]", A),
        ("A * [1, y]", sympy.Matrix([1 + 2 * y, 3 + x * y])),
        ("A[0, 1] + [x, y][1] + A.T[0, 1]", 5 + y),
        ("[[1, 2], [3, 4]]^-1", sympy.Matrix([[-4, 2], [3, -1]]) / 2),
        ("2 * M^-1 * M.T - M", 2 * M.I * M.T - M),
        ("diff(x^3, x, order=2)", 6 * x),
        ("halves(x).difference^2", (x - y) ** 2),
        ("trace(A)", 1 + x),
    ],
)
def test_meaning(text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize("name", ["lambda", "gamma", "beta", "S", "N", "E", "I", "δ", "pi", "min"])
def test_a_name_means_what_the_caller_says(name):
    symbol = sympy.Symbol(name)
    assert parse_expression(f"2*{name}", {name: symbol}) == 2 * symbol


def test_names_used_leaves_out_functions_keywords_and_members():
    assert names_used("f(a, order=n).time + sqrt(b[0])") == {"a", "n", "b"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("1 + * 2", "column 5: expected a number"),
        ("1 +\n2 +", "line 2, column 4: .* the end"),
        ("2x", "column 2: .* write a product"),
        ("x(1 + y)", "not a function"),
        ("0,5*x", "decimals with a point"),
        ("1 + sin(x", r"column 8: this '\(' is never closed"),
        ("1 + velocty", "column 5: unknown name 'velocty'; did you mean 'velocity'"),
        ("Sqrt(x)", "did you mean 'sqrt'"),
        ("E + I", "unknown name 'E'"),
        ("sin", "is a function"),
        ("sin(x, y)", "too many"),
        ("sin(x, evaluate=0)", "unexpected keyword"),
        ("diff(x, order=1, order=2)", "twice"),
        ("diff(order=1, x)", "before named"),
        ("1/(x - x)", "column 2: division by zero"),
        ("0^-1", "division by zero"),
        ("1/log(0)", "infinite"),
        ("max(sqrt(-1), 0)", "column 1"),
        ("A + 1", "cannot add a 2×2 matrix and a scalar"),
        ("[x, y] * M", "cannot multiply a 2×1 matrix by a 2×2"),
        ("1/A", "divide by a matrix"),
        ("[[1, 2], [2, 4]]^-1", "singular"),
        ("[x, y]^2", "not square"),
        ("[[1, 2], [3]]", "one length"),
        ("[1, [2]]", "one length"),
        ("A[2, 0]", "no index 2"),
        ("A[0]", "two indices"),
        ("x[0]", "no entries"),
        ("sqrt(A)", "takes scalars"),
        ("trace([x, y])", "column 1"),
        ("halves(x) + 1", "pick one of .sum, .difference"),
        ("halves(x).summ", "did you mean 'sum'"),
        ("x.__class__", "no '.__class__'"),
        ("__import__('os')", "column 12"),
    ],
)
def test_refusal_names_the_cause(text, message):
    with pytest.raises(FormulaError, match=message):
        parse(text)


def test_the_caret_stands_under_the_fault():
    with pytest.raises(FormulaError) as refusal:
        parse("x + " * 40 + "$ + y")
    _, excerpt, caret = str(refusal.value).split("\n")
    assert excerpt[caret.index("^")] == "$"


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "1e999999999",
        "1e-999999999",
        "(2*x)^(9^99)",
        "2^(x + 9^99)",
        "(9^300)^300",
        "1e300*1e300",
        "exp(9^99*log(2))",
        "sin(exp(exp(exp(9))))",
        pytest.param("9" * 5000, id="long number"),
        pytest.param("x" + " " * MAX_LENGTH, id="long text"),
    ],
)
def test_sizes_past_the_limits_are_refused(text):
    with pytest.raises(FormulaError, match="the limit is"):
        parse(text)


@pytest.mark.parametrize("text", ["(" * 3000, "[" * 3000, "x^" * 3000, "A" + ".T" * 3000], ids=len)
def test_deep_nesting_is_refused(text):
    with pytest.raises(FormulaError, match="nested more than"):
        parse(text)


def test_the_deepest_nesting_and_a_long_sum_are_read():
    assert parse("(" * MAX_DEPTH + "x" + ")" * MAX_DEPTH) == x
    assert parse("+".join(["x"] * 1200)) == 1200 * x


@pytest.mark.parametrize("text", ["1500^0.7654321", "exp(0.7654321*log(1500))"])
def test_a_long_decimal_exponent_stays_small(text):
    assert float(parse(text)) == pytest.approx(1500**0.7654321, rel=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "(" * 30 + "A" + "^8)" * 30,
        "tanh(x + " * 30 + "x" + ")" * 30,
        "+".join(f"sqrt(7^470+{n})" for n in range(500)),
    ],
    ids=["powers", "functions", "roots"],
)
def test_work_that_would_take_long_is_refused(text):
    with pytest.raises(FormulaError, match=r"column .* too intricate"):
        parse(text)


polynomials = st.recursive(
    st.sampled_from([x, y]) | st.fractions(-9, 9, max_denominator=9).map(Rational),
    lambda parts: st.one_of(
        st.builds(sympy.Add, parts, parts),
        st.builds(sympy.Mul, parts, parts),
        st.builds(sympy.Pow, parts, st.integers(2, 3)),
    ),
    max_leaves=6,
)


@given(polynomials)
def test_what_sympy_prints_reads_back(expression):
    assert sympy.expand(parse(str(expression)) - expression) == 0


well_formed = st.recursive(
    st.sampled_from(["x", "A", "M", "0", "1", "-1", "9", "0.5", "pi", "1e300", "0.7654321"]),
    lambda parts: st.one_of(
        st.builds("({}{}{})".format, parts, st.sampled_from("+-*/^"), parts),
        st.builds("{}({})".format, st.sampled_from(list(ELEMENTARY)), parts),
        st.builds(str.format, st.sampled_from(["[{},{}]", "max({},{})", "{}[{},0]"]), parts, parts),
    ),
    max_leaves=6,
)


@settings(max_examples=150)
@given(well_formed | st.text("xA019.e+-*/^()[],= ²", max_size=12) | st.text(max_size=12))
def test_any_text_gives_a_finite_value_or_a_formula_error(text):
    try:
        value = parse(text)
    except FormulaError as error:
        assert str(error).startswith(("column", "line", "the expression"))
    else:
        assert not value.has(sympy.nan, sympy.zoo, sympy.oo, sympy.Float)


def test_pow_and_hypot_as_c_spells_them():
    assert parse_expression("pow(hypot(3, 4), 3)", {}) == 125
