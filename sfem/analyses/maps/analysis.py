"""`[maps]`: first order always, sampling where it is asked for, and the failure zones of the better of the two."""

from dataclasses import asdict
from typing import Any

from pydantic import Field

from sfem.analyses.context import Context
from sfem.analyses.maps.advice import on_maps
from sfem.analyses.maps.failure_zones import first_yield
from sfem.analyses.maps.first_order import MODES, first_order, without_maps
from sfem.analyses.maps.sampled.memory_need import require_sampling_memory
from sfem.analyses.maps.schema import PLASTIC_SAMPLES, MapsTable
from sfem.analyses.section_analysis import SectionAnalysis
from sfem.results.findings import Findings
from sfem.section.elastic import ElasticModel, ElasticState
from sfem.section.materials import STIFFNESSES
from sfem.section.section import Section
from sfem.study.inputs import Inputs


class Maps(SectionAnalysis):
    tables = {"maps": (MapsTable, Field(default_factory=lambda: MapsTable.model_validate({})))}
    rank = 1  # where yield starts does not tell whether the structure stands

    def __init__(self, study: Any, inputs: Inputs) -> None:
        self.table: MapsTable = study.maps
        for mode in MODES:
            inputs.name_result(f"elements_{mode}")
        earlier = {zone.material for stage in study.history.values() for zone in stage.zones}
        gone = earlier - {each.material for each in (*study.zones, *study.fills.values())}
        inputs.problems += [
            f'materials.{name}.{key}: this key is missing. The maps need it, unless [maps] has method = "none".'
            for name, material in study.materials.items()
            for key in STIFFNESSES
            if getattr(material, key) is None and self.table.method != "none" and name not in gone
        ]

    def check(self, model: ElasticModel, context: Context) -> Findings:
        study = model.section.study
        for needer in (*(f"cuts.{name}" for name in study.cuts), *(f"springs.{name}" for name in study.springs)):
            model.require_stiffness(needer)
        if self.table.method != "none":
            model.require_stiffness("[maps]")
        if self.table.method == "sampling":
            require_sampling_memory(model, context)
            if model.is_plastic and (samples := self.table.samples or 0) > 4 * PLASTIC_SAMPLES:
                doubt = (
                    f"With [plasticity], each of the maps.samples = {samples:,} is a full plastic solve, which can "
                    f"take hours in all. Leave the key out for {PLASTIC_SAMPLES}."
                )
                return Findings(warnings=[doubt])
        return Findings()

    def is_long(self, section: Section) -> bool:
        return self.table.method == "sampling"

    def run(self, at_means: ElasticState, context: Context) -> Findings:
        model, section, memberships = at_means.model, at_means.model.section, self.table.fuzzy.memberships
        has_maps = self.table.method != "none" and at_means.stands
        maps = first_order(at_means, memberships) if has_maps else without_maps(at_means)
        findings = Findings({"probes": {}, "cuts": {}, "springs": {}} | maps.forces)
        if has_maps:
            findings.summary["fuzzy"] = asdict(memberships)
            on_maps(section, self.table, maps.nodes, findings)
        if has_maps and self.table.method == "sampling":
            from sfem.analyses.maps.sampled.sampled_maps import sampled_maps

            maps, sampling = sampled_maps(model, self.table, maps, context)
            findings.include(sampling)
        findings.element_columns, findings.node_columns = maps.elements, maps.nodes
        findings.summary["probes"] = {
            name: {"zone": section.mesh.zone_names[model.probes.zone[row]], "x": point[0], "y": point[1]}
            | {column: values[row] for column, values in maps.probes.items()}
            for row, (name, point) in enumerate(section.study.probes.items())
        }
        if has_maps:
            findings.include(first_yield(section, model.cell_columns() | maps.elements, self.table.zone_beta))
        if has_maps and model.is_plastic:
            from sfem.analyses.maps.plastic_verdicts import qualified

            findings.verdicts = qualified(findings.verdicts, model, maps.elements)
        return findings
