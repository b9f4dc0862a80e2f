"""A manuscript with a claims file. Each step is judged as it is, and again with a slip."""

import pytest

HOLDS = ("proved", "confirmed", "approximation")
RANGES = r"""
    [symbols]
    x = { range = [0.1, 2] }
    z = { range = [0.5, 2] }
    v = { range = [1.5, 3] }
    p = { range = [0.02, 0.3] }
    t_0 = { range = [0.5, 2] }
    '\theta' = { range = [0.1, 1.2] }
"""
HYPERBOLA = r"t(x) = \sqrt{t_0^2 + x^2/v^2}"

# The premise, the step with @ for one place in it, what is right there, a slip, and more keys.
STEPS = {
    "a derivative": (HYPERBOLA, r"\frac{dt}{dx} = \frac{x}{@ t}", "v^2", "v", ""),
    "a call": (HYPERBOLA, r"t^2(2x) - t^2(x) = @ x^2 / v^2", "3", "4", ""),
    "a chain": (HYPERBOLA, r"w = t^2 - t_0^2 = (t - t_0)(t @ t_0) = x^2/v^2", "+", "-", ""),
    "a series": (
        HYPERBOLA,
        r"t \approx t_0 + \frac{x^2}{2 t_0 v^2} - \frac{x^4}{@ t_0^3 v^4}",
        "8",
        "4",
        "small = 'x'",
    ),
    "the order of an O()": (HYPERBOLA, r"t = t_0 + \frac{x^2}{2 t_0 v^2} + O(x^@)", "4", "6", ""),
    "a premise in the prose": (
        r"x = z \tan\theta",
        r"x = \frac{z p v}{\sqrt{1 @ p^2 v^2}}",
        "-",
        "+",
        r"given = ['\sin\theta = p v']",
    ),
    "a stationary point": (
        r"\tau = \sqrt{t_0^2 + x^2/v^2} - p x",
        r"\tau^2 = t_0^2 (1 @ p^2 v^2)",
        "-",
        "+",
        "stationary = 'x'",
    ),
    "differentials": (HYPERBOLA, r"t \, dt = \frac{x \, dx}{@}", "v^2", "v", ""),
    "an implicit derivative": (
        r"t = \sqrt{t_0^2 + x^2/v^2}",
        r"\frac{\partial t_0}{\partial v} = @ \frac{x^2}{t_0 v^3}",
        "+",
        "-",
        "",
    ),
    "both signs": (
        r"\sin\theta = p v",
        r"\sin(x \pm \theta) = \sin x \cos\theta @ p v \cos x",
        r"\pm",
        r"\mp",
        "",
    ),
    "the lower sign": (
        HYPERBOLA,
        r"(x \pm z)^3 = x^3 \pm 3 x^2 z + 3 x z^2 @ z^3",
        r"\pm",
        "+",
        "",
    ),
    "a definition in the same display": (
        HYPERBOLA,
        r"t^2 = t_0^2 + W x^2, \quad \text{where} \quad W = 1/@",
        "v^2",
        "v",
        "",
    ),
    "an integral": (
        r"t = \int_0^z \frac{du}{v + p u}",
        r"t = \frac{1}{p} \ln\left(1 + \frac{p z}{@}\right)",
        "v",
        "2 v",
        "",
    ),
}


@pytest.fixture
def judged(tex, checked):
    def judge(premise, step, more=""):
        tex(f"\\beq {premise} \\label{{a}} \\eeq\n\\beq {step} \\eeq\n")
        claim = f"[[claims]]\nname = 'step'\nequation = 2\nfrom = ['a']\n{more}"
        return checked(tex(f"manuscript = 'paper.tex'\n{RANGES}\n{claim}", "claims.toml"))["step"]

    return judge


@pytest.mark.parametrize("name", STEPS)
def test_a_step_holds_and_its_slip_is_refuted(name, judged):
    premise, step, right, wrong, more = STEPS[name]
    assert judged(premise, step.replace("@", right), more)["verdict"] in HOLDS
    assert judged(premise, step.replace("@", wrong), more)["verdict"] == "refuted"


def test_a_refuted_step_has_its_place_and_its_repair(judged):
    record = judged(HYPERBOLA, r"t^2 = t_0^2 - \frac{x^2}{v^2}")
    assert (record["file"], record["line"], record["from"]) == ("paper.tex", 2, ["a"])
    assert record["repair"][0]["new"].replace(" ", "") == "t_0^2+x^2/v^2"


def test_the_first_wrong_link_of_a_chain_is_named(judged):
    assert judged(HYPERBOLA, r"t^2 - t_0^2 = x^2/v^2 = (x/v)^3 = x^3/v^3")["step"] == 2


def test_a_shifted_argument_makes_a_function(judged):
    premise = r"D = \frac{T(x + h) - T(x - h)}{2 h}"
    assert judged(premise, r"D = \frac{dT}{dx} + O(h^2)")["error_order"] == 2


def test_a_small_ratio_is_made_small_by_its_numerator(judged):
    step = r"t \approx t_0 + \frac{x^2}{2 t_0 v^2}"
    assert judged(HYPERBOLA, step, "small = 'x/(v t_0)'")["error_order"] == 4


def test_a_step_that_holds_for_one_sign_only_says_so(judged):
    notes = judged("r = |a - b|", "r = a - b")["notes"]
    assert any("does not hold for all values" in note for note in notes)


def test_what_is_printed_as_approximate_and_is_exact_is_proved(judged):
    record = judged(HYPERBOLA, r"t^2 \approx t_0^2 + x^2/v^2", "small = 'x'")
    assert record["verdict"] == "proved"


@pytest.mark.parametrize(
    ("premise", "step"),
    [
        (r"t = \mystery{x}", r"t = 2 x"),
        (HYPERBOLA, r"t = \mystery{x}"),
        (HYPERBOLA, r"t^2 = t_0^2 + x^2 W"),
        (HYPERBOLA, r"t \approx t_0 + \frac{x^2}{2 t_0 v^2}"),
        (r"S = \overline{v^4} / \overline{v^2}^2", "S = 1"),
        (r"s = x - z, \quad r = x + z", r"\partial_z T = \partial_r T - \partial_s T"),
    ],
)
def test_what_is_in_doubt_is_undecided(premise, step, judged):
    assert judged(premise, step)["verdict"] == "undecided"


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ("equation = 'eq:tme'", "eq:time"),
        ("equation = 'eq:time'\nform = ['1']", "form"),
        ("equation = ['eq:time']", "one label"),
        ("equation = 'eq:time'\ngiven = ['x + 1']", "no sign such as ="),
        ("equation = 'eq:time'\ngiven = [\"\\theta = 1\"]", "single quotes"),
        ("equation = 'eq:time'\nstationary = '2 x'", "one symbol"),
    ],
)
def test_a_bad_claim_is_named_with_its_cause(claim, cause, tex, cli):
    tex(r"\beq t = x \label{eq:time} \eeq")
    path = tex(f"manuscript = 'paper.tex'\n[[claims]]\nname = 'mine'\n{claim}", "claims.toml")
    result = cli("check", path)
    assert result.status == 2
    assert all(word in result.err for word in ("claims.toml", "mine", cause))
