"""`hodochrone check`: verdicts on the claims of a formula file, or on a manuscript."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from hodochrone.theory.proof.claim import Claim, Verdict


def register(app: typer.Typer) -> None:
    app.command("check")(check)


def check(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A LaTeX manuscript, or claims or formulas in TOML."),
    ],
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            min=0,
            help="For the proof of each claim, after which sampling decides. By default 5, "
            "and for a manuscript 1 with claims and 0.3 without.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not text.")] = False,
    repair: Annotated[
        bool, typer.Option(help="Search for small edits that mend a refuted claim, for up to 7 s.")
    ] = True,
    write_claims: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep the steps found in a manuscript as a claims file."),
    ] = None,
) -> None:
    """Check a LaTeX manuscript, or the claims of your own derivation.

    Each claim is judged where its ranges and premises allow, by units, exact algebra and
    high-precision sampling. An expansion gets its order and its leading error. Given a .tex file
    alone, it finds the steps itself. The exit status is 1 if anything is refuted.
    """
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.files.tex.claims import is_manuscript

    if is_manuscript(file):
        _check_manuscript(file, time_limit, write_claims, as_json=as_json, repair=repair)
    elif write_claims:
        raise InputError(f"{file}: --write-claims needs a manuscript, such as paper.tex")
    else:
        _check_formulas(file, time_limit, as_json=as_json, repair=repair)


def _check_manuscript(
    file: Path, time_limit: float | None, out: Path | None, *, as_json: bool, repair: bool
) -> None:
    from hodochrone.cli import manuscripts
    from hodochrone.cli.progress import progress_bar
    from hodochrone.derivations.jobs import usual_workers
    from hodochrone.derivations.manuscripts import review, steps_found
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.files.output import require_writable
    from hodochrone.numerics.files.tex.claims import write_claims
    from hodochrone.theory.display.layout import printable

    if out:
        require_writable(out)
        if out.is_file():
            raise InputError(f"cannot write {out}: it exists, and may hold claims of your own")
    with progress_bar("Checking the equations") as progress:
        found = review(
            file, time_limit=time_limit, repair=repair, workers=usual_workers(), progress=progress
        )
    for warning in found.warnings:
        typer.echo(f"warning: {printable(warning)}", err=True)
    if as_json:
        typer.echo(json.dumps(list(manuscripts.records(found)), indent=2))
    else:
        typer.echo("\n".join(manuscripts.lines(found)))
    if out:
        write_claims(out, found.file.manuscript, steps_found(found.findings))
    raise typer.Exit(int(any(finding.kind == "refuted" for finding in found.findings)))


def _check_formulas(file: Path, time_limit: float | None, *, as_json: bool, repair: bool) -> None:
    from hodochrone.numerics.errors import InputError
    from hodochrone.numerics.files.formulas import read_source
    from hodochrone.theory.language.repair.search import repairs
    from hodochrone.theory.language.workspace import UNKNOWN_UNIT
    from hodochrone.theory.program.dimensions import warnings_among
    from hodochrone.theory.proof.judge import PROOF_SECONDS, judge

    document, derivation, statements = read_source(file)
    if not document.formulas and not document.claims:
        raise InputError(f"{file}: there are no [formulas] and no [[claims]]")
    said: set[str] = set()
    for name in filter(derivation.is_plain, document.formulas):
        formula = document.formulas[name]
        clash = formula.assumptions[:1] if formula.outputs[0].quantity.unit == UNKNOWN_UNIT else ()
        # A symbol's unit is warned of once, and not in each formula that is built on it.
        for warning in (*clash, *(w for w in warnings_among(formula.assumptions) if w not in said)):
            typer.echo(f"warning: {file}: formula {name!r}: {warning}", err=True)
            said.add(warning)
    if not document.claims:
        typer.echo(f"warning: {file}: there are no [[claims]] to judge", err=True)
    found = {}
    for name, claim in document.claims.items():
        found[name] = judge(claim, time_limit=PROOF_SECONDS if time_limit is None else time_limit)
        if repair:
            mended = repairs(derivation, statements[name], found[name])
            found[name] = replace(found[name], repairs=mended)
        if not as_json:
            _show(name, claim, found[name])
    kinds = Counter(verdict.kind for verdict in found.values())
    if as_json:
        records = [_record(name, document.claims[name], verdict) for name, verdict in found.items()]
        typer.echo(json.dumps(records, indent=2))
    elif kinds:
        tally = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
        warned = sum(bool(verdict.warnings) for verdict in found.values())
        typer.echo(tally + (_loud(f"; {warned} with a WARNING") if warned else ""))
    raise typer.Exit(int("refuted" in kinds))


def _loud(text: str) -> str:
    return typer.style(text, "yellow", bold=True)


def _leading(claim: "Claim", verdict: "Verdict") -> tuple[str | None, dict[str, Any] | None]:
    """The leading term as text or, if that is too long to read, its size."""
    from hodochrone.theory.display.printing import as_text
    from hodochrone.theory.proof.leading import short_text, size_of

    term = verdict.leading_error
    if term is None:
        return None, None
    text = short_text(term)
    size = (
        None
        if text
        else size_of(
            term,
            claim.links[(verdict.step or 1) - 1] if claim.links else claim,
            verdict.error_order or 0,
        )
    )
    if size is None:
        return text, None
    return None, {"least": size.least, "greatest": size.greatest, "times": as_text(size.factor)}


def _record(name: str, claim: "Claim", verdict: "Verdict") -> dict[str, Any]:
    from hodochrone.cli import verdicts

    text, size = _leading(claim, verdict)
    return {
        "name": name,
        **verdicts.record(replace(verdict, leading_error=None)),
        "leading_error": text,
        "leading_error_size": size,
        "warnings": list(verdict.warnings),
        "step": verdict.step,
        "repair": verdicts.repair_records(verdict),
    }


def _show(name: str, claim: "Claim", verdict: "Verdict") -> None:
    from hodochrone.cli import verdicts
    from hodochrone.theory.display.layout import printable
    from hodochrone.theory.program.dimensions import WARNING

    lines = claim.lines()
    if claim.links:
        lines = [f"step {number}: {line}" for number, line in enumerate(lines, start=1)]
    lines += [f"given {text}" for text in dict.fromkeys(p.text for p in claim.premises)]
    lines.append(verdict.reason)
    lines += [_loud(f"WARNING: {warning}") for warning in verdict.warnings]
    if verdict.leading_error is not None:
        text, size = _leading(claim, verdict)
        text = text or "too long to print"
        if size:
            times = "" if size["times"] == "1" else f" times {size['times']}"
            text += f"; from {size['least']:g} to {size['greatest']:g}{times} at sampled points"
        lines.append(f"leading term of left - right: {text}")
    if verdict.counterexample:
        lines += verdicts.counterexample_lines(verdict.counterexample)
    for mended in verdict.repairs:
        new = " ".join(mended.new.split())
        lines.append(f"repair ({mended.change}), {mended.place}: {new}")
    lines += [f"note: {note}" for note in verdict.notes if not note.startswith(WARNING)]
    label = typer.style(verdicts.label(verdict), verdicts.COLOURS.get(verdict.kind), bold=True)
    typer.echo("\n    ".join([f"{printable(name)}: {label}", *lines]) + "\n")
