"""What the tomography commands share: their options, and how they report."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from hodochrone.numerics.tomography import Tomogram

NOT_CONVERGED = 1
_POOR_FIT = 0.1

ModelFile = Annotated[Path, typer.Option("--out", metavar="FILE.npz", help="Write the model here.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it: .png, .pdf or .svg.")]
Spacing = Annotated[
    float | None,
    typer.Option(metavar="LENGTH", help="Of the spline knots. Automatic by default."),
]
PickError = Annotated[
    float | None,
    typer.Option(
        metavar="FRACTION",
        help="The least relative error of m_hh, for errors that neighbouring picks share.",
    ),
]
Smoothing = Annotated[
    float | None, typer.Option(metavar="FACTOR", help="Multiply the automatic regularisation.")
]
Iterations = Annotated[int | None, typer.Option(metavar="N", min=1, help="The most to take.")]


def given(**options: float | None) -> dict:
    """The options that the user set, so that defaults stand only in the library."""
    return {name: value for name, value in options.items() if value is not None}


def require_outputs(out: Path, plot: Path | None, points: Path | None, inputs: list[Path]) -> None:
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.files.output import require_writable

    for path, count in Counter(p.resolve() for p in (out, plot, points) if p).items():
        if count > 1:
            raise InputError(f"{path} is named for two outputs")
    for path in filter(None, (out, plot, points)):
        require_writable(path, inputs=inputs)
    if out.suffix.lower() != ".npz" and not out.is_char_device():
        raise InputError(f"{out}: the model's file must end in .npz; --points writes a table")
    if plot:
        from hodochrone.numerics.plots.canvas import require_figure_format

        require_figure_format(plot)


def report(model: "Tomogram", name: str) -> None:
    covered = model.velocity[model.coverage > 0] if model.coverage.any() else model.velocity
    unit = f" {model.picks.length_unit}/s" if model.picks.length_unit else ""
    typer.echo(
        f"{name}: {covered.min():.4g} to {covered.max():.4g}{unit} where rays pass, from "
        f"{model.ok.sum()} of {len(model.picks)} picks with {100 * model.noise:.2g}% noise, "
        f"after iteration {model.iterations}"
    )
    for status, count in Counter(model.status[~model.ok]).items():
        typer.echo(f"  {count} left out as {status}")
    if model.noise > _POOR_FIT:
        warn(f"{name}: no smooth model fits these picks well; suspect noise, multiples or units")
    if not model.converged:
        warn(f"{name} did not converge; the best model so far is kept. Try more --iterations")


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show the library's warnings as the command's own."""
    from hodochrone.numerics.survey.captured_warnings import collected_warnings

    with collected_warnings() as messages:
        yield
    for message in messages:
        warn(message)


def warn(message: str) -> None:
    typer.echo(f"warning: {message}", err=True)
