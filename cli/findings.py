"""The findings of `verify` as JSON, and its checks in a few words."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from hodochrone.cli import verdicts
from hodochrone.derivations.verification import Finding, RayCheck


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _check_record(check: RayCheck) -> dict[str, Any]:
    models = {
        model: {key: _finite(value) for key, value in asdict(outcome).items()}
        for model, outcome in check.outcomes.items()
    }
    return {
        "formula": check.formula,
        "witness": check.witness,
        "ray_error": _finite(check.error),
        "models": models,
    }


def record(finding: Finding) -> dict[str, Any]:
    printed, correction = finding.printed, finding.correction
    return {
        "id": finding.id,
        "title": finding.equation.title,
        **verdicts.record(finding.verdict),
        "inherits": finding.inherits,
        "effect": printed.effect if finding.is_slip else None,
        "checked": printed.case and printed.case.name,
        "ray_error": _finite(finding.ray_error),
        "failed": finding.failed,
        "definition": printed.is_definition,
        "printed": printed.claim.lines(),
        "condition": printed.condition or None,
        "corrected": printed.corrected.lines() if printed.corrected and correction else None,
        "corrected_verdict": correction and correction.kind,
        "readings": {condition: verdict.kind for condition, verdict in finding.readings.items()},
        "checks": [_check_record(check) for check in finding.checks],
        "beyond": [_check_record(check) for check in finding.beyond],
    }


def misfit(checks: Sequence[RayCheck]) -> str:
    """The witness, the largest misfit of the exact relations, and the others' lowest order."""
    orders = [check.order for check in checks if check.order is not None]
    exact = [check.error for check in checks if check.order is None and check.error is not None]
    parts = [f"{max(exact):.0e}".replace("0e+00", "0")] if exact else []
    parts += [f"order {min(orders):.1f}"] if orders else []
    witnesses = " and ".join(dict.fromkeys(c.witness for c in checks if c.error is not None))
    if any(check.failed for check in checks):
        return f"FAILED against {witnesses}: {', '.join(parts)}"
    if not parts:
        return "does not apply" if checks else ""
    return f"fits {witnesses}: {', '.join(parts)}"
