"""`[water.toe]` and `[piping]`: find the ground behind the dike, refine the seepage where it is worst, and check it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sfem.analyses.context import Context
from sfem.analyses.erosion.schema import PipingTable, ToeTable, WaterTable
from sfem.analyses.section_analysis import SectionAnalysis
from sfem.analyses.withholding import withhold
from sfem.errors import InputError
from sfem.messages import suggestion
from sfem.results.findings import Findings
from sfem.section import water_schema
from sfem.section.elastic import ElasticModel, ElasticState
from sfem.section.section import Section
from sfem.study.inputs import Inputs
from sfem.study.ranges import POSITIVE

if TYPE_CHECKING:
    from sfem.analyses.erosion.piping_margins import PipingMargins
    from sfem.analyses.erosion.toe import Toe
    from sfem.reliability.overall.mechanisms import Mechanism

EXIT_GRADIENT = "seepage.exit_gradient"
_SEALED = "That leaves out ground under a zone that is not porous."
_PIPING_UNITS = {"d70": "m", "seepage_length": "m", "aquifer_depth": "m", "model_factor": "", "grain_weight": "kN/m^3"}


class Erosion(SectionAnalysis):
    tables = {"water": (WaterTable | None, None), "piping": (PipingTable | None, None)}

    @classmethod
    def is_wanted(cls, study: Any) -> bool:
        return study.seeps or study.piping is not None

    def __init__(self, study: Any, inputs: Inputs) -> None:
        if not study.seeps:
            raise InputError(f"[piping] needs {water_schema.SEEPAGE}.")
        self._inputs, self._was_asked_for = inputs, study.water.toe is not None
        self.table: ToeTable = study.water.toe or ToeTable.model_validate({})
        given = self.table.critical_gradient
        self._critical = None if given is None else inputs.resolve(given, "water.toe.critical_gradient", "", POSITIVE)
        self.toe: Toe | None = None
        inputs.outputs.append(EXIT_GRADIENT)
        for name in ("uplift", "heave"):
            inputs.name_result(name)
        self.piping: PipingTable | None = study.piping
        self._margins: PipingMargins | None = None
        self.limit_states = [
            *("uplift", "heave") * self.table.check,
            *("piping", "backward_erosion") * bool(self.piping),
        ]
        if self.piping:
            self._resolve_piping(self.piping, study, inputs)

    def _resolve_piping(self, table: PipingTable, study: Any, inputs: Inputs) -> None:
        for name in ("piping", "backward_erosion"):
            inputs.name_result(name)
        self._rule = {
            key: inputs.resolve(given, f"piping.{key}", unit, POSITIVE)
            for key, unit in _PIPING_UNITS.items()
            if (given := getattr(table, key)) is not None
        }
        for name in table.materials:
            if name not in study.materials:
                inputs.problems.append(
                    f"piping.aquifer: there is no material {name}; {suggestion(name, study.materials)}"
                )
            elif not study.materials[name].porous:
                inputs.problems.append(f"piping.aquifer: {name} is not porous.")
        if self.table.target_beta is not None:
            inputs.warnings.append(
                "water.toe.target_beta is not used: with [piping], uplift or heave alone is no failure."
            )

    def check(self, model: ElasticModel, context: Context) -> Findings:
        from sfem.analyses.erosion.toe import ToeSearch
        from sfem.section.water.seepage import SeepingWater

        assert isinstance(model.section.water, SeepingWater)
        self._search = ToeSearch(model.section.water, self.table, self._critical)
        return Findings()

    def prepare(self, section: Section) -> None:
        toe = self.toe = self._search.refined()
        if self.piping:
            from sfem.analyses.erosion.piping import piping_margins

            self._margins = piping_margins(self._search, self.piping, self._rule)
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
        from sfem.analyses.erosion.uplift_and_heave import judge
        from sfem.section.water.seepage import Seepage

        findings, study = Findings(), at_means.model.section.study
        doubts: dict[str, str] = {}
        if self.toe:
            assert isinstance(at_means.water, Seepage)
            findings = reserve_findings(self.toe.checked, self.toe.ground, at_means.water, self.table.depth)
            doubts = judge(self.toe.checked, self.table, study, context, findings)
        if (sealed := self._search.sealed()) and (warnings := list(unchecked_uplift(sealed))):
            findings.warn(*warnings)
            if self.table.point is None:
                doubts["uplift"] = f"{doubts.get('uplift', '')} {_SEALED}".strip()
        findings.handover["erosion doubts"] = doubts
        for name, reason in doubts.items():
            withhold({name}, reason, findings)
        if self.piping or not self._was_asked_for:  # their verdicts and warnings still say that they have no answer
            findings.unconverged.clear()
        if self._margins:
            from sfem.analyses.erosion.piping import judge_piping

            findings.handover["piping"] = judge_piping(self._margins, study, context, findings, doubts).solved
        return findings

    def mechanisms(self, at_means: ElasticState, findings: Findings) -> "list[Mechanism]":
        from sfem.analyses.erosion.as_mechanisms import piping, uplift_and_heave

        found = list(piping(self.fitted(findings), findings, findings.handover["days"])) if self._margins else []
        if self.toe and self.table.check:
            found += uplift_and_heave(self.toe.checked, findings, counts=not self.piping)
        return found

    def fitted(self, findings: Findings) -> "PipingMargins":
        """With the seepages that `run` solved, wherever it ran."""
        assert self._margins
        return replace(self._margins, solved=findings.handover["piping"])
