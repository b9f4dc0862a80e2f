"""True statements built from random parts, of which none may be refuted, and their misprints.

The series are those of the textbooks. For a long run, set HODOCHRONE_EXAMPLES to a few hundred.
"""

import os

import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from hodochrone.theory import Quantity, check
from hodochrone.theory.language.workspace import Workspace
from hodochrone.theory.proof.judge import judge

many = settings(max_examples=int(os.environ.get("HODOCHRONE_EXAMPLES", "25")))

# Nearly all of the ranges touch zero, where signs jump and roots have no slope.
RANGES = {"a": (0, 2), "b": (-1, 0), "c": (0.5, 3), "w": (-1, 1)}
SMALL_RANGES = st.sampled_from([(0, 1), (-1, 0), (-0.5, 0.5), (0.01, 0.5)])


def built(leaves, forms):
    def grown(parts):
        return st.builds(str.format, st.sampled_from(forms), parts, parts)

    return st.recursive(st.sampled_from(leaves), grown, max_leaves=3)


# Positive, but for lone points
positives = built(
    ["a", "(-b)", "c", "2", "0.3", "abs(w)", "(w^2)", "sin(a)"],
    ["({}+{})", "({}*{})", "({}/(1+{}))", "sqrt({})", "hypot({},{})", "tanh({})", "max({},{})"],
)
reals = built(
    ["a", "b", "c", "w", "2", "(a-1)"],
    ["({}+{})", "({}*{})", "({}-{}/3)", "sin({})", "atan({})", "abs({})", "min({},{})"],
)

IDENTITIES = [
    "sqrt(P^2) = P",
    "sqrt(R^2*P) = abs(R)*sqrt(P)",
    "sqrt(P^2*R) = P*sqrt(R)",
    "sqrt(P*Q) = sqrt(P)*sqrt(Q)",
    "sqrt(P + Q) - sqrt(P) = Q/(sqrt(P + Q) + sqrt(P))",
    "log(P*Q) = log(P) + log(Q)",
    "acosh(1 + 2*R^2) = 2*asinh(abs(R))",
    "acos(1 - 2*tanh(P)^2) = 2*asin(tanh(P))",
    "atan(P) + atan(1/P) = pi/2",
    "atan2(R, P) = atan(R/P)",
    "sin(atan(R)) = R/sqrt(1 + R^2)",
    "cos(R + P) = cos(R)*cos(P) - sin(R)*sin(P)",
    "max(R, P) - min(R, P) = abs(R - P)",
    "(P^3)^(1/3) = P",
    "diff(sqrt(a^2*c^2), a)*R = c*R",
    "diff(abs(b)*c, b)*P = -c*P",
    "subs(sin(a*c)/a, a=0)*R = c*R",
    "subs(a/(sqrt(c^2 + a) - c), a=0) + R = 2*c + R",
]
# A function of U, its terms, and the order of the first term that is left out
SERIES = [
    ("sqrt(1 + U)", ["1", "U/2", "-U^2/8"], [1, 2, 3]),
    ("sqrt(P^2 + U^2)", ["P", "U^2/(2*P)"], [2, 4]),
    ("sqrt(P + U)", ["sqrt(P)", "U/(2*sqrt(P))"], [1, 2]),
    ("abs(P + U + U^2)", ["P", "U"], [1, 2]),
    ("log(P + U)", ["log(2*P) - log(2)", "U/P"], [1, 2]),
    ("1/(P - U)", ["1/P", "U/P^2"], [1, 2]),
    ("sin(U)/U", ["1", "-U^2/6"], [2, 4]),
    ("acosh(1 + U^2/2)", ["abs(U)", "-abs(U)^3/24"], [3, 5]),
    ("acosh(1 + U^2/2)/abs(U)", ["1", "-U^2/24"], [2, 4]),
    ("acos(1 - U^2/2)/sqrt(U^2)", ["1", "U^2/24"], [2, 4]),
    ("sqrt(U^2 + U^4)", ["abs(U)", "abs(U)^3/2"], [3, 5]),
    ("sqrt(2 - 2*cos(U))", ["abs(U)", "-abs(U)^3/24"], [3, 5]),
    ("atan(1/abs(U))", ["pi/2", "-abs(U)"], [1, 3]),
    ("atan2(U, P)", ["U/P", "-U^3/(3*P^3)"], [3, 5]),
    ("max(P + sin(U), U^2)", ["P", "U"], [1, 3]),
]


def verdict(text, parts, small_range=None, order=None):
    workspace = Workspace()
    for name, limits in (RANGES | {"x": small_range or (0, 1)}).items():
        workspace.declare(Quantity(name, range=limits), has_unit=False)
    for name, part in parts.items():
        text = text.replace(name, f"({part})")
    sides = map(workspace.read, text.split(" = "))
    return judge(workspace.claim(*sides, ["x"] if small_range else [], order), time_limit=0.2)


@many
@given(st.sampled_from(IDENTITIES), positives, positives, reals)
def test_an_identity_is_never_refuted(text, p, q, r):
    found = verdict(text, {"P": p, "Q": q, "R": r})
    # A real part may happen to be negative throughout, and then its root is nowhere real.
    assert found.holds or (found.kind == "undecided" and "sqrt(R)" in text), found


@many
@given(st.sampled_from(SERIES), st.data(), positives, positives, SMALL_RANGES, st.booleans())
def test_a_series_gets_its_order(series, data, p, q, small_range, is_swapped):
    function, terms, orders = series
    count = data.draw(st.integers(1, len(terms)))
    power, sign = data.draw(st.sampled_from([(1, ""), (1, "-"), (2, "")]))
    order = power * orders[count - 1]
    sides = [function, " + ".join(terms[:count])]
    # With its sign known, the small symbol needs no abs.
    if (low := small_range[0]) >= 0 or small_range[1] <= 0:
        size = "Q*x^2" if power == 2 else "Q*x" if low >= 0 else "-Q*x"
        sides = [side.replace("abs(U)", f"({size})") for side in sides]
    text = " = ".join(sides[::-1] if is_swapped else sides)
    parts = {"U": f"{sign}Q*x^{power}", "P": p, "Q": q}
    stated = data.draw(st.sampled_from([None, order]))
    if function.startswith("log"):  # Its constant term is zero where P is 1.
        stated = order
    found = verdict(text, parts, small_range, stated)
    assert (found.kind, found.error_order) == ("approximation", order), found
    assert not found.warnings


@many
@given(st.sampled_from(SERIES), positives, positives, SMALL_RANGES)
def test_the_same_series_with_its_last_term_doubled_is_refuted(series, p, q, small_range):
    function, terms, orders = series
    text = f"{function} = {' + '.join([*terms, terms[-1]])}"
    found = verdict(text, {"U": "Q*x", "P": p, "Q": q}, small_range)
    assert (found.kind, found.error_order) == ("refuted", orders[-2]), found
    example, term = found.counterexample, found.leading_error
    value = term.xreplace({symbol: example.inputs[symbol.name] for symbol in term.free_symbols})
    assert abs(example.difference / float(value) - 1) < 0.25


a, w = sp.symbols("a w")
complexes = st.recursive(
    st.sampled_from([a + sp.I * w, sp.exp(sp.I * w), 1 + sp.I * sp.sqrt(a), 2 + sp.sqrt(w), sp.I]),
    lambda parts: st.builds(sp.Mul, parts, parts) | parts.map(lambda z: 1 / (3 + z)),
    max_leaves=3,
)
COMPLEX_IDENTITIES = [
    lambda z: (sp.Abs(z * (a + sp.I), evaluate=False) ** 2, z * sp.conjugate(z) * (a**2 + 1)),
    lambda z: ((z + sp.I) * (z - sp.I), z**2 + 1),
    lambda z: (sp.exp(sp.I * z), sp.cos(z) + sp.I * sp.sin(z)),
]


@many
@given(st.sampled_from(COMPLEX_IDENTITIES), complexes)
def test_a_complex_identity_is_never_refuted(identity, z):
    found = check(*identity(z), ranges={a: (0, 2), w: (-1, 1)}, time_limit=0.2)
    assert found.kind != "refuted", found
