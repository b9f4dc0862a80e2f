"""`show --from`: what a user's series, limits and derivatives come to."""

import mpmath
import pytest

from hodochrone import InputError, lambdify, read_formulas
from support import ROOT

EXAMPLE = ROOT / "examples" / "converted.toml"
LAYERS = """
given = ["x = sum(2*d*p*v/sqrt(1 - p^2*v^2), i, 0, n - 1)"]
[symbols]
n = { range = [1, 40], integer = true }
d = { range = [0.1, 1], shape = ["n"], unit = "km" }
v = { range = [1.5, 5], shape = ["n"], unit = "km/s" }
p = { range = [0, 0.19], unit = "s/km" }
x = { range = [0, 3], unit = "km" }
[formulas]
t = "sum(2*d/(v*sqrt(1 - p^2*v^2)), i, 0, n - 1)"
t2 = "series(t^2, x, 2)"
pole = "limit(t/x, x, 0)"
"""


def test_the_quartic_ps_coefficient_in_five_lines(cli):
    assert len(EXAMPLE.read_text(encoding="utf-8").splitlines()) == 5
    quartic = "x^4*(vp - vs)^2/(4*vp*vs*z^2*(vp + vs)^2)"
    line = f"  t2 = z^2*(vp + vs)^2/(vp^2*vs^2) + x^2/(vp*vs) - {quartic}\n"
    assert line in cli("show", "t2", "--from", EXAMPLE).out
    latex = cli("show", "t2", "--from", EXAMPLE, "--latex").out
    assert latex.index("z^{2}") < latex.index("x^{2}") < latex.index("x^{4}")


def test_the_series_to_eighth_order_against_fermats_principle(tmp_path):
    path = tmp_path / "eighth.toml"
    path.write_text(EXAMPLE.read_text(encoding="utf-8").replace("x, 4)", "x, 8)"), encoding="utf-8")
    series = lambdify(read_formulas(path).formulas["t2"])

    def error(x):
        def time(y):
            return mpmath.hypot(y, 1) / 3 + mpmath.hypot(x - y, 1)

        point = mpmath.findroot(lambda y: mpmath.diff(time, y), x / 2)
        return time(point) ** 2 - series(x=x, z=1, vp=3, vs=1, digits=60)

    with mpmath.workdps(60):
        order = mpmath.log10(error(mpmath.mpf("0.01")) / error(mpmath.mpf("0.001")))
    assert float(order) == pytest.approx(10, abs=0.01)


@pytest.fixture
def layers(tmp_path):
    (tmp_path / "layers.toml").write_text(LAYERS, encoding="utf-8")
    return tmp_path / "layers.toml"


def test_the_rms_velocity_of_any_layers(cli, layers):
    text = cli("show", "t2", "--from", layers).out
    assert "+ x^2*sum(d[i]/v[i], i, 0, n - 1)/sum(d[i]*v[i], i, 0, n - 1)\n" in text
    assert "t2  scalar  s^2" in text


def test_what_cannot_be_derived_says_so(cli, layers):
    formulas = read_formulas(layers).formulas
    with pytest.raises(InputError, match="formula 'pole': no finite limit in x"):
        formulas["pole"]
    run = cli("show", "t3", "--from", layers)
    assert (run.status, "did you mean" in run.err) == (2, True)


def test_expm1_keeps_its_digits(tmp_path):
    path = tmp_path / "file.toml"
    path.write_text('symbols.x.range = [0, 1]\nformulas.f = "expm1(x)"', encoding="utf-8")
    assert lambdify(read_formulas(path).formulas["f"])(1e-20) == 1e-20
