"""The probability of piping, and the solves of the seepage that it needs."""

from __future__ import annotations

import numpy as np

from sfem.analyses.assessment import assess
from sfem.analyses.context import Context
from sfem.analyses.erosion.aquifer_head import standard_of
from sfem.analyses.erosion.piping_margins import FARTHEST, PIPING, PipingMargins
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.approximations import form
from sfem.reliability.estimate import Estimate
from sfem.reliability.limit_state import LimitState
from sfem.reliability.sampling import importance
from sfem.reliability.sampling.monte_carlo import generator
from sfem.reliability.standard_space import Model
from sfem.results.findings import Findings
from sfem.section.schema import SectionStudy
from sfem.section.water.base import RARE_FLOOD

_MOST_ROUNDS, _CHECKS, _DRAWN = 6, 6, 2000
_SETTLED, _ROUGH = 0.02, 0.1
"""The share of pf by which one more round of solves ends the search, and by which the last leaves no answer."""
_FIELD_COV, _NEARER = 0.05, 0.85
_STREAM = 71
_OTHER_SOILS = (-3.5, -2.25, -1.0, 1.0, 2.25, 3.5)


def estimate_of(state: LimitState, joint: JointDistribution, study: SectionStudy, context: Context) -> Estimate:
    """Among the many modes of a field, a search for other regions is slow, while samples in bulk are quick."""
    if state.max_calls and study.reliability.method == "auto":
        model, wanted = Model(state, joint, study.reliability.max_calls), study.reliability.target_cov or _FIELD_COV
        point = form.search(model, None, 0.01, max_calls=60)
        if 0 < point.beta < FARTHEST and model.remaining > _DRAWN:
            proposal = importance.about([point.standard, _NEARER * point.standard])
            sampled = importance.importance(model, proposal, generator(context.seed), wanted, model.remaining, _DRAWN)
            return Estimate.of_samples(
                sampled, wanted, calls=model.calls, form=point, design_points=(point,), proposal=proposal
            )
        return Estimate(point.beta, point.pf, "form", point.converged, calls=model.calls, form=point)
    return assess([state], joint, study, context, Findings(), system=False)[state.name]


def moves(state: LimitState, joint: JointDistribution) -> bool:
    """So it does if it is undefined somewhere, as a rating curve is far out."""
    points = joint.from_standard(3 * np.random.default_rng(0).standard_normal((50, joint.size)))
    return not np.ptp(state.values(points)) <= 1e-9


def fitted(margins: PipingMargins, context: Context) -> tuple[PipingMargins, bool]:
    """Solves the seepage where the samples are close to failure, until that no longer changes their pf."""
    joint, random = margins.joint, generator(context.seed, _STREAM)
    state, centre = margins.limit_state(PIPING), None
    for _ in range(_MOST_ROUNDS):
        found = form.search(Model(state, joint), centre, 0.02, max_calls=60)
        if not np.linalg.norm(centre := found.standard) < FARTHEST - 1:
            return margins, True
        proposal = importance.about([centre])
        standard = proposal.draw(random, _DRAWN)
        points, logs = joint.from_standard(standard), proposal.log_weights(standard)
        before, weights = state.values(points), np.exp(logs - logs.max())
        closest = np.argsort(np.abs(before))[: _DRAWN // 5]
        picked = random.choice(closest, _CHECKS, replace=False, p=weights[closest] / weights[closest].sum())
        count, margins = len(margins.solved), margins.solved_at(points[picked])
        state = margins.limit_state(PIPING)
        # The edge of the rarer outcome moves out in one place and in at another. Only the sum changes pf.
        rare = [weights @ ((each <= 0) == (found.beta > 0)) for each in (before, state.values(points))]
        moved = abs(rare[1] - rare[0]) / max(*rare, 1e-300) if len(margins.solved) > count + _CHECKS // 2 else 1.0
        if moved <= _SETTLED:
            break
    return margins, moved <= _ROUGH


def widened(margins: PipingMargins) -> PipingMargins:
    """Also solved in soils that hold much more or much less head, each in the least flood that fails it.

    A reading may show the soil to be any of these, far from where piping was likeliest without it.
    """
    water, joint, last = margins.exits.water, margins.joint, margins.solved[-1]
    row = int(np.argmin(margins.at_exits(PIPING, last.point[None])[0]))
    rise = last.response_slopes[:, row].copy()
    rise[water.zones.random_vector.moving(water.given.levels)] = 0.0
    if (size := np.linalg.norm(rise)) < 0.01:
        return margins
    up = next((standard_of(each.x, joint) - standard_of(joint.means, joint) for each in water.floods(1.0)), 0 * rise)
    start, rise = standard_of(last.point, joint), rise / size
    start -= (start @ rise) * rise + (start @ up) * up / (up @ up or 1.0)
    points = []
    for soil in _OTHER_SOILS:
        floods = joint.from_standard(start + soil * rise + np.outer(np.linspace(0, RARE_FLOOD, 25), up))
        failing = floods[margins.at_exits(PIPING, floods)[:, row] <= 0]
        points.append(failing[0] if len(failing) else floods[-1])
    return margins.solved_at(points)
