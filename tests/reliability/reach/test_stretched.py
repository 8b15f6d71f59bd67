from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from sfem.probability.distributions import Normal
from sfem.probability.joint_distribution import JointDistribution
from sfem.probability.variation import Variation
from sfem.reliability.analysis import analyse
from sfem.reliability.estimate import Settings
from sfem.reliability.limit_state import LimitState
from sfem.reliability.overall.joining import Joined
from sfem.reliability.overall.mechanisms import CostlyMargin, Margin, Mechanism
from sfem.reliability.reach.stretched import Stretched
from tests.reliability.overall import problems

JOINT = JointDistribution({"h": Normal(0.0, 1.0), "a": Normal(0.0, 1.0).varying(Variation(False, 50.0))})
SETTINGS = Settings(target_cov=0.1)


def bent(h, a):
    """Straight about the design point of one cross-section, and weaker on the soft ground where a reach fails."""
    return 5 - h - 0.5 * a - 0.5 * np.maximum(a - 2.3, 0) ** 1.5


def test_a_stand_in_is_checked_where_the_reach_fails():
    solves = []

    def solve(point):
        solves.append(point)
        return float(bent(*point)), np.array([-1, -0.5 - 0.75 * max(point[1] - 2.3, 0) ** 0.5])

    exact = Margin(lambda x: bent(x["h"], x["a"]), JOINT.names)
    plane = LimitState(lambda x: 5 - x[:, 0] - 0.5 * x[:, 1], lambda x: (5 - x[0] - 0.5 * x[1], np.array([-1, -0.5])))
    own = analyse(plane, JOINT, Settings("form"))
    betas = [
        Stretched(Joined([Mechanism("g", margin, own, target=3)], [], JOINT, SETTINGS), 4000).prior["g"].estimate.beta
        for margin in (
            exact,
            CostlyMargin("g", solve, (), [own.form]),
            Margin(lambda x: bent(x["h"], 0) - x["a"] / 2, "ha"),
        )
    ]
    assert betas[2] - betas[0] > 0.3
    assert betas[1] == pytest.approx(betas[0], abs=0.12)
    assert 1 <= len(solves) <= 3


def test_the_interval_holds_the_many_ways_in_which_a_field_fails():
    """Each of 200 independent modes fails it alone, and the search has found only the first."""
    count = 200
    joint, slopes = JointDistribution({f"c[{k}]": JOINT.variables["a"] for k in range(count)}), -np.eye(count)
    first = LimitState(lambda x: 4 - x[:, 0], lambda x: (4 - x[0], slopes[0]))
    own, pf = analyse(first, joint, Settings("form")), count * special.ndtr(-4)
    own = replace(own, pf=pf, beta=-special.ndtri(pf), cov=0.02, interval=(pf / 1.04, pf * 1.04), method="importance")
    margin = CostlyMargin("g", lambda x: (4 - x.max(), slopes[x.argmax()]), (), [own.form])
    joined = Joined([Mechanism("g", margin, own, target=3)], [], joint, SETTINGS, {"c": slice(0, count)})
    low, high = Stretched(joined, 200).prior["g"].estimate.interval
    exact = -np.expm1(-pf - count * 200 / 50 * np.exp(-8) / np.sqrt(2 * np.pi))
    assert low < exact < high < 1.5 * exact


def test_a_reading_brings_out_failures_that_no_earlier_sample_met():
    joint = JointDistribution({"R": Normal(6, 1), "a": JOINT.variables["a"], "h": problems.redrawn(Normal(0, 0.3))})
    state = LimitState.named(lambda x: x["R"] - x["h"], joint)
    own = analyse(state, joint, Settings("monte_carlo", max_calls=1000))
    evidence = [problems.reading("R", 0.7, 0.05), problems.survived("4 - a - h", h=1.0)]
    found = Stretched(Joined([Mechanism("g", problems.margin("R - h"), own)], evidence, joint, SETTINGS), 200)
    strength, variance = (6 + 0.7 * 400) / 401, 1 / 401
    assert found.prior["g"].estimate.pf == 0
    assert found.updated["g"].estimate.beta == pytest.approx(strength / np.sqrt(variance + 0.09), abs=0.1)
