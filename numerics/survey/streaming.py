"""Passing files through a function, one gather at a time."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.files.traces import checks
from hodochrone.numerics.files.traces.writing import trace_output
from hodochrone.numerics.progress import Progress, silent
from hodochrone.numerics.survey import pools
from hodochrone.numerics.survey.captured_warnings import collected_warnings

Work = Callable[..., Any]


class Gathers(Protocol):
    """A `TraceFile`, or its traces in another order."""

    path: Path
    name: str
    length_unit: str
    notes: tuple[str, ...]
    is_one_gather: bool
    binned: bool

    def __len__(self) -> int: ...

    def gathers(self) -> Iterator[Traces]: ...


@dataclass
class Outcome:
    """What is left in memory after `process_survey`.

    Attributes
    ----------
    before, after
        The first gather's components as the function got them, and the `Traces` that it returned.
    values
        For each gather, whatever else the function returned, as a tuple.
    warnings
        The first of each kind, with the number of gathers that raised it.
    """

    before: tuple[Traces, ...] = ()
    after: tuple[Traces, ...] = ()
    values: list[tuple[Any, ...]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def process_survey(
    work: Work,
    files: Sequence[Gathers],
    outs: Sequence[str | Path | None],
    *,
    length_unit: str = "km",
    match: bool = True,
    workers: int | None = 1,
    scheduler: str | None = None,
    inputs: Iterable[str | Path] = (),
    progress: Progress = silent,
) -> Outcome:
    """Stream files through ``work``, so that memory holds only a few gathers at a time.

    Parameters
    ----------
    work
        Gets one `Traces` from each file: a single gather, finite, with zeros on dead traces.
        Returns a `Traces`, or a tuple of them and of other values. It must be picklable.
    files
        A `TraceFile` for each component. They must hold the same gathers.
    outs
        Where the returned `Traces` go, in order; None drops one. No file gets its name until all
        gathers are done.
    length_unit
        In which ``work`` gets the geometry. Output returns to the unit of the first file.
    match
        Whether the components must agree in geometry and time axis.
    workers
        Local processes. None uses all cores if the work is long enough to gain by it.
    scheduler
        The address of a Dask scheduler, to be used instead.
    inputs
        Further files that must not be overwritten.
    """
    total = _count_gathers(files)
    named = [os.path.realpath(out) for out in outs if out is not None]
    if len(set(named)) < len(named):
        raise InputError(f"two outputs have the same name: {max(named, key=named.count)}")
    protected = [*inputs, *(file.path for file in files)]
    outcome, kinds, first_of_kind = Outcome(), Counter[str](), dict[str, str]()

    def gathers() -> Iterator[tuple[Traces, ...]]:
        for components in zip(*(file.gathers() for file in files), strict=True):
            ready = tuple(map(partial(_prepared, length_unit=length_unit), files, components))
            if match:
                checks.require_matching(components)
            outcome.before = outcome.before or ready
            yield ready

    task = partial(_run_task, work)
    if scheduler:
        results = pools.map_on_cluster(task, gathers(), scheduler)
    else:
        results = pools.map_locally(task, gathers(), total, workers)
    with ExitStack() as stack:
        writers = [out and stack.enter_context(trace_output(out, inputs=protected)) for out in outs]
        progress(0, total)
        for returned, messages in stack.enter_context(closing(results)):
            traces = tuple(value for value in returned if isinstance(value, Traces))
            for index, writer in enumerate(writers):
                if writer:
                    writer.write(traces[index].in_unit(files[0].length_unit))
            outcome.after = outcome.after or traces
            outcome.values.append(tuple(v for v in returned if not isinstance(v, Traces)))
            for kind, message in {_kind_of(message): message for message in messages}.items():
                kinds[kind] += 1
                first_of_kind.setdefault(kind, message)
            progress(len(outcome.values), total)
    for kind, message in first_of_kind.items():
        outcome.warnings.append(message + (f" ({kinds[kind]} of {total} gathers)" * (total > 1)))
    return outcome


def _count_gathers(files: Sequence[Gathers]) -> int:
    for file in files[1:]:
        if len(file) != len(files[0]):
            raise InputError(
                f"{files[0].name} and {file.name} do not match: "
                f"they hold {len(files[0])} and {len(file)} gathers"
            )
    return len(files[0])


def _prepared(file: Gathers, gather: Traces, length_unit: str) -> Traces:
    gather.require_dt()
    gather.require_finite()
    for note in gather.notes[len(file.notes) :]:
        warnings.warn(f"{file.name}: {note}", stacklevel=1)
    if not file.is_one_gather:
        checks.require_one_gather(gather, binned=file.binned)
    if gather.dead.any():
        gather = gather.with_data(np.where(gather.dead[:, None], 0, gather.data))
    return gather.in_unit(length_unit)


def _run_task(work: Work, components: tuple[Traces, ...]) -> tuple[tuple[Any, ...], list[str]]:
    with collected_warnings() as messages:
        try:
            returned = work(*components)
        except InputError as error:
            if any(component.name in str(error) for component in components):
                raise
            raise InputError(f"{components[0].name}: {error}") from error
    return returned if isinstance(returned, tuple) else (returned,), messages


def _kind_of(message: str) -> str:
    return re.sub(r"[-+.\d]+(e[-+]?\d+)?", "", message)
