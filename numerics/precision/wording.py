"""Findings in words, for a terminal."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from hodochrone.numerics.precision.accuracy import Accuracy, Case
from hodochrone.numerics.precision.rewriting.rewrite import Rewrite
from hodochrone.numerics.precision.uncertainty import Uncertainty

WIDTH = 100
_MOST_LAYERS_SHOWN = 12

_VERDICTS = {
    "accurate": "rounding does little harm anywhere in the ranges.",
    "ill-conditioned": "somewhere, as near a zero or a pole, the result is very sensitive to its "
    "inputs in any form. The formula adds little to that.",
    "unstable": "rounding does far more harm than the condition number explains.",
}
_LEFT_OUT = {
    "undefined": "the formula has no real value",
    "unsettled": "the reference did not settle, and is uncertain",
    "underflow": "extreme inputs make a value underflow",
}


def report_text(name: str, single: Accuracy, double: Accuracy, rewrite: Rewrite | None) -> str:
    formats = {"float32": single, "float64": double}
    lines = [name, "", *_summary(single, double), ""]
    for verdict in dict.fromkeys(accuracy.verdict for accuracy in formats.values()):
        names = " and ".join(dtype for dtype, found in formats.items() if found.verdict == verdict)
        lines.append(_fill(f"{verdict.capitalize()} in {names}: {_VERDICTS[verdict]}", ""))
    for dtype, accuracy in formats.items():
        worst, least_stable = accuracy.worst, accuracy.least_stable
        lines += ["", *_case(f"Worst case in {dtype}", worst)]
        if least_stable and worst.condition_number > 10 * max(least_stable.condition_number, 1):
            lines += _case(f"Least stable in {dtype}", least_stable)
        for why, reason in _LEFT_OUT.items():
            if count := accuracy.points[why]:
                total = sum(accuracy.points.values())
                lines.append(_fill(f"Left out: {count} of {total} points, where {reason}."))
    if rewrite:
        lines += ["", *_rewrite(rewrite, double)]
    elif any(accuracy.verdict == "unstable" for accuracy in formats.values()):
        lines += ["", "No rewrite that keeps more digits was found."]
    return "\n".join(lines)


def uncertainty_text(outputs: Sequence[Uncertainty]) -> str:
    rows = [("output", "value", "std deviation", "linear limit", "rigorous bounds", "mostly from")]
    for found in outputs:
        largest = max(found.contributions, key=found.contributions.__getitem__, default="")
        rows.append(
            (
                found.output,
                f"{found.value:.10g}",
                f"{found.standard_deviation:.3g}",
                f"{found.linear_limit:.3g}",
                _interval(*found.bounds),
                largest if found.contributions.get(largest) else "",
            )
        )
    title = _fill(f"Input errors, propagated at {_point(outputs[0].inputs)}", "")
    return "\n".join([title, *table(rows)])


def bounds_text(bounds: Mapping[str, tuple[float, float]]) -> str:
    rows = [(label, _interval(*ends)) for label, ends in bounds.items()]
    return "\n".join(["Rigorous bounds over the ranges", *table(rows)])


def _point(inputs: Mapping[str, float]) -> str:
    values = [f"{name}={value!r}" for name, value in inputs.items()]
    if any("[" in name for name in inputs) and len(values) > _MOST_LAYERS_SHOWN:
        values[_MOST_LAYERS_SHOWN:] = ["and more, which --json lists"]
    return ", ".join(values) or "any point"


def _interval(low: float, high: float) -> str:
    """Rounded outwards, with figures enough to tell the two apart."""
    size, width = max(abs(low), abs(high)), high - low
    figures = 4 + round(math.log10(size / width)) if 0 < width < math.inf else 6 if width else 17
    down, up = (
        Context(min(max(figures, 6), 17), rounding) for rounding in (ROUND_FLOOR, ROUND_CEILING)
    )
    ends = down.create_decimal(low), up.create_decimal(high)
    return "[{:g}, {:g}]".format(*ends).replace("Infinity", "inf")


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _summary(*formats: Accuracy) -> list[str]:
    return table(
        [
            ("", "float32", "float64"),
            ("verdict", *(a.verdict for a in formats)),
            ("worst relative error", *(f"{a.worst_relative_error:.2g}" for a in formats)),
            ("digits kept there", *(f"{a.digits_kept:.1f}" for a in formats)),
            ("condition number there", *(f"{a.worst.condition_number:.2g}" for a in formats)),
            ("largest condition number", *(f"{a.largest_condition_number:.2g}" for a in formats)),
            ("median relative error", *(f"{a.median_relative_error:.2g}" for a in formats)),
        ]
    )


def _case(title: str, case: Case) -> list[str]:
    figures = 9 if case.relative_error > 1e-8 else 17
    computed, exact = (f"{value:.{figures}g}" for value in (case.computed, case.exact))
    lines = [
        _fill(f"{title}: {case.output} is {computed} and should be {exact}", ""),
        _fill(f"at {_point(case.inputs)}; condition number {case.condition_number:.2g}."),
    ]
    if loss := case.loss:
        lines.append(_fill(f"{loss.digits:.1f} digits go by {loss.cause} in {loss.subexpression}"))
    return lines


def _rewrite(rewrite: Rewrite, before: Accuracy) -> list[str]:
    how = "proved equal" if rewrite.proof == "proved" else "equal at every sample, but not proved"
    how += "; the remainder of each series is bounded" * bool(rewrite.series)
    gains = " and ".join(f"{gain:.1f} in {name}" for name, gain in rewrite.digits_gained.items())
    lines = [f"Rewrite, {how}:", f"  {rewrite.output} = {rewrite.text}", ""]
    if rewrite.series:
        lines += [
            "In float32, fewer terms will do:",
            f"  {rewrite.output} = {rewrite.float32_text}",
            "",
        ]
    for used in rewrite.series:
        rows = [("", "terms", f"for |{used.variable}| below", "relative remainder at most")]
        for name, cut in (("float32", used.float32), ("float64", used.float64)):
            remainder = Context(2, ROUND_CEILING).create_decimal(cut.remainder)
            rows.append((name, str(cut.terms), f"{cut.threshold:g}", f"{remainder:g}"))
        lines += [
            f"The series is that of {used.function}, with {used.variable} = {used.argument}:",
            *table(rows),
            "",
        ]
    lines += [*_summary(rewrite.float32, rewrite.float64), ""]
    lines.append(f"Digits gained in the worst case: {gains}.")
    if rewrite.limits:
        zeros = " or ".join(f"{name} = 0" for name in rewrite.limits)
        lines.append(f"At {zeros}, where the original is 0/0, it gives the limit.")
    if rewrite.float64.points["undefined"] and not before.points["undefined"]:
        lines.append("Unlike the original, it divides by zero at some points of the ranges.")
    return lines


def _fill(text: str, indent: str = "  ") -> str:
    return textwrap.fill(
        text, WIDTH, initial_indent=indent, subsequent_indent="  ", break_on_hyphens=False
    )
