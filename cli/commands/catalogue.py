"""`hodochrone list` and `hodochrone show`: the catalogue of formulas."""

import textwrap
from collections.abc import Iterator
from typing import Annotated

import typer

from hodochrone.cli.commands.codegen import FormulaFile, chosen_formulas

WIDTH = 100
LEGEND = "A formula marked (quoted) is typed in from its source. All others are derived here."


def register(app: typer.Typer) -> None:
    app.command("list")(list_formulas)
    app.command("show")(show)


def list_formulas(
    markdown: Annotated[
        bool, typer.Option("--markdown", help="As a page with inputs, outputs and sources.")
    ] = False,
) -> None:
    """List the formulas by topic, and mark those that are quoted and not derived."""
    from hodochrone.theory import catalogue

    if markdown:
        typer.echo("\n".join(_page()))
        return
    for topic, summaries in catalogue.topics().items():
        typer.secho(topic, bold=True)
        for name, summary in summaries.items():
            stem = name.removesuffix("_2d")
            if name.endswith("_3d") and name.replace("_3d", "_2d") in summaries:
                continue
            shown = f"{name}, _3d" if f"{stem}_3d" in summaries else name
            first = f"  {shown:<40}"
            if catalogue.is_quoted(name):
                summary = f"(quoted) {summary}"
            typer.echo(
                textwrap.fill(summary, WIDTH, initial_indent=first, subsequent_indent=" " * 42)
            )
        typer.echo()
    typer.echo(LEGEND)
    typer.echo("`hodochrone show NAME` prints one, with its units, assumptions and source.")


def _page() -> Iterator[str]:
    from hodochrone.theory import catalogue

    yield "# The formula catalogue\n"
    yield "Made by `hodochrone list --markdown`. `hodochrone show NAME` prints a formula in full,"
    yield "with its units and assumptions. The names follow the [conventions](conventions.md).\n"
    yield "A *derived* formula is computed here in SymPy, and its source is where to compare it. A"
    yield "*quoted* one is typed in from its source. `hodochrone verify` checks both kinds."
    for topic, summaries in catalogue.topics().items():
        yield f"\n## {topic}\n\n| Formula | Gives | From | Origin | Source |\n|---|---|---|---|---|"
        for name, summary in summaries.items():
            formula = catalogue[name]
            outputs = ", ".join(quantity.name for quantity, _ in formula.outputs)
            inputs = ", ".join(quantity.name for quantity in formula.inputs)
            origin = catalogue.origin(name)
            cells = f"`{name}`", f"{summary} `{outputs}`", f"`{inputs}`", origin, formula.source
            yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def show(
    name: Annotated[
        str,
        typer.Argument(metavar="NAME", help="A name from `hodochrone list`, or from your file."),
    ],
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX, not text.")] = False,
    file: FormulaFile = None,
) -> None:
    """Show a formula, with its units, assumptions and source, and say if it is quoted.

    A formula of your own is shown with its series, limits and derivatives worked out.
    """
    from hodochrone.theory import catalogue

    if file:
        (formula,) = chosen_formulas([name], file)
        typer.echo(formula.latex() if latex else formula)
        return
    formula = catalogue[name]
    typer.echo(formula.latex() if latex else f"{formula}\nOrigin: {catalogue.origin(name)}")
