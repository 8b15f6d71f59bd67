"""The section as it was understood, with the doubts that an experienced engineer would have about it."""

from typing import Any

from sfem.analyses.context import Context
from sfem.analyses.field_images import sample_images
from sfem.analyses.input_findings import input_findings
from sfem.analyses.overview import advice, soil_advice
from sfem.analyses.overview.bonded_walls import on_bonded_walls
from sfem.analyses.overview.elastic_results import on_elastic_results, on_overloaded_springs
from sfem.analyses.overview.floor_uplift import on_uplift
from sfem.analyses.overview.sketch import bare_fields
from sfem.analyses.section_analysis import SectionAnalysis
from sfem.probability.field import RandomField
from sfem.probability.formula import Formula
from sfem.results.findings import Findings
from sfem.section.elastic import ElasticModel, ElasticState
from sfem.section.materials import Material
from sfem.study.inputs import Inputs


class Overview(SectionAnalysis):
    def __init__(self, study: Any, inputs: Inputs) -> None:
        self._inputs, self._has_maps = inputs, study.maps.method != "none"
        self._has_slides = study.collapse is not None or bool(study.slip_surfaces)

    def check(self, model: ElasticModel, context: Context) -> Findings:
        section, findings = model.section, input_findings(self._inputs)
        if fields := section.random_vector.fields:
            findings.summary["random_fields"] = {name: _field_summary(field) for name, field in fields.items()}
            if not context.verdicts_only:
                findings.drawings["sample_fields"] = sample_images(section, context.seed)
        used = {material.name: material for material in section.all_materials}
        findings.summary["materials"] = {
            name: _properties(used[name]) for name in section.study.materials if name in used
        }
        findings.summary["mesh"] = section.mesh.describe() | {"order": section.study.mesh.order}
        findings.warn(*section.warnings)
        advice.on_materials(section, self._has_maps, findings)
        findings.warn(*advice.on_unused_materials(section), *advice.on_layout(model))
        findings.warn(*soil_advice.on_history(section), *soil_advice.on_pore_pressure(section))
        findings.warn(*soil_advice.on_idle_keys(section), *on_bonded_walls(section), *on_uplift(section))
        findings.warn(*advice.on_interfaces(section))
        if not model.is_plastic and (section.interfaces or section.study.reinforcements):
            findings.warn(*on_elastic_results(section, set(filter(self._inputs.keys_using, self._inputs.outputs))))
        if section.study.model_factor is not None and not self._has_slides:
            findings.warn(
                "model_factor has no effect: it is for [collapse] and [slip_surfaces], and the study has neither."
            )
        findings.section = bare_fields(model, None)
        return findings

    def run(self, at_means: ElasticState, context: Context) -> Findings:
        """The sketch gains the phreatic line."""
        doubts = [] if at_means.model.is_plastic else list(on_overloaded_springs(at_means))
        return Findings(warnings=doubts, section=bare_fields(at_means.model, at_means.water))


def _properties(material: Material) -> dict[str, str]:
    described = {key: _described(formula) for key, formula in material.formulas.items() if "strength_table" not in key}
    for prefix, model in (("", material.below_water), ("above_water.", material.above_water)):
        if f"{prefix}strength_table_0" in material.formulas:
            described[f"{prefix}strength_table"] = "; ".join(f"{at:g}: {_described(su)}" for at, su in model.table)
    return described | ({} if material.porous else {"porous": "false"})


def _described(formula: Formula) -> str:
    return formula.text if formula.names else f"{float(formula.evaluate({})):.6g}"


def _field_summary(field: RandomField) -> dict[str, Any]:
    expansion = field.family.expansion
    return {
        "fluctuation_scale": list(expansion.kernel.scale),
        "kernel": expansion.kernel.name,
        "modes": expansion.modes,
        "variance_kept": 1 - expansion.dropped,
        "variance_dropped": expansion.dropped,
        "variables": field.own.stop - field.own.start,
        "measurements": len(field.readings.values),
    }
