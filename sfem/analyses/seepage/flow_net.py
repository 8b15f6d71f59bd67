"""What is reported of the flow itself."""

import numpy as np

from sfem.analyses.seepage import advice
from sfem.analyses.seepage.phreatic_band import exit_level_std, head_band
from sfem.mechanics.seepage.exits import exit_level
from sfem.mechanics.seepage.flow_net import stream_function
from sfem.perturbation.moments import first_order_moments
from sfem.results.findings import Findings
from sfem.results.seepage import FlowNet
from sfem.section.water.base import WaterState
from sfem.section.water.seepage import Seepage


def flow_findings(state: WaterState | None) -> Findings:
    assert isinstance(state, Seepage)
    flow, findings = state.flow, Findings()
    moments = first_order_moments({"discharge": flow.discharge, "head": flow.head}, state.water.zones.random_vector)
    findings.summary["seepage"] = {
        "exit_level": exit_level(flow),
        "exit_level_std": exit_level_std(state),
        "discharge_mean": float(flow.discharge.value[0]),
        "discharge_std": float(np.sqrt(moments.variance("discharge")[0])),
        "imbalance": flow.imbalance,
        "estimated_error": state.water.reference.error,
        "triangles": len(flow.domain.corners),
    }
    band = head_band(state, np.sqrt(moments.variance("head")))
    findings.drawings["water"] = FlowNet(
        flow.domain.points, flow.domain.corners, flow.head.value, band, stream_function(flow)
    )
    findings.warn(*advice.on_seepage(state))
    return findings
