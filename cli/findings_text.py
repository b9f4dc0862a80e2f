"""The findings of `verify` for people: on one screen, as a table, or equation by equation."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from hodochrone.cli import slips, verdicts
from hodochrone.cli.findings import misfit
from hodochrone.derivations.verification import Finding, RayCheck

WIDTH = 100
WIDEST = 120
# Past this many, a list of names says less than their number.
MOST_NAMES = 12
_HEADINGS = len("corrected")
_COLOURS = {"slip": "red", "inherited": "yellow", "undecided": "yellow"}


def show(parts: Iterable[RenderableType]) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    console.width = min(console.width, WIDEST) if console.is_terminal else WIDTH
    with console.capture() as page:
        for part in parts:
            console.print(part, soft_wrap=isinstance(part, Text) and bool(part.no_wrap))
    print("\n".join(line.rstrip() for line in page.get().splitlines()))  # Rich pads every line.


def overview(findings: Sequence[Finding], models: Sequence[str]) -> Iterator[RenderableType]:
    """A tally for each paper, each slip beside its correction, and a line for the rays."""
    yield _headline(findings)
    yield _tallies(findings)
    yield ""
    for finding in (finding for finding in findings if finding.is_slip):
        heirs = slips.heirs(finding, findings)
        title = f"{finding.id}: {finding.equation.title}" + (heirs and f"; inherited by {heirs}")
        yield Text(title, "bold")
        printed, corrected = ("; ".join(claim.lines()) for claim in slips.first_difference(finding))
        rows = [("printed", printed)]
        if finding.correction and finding.correction.holds:
            rows += [("corrected", corrected), ("changes", finding.printed.effect)]
        rows += [
            ("or", f"{failing} fail instead, {reading}")
            for reading, failing in slips.other_readings(finding).items()
        ]
        for heading, text in rows:  # Left whole, since wrapping at spaces would take more lines.
            line = (f"  {heading:<{_HEADINGS}}  ", "dim"), text
            yield Text.assemble(*line, no_wrap=True)
    yield ""
    yield _checks_line(findings, models)
    yield Text("For the detail: hodochrone verify PAPER, verify ID, or verify --all.", "dim")


def in_detail(
    findings: Sequence[Finding], models: Sequence[str], named: Iterable[str]
) -> Iterator[RenderableType]:
    """A table, and then all about the equations that were named or that do not hold."""
    in_full = [f for f in findings if f.id in named or not f.verdict.holds or f.failed]
    if len(findings) > 1:
        yield _headline(findings)
        yield ""
        yield _table(findings)
        yield Text(
            "\nThe last column is about our own formula for the equation, and not the printed one. "
            "It gives the largest relative misfit, or the measured order of the error.",
            "dim",
        )
        yield from _section("Readings", slips.readings(findings))
        brief = [finding for finding in findings if finding not in in_full]
        yield from _section("* Conditions", _conditions(brief))
        yield ""
    for finding in in_full:
        yield Text(f"{finding.id}: {finding.equation.title}", "bold")
        yield _rows(_account(finding, findings))
        yield ""
    yield _checks_line(findings, models)
    yield from _section("Not checked", _grouped(findings, "not applicable"))
    yield from _section("Failed", _grouped(findings, "failed"))


def _headline(findings: Sequence[Finding]) -> Text:
    return Text(f"In the copies we read: {slips.headline(findings)}.", "bold")


def _rows(rows: Iterable[tuple[str, str]]) -> Padding:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim", min_width=_HEADINGS, no_wrap=True)
    grid.add_column(overflow="fold")
    for row in rows:
        grid.add_row(*row)
    return Padding(grid, (0, 0, 0, 2), expand=False)


def _section(title: str, lines: Iterable[str]) -> Iterator[RenderableType]:
    for count, line in enumerate(lines):
        if not count:
            yield Text(f"\n{title}", "bold")
        yield Padding(Text(line), (0, 0, 0, 2), expand=False)


def _tallies(findings: Sequence[Finding]) -> Table:
    kinds = list(slips.tally(findings))
    table = Table("paper", *kinds, box=None, pad_edge=False, header_style="dim")
    for column in table.columns[1:]:
        column.justify = "right"
    for paper in dict.fromkeys(finding.equation.paper for finding in findings):
        counts = slips.tally(finding for finding in findings if finding.equation.paper == paper)
        table.add_row(paper, *(str(counts.get(kind, "")) for kind in kinds))
    return table


def _all_checks(findings: Sequence[Finding]) -> list[RayCheck]:
    return list(
        {check.formula: check for f in findings for check in (*f.checks, *f.beyond)}.values()
    )


def _named(names: Sequence[str], noun: str) -> str:
    return ", ".join(names) if len(names) <= MOST_NAMES else slips.counted(len(names), noun)


def _checks_line(findings: Sequence[Finding], models: Sequence[str]) -> Text:
    checks = _all_checks(findings)
    if failed := [finding.id for finding in findings if finding.failed]:
        wrong = _named([check.formula for check in checks if check.failed], "formula")
        blame = f"; rays or another witness contradict our {wrong}" if wrong else ""
        return Text(f"FAILED: {_named(failed, 'equation')}{blame}.", "bold red")
    held = [check for check in checks if check.error is not None]
    by_rays = [check for check in held if check.witness == "rays"]
    where = models[0] if len(models) == 1 else slips.counted(len(models), "model")
    counts = {
        f"rays in {where}": len(by_rays),
        "other witnesses": len(held) - len(by_rays),
    }
    parts = [f"{count} against {witness}" for witness, count in counts.items() if count]
    parts += [f"{len(checks) - len(held)} not checked"] if len(held) < len(checks) else []
    verdict = "Our formulas hold" if held else "No check failed"
    return Text(f"{verdict}: {', '.join(parts)}." if parts else f"{verdict}.", "bold")


def _against_witness(checks: Sequence[RayCheck]) -> Text:
    if any(check.failed for check in checks):
        return Text(misfit(checks), "bold red")
    return Text(misfit(checks), "dim" if all(check.error is None for check in checks) else "green")


def _by_stem(checks: Sequence[RayCheck]) -> dict[str, list[RayCheck]]:
    """A formula's 2D and 3D forms go together."""
    grouped = defaultdict(list)
    for check in checks:
        grouped[check.formula.removesuffix("_2d").removesuffix("_3d")].append(check)
    return grouped


def _table(findings: Sequence[Finding]) -> Table:
    table = Table("Equation", "", "As printed", "Our formula", box=None, pad_edge=False)
    for column in (0, 2):
        table.columns[column].no_wrap = True
    for finding in findings:
        star = " *" if finding.verdict.holds and _condition(finding) else ""
        shown = Text(slips.label(finding) + star, _COLOURS.get(slips.kind(finding), ""))
        table.add_row(finding.id, finding.equation.title, shown, _against_witness(finding.checks))
        for name, checks in _by_stem(finding.beyond).items():
            table.add_row(
                "", f"+ {name}", Text("not in the paper", "dim"), _against_witness(checks)
            )
    return table


def _condition(finding: Finding) -> str:
    """Beyond the reading of the whole paper."""
    printed = finding.printed
    own = printed.condition
    for reading in finding.equation.choice:
        own = own.removeprefix(reading).removeprefix(", and ")
    return ", ".join(filter(None, [printed.case.name if printed.case else "", own]))


def _conditions(findings: Sequence[Finding]) -> Iterator[str]:
    for finding in findings:
        if condition := _condition(finding):
            further = ((when, finding.readings[when]) for when in finding.printed.readings)
            others = "".join(f"; {verdicts.label(v)} {when}" for when, v in further)
            yield f"{finding.id} holds {condition}{others}."


def _grouped(findings: Sequence[Finding], status: str) -> Iterator[str]:
    """Formulas with this status, by model and note. Skips count if no model could check it."""
    grouped = defaultdict(list)
    for check in _all_checks(findings):
        for model, outcome in check.outcomes.items():
            if outcome.status == status and (status == "failed" or check.error is None):
                grouped[model, outcome.note].append(check.formula)
    for (model, note), formulas in grouped.items():
        yield f"In {model}{note and f', {note}'}: {_named(formulas, 'formula')}."


def _account(finding: Finding, findings: Sequence[Finding]) -> Iterator[tuple[str, str]]:
    printed, verdict = finding.printed, finding.verdict
    yield "", finding.equation.explanation
    yield "printed", "\n".join(printed.claim.lines())
    if printed.condition:
        yield "read", printed.condition
    example = verdict.counterexample
    lines = verdicts.counterexample_lines(example) if example else []
    place = f" in {example.equality}" if example and len(printed.claim.equalities()) > 1 else ""
    heading = slips.kind(finding) if verdict.holds else verdict.kind
    yield heading, "\n".join([verdict.reason + place, *lines, *verdict.notes])
    if finding.inherits:
        earlier = finding.equation.follows
        yield "inherits", f"{finding.inherits}: it follows from {earlier} as printed"
    if printed.corrected and finding.correction:
        outcome = f"({verdicts.label(finding.correction)})"
        yield "corrected", "\n".join(printed.corrected.lines()) + f"  {outcome}"
    if finding.is_slip and printed.effect:
        heirs = slips.heirs(finding, findings)
        yield "changes", printed.effect + (heirs and f". Inherited by {heirs}.")
    instead = slips.other_readings(finding)
    for condition, other in finding.readings.items():
        cost = f", but then {instead[condition]} fail" if condition in instead else ""
        yield "or", f"{verdicts.label(other)} {condition}{cost}"
    for heading, checks in (("ours", finding.checks), ("beyond", finding.beyond)):
        if checks:
            yield heading, "\n".join(f"{n}: {misfit(c)}" for n, c in _by_stem(checks).items())
