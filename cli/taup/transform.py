"""`hodochrone taup forward` and `back`."""

from functools import partial
from typing import Annotated

import typer

from hodochrone.cli.taup import Out, Reading, Running, TraceArgument, Transform, add, run


def register(group: typer.Typer) -> None:
    add(group, "forward", forward)
    add(group, "back", back)


def forward(
    file: TraceArgument, out: Out, transform: Transform, reading: Reading, running: Running
) -> None:
    """Transform each gather to a τ-p panel.

    A panel has one trace a slowness. It carries its axes and its gather's headers, so `back`
    needs no options. Least squares gives the gather back; sparse also fills dead traces; stack is
    the plain sum along lines.
    """
    from hodochrone.numerics.taup.quality import forward_with_advice

    work = partial(forward_with_advice, plan=transform.plan())
    titles = ["gather", f"τ-p ({transform.method.replace('-', ' ')})"]
    run(work, [file], [out], reading, running, titles=titles)


def back(
    panel: Annotated[str, typer.Argument(help="Panels, as `forward` writes them.")],
    out: Out,
    reading: Reading,
    running: Running,
    like: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Take offsets, times and headers from these gathers. The options on reading "
            "then apply to this file.",
        ),
    ] = None,
    fill_dead: Annotated[
        bool, typer.Option("--fill-dead", help="Give dead traces the data that the panel predicts.")
    ] = False,
) -> None:
    """Transform τ-p panels back to gathers."""
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.survey import TaupPlan

    if not like and reading != Reading(
        gather_key=reading.gather_key, gather_size=reading.gather_size
    ):
        raise InputError("a panel carries its own axes; the options on reading go with --like")
    work = partial(TaupPlan().back, fill_dead=fill_dead)
    files = [Reading().open(panel), reading.open(like)] if like else [reading.open(panel)]
    titles = ["τ-p", None, "gather"] if like else ["τ-p", "gather"]
    run(work, files, [out], reading, running, titles=titles, match=False)
