"""`[water.toe]`: find the toe, have the seepage refined there, and check it."""

from typing import TYPE_CHECKING, Any

from sfem.analyses.context import Context
from sfem.analyses.erosion.schema import ToeTable, WaterTable
from sfem.analyses.section_analysis import SectionAnalysis
from sfem.errors import InputError
from sfem.results.findings import Findings
from sfem.section.elastic import ElasticModel, ElasticState
from sfem.section.schema import SectionStudy
from sfem.section.section import Section
from sfem.study.inputs import Inputs
from sfem.study.ranges import POSITIVE

if TYPE_CHECKING:
    from sfem.analyses.erosion.toe import Toe

EXIT_GRADIENT = "seepage.exit_gradient"
TOE_SPACING = 0.1
"""The edges at the toe, over the depth of the exit gradient."""


class Erosion(SectionAnalysis):
    tables = {"water": (WaterTable | None, None)}

    @classmethod
    def is_wanted(cls, study: SectionStudy) -> bool:
        return study.seeps

    def __init__(self, study: Any, inputs: Inputs) -> None:
        self._inputs, self._was_asked_for = inputs, study.water.toe is not None
        self.table: ToeTable = study.water.toe or ToeTable.model_validate({})
        given = self.table.critical_gradient
        self._critical = None if given is None else inputs.resolve(given, "water.toe.critical_gradient", "", POSITIVE)
        self.toe: Toe | None = None
        inputs.outputs.append(EXIT_GRADIENT)
        for name in ("uplift", "heave"):
            inputs.name_result(name)

    def check(self, model: ElasticModel, context: Context) -> Findings:
        from sfem.analyses.erosion.toe_search import ToeSearch

        self._search = ToeSearch.of(model.section, self.table, self._critical)
        self.toe = self._search.given()
        return Findings()

    def prepare(self, section: Section) -> None:
        water = self._search.water
        toe = self.toe = self.toe or self._search.nearest_to_heaving(water.adapted.flows)
        if toe:
            water.refine_around(toe.point, TOE_SPACING * toe.depths[0])
            water.more_outputs[EXIT_GRADIENT] = toe.exit_gradient
        elif keys := self._inputs.keys_using(EXIT_GRADIENT):
            raise InputError(
                f"{keys[0]}: {EXIT_GRADIENT} needs a toe, but no water leaves through level ground. EdgeSet one with "
                "water.toe.point."
            )

    def run(self, at_means: ElasticState, context: Context) -> Findings:
        from sfem.analyses.erosion.uplift_and_heave import toe_findings

        findings = toe_findings(self.toe, self.table, at_means, context) if self.toe else Findings()
        if not self._was_asked_for:  # their verdicts and warnings still say that they have no answer
            findings.unconverged.clear()
        return findings
