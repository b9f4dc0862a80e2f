"""`hodochrone report`: the derivation book."""

from pathlib import Path
from typing import Annotated

import typer

from hodochrone.cli.commands.codegen import sources_of


def register(app: typer.Typer) -> None:
    app.command("report")(report)


def report(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets index.html and book.tex.")],
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PAPER or ID]...", help="Only these papers or equations."),
    ] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--from", metavar="FILE", help="A formula file or manuscript. May be repeated."
        ),
    ] = None,
    experiments: Annotated[
        bool, typer.Option(help="Run the papers' experiments, which take most of the time.")
    ] = True,
) -> None:
    """Build the derivation book, as HTML and LaTeX.

    The page is one file that needs no network: corrections first, then each equation with its
    verdict and its misfit against rays, the experiments, and the derived formulas. With no names
    and no file, it covers all five papers.
    """
    from hodochrone.cli.book import contents, layout
    from hodochrone.cli.progress import progress_bar
    from hodochrone.derivations.jobs import usual_workers
    from hodochrone.numerics.files import atomic_output
    from hodochrone.numerics.files.output import require_folder

    require_folder(out)
    with progress_bar("Deriving, tracing and drawing") as progress:
        book = contents.compile_book(
            names or [],
            files or [],
            experiments=experiments,
            workers=usual_workers(),
            progress=progress,
        )
    pages = {"index.html": layout.as_html(book), "book.tex": layout.as_latex_document(book)}
    inputs = [source for file in files or () for source in sources_of(file)]
    out.mkdir(parents=True, exist_ok=True)
    for name, text in pages.items():
        with atomic_output(out / name, inputs=inputs) as temporary:
            temporary.write_text(text, encoding="utf-8")
    typer.echo(out / "index.html")
    if any(finding.failed for finding in book.findings):
        typer.echo("warning: a check of our own formulas failed; the book says which", err=True)
        raise typer.Exit(1)
