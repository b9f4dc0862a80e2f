"""`hodochrone precision`: rounding errors, conditioning and the effect of input errors."""

import json
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from hodochrone.cli.commands.codegen import (
    FormulaFile,
    chosen_formulas,
    sources_of,
    warn_of_supposed_ranges,
)


def register(app: typer.Typer) -> None:
    app.command("precision")(precision)


def precision(
    name: Annotated[
        str | None,
        typer.Argument(metavar="NAME", help="From `hodochrone list` or the file, or a label."),
    ] = None,
    file: FormulaFile = None,
    output: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Only this output, or an entry such as m_rs[0,1]."),
    ] = None,
    error: Annotated[
        list[str] | None,
        typer.Option(
            metavar="INPUT=SIZE", help="An error to propagate: x=0.01 or v=2%. Repeatable."
        ),
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="INPUT=VALUE", help="Where to propagate it; by default mid-range."),
    ] = None,
    with_bounds: Annotated[
        bool, typer.Option("--bounds", help="Bound the outputs over the whole ranges.")
    ] = False,
    study: Annotated[
        str | None,
        typer.Option(metavar="nip-curvature|caustic|step-size", help="Run a study on rays."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the errors: .png, .pdf or .svg.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not text.")] = False,
) -> None:
    """Find where a formula loses digits in float32 and float64, and why.

    Tells an unstable formula from an ill-conditioned problem. Where cancellation is the cause, it
    proposes a rewrite, proves it equal and measures the gain.
    """
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.precision import analyse, bounds, propagate, wording
    from hodochrone.numerics.precision.report import plain

    if plot:
        from hodochrone.numerics.plots.canvas import require_figure_format, save_figure

        require_figure_format(plot)
    if study and not (name or file or output or error or at or with_bounds):
        _run_study(study, plot, as_json)
        return
    if study or not name:
        raise InputError("give the name of a formula, or else --study with only --plot and --json")
    if at and not error:
        raise InputError("--at says where to propagate errors; state one with --error")

    (formula,) = chosen_formulas([name], file)
    warn_of_supposed_ranges(formula)
    errors, point = _pairs(error, "--error"), _pairs(at, "--at")
    effects = propagate(formula, errors, at=point, output=output) if errors else {}
    limits = bounds(formula, output=output) if with_bounds else {}
    report = analyse(formula, output=output)
    if plot:
        from hodochrone.numerics.plots.precision import precision_figure

        save_figure(precision_figure(report), plot, inputs=sources_of(file))
    if as_json:
        findings = report.as_dict() | plain(
            {"propagation": effects or None, "bounds": limits or None}
        )
        typer.echo(json.dumps(findings, indent=2, allow_nan=False))
        return
    typer.echo(str(report))
    if effects:
        typer.echo(f"\n{wording.uncertainty_text(list(effects.values()))}")
    if limits:
        typer.echo(f"\n{wording.bounds_text(limits)}")


def _pairs(texts: list[str] | None, option: str) -> dict[str, str]:
    from hodochrone.numerics.errors import InputError

    pairs = {}
    for text in texts or ():
        name, sign, value = (part.strip() for part in text.partition("="))
        if not sign or name in pairs:
            raise InputError(f"{option} {text}: give each input once, as in {option} x=0.01")
        pairs[name] = value
    return pairs


def _run_study(name: str, plot: Path | None, as_json: bool) -> None:
    from hodochrone.derivations.experiments.studies.experiments import STUDIES
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.plots.canvas import save_figure
    from hodochrone.numerics.precision import wording
    from hodochrone.theory.language.parser import suggestion

    if name not in STUDIES:
        raise InputError(f"there is no study {name!r}; {suggestion(name, STUDIES)}")
    study = STUDIES[name]()
    if plot:
        save_figure(study.plates[0].figure, plot)
    results = {row.quantity: row.ours for row in study.comparisons}
    if as_json:
        typer.echo(
            json.dumps({"title": study.title, "text": study.text, "results": results}, indent=2)
        )
        return
    paragraphs = (textwrap.fill(text, wording.WIDTH) for text in study.text.split("\n\n"))
    table = "\n".join(wording.table(list(results.items())))
    typer.echo("\n\n".join([study.title, *paragraphs, table]))
