"""What every kind of study reports of its inputs."""

from sfem.results.findings import Findings
from sfem.study.inputs import Inputs


def input_findings(inputs: Inputs) -> Findings:
    """The variables of finished inputs, and the doubts about them."""
    findings = Findings({"variables": inputs.described})
    findings.warn(*inputs.warnings)
    return findings
