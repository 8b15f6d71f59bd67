"""The section as it was understood, with the doubts that an experienced engineer would have about it."""

from typing import Any

from sfem.analyses.context import Context
from sfem.analyses.field_images import sample_images
from sfem.analyses.input_findings import input_findings
from sfem.analyses.overview import advice
from sfem.analyses.overview.sketch import bare_fields
from sfem.analyses.section_analysis import SectionAnalysis
from sfem.probability.field import RandomField
from sfem.probability.formula import Formula
from sfem.results.findings import Findings
from sfem.section.elastic import ElasticModel, ElasticState
from sfem.section.schema import SectionStudy
from sfem.study.inputs import Inputs


class Overview(SectionAnalysis):
    def __init__(self, study: SectionStudy, inputs: Inputs) -> None:
        self._inputs = inputs

    def check(self, model: ElasticModel, context: Context) -> Findings:
        section, findings = model.section, input_findings(self._inputs)
        if fields := section.random_vector.fields:
            findings.summary["random_fields"] = {name: _field_summary(field) for name, field in fields.items()}
            if not context.verdicts_only:
                findings.drawings["sample_fields"] = sample_images(section, context.seed)
        used = {material.name: material for material in section.materials}
        findings.summary["materials"] = {
            name: {key: _described(formula) for key, formula in used[name].formulas.items()}
            | ({} if used[name].porous else {"porous": "false"})
            for name in section.study.materials
            if name in used
        }
        findings.summary["mesh"] = section.mesh.describe() | {"order": section.study.mesh.order}
        findings.warn(*section.warnings, *advice.on_materials(section), *advice.on_layout(model))
        findings.section = bare_fields(model, None)
        return findings

    def run(self, at_means: ElasticState, context: Context) -> Findings:
        """The sketch gains the phreatic line."""
        return Findings(section=bare_fields(at_means.model, at_means.water))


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
