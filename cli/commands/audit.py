"""`hodochrone audit`: code that already exists, held against a formula."""

import json
import re
from typing import Annotated

import typer

from hodochrone.cli.commands.codegen import FormulaFile, chosen_formulas, warn_of_supposed_ranges


def register(app: typer.Typer) -> None:
    app.command("audit")(audit)


def audit(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="From `hodochrone list` or the file, or a label.")
    ],
    code: Annotated[
        str,
        typer.Option(metavar="PATH:FUNCTION", help="In C, Fortran, MATLAB/Octave or Python."),
    ],
    file: FormulaFile = None,
    arguments: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="What its parameters are: in order (x,t0,v), or by name (offset=x,vel=v).",
        ),
    ] = None,
    by_name: Annotated[
        bool, typer.Option("--by-name", help="Match the parameters by their own names.")
    ] = False,
    output: Annotated[
        str | None, typer.Option(metavar="NAME", help="The one output that the function gives.")
    ] = None,
    flags: Annotated[
        str, typer.Option(metavar="TEXT", help="For the compiler: other files, -I, -l and so on.")
    ] = "",
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For one call. A longer one is a hang.")
    ] = 10.0,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not text.")] = False,
) -> None:
    """Hold a function of yours against a formula.

    It is right to rounding, or the right formula but loses digits, or another formula. The
    function is run, in a process of its own. By default its parameters are those that `codegen`
    would give it. The exit status is 0 if it agrees with the formula, and 1 if not.
    """
    from hodochrone.numerics.audit import audit as audited

    (formula,) = chosen_formulas([name], file)
    warn_of_supposed_ranges(formula)
    found = audited(
        formula,
        code,
        arguments=_meanings(arguments, by_name),
        output=output,
        flags=flags,
        time_limit=time_limit,
    )
    typer.echo(json.dumps(found.as_dict(), indent=2, allow_nan=False) if as_json else str(found))
    raise typer.Exit(0 if found.agrees else 1)


def _meanings(text: str | None, by_name: bool) -> list[str] | dict[str, str] | None:
    from hodochrone.numerics.errors import InputError

    if text is None:
        return {} if by_name else None
    # The comma of m[0,1] parts nothing.
    words = [word.strip() for word in re.split(r",(?![^\[]*\])", text) if word.strip()]
    pairs = {key.strip(): value for key, sign, value in (w.partition("=") for w in words) if sign}
    if not pairs and not by_name:
        return words
    if len(pairs) < len(words):
        raise InputError("--arguments: list them all in order, or give each once as PARAMETER=NAME")
    return pairs
