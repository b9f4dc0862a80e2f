"""Groups of options that the commands on trace files share."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from hodochrone.cli.taup.quantities import interval, seconds, slowness

if TYPE_CHECKING:
    from hodochrone.numerics.files import TraceFile
    from hodochrone.numerics.survey import TaupPlan

TraceArgument = Annotated[
    str,
    typer.Argument(
        help="SEG-Y, SU, NumPy or a text matrix. FILE:1-48 or FILE:trid=12 selects traces."
    ),
]
Out = Annotated[Path, Option(metavar="FILE", help="The result: .sgy, .su, .npz or .npy.")]


@dataclass(frozen=True)
class Reading:
    """What a trace file may fail to say."""

    offsets: Annotated[
        str | None,
        Option(
            metavar="FIRST:LAST:STEP",
            help="In the file's unit. Or a text file of offsets; or header, coordinates, or split "
            "to sign a split spread.",
        ),
    ] = None
    gather_key: Annotated[
        str | None,
        Option(metavar="HEADER", help="What a gather's traces share: fldr, cdp, gx,gy or none."),
    ] = None
    gather_size: Annotated[
        int | None, Option(metavar="N", help="Traces in each gather, if no header parts them.")
    ] = None
    dt: Annotated[
        float | None, Option(parser=interval, metavar="SECONDS", help="The sample interval.")
    ] = None
    start_time: Annotated[
        float | None, Option(parser=seconds, metavar="SECONDS", help="Of the first sample.")
    ] = None
    length_unit: Annotated[
        str | None, Option(metavar="m|km|ft", help="Of the file. Metres, unless it says otherwise.")
    ] = None
    coordinate_scalar: Annotated[
        int | None, Option(metavar="N", help="Replaces the file's: -100 divides by 100.")
    ] = None
    sample_format: Annotated[
        str | None, Option(metavar="ibm|ieee|...", help="Replaces SEG-Y's format code.")
    ] = None
    traces_in: Annotated[
        str | None, Option(metavar="rows|columns", help="How a text matrix holds its traces.")
    ] = None

    def open(self, argument: str | Path, *, binned: bool = False) -> "TraceFile":
        """Open ``FILE`` or ``FILE:SELECTION``, and print any warning about it."""
        from hodochrone.numerics.files import TraceFile
        from hodochrone.numerics.survey.captured_warnings import collected_warnings

        parts = re.fullmatch(r"(..+):([^:\\.]+)", str(argument))
        path, select = parts.groups() if parts and not Path(argument).exists() else (argument, "")
        with collected_warnings() as messages:
            file = TraceFile(path, select=select, binned=binned, **asdict(self))
        for message in messages:
            typer.echo(f"warning: {message}", err=True)
        return file


@dataclass(frozen=True)
class Slownesses:
    """The axes of the τ-p transform."""

    p_max: Annotated[
        float | None,
        Option(parser=slowness, metavar="P", help="In s/km. By default, from the geometry."),
    ] = None
    p_min: Annotated[
        float | None, Option(parser=slowness, metavar="P", help="By default, minus --p-max.")
    ] = None
    p_count: Annotated[
        int | None, Option(metavar="N", help="Slownesses. By default, enough not to alias.")
    ] = None
    band: Annotated[
        tuple[float, float] | None, Option(metavar="LOW HIGH", help="Frequencies to keep, in Hz.")
    ] = None

    def plan(self) -> "TaupPlan":
        from hodochrone.numerics.survey import TaupPlan

        return TaupPlan(**asdict(self))


@dataclass(frozen=True)
class Transform(Slownesses):
    """The axes, and the way to τ-p."""

    method: Annotated[
        str, Option(metavar="stack|least-squares|sparse", help="How to go to τ-p.")
    ] = "least-squares"
    damping: Annotated[
        float | None,
        Option(metavar="SHARE", help="Of least squares. Give about 1e-3 for field data."),
    ] = None
    misfit: Annotated[
        float | None,
        Option(
            metavar="SHARE", help="Of sparse: how much of the gather is noise, not to be fitted."
        ),
    ] = None


@dataclass(frozen=True)
class Running:
    """Where the work is done, and its picture."""

    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the first gather before and after.")
    ] = None
    workers: Annotated[
        int | None,
        Option(metavar="N", min=1, help="Processes. By default all cores, if the work is long."),
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask cluster: tcp://HOST:8786.")
    ] = None


def add(group: typer.Typer, name: str, command: Callable[..., None]) -> None:
    """Register a command, with each parameter that is a dataclass expanded into its fields."""
    own = inspect.signature(command).parameters
    shared: dict[str, Any] = {k: p.annotation for k, p in own.items() if is_dataclass(p.annotation)}
    parameters = [p for key, p in own.items() if key not in shared]
    for options in shared.values():
        parameters += inspect.signature(options).parameters.values()

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        groups = {
            key: options(**{field.name: given.pop(field.name) for field in fields(options)})
            for key, options in shared.items()
        }
        command(**given, **groups)

    signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])
    vars(expanded)["__signature__"] = signature
    expanded.__annotations__ = {p.name: p.annotation for p in parameters}
    group.command(name)(expanded)
