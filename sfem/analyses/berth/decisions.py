"""What a port can decide from the chance of an overload: how fast to remove cargo, and whether to insure."""

import math
from collections.abc import Callable
from dataclasses import replace

from sfem.analyses.berth.traffic import Traffic

_FASTEST = 1e6
"""Times the inflow. A target that needs more than this counts as out of reach."""


def required_removal_rate(traffic: Traffic, chance: Callable[[Traffic], float], target_pf: float) -> float | None:
    """The least rate at which `chance` meets the target; None if no rate does."""
    from scipy.optimize import brentq

    def excess(rate: float) -> float:
        return math.log(max(chance(replace(traffic, removal_rate=rate)), 1e-300) / target_pf)

    slow, fast = 0.0, 2 * traffic.inflow
    while excess(fast) > 0:
        if fast > _FASTEST * traffic.inflow:
            return None
        slow, fast = fast, fast * (3 if fast < 50 * traffic.inflow else 100)
    if slow == 0 and excess(slow) <= 0:
        return 0.0
    return brentq(excess, slow, fast, xtol=1e-9 * traffic.inflow, rtol=1e-6)


def insurance(pf: float, premium: float, damage: float) -> dict[str, float | bool]:
    """The paper insures when R > r/(r + c); the expected cost is lower with insurance when R > c/r."""
    paper, expected_cost = damage / (damage + premium), premium / damage
    return {
        "pf": pf,
        "expected_loss": pf * damage,
        "paper_threshold": paper,
        "insure_by_paper": pf > paper,
        "expected_cost_threshold": expected_cost,
        "insure_by_expected_cost": pf > expected_cost,
    }
