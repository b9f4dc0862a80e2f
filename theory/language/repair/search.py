"""The edits of a refuted claim, tried in order of likelihood."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby, islice
from typing import Any, NamedTuple

from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.language.parser import names_used
from hodochrone.theory.language.repair.edits import Edit, edits, turned
from hodochrone.theory.language.repair.screen import screen_for
from hodochrone.theory.language.statements import Statement, claim_of
from hodochrone.theory.language.syntax import NAME, split_relations
from hodochrone.theory.proof.claim import Claim, Repair, Verdict
from hodochrone.theory.proof.general import Reading, is_better
from hodochrone.theory.proof.judge import judge
from hodochrone.theory.time_limit import FAILURES, TimeLimit, attempt

REPAIR_SECONDS = 7.0
_SECONDS_FOR_MORE = 2.0  # After the first repair.
MOST_REPAIRS = 6
_MOST_IN_ONE_PLACE = 2  # A factor can go into any part of a product, which tells nothing new.
_PROOF_SECONDS = 0.3  # A repair that is only confirmed is still worth telling.
_SECONDS_FOR_A_GLANCE = 1.0
_FAR_FETCHED = 5  # Is added to the rank of an edit that brings in a symbol foreign to the claim.


class _Candidate(NamedTuple):
    edit: Edit
    place: str
    old: str
    build: Callable[[str], tuple[Derivation, Statement]]


def repairs(
    derivation: Derivation, statement: Statement, failed: Verdict, seconds: float = REPAIR_SECONDS
) -> tuple[Repair, ...]:
    """The likeliest first. Each is judged as any claim is.

    Of a chain, only the first wrong step is repaired.
    """
    found: list[Repair] = []
    limit = TimeLimit(seconds)

    def collect() -> None:
        for repair in islice(_search(derivation, statement, failed), MOST_REPAIRS):
            found.append(repair)
            limit.seconds = min(limit.seconds, limit.spent + _SECONDS_FOR_MORE)

    if failed.kind == "refuted" and seconds > 0:
        with suppress(*FAILURES):
            limit.run(collect)
    return tuple(found)


def _search(derivation: Derivation, chain: Statement, failed: Verdict) -> Iterator[Repair]:
    at = (failed.step or 1) - 1
    statement = replace(
        chain, sides=chain.sides[at : at + 2], relations=chain.relations[at : at + 1]
    )
    candidates = sorted(_candidates(derivation, statement, chain.places[at : at + 2]), key=_rank)
    if at:  # What the earlier steps rest on is right, since they hold.
        earlier = derivation.formulas_in([*chain.sides[: at + 1], *chain.given])
        places = {chain.places[at + 1], "relation"}
        places |= {f"formula {name}" for name in derivation.texts if name not in earlier}
        candidates = [candidate for candidate in candidates if candidate.place in places]
    claim, example = claim_of(derivation, statement, is_general=True), failed.counterexample
    screen = example and attempt(
        _SECONDS_FOR_A_GLANCE * 2, partial(screen_for, derivation, statement, claim, example)
    )
    tried, doubtful = {_identity(claim)}, []
    found: Counter[str] = Counter()

    def judged(candidate: _Candidate) -> Iterator[Repair]:
        edit, place, old, build = candidate
        new = edit.applied(old)
        with suppress(*FAILURES):  # Many an edit makes no sense.
            if found[place] < _MOST_IN_ONE_PLACE and (
                verdict := _if_it_holds(*build(new), failed, tried)
            ):
                found[place] += 1
                yield Repair(place, edit.change, old, new, verdict.kind)

    for candidate in candidates:
        edit, _, old, build = candidate
        if found and edit.rank >= _FAR_FETCHED:
            return
        passes = screen.passes(*build(edit.applied(old))) if screen else None
        if passes:
            yield from judged(candidate)
        elif passes is None:
            doubtful.append(candidate)
    # These take a hundred times as long, so the search ends with the first kind that works.
    for _, group in groupby(doubtful, _rank):
        for candidate in () if found else group:
            yield from judged(candidate)


def _rank(candidate: _Candidate) -> int:
    return candidate.edit.rank


def _identity(claim: Claim) -> object:
    return claim.chains, claim.relation, tuple(premise[:3] for premise in claim.premises)


def _if_it_holds(
    derivation: Derivation, statement: Statement, failed: Verdict, tried: set[object]
) -> Verdict | None:
    claim = claim_of(derivation, statement, is_general=True)
    if claim.obstacle or _identity(claim) in tried:
        return None
    tried.add(_identity(claim))
    if not Reading(claim, seconds=_SECONDS_FOR_A_GLANCE).may_hold(failed):
        return None
    verdict = judge(claim_of(derivation, statement), time_limit=_PROOF_SECONDS)
    has_new_warning = not {*verdict.warnings} <= {*failed.warnings}
    return verdict if is_better(verdict, failed) and not has_new_warning else None


def _candidates(
    derivation: Derivation, statement: Statement, places: list[str]
) -> Iterator[_Candidate]:
    texts = [*statement.sides, *statement.given]
    formulas = derivation.formulas_in(texts)
    texts += [derivation.texts[name] for name in formulas]
    used = set().union(*(names_used(part) for text in texts for part in split_relations(text)[0]))
    # A symbol may have gone missing from its only place, so those that are not used come last.
    names = [
        *sorted(used & {*derivation.names, *formulas}),
        *(n for n in derivation.names if n not in used),
    ]
    matrices = [name for name in names if derivation.read(name).value.is_Matrix]
    scalars = [name for name in names if name not in matrices]

    def of(place: str, text: str, build: Callable[[str], tuple]) -> Iterator[_Candidate]:
        for edit in edits(text, scalars, matrices):
            is_far_fetched = not names_used_in(edit.new) <= used
            yield _Candidate(
                edit._replace(rank=edit.rank + _FAR_FETCHED * is_far_fetched), place, text, build
            )

    def names_used_in(piece: str) -> set[str]:
        return {word for word in re.findall(NAME, piece) if word in names}

    def with_item(field: str, at: int, new: str) -> tuple[Derivation, Statement]:
        old = getattr(statement, field)
        changes: dict[str, Any] = {field: (*old[:at], new, *old[at + 1 :])}
        return derivation, replace(statement, **changes)

    (relation,) = statement.relations
    for new in turned(relation):
        edit = Edit(0, "a relation", 0, len(relation), new)
        yield _Candidate(edit, "relation", relation, partial(with_item, "relations", 0))
    for at in (1, 0):
        yield from of(places[at], statement.sides[at], partial(with_item, "sides", at))
    for name in formulas:
        rewritten = partial(lambda name, new: (derivation.with_text(name, new), statement), name)
        yield from of(f"formula {name}", derivation.texts[name], rewritten)
    for at, text in enumerate(statement.given):
        yield from of(f"premise {at + 1}", text, partial(with_item, "given", at))
