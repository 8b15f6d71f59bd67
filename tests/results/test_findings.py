import numpy as np

from sfem.results.findings import Findings, Verdict
from tests.report.made_up import made_up_section


def test_included_findings_follow_and_share_the_tables_of_the_summary():
    whole = Findings({"limit_states": {"uplift": 1}}, [Verdict("uplift", "")], ["once"], section=made_up_section())
    shear = np.ones(len(whole.section.cell_corners))
    part = Findings({"limit_states": {"collapse": 2}, "collapse": {}}, [Verdict("collapse", "")], ["once", "more"])
    part.unconverged, part.element_columns = ["the factor"], {"collapse_shear": shear}
    whole.include(part)
    assert whole.summary == {"limit_states": {"uplift": 1, "collapse": 2}, "collapse": {}}
    assert [verdict.name for verdict in whole.verdicts] == ["uplift", "collapse"]
    assert (whole.warnings, whole.unconverged) == (["once", "more"], ["the factor"])
    assert whole.section.elements["collapse_shear"] is shear
    assert part.summary["limit_states"] == {"collapse": 2}
