"""The verdicts on cova-ss, the integrals behind them, and the paper's experiment."""

import mpmath
import pytest
import sympy as sp

from hodochrone.derivations.papers.cova_ss.experiments import EXPERIMENTS
from hodochrone.derivations.verification import verify
from hodochrone.theory import FormulaError
from hodochrone.theory.engine.gaussians import integral


def test_verdicts():
    findings = {finding.equation.number: finding for finding in verify("cova-ss")}
    assert list(findings) == list(range(1, 17))
    assert not any(finding.failed for finding in findings.values())
    refuted = [number for number, f in findings.items() if f.verdict.kind == "refuted"]
    assert refuted == [2, 4, 5, 6, 7, 9, 10, 11, 12]
    assert [n for n, f in findings.items() if (f.correction or f.verdict).kind != "confirmed"] == [
        13
    ]
    assert [verdict.kind for verdict in findings[15].readings.values()] == ["refuted"]


def test_a_plane_wave_sums_to_a_delta_that_picks_one_value():
    x, k = sp.symbols("x k", real=True)
    assert integral(sp.exp(-3 * sp.I * x * (k - 2)) * sp.exp(-(k**2)), x, k) == (
        2 * sp.pi / 3 * sp.exp(-4)
    )


def test_gaussian_integrals_against_quadrature():
    x = sp.Symbol("x", real=True)
    integrand = 3 * sp.exp(-2 * (x - 1) ** 2) * sp.exp(sp.I * x * (1 + x / 3))
    expected = mpmath.quad(sp.lambdify(x, integrand, "mpmath"), [-6, 0, 2, 8])
    assert complex(integral(integrand, x)) == pytest.approx(complex(expected), rel=1e-12)
    for other in (x * sp.exp(-(x**2)), sp.exp(x**2), sp.exp(x), sp.exp(-(x**4))):
        with pytest.raises(FormulaError, match="no Gaussian"):
            integral(other, x)


def test_the_loss_of_far_offsets_moves_with_the_spread():
    ours = {row.quantity: float(row.ours.split()[0]) for row in EXPERIMENTS[0]().comparisons}
    assert ours["Critical offset of SS"] == pytest.approx(2 * 577, abs=2)
    short = ours["With no taper, the error passes 4 ms at"]
    assert ours["The same, with twice the spread"] > max(1.3 * short, 577)
    assert ours["False events"] < ours["The same, with no taper"] - 10
