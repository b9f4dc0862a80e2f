"""`hodochrone info`: what was read from a trace file, and how."""

import json
import textwrap
from typing import Annotated, Any

import typer

from hodochrone.cli.taup import Reading, TraceArgument, add

LABEL_WIDTH = 11


def register(app: typer.Typer) -> None:
    add(app, "info", info)


def info(
    file: TraceArgument,
    reading: Reading,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Say what a trace file holds, and how it is read.

    Lists format, gathers, times, geometry and the headers in use; then what was repaired, and what
    a τ-p command would refuse, with the option that settles it.
    """
    from hodochrone.cli.progress import progress_bar
    from hodochrone.numerics.files.traces.summary import summarise

    with progress_bar("gathers") as progress:
        summary = summarise(reading.open(file), progress)
    if as_json:
        typer.echo(json.dumps(summary, indent=2))
        return
    for label, text in _lines(summary):
        lines = textwrap.wrap(
            text, 100 - LABEL_WIDTH, break_long_words=False, break_on_hyphens=False
        )
        joined = ("\n" + " " * LABEL_WIDTH).join(lines).replace("\xa0", " ")
        typer.echo(label.ljust(LABEL_WIDTH) + joined)


def _lines(summary: dict[str, Any]) -> list[tuple[str, str]]:
    unit, dt = summary["length_unit"], summary["dt"]
    interval = f"{dt:g} s apart" if dt else "an unknown interval apart"
    parted = f", parted by {summary['gather_key']}" if summary["gathers"] > 1 else ""
    kind = "panels" if summary["slownesses"] else "gathers"
    lines = [
        ("format", summary["format"]),
        ("traces", f"{summary['traces']}, of which {summary['dead_traces']} dead"),
        (kind, f"{summary['gathers']} of {_span(summary['gather_size'])} traces{parted}"),
        (
            "samples",
            f"{_span(summary['samples'])}, {interval}, from {_span(summary['start_time'])} s",
        ),
    ]
    for label, key, suffix in (
        ("amplitude", "amplitude", ""),
        ("slownesses", "slownesses", f" s/{unit}"),
        ("offsets", "offsets", f" {unit}, from {summary['offsets_from']}"),
        ("sources", "source_x", f" {unit}"),
        ("receivers", "receiver_x", f" {unit}"),
    ):
        if summary[key]:
            lines.append((label, _span(summary[key]) + suffix))
    if summary["headers"]:
        spans = (f"{key} {_span(span)}" for key, span in summary["headers"].items())
        lines.append(("headers", ", ".join(span.replace(" ", "\xa0") for span in spans)))
    lines += [("note", note) for note in summary["notes"]]
    return lines + [("problem", problem) for problem in summary["problems"]]


def _span(ends: list[float]) -> str:
    texts = (str(end) if isinstance(end, int) else f"{end:.7g}" for end in ends)
    return " to ".join(dict.fromkeys(texts))
