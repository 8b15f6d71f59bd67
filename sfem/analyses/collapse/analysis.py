"""`[collapse]`: the safety factor at the means and, with random input, the limit state `collapse`."""

from typing import Any

from sfem.analyses.collapse.schema import CollapseTable
from sfem.analyses.context import Context
from sfem.analyses.section_analysis import SectionAnalysis
from sfem.results.findings import Findings
from sfem.section.elastic import ElasticModel, ElasticState
from sfem.study.inputs import Inputs


class Collapse(SectionAnalysis):
    tables = {"collapse": (CollapseTable | None, None)}
    rank = -1

    def __init__(self, study: Any, inputs: Inputs) -> None:
        self.table: CollapseTable = study.collapse
        inputs.name_result("collapse")

    def check(self, model: ElasticModel, context: Context) -> Findings:
        if self.table.fragility:
            from sfem.analyses.collapse.fragility import check_fragility

            check_fragility(self.table.fragility, model.section)
        return Findings()

    def run(self, at_means: ElasticState, context: Context) -> Findings:
        from sfem.analyses.collapse.factor_findings import collapse_findings

        return collapse_findings(at_means.model.section, self.table, context)
