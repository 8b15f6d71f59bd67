"""[inverse]: the value of one input at which the study just meets its target β."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from sfem import progress
from sfem.analyses.context import Context
from sfem.errors import InputError
from sfem.messages import suggestion
from sfem.results.comparison import stand_ins
from sfem.results.findings import NOT_UPDATED, Findings, Verdict
from sfem.runs.sweep import described
from sfem.runs.trials import Trial, Varied
from sfem.study.schema import InverseTable

_FIRST_TRIALS = 5
_MOST_STEPS = 30
_NARROWEST = 4e-5
"""Of the step between the first trials. This closely is a jump in β located."""
_SCATTER = 0.1
"""A smaller step in β comes from a new mesh or from sampling, and is not worth locating."""
_NO_BETA = "no β to compare with the target. If no sample failed, raise reliability.max_calls."


@dataclass(frozen=True)
class Inverse:
    varied: Varied
    table: InverseTable
    aside: str | None = None
    """The verdict on all mechanisms together, which counts only if it is named."""

    @classmethod
    def prepared(cls, table: InverseTable, data: dict[str, Any], context: Context) -> Inverse:
        return cls(Varied.checked("inverse", table.input, table.between, data, context), table)

    def add(self, findings: Findings) -> None:
        if aim := self.table.limit_state:
            self = replace(self, table=self.table.model_copy(update={"limit_state": _judge_of(aim, findings)}))
        elif "overall" not in findings.summary.get("limit_states", {}):
            self = replace(self, aside="overall")
        self._check_name(findings)
        key = self.varied.key
        first_values = [self._value(share) for share in np.linspace(0, 1, _FIRST_TRIALS)]
        trials = self.varied.run_all(first_values, f"Scanning {key}")
        sound = [trial for trial in trials if not math.isnan(self._margin(trial))]
        crossings = [pair for pair in pairwise(sound) if (self._margin(pair[0]) < 0) != (self._margin(pair[1]) < 0)]
        answers = [self._narrowed(pair, trials) for pair in crossings]
        failed = {trial.value: trial.failure or _NO_BETA for trial in trials if math.isnan(self._margin(trial))}
        findings.unconverged += [f"The search at {key} = {value:g}: {reason}" for value, reason in failed.items()]
        found = [answer for answer in answers if answer]
        if found:
            statement = " ".join(self._statement(*answer) + self._on_evidence(*answer, trials) for answer in found)
        else:
            statement = f"No value of {key} was found, since trials failed." if failed else self._no_crossing(sound)
        statement += self._on_the_whole([safe for safe, _ in found] or sound, findings)
        best = self._governing(found[0][0]) if found else None
        findings.summary["inverse"] = {
            "input": key,
            "unit": self.varied.unit,
            "value": found[0][0].value if found else None,
            "other_values": [safe.value for safe, _ in found[1:]],
            "limit_state": best.name if best else self.table.limit_state,
            "beta": best.beta if best else None,
            "converged": not failed,
            "statement": statement,
            "trials": described(sorted(trials, key=lambda trial: trial.value), [self.table.limit_state]),
        }
        findings.verdicts.append(Verdict(f"required {key}", statement))
        self.varied.pass_on_warnings([safe for safe, _ in found], findings)

    def _on_the_whole(self, trials: list[Trial], findings: Findings) -> str:
        """Each mechanism can reach its target while their sum does not."""
        for trial in trials:
            if (whole := trial.verdicts.get(self.aside or "")) and _excess(whole) < 0 <= self._margin(trial):
                findings.warn(
                    f"With {self.varied.key} = {self.varied.shown(trial.value)} each mechanism reaches its target, but "
                    f'together they have β = {whole.beta:.2f}. To aim at that, set inverse.limit_state = "overall".'
                )
                return " That does not make overall reach its target."
        return ""

    def _check_name(self, findings: Findings) -> None:
        wanted = self.table.limit_state
        verdicts = [*findings.verdicts, *stand_ins(findings).values()]
        names = [each.name for each in verdicts if each.target_beta is not None]
        if not names:
            raise InputError("[inverse] needs a β with a target, and this study gives none. Is anything random?")
        if wanted is not None and wanted not in names:
            raise InputError(f'inverse.limit_state = "{wanted}": there is no such verdict; {suggestion(wanted, names)}')

    def _value(self, share: float) -> float:
        """A range of several decades, as for a permeability, is divided by ratio."""
        low, high = sorted(self.table.between)
        value = low * (high / low) ** share if 0 < 100 * low <= high else low + share * (high - low)
        return float(f"{value:.14g}")

    def _governing(self, trial: Trial) -> Verdict | None:
        """Unless they are named, the element maps count only where nothing judges the structure as a whole."""
        names = [self.table.limit_state] if self.table.limit_state else trial.verdicts
        chosen = [verdict for name in names if (verdict := trial.verdict(name))]
        chosen = [each for each in chosen if each.name != self.aside] or chosen
        judged = [each for each in chosen if each.target_beta is not None or each.met is False]
        judged = [each for each in judged if not each.local] or judged
        if trial.failure or any(math.isnan(_excess(each)) for each in judged):
            return None
        return min(judged, key=_excess, default=None)

    def _margin(self, trial: Trial) -> float:
        verdict = self._governing(trial)
        return _excess(verdict) if verdict else math.nan

    def _narrowed(self, pair: tuple[Trial, Trial], trials: list[Trial]) -> tuple[Trial, Trial] | None:
        """The trials on the safe and the unsafe side of the answer, by the Illinois form of regula falsi."""
        aim = self.table.tolerance / 2
        ends = sorted(pair, key=self._margin, reverse=True)
        heights, last_side = [self._margin(end) - aim for end in ends], None
        width, rise = abs(pair[0].value - pair[1].value), self._gap(*pair)
        with progress.task(f"Searching for {self.varied.key}") as advance:
            for step in range(_MOST_STEPS):
                safe, unsafe = ends
                left = abs(safe.value - unsafe.value) / width
                is_scatter = step > 2 and self._gap(safe, unsafe) < _SCATTER and left * rise < self.table.tolerance
                if self._margin(safe) <= self.table.tolerance or left <= _NARROWEST or is_scatter:
                    break
                share = heights[0] / (heights[0] - heights[1]) if all(map(math.isfinite, heights)) else 0.5
                trial = self.varied(_between(safe.value, unsafe.value, min(max(share, 0.01), 0.99)))
                trials.append(trial)
                if math.isnan(margin := self._margin(trial)):
                    return None
                side = int(margin < 0)
                if side == last_side:
                    heights[1 - side] /= 2
                ends[side], heights[side], last_side = trial, margin - aim, side
                advance(1)
        return ends[0], ends[1]

    def _gap(self, one: Trial, other: Trial) -> float:
        return abs(self._margin(one) - self._margin(other))

    def _statement(self, safe: Trial, unsafe: Trial) -> str:
        verdict = self._governing(safe)
        assert verdict is not None
        side = "least" if safe.value > unsafe.value else "most"
        bound = f"{self.varied.key} must be at {side} {self.varied.shown(safe.value)}"
        if verdict.statement.startswith(NOT_UPDATED):
            bound = f"{NOT_UPDATED} {bound}"
        if self._margin(safe) > max(_SCATTER, self.table.tolerance):
            return f"{bound}: there β jumps past its target, to {verdict.beta:.2f} for {verdict.name}."
        return f"{bound} for {verdict.name} to reach β = {verdict.target_beta:.2f}."

    def _on_evidence(self, safe: Trial, unsafe: Trial, trials: list[Trial]) -> str:
        """A β that only just reaches its target is seldom called met, since it has an error of its own."""
        if self._is_met(safe):
            return ""
        beyond = [each for each in trials if (each.value - safe.value) * (safe.value - unsafe.value) > 0]
        beyond.sort(key=lambda each: abs(each.value - safe.value))
        met = next(filter(self._is_met, takewhile(lambda each: self._margin(each) >= -_SCATTER, beyond)), None)
        nearest = (
            f"the nearest value tried that does is {self.varied.shown(met.value)}" if met else "no value tried does"
        )
        return f" That does not yet show the target to be met; {nearest}."

    def _is_met(self, trial: Trial) -> bool:
        verdict = self._governing(trial)
        return bool(verdict and verdict.met)

    def _no_crossing(self, trials: list[Trial]) -> str:
        closest = min(trials, key=lambda trial: abs(self._margin(trial)))
        verdict = self._governing(closest)
        assert verdict is not None
        ends = f"{trials[0].value:g} to {self.varied.shown(trials[-1].value)}"
        span = f"{len(trials)} values of {self.varied.key} tried from {ends}"
        opening = f"All {span} meet the target" if verdict.met else f"All {span} reach the target β, with no verdict"
        if self._margin(closest) < 0:
            opening = f"None of the {span} reaches the target"
        state = "fails" if verdict.beta is None else f"has β = {verdict.beta:.2f} against {verdict.target_beta:.2f}"
        return (
            f"{opening}. The closest is {self.varied.shown(closest.value)}, where {verdict.name} {state}. "
            "Widen inverse.between, or vary another input."
        )


def _between(start: float, end: float, share: float) -> float:
    """With the digits that are shown, if they suffice: a value that differs in the least may get another mesh."""
    value = start + share * (end - start)
    rounded = float(f"{value:.5g}")
    return rounded if abs(rounded - value) < 0.005 * abs(end - start) else value


def _judge_of(name: str, findings: Findings) -> str:
    """The verdict that holds the target: a reach takes it over. One mechanism or `system` may be the whole."""
    whole = findings.summary.get("overall", {}).get("verdict")
    along = "reach" if whole and name in ("overall", whole) else f"reach.{name}"
    names = [*(each.name for each in findings.verdicts), *stand_ins(findings)]
    return along if "reach" in findings.summary and along in names else name


def _excess(verdict: Verdict) -> float:
    if verdict.beta is None or verdict.target_beta is None:
        return -math.inf if verdict.met is False else math.nan  # a wall that floats has no β, and fails all the same
    if verdict.beta == math.inf and not verdict.met:  # too few samples to see a failure, which proves nothing
        return math.nan
    return verdict.beta - verdict.target_beta
