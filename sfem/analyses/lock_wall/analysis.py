"""The study kind `lock_wall`."""

from dataclasses import asdict
from typing import Any

import numpy as np

from sfem.analyses.assessment import assess
from sfem.analyses.context import Context
from sfem.analyses.joints.concrete_joint import STATES, ULTIMATE_STATES
from sfem.analyses.joints.joint_findings import explain_service_states, record_joint, service_targets
from sfem.analyses.lock_wall.chamber_curves import LARGEST_BETA, chamber_curves, weakest_joint
from sfem.analyses.lock_wall.forces import actions
from sfem.analyses.lock_wall.schema import LockWallStudy as Study
from sfem.analyses.lock_wall.wall_model import JointModel, LockWall, resolve_lock_wall
from sfem.analyses.overall import join
from sfem.reliability.overall.mechanisms import Mechanism
from sfem.results.checks import WallDrawing
from sfem.results.findings import Findings

__all__ = ["Study", "check", "run"]

_CURVE_LEVELS = 13


def check(study: Study, context: Context) -> Findings:
    findings = Findings()
    findings.drawings["lock_wall"] = _drawing(resolve_lock_wall(study, context.files, findings))
    return findings


def run(study: Study, context: Context) -> Findings:
    findings = Findings()
    wall = resolve_lock_wall(study, context.files, findings)
    findings.drawings["lock_wall"] = drawing = _drawing(wall)
    for name, joint in wall.joints.items():
        record_joint(
            name, joint.loaded(wall.means)[0], findings, level=joint.level, actions=_actions(joint, wall.means)
        )

    prefixes = {name: f"{name}." if study.joints else "" for name in wall.joints}
    limit_states = [
        joint.limit_state(state, wall.variables, prefixes[name] + state)
        for name, joint in wall.joints.items()
        for state in STATES
    ]
    targets: dict[str, float] = {}
    for prefix in prefixes.values():
        targets |= service_targets(prefix, study.service_target_beta)
    ultimate = [prefix + state for prefix in prefixes.values() for state in ULTIMATE_STATES]
    estimates = assess(limit_states, wall.variables, study, context, findings, targets, ultimate)
    mechanisms = [
        Mechanism(
            prefixes[name] + state, joint.margin(state), estimates[prefixes[name] + state], state in ULTIMATE_STATES
        )
        for name, joint in wall.joints.items()
        for state in STATES
    ]

    weakest = min(wall.joints, key=lambda name: min(estimates[prefixes[name] + each].beta for each in ULTIMATE_STATES))
    crest = float(drawing.back[-1, 1])
    findings.summary["lock_wall"] = {
        "coefficient": float(wall.whole.surroundings(wall.means, crest).coefficient),
        "in_cracks": study.water.in_cracks,
        "weakest_joint": weakest,
        "groundwater_level": drawing.groundwater_level,
        "service_target_beta": study.service_target_beta,
    }
    if not context.verdicts_only:
        _add_curves(wall, study.water.compared_levels, crest, findings)
    join(mechanisms, wall.evidence, wall.variables, study, context, findings)
    explain_service_states(prefixes.values(), findings)
    return findings


def _add_curves(wall: LockWall, levels: list[float] | None, crest: float, findings: Findings) -> None:
    if levels == [] or not wall.variables.size:
        return
    name = weakest_joint(wall.joints, wall.variables, sorted(levels or [wall.whole.level, crest]))
    levels = sorted(levels or np.linspace(wall.joints[name].level, crest, _CURVE_LEVELS))
    curves = findings.tables["beta_by_chamber_level"] = chamber_curves(wall.joints[name], wall.variables, levels)
    findings.summary["lock_wall"] |= {"curve_joint": name, "largest_curve_beta": LARGEST_BETA}
    if gaps := [state for state in STATES if np.isnan(curves[f"{state}_difference"]).any()]:
        findings.warn(f"At some chamber levels no β was found for {', '.join(gaps)}. Those curves have gaps.")


def _actions(joint: JointModel, means: dict[str, Any]) -> dict[str, dict[str, float]]:
    part = joint.part(means)
    acting = actions(part, joint.wall["unit_weight"].evaluate(means), joint.surroundings(means, part.crest))
    return {name: {key: float(value) + 0.0 for key, value in asdict(each).items()} for name, each in acting.items()}


def _drawing(wall: LockWall) -> WallDrawing:
    whole = wall.whole.part(wall.means)
    around = wall.whole.surroundings(wall.means, whole.crest)
    surfaces = [float(level) for level in (around.ground_level, around.groundwater_level, around.chamber_level)]
    levels = np.unique(np.clip([whole.level, whole.crest, surfaces[0] + 1e-9, *surfaces], whole.level, whole.crest))
    pressures = {
        "earth": around.coefficient * sum(layer.at(levels) for layer in around.effective_stress),
        "groundwater": around.groundwater.at(levels),
        "chamber_water": around.chamber_water.at(levels),
    }
    parts = {name: joint.part(wall.means) for name, joint in wall.joints.items()}
    joints = {name: (part.level, float(part.back[0][0]), float(part.front[0][0])) for name, part in parts.items()}
    back, front = np.array(whole.back, dtype=float), np.array(whole.front, dtype=float)
    return WallDrawing(back, front, surfaces[0], surfaces[1], surfaces[2], joints, levels, pressures)
