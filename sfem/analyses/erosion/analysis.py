"""`[water.toe]`: find the ground behind the dike, have the seepage refined where it is worst, and check it."""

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
        from sfem.analyses.erosion.toe import ToeSearch
        from sfem.section.water.seepage import SeepingWater

        assert isinstance(model.section.water, SeepingWater)
        self._search = ToeSearch(model.section.water, self.table, self._critical)
        return Findings()

    def prepare(self, section: Section) -> None:
        toe = self.toe = self._search.refined()
        if toe and "heave" in toe.checked.bases:
            self._search.water.more_outputs[EXIT_GRADIENT] = toe.checked.exit_gradient
        elif keys := self._inputs.keys_using(EXIT_GRADIENT):
            raise InputError(
                f"{keys[0]}: {EXIT_GRADIENT} needs a toe, but no ground behind the dike is open to water. Place one "
                "with water.toe.point."
            )

    def is_long(self, section: Section) -> bool:
        return bool(self.toe and section.random_vector.joint.size)

    def run(self, at_means: ElasticState, context: Context) -> Findings:
        from sfem.analyses.erosion.reserve_findings import reserve_findings, unchecked_uplift
        from sfem.analyses.erosion.uplift_and_heave import judge, withhold
        from sfem.section.water.seepage import Seepage

        findings = Findings()
        if self.toe:
            assert isinstance(at_means.water, Seepage)
            findings = reserve_findings(self.toe.checked, self.toe.ground, at_means.water, self.table.depth)
            judge(self.toe.checked, self.table, at_means.model.section.study, context, findings)
        if (sealed := self._search.sealed()) and (warnings := list(unchecked_uplift(sealed))):
            findings.warn(*warnings)
            if self.table.point is None:
                withhold({"uplift"}, "That leaves out ground under a zone that is not porous.", findings)
        if not self._was_asked_for:  # their verdicts and warnings still say that they have no answer
            findings.unconverged.clear()
        return findings
