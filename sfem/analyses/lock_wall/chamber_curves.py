"""FORM's β of each state of one joint over the chamber level, with and without water in the cracks."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sfem.analyses.joints.concrete_joint import STATES
from sfem.analyses.lock_wall.wall_model import JointModel
from sfem.arrays import Floats
from sfem.probability.joint_distribution import JointDistribution
from sfem.progress import task
from sfem.reliability.analysis import Settings, analyse
from sfem.reliability.approximations.multiple_design_points import Regions
from sfem.reliability.standard_space import Model
from sfem.results.findings import Columns

LARGEST_BETA = 10.0
"""Curves stop here, where no distribution is known well enough to tell one β from another."""
_TOLERANCE = 1e-3
_DIRECTIONS = 100
_RADII = np.linspace(1.5, 1.3 * LARGEST_BETA, 8)
_MOST_SEARCHES = 3


def chamber_curves(joint: JointModel, variables: JointDistribution, levels: Sequence[float]) -> Columns:
    """Sampling stands in where FORM finds no design point. If that does not converge either, the place is empty."""
    columns: Columns = {"chamber_level": np.array(levels, dtype=float)}
    probes = _probes(variables.size)
    with task("β over the chamber level", len(STATES)) as advance:
        for state in STATES:
            wet, dry = (
                np.array([_beta(state, joint.with_chamber(level, in_cracks), variables, probes) for level in levels])
                for in_cracks in (True, False)
            )
            columns |= {f"{state}_with": wet, f"{state}_without": dry, f"{state}_difference": dry - wet}
            advance(1)
    return columns


def weakest_joint(joints: Mapping[str, JointModel], variables: JointDistribution, levels: Sequence[float]) -> str:
    """The joint that comes nearest to overturning or sliding, with the chamber at the first or the last level."""
    probes = _probes(variables.size)

    def least_beta(name: str) -> float:
        ends = [joints[name].with_chamber(level, joints[name].in_cracks) for level in (levels[0], levels[-1])]
        return np.fmin.reduce(
            [_beta(state, end, variables, probes) for end in ends for state in ("overturning", "sliding")]
        )

    return min(joints, key=least_beta) if len(joints) > 1 else next(iter(joints))


def _probes(size: int) -> Floats:
    """Points in standard space along the axes and in many other directions, the nearest first."""
    directions = np.random.default_rng(0).standard_normal((_DIRECTIONS, size))
    directions = np.vstack([np.eye(size), -np.eye(size), directions / np.linalg.norm(directions, axis=1)[:, None]])
    return (_RADII[:, None, None] * directions).reshape(-1, size)


def _beta(state: str, joint: JointModel, variables: JointDistribution, probes: Floats) -> float:
    # One search is not enough: the wall may fail towards the side that it does not lean to, or by ground water that
    # stands below the joint at the means, where it gives g no slope.
    model = Model(joint.limit_state(state, variables), variables)
    regions = Regions(model, _TOLERANCE)
    beyond = probes[regions.beyond(model.values(probes))]
    for _ in range(_MOST_SEARCHES):
        known = abs(regions.points[0].beta) if regions.points else LARGEST_BETA
        beyond = beyond[(regions.clearance(beyond) > 1.0) & (np.linalg.norm(beyond, axis=1) < 1.5 * known + 1.5)]
        if not len(beyond) or not regions.try_from(beyond[0]):
            break
    if regions.points:
        return float(np.clip(regions.points[0].beta, -LARGEST_BETA, LARGEST_BETA))
    if not (np.linalg.norm(beyond, axis=1) < LARGEST_BETA).any():
        return regions.sense * LARGEST_BETA
    sampled = analyse(model.limit_state, variables, Settings(target_cov=0.1, max_calls=30_000))
    return float(np.clip(sampled.beta, -LARGEST_BETA, LARGEST_BETA)) if sampled.converged else math.nan
