"""A system that fails only when all its limit states do."""

import math
from collections.abc import Mapping, Sequence

from sfem.errors import ConvergenceError
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.analysis import analyse
from sfem.reliability.estimate import Estimate, Settings
from sfem.reliability.limit_state import LimitState, combined
from sfem.reliability.systems.system_estimate import SystemEstimate, as_system, slope_of


def parallel(
    limit_states: Sequence[LimitState], estimates: Mapping[str, Estimate], joint: JointDistribution, settings: Settings
) -> SystemEstimate:
    """The probability that all fail together."""
    if settings.method in ("fosm", "form", "sorm") and len(limit_states) > 1:
        raise ConvergenceError(f"{settings.method.upper()} cannot describe a parallel system. Use a sampling method.")
    parts = {each.name: estimates[each.name] for each in limit_states}
    system = combined(limit_states, [slope_of(part) for part in parts.values()], parallel=True)
    probabilities = [part.pf for part in parts.values()]
    return as_system(analyse(system, joint, settings), math.prod(probabilities), (0.0, min(probabilities)), parts)
