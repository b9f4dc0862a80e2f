"""Running a method over trace files, with progress, warnings and a picture."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from hodochrone.cli.taup.options import Reading, Running

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hodochrone.numerics.survey import Outcome
    from hodochrone.numerics.survey.streaming import Gathers


def run(
    work: Callable[..., Any],
    files: Sequence["str | Gathers"],
    outs: Sequence[Path | None],
    reading: Reading,
    running: Running,
    *,
    titles: Sequence[str | None] = (),
    figure: Callable[["Outcome"], "Figure"] | None = None,
    table: Callable[["Outcome"], dict[str, Any]] | None = None,
    table_out: Path | None = None,
    inputs: Iterable[Path] = (),
    length_unit: str = "km",
    match: bool = True,
) -> "Outcome":
    """Stream trace arguments through ``work``. `process_survey` describes most parameters.

    Parameters
    ----------
    titles
        For ``--plot``: one for each file, then one for each `Traces` that ``work`` returns, which
        may be more than ``outs``. None leaves that one out of the picture.
    figure
        Draws ``--plot`` in some other way.
    table, table_out
        Makes the columns of a table, which goes to this file or else to standard output.
    """
    from hodochrone.cli.progress import progress_bar
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.files import atomic_output, write_table
    from hodochrone.numerics.survey import process_survey
    from hodochrone.numerics.survey.captured_warnings import collected_warnings

    if running.scheduler and running.workers:
        raise InputError("give --workers for local cores or --scheduler for a cluster, not both")
    others = [os.path.realpath(out) for out in (*outs, running.plot) if out]
    if table_out and os.path.realpath(table_out) in others:
        raise InputError(f"two outputs have the same name: {table_out}")
    opened = [reading.open(file) if isinstance(file, str | Path) else file for file in files]
    for file in opened:
        for note in file.notes:
            typer.echo(f"note: {file.name}: {note}", err=True)
    protected = [*inputs, *(file.path for file in opened)]
    if reading.offsets:  # It may name a file.
        protected.append(Path(reading.offsets))
    with _tidy_on_termination(), ExitStack() as stack, ExitStack() as drawing:
        if table_out:  # A wrong name must not cost a whole run.
            table_out = stack.enter_context(atomic_output(table_out, inputs=protected))
        if running.plot:
            from hodochrone.numerics.plots.canvas import require_figure_format

            require_figure_format(running.plot)
            picture = drawing.enter_context(atomic_output(running.plot, inputs=protected))
        with progress_bar("gathers") as progress, collected_warnings() as messages:
            outcome = process_survey(
                work,
                opened,
                outs,
                length_unit=length_unit,
                match=match,
                workers=running.workers,
                scheduler=running.scheduler,
                inputs=protected,
                progress=progress,
            )
        for message in dict.fromkeys([*outcome.warnings, *messages]):
            typer.echo(f"warning: {message}", err=True)
        if running.plot:
            (figure(outcome) if figure else _before_and_after(outcome, titles)).savefig(picture)
        drawing.close()  # Without a table, the picture may show why.
        if table:
            write_table(table(outcome), table_out)
    return outcome


def _before_and_after(outcome: "Outcome", titles: Sequence[str | None]) -> "Figure":
    from hodochrone.numerics.plots.gathers import gather_figure

    titles = titles or [
        f"{when} {number}" if len(views) > 1 else when
        for when, views in (("before", outcome.before), ("after", outcome.after))
        for number in range(1, len(views) + 1)
    ]
    views = zip(titles, outcome.before + outcome.after, strict=False)
    return gather_figure({title: traces for title, traces in views if title})


@contextmanager
def _tidy_on_termination() -> Iterator[None]:
    """A batch queue ends a job with SIGTERM. As an exception, it removes the temporary files."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
