"""The entry point: gathers the commands, and turns bad input into a message and exit status 2."""

import importlib
import os
import pkgutil
import sys
from typing import Annotated, Any

import typer

from hodochrone.cli import commands

BAD_INPUT = 2
BROKEN_PIPE = 141


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"hodochrone {version('hodochrone')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Seismic traveltime theory, derived in SymPy and verified against rays.

    Exit status: 0 done, 1 a check failed, 2 bad input.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # Rich's help formatter alone would double the start-up time.
    )
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def _run(arguments: list[str]) -> None:
    """Go straight to the named command. Parsing a group's options would slow its --help."""
    command: Any = typer.main.get_command(build_app())
    name = "hodochrone"
    while arguments and arguments[0] in getattr(command, "commands", ()):
        word, *arguments = arguments
        command, name = command.commands[word], f"{name} {word}"
    command.main(arguments, prog_name=name, help_option_names=["-h", "--help"])


def main(arguments: list[str] | None = None) -> None:
    try:
        _run(sys.argv[1:] if arguments is None else arguments)
    except BrokenPipeError:
        # The reader has left, as `head` does. Stop Python from flushing into the pipe at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(BROKEN_PIPE)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _refuse(f"{place}{error.strerror or error}")
    except ValueError as error:
        from hodochrone.numerics.errors import InputError
        from hodochrone.theory.errors import FormulaError

        if not isinstance(error, InputError | FormulaError):
            raise
        _refuse(str(error))


def _refuse(message: str) -> None:
    typer.echo(f"error: {message}", err=True)
    sys.exit(BAD_INPUT)
