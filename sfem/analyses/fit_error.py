"""The error of a fit to annual maxima. β leaves it out, so it must not decide a verdict unseen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from sfem.analyses.withholding import withhold
from sfem.results.annual_maxima import FittedMaxima
from sfem.results.findings import Findings, Verdict

_NOTABLE_LOSS = 0.1
_HIGHEST_BETA = 8.0
_STANDARD = np.linspace(-3.0, _HIGHEST_BETA, 1101)
_REDUCED = -np.log(-special.log_ndtr(_STANDARD))


@dataclass(frozen=True)
class _Effect:
    """On one verdict."""

    verdict: Verdict
    beta: float
    """With the error."""
    loss: float
    reduced: float
    """The reduced variate of the design value."""

    @property
    def decides(self) -> bool:
        target = self.verdict.target_beta
        return bool(self.verdict.met) and target is not None and self.beta < target


def judge_records(findings: Findings) -> None:
    """After a run: warn where the error would lower a β notably, and withdraw each "met" that hangs on it."""
    for name, fit in findings.drawings.get("annual_maxima", {}).items():
        effects = [_effect(fit, each, _alpha(name, each, findings.summary)) for each in _judged(findings)]
        deciding = [each for each in effects if each.decides]
        governing = min(deciding or effects, key=lambda each: each.beta, default=None)
        if governing and (deciding or governing.loss > _NOTABLE_LOSS):
            findings.warn(_warning(name, fit, governing))
        if deciding:
            _withdraw({each.verdict.name for each in deciding}, name, findings)


def _judged(findings: Findings) -> list[Verdict]:
    return [
        each for each in findings.verdicts if each.beta is not None and each.target_beta is not None and not each.local
    ]


def _own_entry(name: str, summary: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """None for a verdict on several limit states."""
    entry: Mapping[str, Any] | None = summary.get("limit_states", {}).get(name.removeprefix("reach."))
    return entry


def _alpha(variable: str, verdict: Verdict, summary: Mapping[str, Any]) -> float:
    """Without influence factors the worst is assumed: that this variable alone decides."""
    entry = _own_entry(verdict.name, summary) or summary.get("overall", {})
    return float(entry["alpha"].get(variable, 0.0)) if entry.get("alpha") else -1.0


def _effect(fit: FittedMaxima, verdict: Verdict, alpha: float) -> _Effect:
    """FORM once more, on a margin that is linear in the level, with the level's error as one more variable."""
    assert verdict.beta is not None
    beta, standard = min(verdict.beta, _HIGHEST_BETA), -alpha * min(verdict.beta, _HIGHEST_BETA)
    if not (beta > 0 and abs(alpha) > 0.01):
        return _Effect(verdict, verdict.beta, 0.0, 0.0)
    levels, errors = (np.interp(_REDUCED, fit.reduced, curve) for curve in (fit.levels, fit.errors))
    level, slope, reduced = (
        float(np.interp(standard, _STANDARD, curve)) for curve in (levels, np.gradient(levels, _STANDARD), _REDUCED)
    )
    rest = math.sqrt(max(1 - alpha**2, 0.0))
    scatter = -slope * rest / alpha  # of all other variables together, as a level
    gaps = level + beta * rest * scatter - levels
    lowered = min(float(np.hypot(_STANDARD, gaps / np.hypot(scatter, errors)).min()), beta)
    return _Effect(verdict, lowered, beta - lowered, reduced)


def _warning(name: str, fit: FittedMaxima, effect: _Effect) -> str:
    level, error = (float(np.interp(effect.reduced, fit.reduced, curve)) for curve in (fit.levels, fit.errors))
    period = float(f"{1 / -math.expm1(-math.exp(-effect.reduced)):.2g}")
    return (
        f"{name}: a record of {len(fit.maxima)} years is short for the return period of {period:,.8g} years on which "
        f"this study relies. The extrapolation gives {level:.4g} there, with a standard error of {error:.2g} that β "
        f"leaves out. With it, {effect.verdict.name} would have about β = {effect.beta:.1f}. Lengthen the record, or "
        "state the fitted parameters and add that error as a normal variable."
    )


def _withdraw(names: set[str], variable: str, findings: Findings) -> None:
    """From these verdicts, and from those on a whole, which is no safer than its parts."""
    reason = f"With the error of the fit to the record of {variable}, the target may be missed."
    wholes = {
        each.name for each in findings.verdicts if not each.local and _own_entry(each.name, findings.summary) is None
    }
    withhold({each.name for each in findings.verdicts if each.met} & (names | wholes), reason, findings)
