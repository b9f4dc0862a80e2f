"""`hodochrone codegen`: formulas as source code."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from hodochrone.theory import Formula

FormulaFile = Annotated[
    Path | None,
    typer.Option(
        "--from", metavar="FILE", help="A formula file or manuscript, in place of the catalogue."
    ),
]


def register(app: typer.Typer) -> None:
    app.command("codegen")(codegen)


def codegen(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME...", help="From `hodochrone list` or the file, or a label."),
    ] = None,
    file: FormulaFile = None,
    language: Annotated[
        str, typer.Option(metavar="c|fortran|matlab|octave|numpy|latex", help="What to write.")
    ] = "c",
    precision: Annotated[
        str, typer.Option(metavar="double|single", help="Of every variable and literal.")
    ] = "double",
    jacobian: Annotated[
        bool, typer.Option("--jacobian", help="Add the derivatives by every input.")
    ] = False,
    everything: Annotated[
        bool, typer.Option("--all", help="Every formula of the catalogue, or of the file.")
    ] = False,
    out: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="A file, or a folder/, in place of standard output."),
    ] = None,
) -> None:
    """Write formulas as C99, Fortran 2008, MATLAB/Octave, NumPy or LaTeX.

    MATLAB takes one function a file, so several formulas need a folder as --out.
    """
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.files.output import atomic_output
    from hodochrone.theory.codegen import generate_files

    if bool(names) == everything:
        raise InputError("give either the names of formulas or --all")
    formulas = chosen_formulas(names, file)
    files = generate_files(formulas, language, precision=precision, jacobian=jacobian)
    if len(files) > 1 and (out is None or Path(out).is_file() or out.endswith(".m")):
        raise InputError("MATLAB takes one function a file; give a folder as --out")
    if out is None:
        typer.echo("".join(files.values()).encode(), nl=False)
        return
    path = Path(out)
    if len(files) > 1 or out.endswith(("/", os.sep)):
        path.mkdir(exist_ok=True)
    inputs = sources_of(file)
    for name, text in files.items():
        target = path / name if path.is_dir() else path
        with atomic_output(target, inputs=inputs) as temporary:
            temporary.write_bytes(text.encode())
        if name.endswith(".m") and target.suffix == ".m" and target.name != name:
            typer.echo(f"warning: MATLAB expects this function in a file {name}", err=True)


def chosen_formulas(names: list[str] | None, file: Path | None) -> list["Formula"]:
    """The formulas of these names, or else all, from a file or from the catalogue."""
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.files.formulas import read_formulas
    from hodochrone.numerics.files.tex.claims import is_manuscript
    from hodochrone.theory import catalogue
    from hodochrone.theory.language.parser import suggestion

    if file and is_manuscript(file):
        return _equations(names, file)
    known: Mapping[str, Formula] = read_formulas(file).formulas if file else catalogue
    if not known:
        raise InputError(f"{file}: there is nothing under [formulas]")
    for name in names or ():
        if file and name not in known:
            raise InputError(f"{file}: no formula is called {name!r}; {suggestion(name, known)}")
    return [known[name] for name in dict.fromkeys(names or known)]


def warn_of_supposed_ranges(formula: "Formula") -> None:
    from hodochrone.theory.manuscript.formulas import NO_RANGE

    for remark in (text for text in formula.assumptions if text.startswith(NO_RANGE)):
        ranges = remark.removeprefix(NO_RANGE)
        advice = "State yours in a claims file, under [symbols]"
        typer.echo(f"warning: the verdict is for supposed ranges: {ranges}. {advice}", err=True)


def _equations(labels: list[str] | None, path: Path) -> list["Formula"]:
    """With no labels, those that give a value."""
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.files.tex.claims import read_claims
    from hodochrone.theory.display.layout import printable

    file, formulas = read_claims(path), []
    for label in dict.fromkeys(labels or (e.name for e in file.manuscript.paper.displayed)):
        try:
            formulas.append(file.formula(label))
        except InputError as error:
            if labels:
                raise
            typer.echo(f"warning: {printable(str(error))}; it is left out", err=True)
    if not formulas:
        raise InputError(f"{path}: no displayed equation gives a value")
    for formula in formulas:
        for remark in (text for text in formula.assumptions if text.startswith("it is read ")):
            typer.echo(printable(f"warning: {path.parent / formula.source}: {remark}"), err=True)
    return formulas


def sources_of(file: Path | None) -> list[Path]:
    """All files that it draws on, which no output may overwrite."""
    from hodochrone.numerics.files.tex.claims import is_manuscript, read_claims

    if file and is_manuscript(file):
        return [file, *read_claims(file).manuscript.expander.files]
    return [file] if file else []
