"""`hodochrone pair` and `hodochrone shear-velocity`: from PP and PS picks to Vs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hodochrone.cli import tomography as shared

if TYPE_CHECKING:
    from hodochrone.numerics.tomography import ConvertedPicks, NormalPicks, Pair

PPFile = Annotated[
    Path, typer.Option("--pp", metavar="FILE", help="Picks of x, time, slope, m_hh and event.")
]
PSFile = Annotated[
    Path,
    typer.Option(
        "--ps",
        metavar="FILE",
        help="Picks of x, time, p_source, p_receiver, m_ss, m_rs, m_rr and event.",
    ),
]
SurfaceVelocity = Annotated[
    float | None,
    typer.Option(metavar="V", help="At the surface, in the picks' length unit per second."),
]
Ratios = Annotated[
    tuple[float, float] | None,
    typer.Option("--vp-vs", metavar="LOW HIGH", help="The plausible Vp/Vs. By default, 1.3 to 6."),
]


def register(app: typer.Typer) -> None:
    app.command("pair")(pair)
    app.command("shear-velocity")(shear_velocity)


def pair(
    pp_file: PPFile,
    ps_file: PSFile,
    vp_vs: Ratios = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")
    ] = None,
    vp: Annotated[
        float | None,
        typer.Option(metavar="V", help="At the surface, if the PP picks are angle and k_nip."),
    ] = None,
) -> None:
    """Pair PP and PS events by order, dip, depth and Vp/Vs.

    Writes a row for each pair, whose status says if it is doubtful. Edit the table, and give it to
    shear-velocity as --pairs.
    """
    from hodochrone.numerics.files import write_table

    pairs = _paired(*_read(pp_file, ps_file, vp), vp_vs)
    columns = dict(zip(pairs[0]._fields, zip(*pairs, strict=True), strict=True))
    write_table(columns, out, inputs=[pp_file, ps_file])


def shear_velocity(
    pp_file: PPFile,
    ps_file: PSFile,
    out: shared.ModelFile,
    plot: shared.Plot = None,
    points: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of the SS picks, with their reflection points."),
    ] = None,
    pairs_file: Annotated[
        Path | None,
        typer.Option("--pairs", metavar="FILE", help="Your own table of pp_event and ps_event."),
    ] = None,
    vp_vs: Ratios = None,
    vp: SurfaceVelocity = None,
    vs: SurfaceVelocity = None,
    tie_depths: Annotated[
        bool, typer.Option(help="Hold the reflectors of Vs to their depths in Vp.")
    ] = True,
    spacing: shared.Spacing = None,
    pick_error: shared.PickError = None,
    smoothing: shared.Smoothing = None,
    iterations: shared.Iterations = None,
) -> None:
    """Find Vp and Vs from PP and PS picks.

    Pairs the events, inverts PP for Vp, turns PS into SS picks, and inverts those. Doubtful pairs
    are left out, unless --pairs lists them. A run that does not converge writes its best models,
    and exits with 1.
    """
    import numpy as np

    from hodochrone.cli.progress import progress_bar
    from hodochrone.numerics.files import write_table
    from hodochrone.numerics.tomography import invert_shear, read_pairs

    inputs = [path for path in (pp_file, ps_file, pairs_file) if path]
    shared.require_outputs(out, plot, points, inputs)
    pp, ps = _read(pp_file, ps_file, vp)
    pairs = read_pairs(pairs_file) if pairs_file else _without_doubtful(_paired(pp, ps, vp_vs))
    options = shared.given(vp=vp, vs=vs, spacing=spacing)
    options |= shared.given(pick_error=pick_error, smoothing=smoothing, iterations=iterations)
    with progress_bar("inverting") as progress:
        model = invert_shear(pp, ps, pairs, tie_depths=tie_depths, progress=progress, **options)

    model.save(out, inputs=inputs)
    if points:
        write_table(model.vs.pick_columns(), points, inputs=inputs)
    if plot:
        from hodochrone.numerics.plots.canvas import save_figure
        from hodochrone.numerics.plots.tomography import shear_figure

        save_figure(shear_figure(model), plot, inputs=inputs)
    typer.echo("pairs (PP-PS): " + ", ".join(f"{first}-{second}" for first, second in pairs))
    shared.report(model.vp, "Vp")
    shared.report(model.vs, "Vs")
    mismatch = np.nanmedian(abs(model.depth_mismatch))
    how = "tied" if tie_depths else "not tied"
    typer.echo(f"reflector depths ({how}): median difference {100 * mismatch:.2g}%")
    if not model.converged:
        raise typer.Exit(shared.NOT_CONVERGED)


def _read(pp_file: Path, ps_file: Path, vp: float | None) -> tuple["NormalPicks", "ConvertedPicks"]:
    from hodochrone.numerics.tomography import ConvertedPicks, NormalPicks, with_events

    with shared.plain_warnings():
        pp = NormalPicks.read(pp_file, vp=vp)
        ps = ConvertedPicks.read(ps_file, length_unit=pp.length_unit)
    return with_events(pp), with_events(ps)


def _paired(
    pp: "NormalPicks", ps: "ConvertedPicks", vp_vs: tuple[float, float] | None
) -> list["Pair"]:
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.tomography import pair_events

    pairs = pair_events(pp, ps, vp_vs=vp_vs) if vp_vs else pair_events(pp, ps)
    if not pairs:
        raise InputError(
            "no PP and PS events agree in dip and depth at a plausible Vp/Vs; check that both "
            "tables use one unit of length, widen --vp-vs, or pair them yourself with --pairs"
        )
    for wave, events, paired in zip(
        ("PP", "PS"), (pp.event, ps.event), zip(*pairs, strict=True), strict=False
    ):
        if single := sorted(set(events[events >= 0].tolist()) - set(paired)):
            shared.warn(f"{wave} events with no partner: {', '.join(map(str, single))}")
    for found in pairs:
        if found.status != "ok":
            shared.warn(f"PP event {found.pp_event} with PS {found.ps_event} is {found.status}")
    return pairs


def _without_doubtful(pairs: list["Pair"]) -> list[tuple[int, int]]:
    from hodochrone.numerics.errors import InputError

    kept = [(found.pp_event, found.ps_event) for found in pairs if found.status == "ok"]
    if not kept:
        raise InputError("every pair is doubtful; see `hodochrone pair`, and choose with --pairs")
    return kept
