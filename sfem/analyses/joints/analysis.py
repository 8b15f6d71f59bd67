"""`[joints.NAME]`: the DIN 19702 check of a concrete joint, on the forces of a finite-element cut."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from sfem.analyses.context import Context
from sfem.analyses.joints.concrete_joint import DEFAULT_FRICTION, STATES
from sfem.analyses.joints.schema import JointInput, JointTable
from sfem.analyses.section_analysis import SectionAnalysis
from sfem.errors import InputError
from sfem.messages import suggestion
from sfem.results.findings import Findings
from sfem.section.elastic import ElasticModel, ElasticState
from sfem.section.schema import MOST_ITEMS
from sfem.section.section import Section
from sfem.study.inputs import Inputs
from sfem.study.measures import resolve_table

if TYPE_CHECKING:
    from sfem.reliability.overall.mechanisms import Mechanism

_BESIDE = 0.005
"""How far beside and beyond a cut its material is looked up, in m: past the mesher's snapping."""


class Joints(SectionAnalysis):
    tables = {"joints": (dict[str, JointTable], Field({}, max_length=MOST_ITEMS))}

    def __init__(self, study: Any, inputs: Inputs) -> None:
        self.joints = {name: _resolved(name, table, study.cuts, inputs) for name, table in study.joints.items()}
        self.limit_states = [f"{name}.{state}" for name in self.joints for state in STATES]

    def check(self, model: ElasticModel, context: Context) -> Findings:
        """The check takes the cut's length as the joint's width, and its forces as all that the joint carries."""
        if problems := [
            f"joints.{name}: cuts.{name} must run from one face of the concrete to the other, and no further. "
            "Concrete is a material with porous = false."
            for name in self.joints
            if not _severs_concrete(model.section, name)
        ]:
            raise InputError(*problems)
        doubts = [
            f"Sliding of joint {name} assumes a friction coefficient of {DEFAULT_FRICTION}, as for a rough joint in "
            f"concrete. Give joints.{name}.friction_coefficient, above all for a base on soil or rock."
            for name, given in self.joints.items()
            if "friction_coefficient" not in given.table.model_fields_set
        ]
        return Findings(warnings=doubts)

    def run(self, at_means: ElasticState, context: Context) -> Findings:
        from sfem.analyses.joints.cut_joint import assess_joints

        return assess_joints(self.joints, at_means.model, context)

    def conclude(self, findings: Findings) -> None:
        from sfem.analyses.joints.joint_findings import explain_service_states

        explain_service_states((f"{name}." for name in self.joints), findings)

    def mechanisms(self, at_means: ElasticState, findings: Findings) -> list[Mechanism]:
        from sfem.analyses.joints.cut_joint import joint_mechanisms

        return list(joint_mechanisms(self.joints, at_means.model, findings))


def _resolved(name: str, table: JointTable, cuts: Collection[str], inputs: Inputs) -> JointInput:
    if name not in cuts:
        inputs.problems.append(f"joints.{name}: there is no cut of this name in [cuts]; {suggestion(name, cuts)}")
    formulas = resolve_table(table, f"joints.{name}", inputs)
    for index, key in enumerate(("start_level", "end_level")):
        place = f"joints.{name}.water_levels[{index}]"
        formulas[key] = inputs.resolve(table.water_levels[index], f"joints.{name}.{key}", "m", key=place)
    return JointInput(table, formulas)


def _severs_concrete(section: Section, name: str) -> bool:
    """On one side at least, for a joint may lie at a step or on the foundation."""
    start, end = np.array(section.study.cuts[name])
    length = float(np.hypot(*(end - start)))
    along = (end - start) / length
    reach = min(3 * _BESIDE, length / 4)
    line = start + np.outer([-reach, *np.linspace(reach, length - reach, 200), length + reach], along)
    for side in (_BESIDE, -_BESIDE):
        triangles = section.mesh.locate(line + side * along[::-1] * [-1, 1])
        concrete = (triangles >= 0) & ~section.porous[section.mesh.zone[triangles]]
        if concrete[1:-1].all() and not concrete[[0, -1]].any():
            return True
    return False
