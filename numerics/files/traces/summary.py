"""What a trace file holds, and how it was read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.traces.checks import require_one_gather, require_spread
from hodochrone.numerics.files.traces.container import GEOMETRY, Traces
from hodochrone.numerics.files.traces.reading import TraceFile
from hodochrone.numerics.progress import Progress, silent


def summarise(file: TraceFile, progress: Progress = silent) -> dict[str, Any]:
    """Read every gather once. Each range is [least, greatest], or None if nothing is known.

    ``problems`` lists what a τ-p command would refuse, once for each kind.
    """
    totals = dict.fromkeys(("traces", "dead_traces", "non_finite_samples"), 0)
    ranges: dict[str, Any] = {}
    headers: dict[str, Any] = {}
    notes, problems = dict[str, None](), dict[str, str]()
    for done, gather in enumerate(file.gathers(), 1):
        finite = np.isfinite(gather.data)
        totals["traces"] += len(gather)
        totals["dead_traces"] += int(gather.dead.sum())
        totals["non_finite_samples"] += int((~finite).sum())
        values = {key: getattr(gather, key) for key in (*GEOMETRY, "slownesses")}
        values |= {"gather_size": len(gather), "samples": gather.samples}
        values |= {"start_time": gather.start_time, "amplitude": gather.data[finite]}
        for key, column in values.items():
            ranges[key] = _widened(ranges.get(key), column)
        if gather.headers and not file.is_panel:
            for key in gather.headers.fields.dtype.names or ():
                headers[key] = _widened(headers.get(key), gather.headers[key])
        notes |= dict.fromkeys(gather.notes)
        problems = _problems(file, gather) | problems
        progress(done, len(file))
    return {
        "file": file.name,
        "format": file.store.description,
        "content": "τ-p panels" if file.is_panel else "gathers",
        "gathers": len(file),
        "gather_key": file.sorting,
        **totals,
        "dt": None if np.isnan(file.dt) else file.dt,
        "length_unit": file.length_unit,
        **ranges,
        "offsets_from": file.offsets_from if ranges["offsets"] else None,
        "headers": {key: span for key, span in headers.items() if any(span)},
        "notes": list(notes),
        "problems": list(problems.values()),
    }


def _widened(span: list[Any] | None, values: NDArray[Any] | float | None) -> list[Any] | None:
    if values is None or not np.size(values):
        return span
    ends = [np.min(values).item(), np.max(values).item(), *(span or [])]
    return [min(ends), max(ends)]


def _problems(file: TraceFile, gather: Traces) -> dict[str, str]:
    checks: list[Any] = [Traces.require_dt, Traces.require_finite]
    if not file.is_panel:
        checks += [require_spread] if file.is_one_gather else [require_spread, require_one_gather]
    problems = {}
    for check in checks:
        try:
            check(gather)
        except InputError as error:
            problems[check.__name__] = str(error).removeprefix(file.name).lstrip(":, ")
    return problems
