"""A verdict as JSON and as text, for the commands that judge claims."""

from typing import Any

import mpmath

from hodochrone.theory.display.printing import as_text
from hodochrone.theory.proof.claim import Counterexample, Repair, Verdict

COLOURS = {"refuted": "red", "suspect": "red", "undecided": "yellow", "unread": "yellow"}
FEWEST_DIGITS = 4
MOST_DIGITS = 60
_AROUND_AN_EDIT = 20  # Characters.


def _shown(value: Any, digits: int) -> Any:
    if isinstance(value, list):
        return [_shown(entry, digits) for entry in value]
    return "not real" if mpmath.isnan(value) else mpmath.nstr(value, digits)


def _text(value: Any, digits: int) -> str:
    return str(_shown(value, digits)).replace("'", "")


def _telling_digits(example: Counterexample) -> int:
    """Enough to see that the two sides differ, if that takes no more than a line."""
    sizes = range(1, MOST_DIGITS)
    apart = (n for n in sizes if _shown(example.left, n) != _shown(example.right, n))
    return max(next(apart, 1) + 1, FEWEST_DIGITS)


def _input_digits(example: Counterexample) -> int:
    """Enough to show each input in full: the sides may differ in a very narrow range."""
    with mpmath.workdps(2 * MOST_DIGITS):
        texts = [mpmath.nstr(mpmath.mpf(x.p) / x.q, MOST_DIGITS) for x in example.inputs.values()]
    figures = (text.partition("e")[0].replace(".", "").strip("-0") for text in texts)
    return max(map(len, figures), default=0)


def label(verdict: Verdict) -> str:
    if verdict.kind == "approximation":
        return f"approximation, order {verdict.error_order}"
    return verdict.kind


def counterexample_lines(example: Counterexample) -> list[str]:
    digits = _telling_digits(example)
    places = max(digits, _input_digits(example))
    texts = {name: f"{name} = {_text(value, places)}" for name, value in example.values.items()}
    free = [texts.pop(name) for name in example.free]
    named = list(texts.values())
    free += [f"{call} = {value}" for call, value in example.functions.items()]
    parts = ("at", free), ("where" if free else "at", named)
    lines = [f"{word} {', '.join(values)}" for word, values in parts if values]
    sides = [f"left:  {_text(example.left, digits)}", f"right: {_text(example.right, digits)}"]
    if _text(example.left, FEWEST_DIGITS) == _text(example.right, FEWEST_DIGITS):
        sides.append(f"left - right: {_text(example.difference, FEWEST_DIGITS)}")
    return lines + sides


def _shared_length(a: str, b: str) -> int:
    return next((at for at, x in enumerate(a) if x != b[at : at + 1]), len(a))


def edit_text(repair: Repair) -> str:
    """The old text and the new, cut down to the place where they differ."""
    texts = [repair.old, repair.new]
    start = _shared_length(*texts)
    end = _shared_length(*(text[start:][::-1] for text in texts))
    start, end = (n - _AROUND_AN_EDIT if n > 2 * _AROUND_AN_EDIT else 0 for n in (start, end))
    old, new = ("..." * bool(start) + t[start : len(t) - end] + "..." * bool(end) for t in texts)
    return f"{old}  becomes  {new}"


def repair_records(verdict: Verdict) -> list[dict[str, str]]:
    return [
        {"place": place, "change": change, "old": old, "new": new, "verdict": kind}
        for place, change, old, new, kind in verdict.repairs
    ]


def record(verdict: Verdict) -> dict[str, Any]:
    """Numbers of a counterexample are strings, since a float could hide a small difference."""
    example, leading, order = verdict.counterexample, verdict.leading_error, verdict.error_order
    digits = max(_telling_digits(example), _input_digits(example), 17) if example else 0
    return {
        "verdict": verdict.kind,
        "reason": verdict.reason,
        "error_order": order if order is None or isinstance(order, int) else float(order),
        "leading_error": None if leading is None else as_text(leading),
        "notes": list(verdict.notes),
        "counterexample": example
        and {
            "equality": example.equality,
            "inputs": {name: str(value) for name, value in example.inputs.items()},
            "values": {name: _shown(value, digits) for name, value in example.values.items()},
            "left": _shown(example.left, digits),
            "right": _shown(example.right, digits),
            "difference": _shown(example.difference, 17),
        }
        | ({"functions": dict(example.functions)} if example.functions else {}),
    }
