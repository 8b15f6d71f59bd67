"""[inverse]: the value of one input at which the study just meets its target β, or reaches a safety factor."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

from sfem.analyses.context import Context
from sfem.results.findings import Findings, Verdict
from sfem.runs.crossings import Search
from sfem.runs.inverse_aims import TargetBeta, TargetFactor
from sfem.runs.sweep import described
from sfem.runs.trials import Trial, Varied
from sfem.study.schema import InverseTable

Aim: TypeAlias = TargetBeta | TargetFactor


@dataclass(frozen=True)
class Inverse:
    varied: Varied
    table: InverseTable
    factor: TargetFactor | None

    @classmethod
    def prepared(cls, table: InverseTable, data: dict[str, Any], context: Context) -> Inverse:
        factor = TargetFactor.of(table.limit_state, table.safety_factor, data) if table.safety_factor else None
        return cls(Varied.checked("inverse", table.input, table.between, data, context), table, factor)

    def add(self, findings: Findings) -> None:
        key, aim = self.varied.key, self.factor or TargetBeta.of(self.table, self.varied, findings)
        search = Search(self.varied, aim.margin, self.table.tolerance, aim.scatter)
        found = search.crossings(self.table.between)
        answers, trials = [safe for safe, _ in found], sorted(search.trials, key=lambda trial: trial.value)
        failed = {trial.value: trial.failure or aim.no_answer for trial in trials if math.isnan(aim.margin(trial))}
        findings.unconverged += [f"The search at {key} = {value:g}: {reason}" for value, reason in failed.items()]
        if found:
            statement = " ".join(self._at_crossing(aim, *ends, trials) for ends in found)
        else:
            statement = (
                f"No value of {key} was found, since trials failed." if failed else self._no_crossing(aim, trials)
            )
        statement += aim.on_the_whole(answers or search.sound(), findings)
        findings.summary["inverse"] = {
            "input": key,
            "unit": self.varied.unit,
            "value": answers[0].value if answers else None,
            "other_values": [each.value for each in answers[1:]],
            **aim.reached(answers[0] if answers else None),
            "converged": not failed,
            "statement": statement,
            "trials": described(trials, [aim.name]),
        }
        findings.verdicts.append(Verdict(f"required {key}", statement))
        self.varied.pass_on_warnings(answers, findings)

    def _at_crossing(self, aim: Aim, safe: Trial, unsafe: Trial, trials: list[Trial]) -> str:
        side = "least" if safe.value > unsafe.value else "most"
        beyond = [each for each in trials if (each.value - safe.value) * (safe.value - unsafe.value) > 0]
        beyond.sort(key=lambda each: abs(each.value - safe.value))
        return aim.at_crossing(f"{self.varied.key} must be at {side} {self.varied.shown(safe.value)}", safe, beyond)

    def _no_crossing(self, aim: Aim, trials: list[Trial]) -> str:
        closest = min(trials, key=lambda trial: abs(aim.margin(trial)))
        ends = f"{trials[0].value:g} to {self.varied.shown(trials[-1].value)}"
        span = f"{len(trials)} values of {self.varied.key} tried from {ends}"
        is_short = aim.margin(closest) < 0
        opening = (
            f"None of the {span} reaches the target" if is_short else f"All {span} {aim.when_all_reach_it(closest)}"
        )
        return (
            f"{opening}. The closest is {self.varied.shown(closest.value)}, where {aim.state(closest)}. "
            "Widen inverse.between, or vary another input."
        )
