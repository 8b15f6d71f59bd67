"""The limit states `heave` and `uplift`, on the real seepage."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from sfem.analyses.assessment import assess
from sfem.analyses.context import Context
from sfem.analyses.erosion.schema import ToeTable
from sfem.analyses.erosion.toe import Toe
from sfem.arrays import Floats
from sfem.perturbation.linearised import Linearised
from sfem.perturbation.moments import first_order_moments
from sfem.reliability.limit_state import LimitState
from sfem.results.findings import Findings, Verdict
from sfem.section.elastic import ElasticState
from sfem.section.water.seepage import Seepage

NODES_PER_BUDGET = 300_000
"""The default budget of solves is this over the number of nodes, so that the time stays about the same."""
FEWEST_CALLS, MOST_CALLS = 50, 150


def toe_findings(toe: Toe, table: ToeTable, at_means: ElasticState, context: Context) -> Findings:
    state = at_means.water
    assert isinstance(state, Seepage)
    section, water, outputs = at_means.model.section, state.water, toe.outputs(state)
    moments = first_order_moments(outputs, section.random_vector)
    spread = {name: float(np.sqrt(moments.variance(name)[0])) for name in outputs}
    summary: dict[str, Any] = {}
    for name, output in outputs.items():
        key = f"{name}_reserve" if name in ("heave", "uplift") else name
        summary |= {f"{key}_mean": float(output.value[0]), f"{key}_std": spread[name]}
    summary["toe"] = {"point": toe.point.tolist(), "depth": toe.depths[0], "uplift_depths": toe.depths[1:].tolist()}
    findings = Findings({"seepage": summary})
    if not table.check:
        return findings
    names: list[str] = [name for name in ("uplift", "heave") if name in outputs]
    # One random permeability everywhere changes the discharge, but no head.
    certain = [name for name in names if spread[name] < 1e-6 and not state.flow.levels.push]
    findings.verdicts += [_certain_verdict(name, outputs) for name in certain]

    @lru_cache(maxsize=1)
    def solved(point: bytes) -> dict[str, Linearised]:
        return toe.outputs(water.solve(section.random_vector.at(np.frombuffer(point))))

    @lru_cache(maxsize=10_000)
    def margins(point: bytes) -> dict[str, float]:
        return {name: float(solved(point)[name].value[0]) for name in names}

    budget = int(np.clip(NODES_PER_BUDGET // state.flow.domain.size, FEWEST_CALLS, MOST_CALLS))
    limit_states = [_limit_state(name, solved, margins, budget) for name in names if name not in certain]
    targets = {} if table.target_beta is None else dict.fromkeys(names, table.target_beta)
    assess(limit_states, section.random_vector.joint, section.study, context, findings, targets, system=False)
    return findings


def _limit_state(
    name: str,
    solved: Callable[[bytes], dict[str, Linearised]],
    margins: Callable[[bytes], dict[str, float]],
    budget: int,
) -> LimitState:
    def values(points: Floats) -> Floats:
        return np.array([margins(point.tobytes())[name] for point in points])

    def gradient(point: Floats) -> tuple[float, Floats]:
        margin = solved(point.tobytes())[name]
        return float(margin.value[0]), margin.gradient(np.ones(1), len(point))

    return LimitState(values, gradient, name, budget)


def _certain_verdict(name: str, outputs: Mapping[str, Linearised]) -> Verdict:
    value = {key: float(output.value[0]) for key, output in outputs.items()}
    if name == "heave":
        fact = f"The exit gradient is {value['exit_gradient']:.2f}, against a critical {value['critical_gradient']:.2f}"
    else:
        fact = f"The effective stress under the soil at the toe is {value['uplift']:.1f} kPa"
    if value[name] <= 0:
        return Verdict(name, f"{fact}, so the toe fails.", met=False)
    return Verdict(name, f"{fact}. No random variable moves it, so it has no β.")
