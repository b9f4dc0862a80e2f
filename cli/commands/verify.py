"""`hodochrone verify`: verdicts on the papers' equations, and our formulas against rays."""

import json
from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command("verify")(verify)


def verify(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER or ID]...",
            help="Such as ursin or vanelle-19, in detail. By default, a summary of all papers.",
        ),
    ] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your layered model, not the built-in ones.")
    ] = None,
    reflector: Annotated[
        int | None, typer.Option(metavar="N", help="The bottom of layer N. By default the deepest.")
    ] = None,
    centre: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="X Y", help="Where to trace. By default the middle of the splines, or 0 0."
        ),
    ] = None,
    digits: Annotated[
        int | None,
        typer.Option(metavar="D", min=1, help="Work to D significant digits, in mpmath."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not text.")] = False,
    everything: Annotated[
        bool, typer.Option("--all", help="Give the detail for all papers, not the summary.")
    ] = False,
) -> None:
    """Judge the papers' equations, and test ours against rays.

    Each equation is judged as printed, by units, exact algebra and high-precision sampling. The
    formula that we derive for it is fed traced rays, and compared with others traced separately.
    A slip in a paper is a finding, and no failure.
    """
    from hodochrone.cli import findings, findings_text
    from hodochrone.derivations import verification
    from hodochrone.derivations.jobs import usual_workers
    from hodochrone.numerics.files import read_model

    models = verification.built_in_models() if model is None else {str(model): read_model(model)}
    found = verification.verify(
        *names or (),
        models=models,
        reflector=reflector,
        centre=centre,
        digits=digits,
        workers=usual_workers(),
    )
    if as_json:
        typer.echo(json.dumps([findings.record(finding) for finding in found], indent=2))
    elif names or everything:
        named = {name.lower() for name in names or ()}
        findings_text.show(findings_text.in_detail(found, list(models), named))
    else:
        findings_text.show(findings_text.overview(found, list(models)))
    raise typer.Exit(int(any(finding.failed for finding in found)))
