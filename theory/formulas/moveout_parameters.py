"""The parameters of the moveout approximations, from the series and from one far ray."""

from dataclasses import replace
from functools import cache

import sympy as sp

from hodochrone.theory.engine.series import Series
from hodochrone.theory.formula import Formula
from hodochrone.theory.formulas.moveout import (
    A4,
    ETA,
    HETEROGENEITY,
    OFFSET,
    T0,
    V_NMO,
    A,
    B,
    C,
    generalised_form,
    generalised_radicand,
)
from hodochrone.theory.formulas.registry import Results, catalogue
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.worksheet import Worksheet


@cache
def matching_parameters() -> Formula:
    """The s, eta and A with which the three forms that have them share a given quartic term."""
    sheet = Worksheet(2)
    _, _, a4, offset = map(sheet.given, (T0, V_NMO, A4, OFFSET))
    forms = {
        HETEROGENEITY: "shifted_hyperbola_moveout",
        ETA: "alkhalifah_tsvankin_moveout",
        A: "generalised_moveout",
    }
    found = {}
    for quantity, name in forms.items():
        squared = Series.of(catalogue[name].expressions()["time"] ** 2, [offset], 4)
        (found[quantity],) = sp.solve(squared.coefficient(*[offset] * 4) - a4, quantity.symbol)
    return _formula("matching_parameters", sheet, found)


@cache
def far_ray_parameters() -> Formula:
    """The B and C with which the generalised moveout has the time and the slope of one ray."""
    sheet = Worksheet(2)
    slope = replace(standard.P_RECEIVER, name="slope", meaning="dT/dx")
    t0, v, a, offset, time, p = map(sheet.given, (T0, V_NMO, A, OFFSET, standard.TIME, slope))
    b, excess, root = sp.symbols("b excess root", cls=sp.Dummy)
    y = offset**2 / v**2
    # Solved for its root and squared, the form is linear in B and in C − B².
    (solved,) = sp.solve(generalised_form(t0, y, a, b, root) - time**2, root, simplify=False)
    terms = sp.Poly(solved**2 - generalised_radicand(t0, y, b, excess + b**2), b, excess)
    value = sp.Add(*(sp.factor(weight) * b**i * excess**j for (i, j), weight in terms.terms()))
    equations = [value, value.diff(offset) + p * value.diff(time)]
    matrix, sides = (m.applyfunc(sp.factor) for m in sp.linear_eq_to_matrix(equations, b, excess))
    first, second = (matrix.adjugate() * sides / matrix.det(method="laplace")).applyfunc(sp.factor)
    return _formula("far_ray_parameters", sheet, {B: first, C: second + first**2})


def _formula(name: str, sheet: Worksheet, results: Results) -> Formula:
    return Formula(name, "", *sheet.needed_by(results.values()), sheet.results(results))
