"""The verdict on any claim."""

from dataclasses import replace

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.proof.claim import Claim, Verdict, weakest
from hodochrone.theory.proof.general import judge_general
from hodochrone.theory.proof.plain import judge_plain

PROOF_SECONDS = 5.0


def judge(claim: Claim, *, time_limit: float = PROOF_SECONDS) -> Verdict:
    """The verdict on a claim, which is that on its weakest equality.

    A claim that cannot be evaluated is ``undecided``, and raises no error.

    Parameters
    ----------
    time_limit
        Processor seconds for the proof of each equality, after which sampling decides.
    """
    if not time_limit >= 0:
        raise FormulaError("the time limit must not be negative")
    if claim.links:
        return _on_steps(claim, time_limit)
    if claim.obstacle:
        return Verdict("undecided", claim.obstacle)
    try:
        return (judge_general if claim.is_general else judge_plain)(claim, time_limit)
    except RecursionError:
        return Verdict("undecided", "it is nested too deeply")
    except FormulaError as error:
        return Verdict("undecided", f"it cannot be evaluated: {error}")
    except Exception as error:  # Whatever fails within SymPy, the caller's other claims go on.
        return Verdict("undecided", f"it cannot be evaluated: {type(error).__name__}: {error}")


def _on_steps(claim: Claim, time_limit: float) -> Verdict:
    """The first step that is refuted, or else the weakest."""
    verdicts: list[Verdict] = []
    for link in claim.links:
        verdicts.append(judge(link, time_limit=time_limit))
        if verdicts[-1].kind == "refuted":
            break
    worst = weakest(verdicts)
    number = verdicts.index(worst) + 1
    notes = list(dict.fromkeys(note for verdict in verdicts for note in verdict.notes))
    notes += [
        f"step {at} is undecided: {verdict.reason}"
        for at, verdict in enumerate(verdicts, start=1)
        if verdict.kind == "undecided" and at != number
    ]
    place = "every step" if worst.kind == "proved" else f"step {number} of {len(claim.links)}"
    step = None if worst.holds else number
    return replace(worst, reason=f"{place}: {worst.reason}", notes=tuple(notes), step=step)
