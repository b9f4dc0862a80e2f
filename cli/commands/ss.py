"""`hodochrone ss` and `hodochrone ss-zero-offset`: SS reflections from PP and PS."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Annotated

import typer

from hodochrone.cli.tomography import plain_warnings, warn

Out = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the result: PNG, PDF or SVG.")
]
Vp = Annotated[
    float | None, typer.Option(metavar="V", help="Vertical P velocity just below the surface.")
]
_VS_HELP = "Vertical S velocity just below the surface, in the PP table's length unit per second."


def register(app: typer.Typer) -> None:
    app.command("ss")(ss)
    app.command("ss-zero-offset")(ss_zero_offset)


def ss(
    pp_file: Annotated[
        Path,
        typer.Option(
            "--pp", metavar="FILE", help="PP picks: source_x, receiver_x, time; in 3D also the _y."
        ),
    ],
    ps_file: Annotated[
        Path, typer.Option("--ps", metavar="FILE", help="PS picks of the same reflector.")
    ],
    vs: Annotated[
        float | None, typer.Option(metavar="V", help=f"{_VS_HELP} Adds spreading and k_nip.")
    ] = None,
    vp: Vp = None,
    epsilon: Annotated[float, typer.Option(metavar="E", help="Thomsen's, if that is VTI.")] = 0.0,
    delta: Annotated[float, typer.Option(metavar="D", help="Thomsen's, if that is VTI.")] = 0.0,
    smoothing: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="The picks' standard deviation: larger is smoother. By default, from the data.",
        ),
    ] = None,
    grid: Annotated[
        float | None,
        typer.Option(
            metavar="STEP", help="Resample: SS sources and receivers on multiples of STEP."
        ),
    ] = None,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Reconstruct SS traveltimes from PP and PS picks, with no subsurface model.

    Writes a row of CSV for each PP row: SS positions, time, slownesses, second derivatives and
    propagator, the half-width of each one's 95% interval, and a status. Nothing is extrapolated.
    """
    from hodochrone.cli.progress import progress_bar
    from hodochrone.numerics import shear
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.files import write_table

    inputs = [pp_file, ps_file]
    _check_outputs(out, plot)
    if vs is None and (vp is not None or epsilon or delta):
        raise InputError("--vp, --epsilon and --delta describe the near surface, and need --vs")
    medium = None if vs is None else shear.NearSurface(vs, vp=vp, epsilon=epsilon, delta=delta)
    pp = shear.read_picks(pp_file)
    ps = shear.read_picks(ps_file, length_unit=pp.length_unit)
    with progress_bar("PP+PS=SS") as progress:
        rays = shear.reconstruct(
            pp, ps, near_surface=medium, smoothing=smoothing, grid=grid, progress=progress
        )

    write_table(rays.columns(), out, inputs=inputs)
    if plot:
        from hodochrone.numerics.plots import canvas
        from hodochrone.numerics.plots.shear import reconstruction_figure

        canvas.save_figure(reconstruction_figure(rays, pp.length_unit), plot, inputs=inputs)
    for note in rays.notes:
        warn(note)
    _warn_of_statuses(rays.status, "pairs")
    if rays.spreading_in_plane is not None:
        typer.echo(
            "note: a line cannot measure spreading across itself, so `spreading` holds an estimate "
            "of that part; `spreading_in_plane` needs none",
            err=True,
        )
    typer.echo(
        f"{rays.ok.sum()} of {len(rays.ok)} pairs ok; picking noise taken as "
        f"{1e3 * rays.pp_fit.noise:.2g} ms for PP and {1e3 * rays.ps_fit.noise:.2g} ms for PS",
        err=True,
    )


def ss_zero_offset(
    pp_file: Annotated[
        Path,
        typer.Option(
            "--pp",
            metavar="FILE",
            help="x, time, and slope with m_hh, or angle with k_nip and --vp.",
        ),
    ],
    ps_file: Annotated[
        Path,
        typer.Option(
            "--ps",
            metavar="FILE",
            help="x (or source_x and receiver_x), time, p_source, p_receiver, m_ss, m_rs, m_rr.",
        ),
    ],
    vs: Annotated[float, typer.Option(metavar="V", help=_VS_HELP)],
    vp: Vp = None,
    events: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="PP PS", help="The two events, if the tables hold several."),
    ] = None,
    model_file: Annotated[
        Path | None,
        typer.Option("--model", metavar="FILE", help="For the P rays of the paraxial method."),
    ] = None,
    reflector: Annotated[
        int | None, typer.Option(metavar="N", help="The bottom of layer N of that model.")
    ] = None,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """SS time, angle and NIP curvature from zero-offset CRS attributes of PP and PS.

    Writes a row of CSV for each position and method: direct, matched and, given a model, paraxial.
    """
    import numpy as np

    from hodochrone.numerics import attributes, files
    from hodochrone.numerics.errors import InputError

    inputs = [path for path in (pp_file, ps_file, model_file) if path]
    _check_outputs(out, plot)
    if (model_file is None) != (reflector is None):
        raise InputError("--model and --reflector go together")
    model = files.read_model(model_file) if model_file else None
    unit = files.read_table(pp_file).length_unit
    if model and unit and unit != model.length_unit:
        raise InputError(f"{model_file} is in {model.length_unit}, and {pp_file} in {unit}")
    pp_event, ps_event = events or (None, None)
    with plain_warnings():
        pp = attributes.read_attributes(pp_file, "PP", event=pp_event, vp=vp)
        ps = attributes.read_attributes(ps_file, "PS", event=ps_event, length_unit=unit)
    found = {
        method: attributes.shear_attributes(
            pp, ps, vs=vs, method=method, model=model, reflector=reflector
        )
        for method in (["direct", "paraxial", "matched"] if model else ["direct", "matched"])
    }

    tables = [{"method": [method] * len(ss.x), **vars(ss)} for method, ss in found.items()]
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    files.write_table(columns, out, inputs=inputs)
    if plot:
        from hodochrone.numerics.plots import canvas
        from hodochrone.numerics.plots.shear import attributes_figure

        canvas.save_figure(attributes_figure(found, unit), plot, inputs=inputs)
    for method, result in found.items():
        _warn_of_statuses(result.status, f"{method} rows")


def _check_outputs(out: Path | None, plot: Path | None) -> None:
    """Before the work, so that a wrong name costs nothing."""
    if plot:
        from hodochrone.numerics.errors import InputError
        from hodochrone.numerics.plots.canvas import require_figure_format

        require_figure_format(plot)
        if out and out.resolve() == plot.resolve():
            raise InputError("--out and --plot name the same file")


def _warn_of_statuses(statuses: Collection[str], noun: str) -> None:
    for status, count in Counter(statuses).most_common():
        if status != "ok":
            warn(f"{count} of {len(statuses)} {noun}: {status}")
