import pytest
import sympy as sp

from hodochrone.theory import FormulaError, Quantity, catalogue
from hodochrone.theory.display.printing import as_latex
from support import ROOT


@pytest.mark.parametrize("name", catalogue)
def test_formula_has_its_stated_units_and_says_where_it_is_from(name):
    formula = catalogue[name]
    for (quantity, _), units in zip(formula.outputs, formula.program.units(), strict=True):
        stated = [entry.unit for entry in quantity.entries()]
        assert all(unit in (None, wanted) for unit, wanted in zip(units, stated, strict=True))
    assert formula.summary
    assert formula.source
    assert all(quantity.meaning for quantity in formula.inputs)
    assert formula.latex() in formula._repr_markdown_()


def test_unknown_name_gets_a_suggestion():
    with pytest.raises(FormulaError, match="propagator_2d or propagator_3d"):
        catalogue["propagator"]


def test_list_names_every_formula(cli):
    listed = cli("list").out
    assert all(name.removesuffix("_3d") in listed for name in catalogue)


def test_show_as_text_and_latex(cli):
    assert "B = -m_rs^-T" in cli("show", "propagator_3d").out
    assert cli("show", "propagator_3d", "--latex").out.startswith("\\begin{aligned}")
    mistyped = cli("show", "spreding")
    assert (mistyped.status, "did you mean spreading" in mistyped.err) == (2, True)


def test_quoted_formulas_are_told_from_derived_ones(cli):
    quoted = {line.split()[0] for line in cli("list").out.splitlines() if "  (quoted)" in line}
    assert {"alkhalifah_tsvankin_moveout", "non_hyperbolic_crs_2d,"} < quoted
    assert not {"moveout_series", "ss_propagator_2d,"} & quoted
    assert "Origin: Quoted. The form is typed in" in cli("show", "thomsen_converted_moveout").out
    assert "Origin: Derived." in cli("show", "propagator_product_3d").out
    with pytest.raises(FormulaError, match="propagator_2d or propagator_3d"):
        catalogue.is_quoted("propagator")


def test_the_catalogue_page_is_current(cli):
    page = (ROOT / "docs" / "catalogue.md").read_text(encoding="utf-8")
    assert cli("list", "--markdown").out == page, "hodochrone list --markdown > docs/catalogue.md"


def test_a_weight_stands_before_an_integral():
    integral, omega = Quantity("area", r"\int f \, dp"), sp.Symbol("omega")
    assert as_latex(integral.symbol * omega / 2, [integral]) == r"\frac{\omega}{2} \int f \, dp"
