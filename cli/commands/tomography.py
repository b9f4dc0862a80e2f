"""`hodochrone tomography`: a velocity model from zero-offset picks."""

from pathlib import Path
from typing import Annotated

import typer

from hodochrone.cli import tomography as shared


def register(app: typer.Typer) -> None:
    app.command("tomography")(tomography)


def tomography(
    picks_file: Annotated[
        Path,
        typer.Argument(metavar="PICKS", help="A table of x, time, slope, m_hh, and maybe weight."),
    ],
    out: shared.ModelFile,
    plot: shared.Plot = None,
    points: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of reflection points, dips and residuals."),
    ] = None,
    surface_velocity: Annotated[
        float | None,
        typer.Option(
            metavar="V",
            help="In the picks' length unit, per second. Picks of angle and k_nip need it.",
        ),
    ] = None,
    spacing: shared.Spacing = None,
    pick_error: shared.PickError = None,
    smoothing: shared.Smoothing = None,
    iterations: shared.Iterations = None,
) -> None:
    """Find a smooth velocity model by NIP-wave tomography.

    Writes x, z and velocity[x, z], with their uncertainty and ray coverage, and each pick's
    reflection point, dip and residual. A run that does not converge writes its best model, and
    exits with 1.
    """
    from hodochrone.cli.progress import progress_bar
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.files import write_table
    from hodochrone.numerics.tomography import NormalPicks, invert

    shared.require_outputs(out, plot, points, [picks_file])
    with shared.plain_warnings():
        picks = NormalPicks.read(picks_file, vp=surface_velocity)
    options = shared.given(
        spacing=spacing, pick_error=pick_error, smoothing=smoothing, iterations=iterations
    )
    try:
        with progress_bar("inverting") as progress:
            model = invert(picks, surface_velocity=surface_velocity, progress=progress, **options)
    except InputError as error:
        raise InputError(f"{picks_file}: {error}") from error

    model.save(out, inputs=[picks_file])
    if points:
        write_table(model.pick_columns(), points, inputs=[picks_file])
    if plot:
        from hodochrone.numerics.plots.canvas import save_figure
        from hodochrone.numerics.plots.tomography import tomogram_figure

        save_figure(tomogram_figure(model), plot, inputs=[picks_file])
    shared.report(model, "velocity")
    if not model.converged:
        raise typer.Exit(shared.NOT_CONVERGED)
