"""Check labelled manuscripts: with their claims, unaided, and unaided with a slip planted.

Each folder holds claims.toml and expected.csv. A slip changes one token of an equation that was
found to hold, and is drawn again unless the claims file then refutes it. Misses go to standard
error.
"""

import argparse
import csv
import random
import statistics
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import harness

from hodochrone.derivations.jobs import run_jobs
from hodochrone.derivations.manuscripts import PROOF_SECONDS, review
from hodochrone.numerics.files.tex.claims import Entry, read_claims
from hodochrone.theory.manuscript.findings import (
    Finding,
    finding_on_a_claim,
    finding_unaided,
    reconciled,
)
from hodochrone.theory.manuscript.paper import Equation, Paper, latex_of
from hodochrone.theory.manuscript.reading.items import Token
from hodochrone.theory.manuscript.unaided.premises import facts_of

FOLDER = Path(__file__).parent / "manuscripts"
WORKERS = 2
DRAWS = 6
FLAGS = ("suspect", "refuted")
LABELS = {"proved": "holds", "confirmed": "holds"}
SLIPS = {"+": "-", "-": "+", "2": "34", "3": "24", "4": "23", "8": "4", "1": "2"}
SWAPS = {r"\sin": r"\cos", r"\cos": r"\sin", r"\tan": r"\sin"}


def say(*words: object) -> None:
    print(*words, file=sys.stderr, flush=True)


def slips(tokens: Sequence[Token]) -> Iterator[tuple[Token, ...]]:
    """A sign, a digit, a function, a dropped square, or a letter for another of the equation."""
    texts = [token.text for token in tokens]
    start = next((at for at, text in enumerate(texts) if text in ("=", r"\approx")), 0)
    is_index, depths = [], [False]
    for at, text in enumerate(texts):
        is_after = "".join(texts[max(at - 2, 0) : at]).strip().endswith("_")
        depths += [depths[-1] or is_after] * (text == "{")
        is_index.append(depths[-1] or is_after)
        depths = depths[: len(depths) - (text == "}")] or [False]
    letters = sorted({t for t, low in zip(texts, is_index, strict=True) if t.isalpha() and not low})
    for at in (at for at in range(start, len(texts)) if not is_index[at]):
        text = texts[at]
        others = [SWAPS[text]] if text in SWAPS else [*SLIPS.get(text, "")]
        others += [letters[letters.index(text) - 1]] if text in letters and len(letters) > 1 else []
        for other in others:
            yield (*tokens[:at], tokens[at]._replace(text=other), *tokens[at + 1 :])
        if texts[at : at + 2] == ["^", "2"]:
            yield (*tokens[:at], *tokens[at + 2 :])


def judged(entry: Entry, *, repair: bool = True) -> str:
    name, equation, cited, _, assertion = entry
    seconds = PROOF_SECONDS["claims"]
    return finding_on_a_claim(name, equation, cited, assertion, seconds, repair=repair).kind


def timed_claim(path: Path, at: int) -> tuple[str, float]:
    entry, start = read_claims(path).entries[at], time.process_time()
    return judged(entry), time.process_time() - start


def found_unaided(paper: Paper, equation: Equation) -> Finding:
    """As `review` would give it. Only the later equations that it cites can change that."""
    find = partial(finding_unaided, paper, facts_of(paper), time_limit=PROOF_SECONDS["unaided"])
    finding = find(equation)
    later = paper.displayed[paper.displayed.index(equation) + 1 :]
    return reconciled([finding, *(find(e) for e in later if e.name in finding.cited)], paper)[0]


def planted(path: Path, at: int, seed: int) -> bool | None:
    """Whether the slip is flagged, or None if no slip made the claim false."""
    file = read_claims(path)
    paper, entry = file.manuscript.paper, file.entries[at]
    options = list(slips(entry.equation.tokens))
    random.Random(f"{seed} {entry.name}").shuffle(options)
    for tokens in options[:DRAWS]:
        equations = [
            replace(e, tokens=tokens) if e is entry.equation else e for e in paper.equations
        ]
        changed = Paper.read(equations, paper.sentences)
        wrong = changed.find(entry.equation.name)
        assertion = replace(entry.assertion, parts=wrong.parts)
        if judged(entry._replace(equation=wrong, assertion=assertion), repair=False) == "refuted":
            finding = found_unaided(changed, wrong)
            if finding.kind not in FLAGS:
                say("  not flagged:", wrong.name, finding.kind, *finding.cited, *finding.given)
                say("   ", entry.equation.latex, "\n   ", latex_of(tokens))
            return finding.kind in FLAGS
    return None


def measured(folder: Path, seed: int, slips_each: int) -> tuple[Counter[str], list[float], float]:
    """Counts, the seconds for each claim, and those by the clock for the paper unaided."""
    path, counts = folder / "claims.toml", Counter[str]()
    with (folder / "expected.csv").open(encoding="utf-8") as stream:
        labels = {row["name"]: row["expected"] for row in csv.DictReader(stream)}
    file = read_claims(path)
    paper, entries = file.manuscript.paper, file.entries
    counts["equations"] = len(paper.displayed)
    counts["read"] = sum(not equation.fault for equation in paper.displayed)
    results = run_jobs([partial(timed_claim, path, at) for at in range(len(entries))], WORKERS)
    for entry, (kind, _) in zip(entries, results, strict=True):
        is_right = LABELS.get(kind, kind) == labels[entry.name]
        counts["right" if is_right else "undecided" if kind == "undecided" else "false"] += 1
        if not is_right:
            say("  claim:", entry.name, "is", kind)

    start = time.perf_counter()
    found = {f.name: f for f in review(file.manuscript.expander.path, workers=WORKERS).findings}
    seconds = time.perf_counter() - start
    misprints = {entry.equation.name for entry in entries if labels[entry.name] == "refuted"}
    holding = {}
    for at, entry in enumerate(entries):
        finding, is_false = found[entry.equation.name], labels[entry.name] == "refuted"
        is_found = finding.kind in FLAGS if is_false else finding.verdict.holds
        counts.update({"claims": 1, "found": is_found})
        counts.update({"misprints": is_false, "misprints flagged": is_false and is_found})
        holding |= {finding.name: at} if is_found and not is_false else {}
        if not is_found:
            say("  not found:", finding.name, labels[entry.name], "is", finding.kind)
    for finding in (f for f in found.values() if f.kind in FLAGS and f.name not in misprints):
        counts["false alarms"] += 1
        say("  false alarm:", finding.name, *finding.cited, finding.verdict.repairs[:1])
    seeds = range(seed, seed + slips_each)
    jobs = [partial(planted, path, at, one) for at in holding.values() for one in seeds]
    flags = [flag for flag in run_jobs(jobs, WORKERS) if flag is not None]
    counts.update({"slips": len(flags), "flagged": sum(flags)})
    return counts, [spent for _, spent in results], seconds


def row(name: str, counts: Counter[str], times: Sequence[float], seconds: float) -> list[str]:
    shares = [("read", "equations"), ("right", "claims"), ("found", "claims"), ("flagged", "slips")]
    shares.append(("misprints flagged", "misprints"))
    read, right, found, flagged, own = (f"{counts[a]} of {counts[b]}" for a, b in shares)
    claims = [right, str(counts["false"]), f"{statistics.median(times):.1f} s"]
    return [
        name,
        read,
        *claims,
        found,
        own,
        flagged,
        str(counts["false alarms"]),
        f"{seconds:.0f} s",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, default=sorted(FOLDER.glob("*/")))
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--slips", type=int, default=2, help="in each equation that was found")
    options = parser.parse_args()
    results = {}
    for folder in options.folders:
        say(folder.name)
        results[folder.name] = measured(folder, options.seed, options.slips)
    counts, times, seconds = zip(*results.values(), strict=True)
    results["All"] = sum(counts, Counter()), [t for some in times for t in some], max(seconds)
    titles = ["Paper", "Read", "Right verdict", "False verdict", "Median claim", "Found unaided"]
    titles += ["Misprints flagged", "Slips flagged", "False alarms", "Unaided, at most"]
    harness.print_table(titles, [row(name, *result) for name, result in results.items()])


if __name__ == "__main__":
    main()
