"""The discharge and the flow net at the means, with their spread."""

from sfem.analyses.context import Context
from sfem.analyses.section_analysis import SectionAnalysis
from sfem.results.findings import Findings
from sfem.section.elastic import ElasticState
from sfem.section.schema import SectionStudy
from sfem.study.inputs import Inputs


class FlowAnalysis(SectionAnalysis):
    @classmethod
    def is_wanted(cls, study: SectionStudy) -> bool:
        return study.seeps

    def __init__(self, study: SectionStudy, inputs: Inputs) -> None:
        """The water's table belongs to the section."""

    def run(self, at_means: ElasticState, context: Context) -> Findings:
        from sfem.analyses.seepage.flow_net import flow_findings

        return flow_findings(at_means.water)
