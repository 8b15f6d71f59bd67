"""Markov chains that sample the standard normal density where g is at or below a level.

The Crank–Nicolson proposal leaves the standard density unchanged, so a step is accepted whenever it stays below the
level, and this works in any number of dimensions.
"""

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.reliability.sampling.monte_carlo import standard_points
from sfem.reliability.standard_space import Model


def step(
    model: Model, points: Floats, values: Floats, level: float, strides: Floats, random: np.random.Generator
) -> tuple[Floats, Floats, Flags]:
    """One step of every chain. `strides` in (0, 1] broadcasts against the points; 1 is an independent draw."""
    trials = standard_points(random, *points.shape)
    trials *= strides
    trials += np.sqrt(1 - strides**2) * points
    trial_values = model.values(trials)
    accepted = ~(trial_values > level)
    return np.where(accepted[:, None], trials, points), np.where(accepted, trial_values, values), accepted


def settle(model: Model, points: Floats, steps: int, random: np.random.Generator) -> list[Floats]:
    """Let failure points from anywhere drift to the likely part of their own region, and return a few late states.

    Only the sign of g is used, so its scale, kinks and jumps do not matter.
    """
    points = np.asfortranarray(points)
    values: Floats = np.zeros(len(points))
    strides, states = np.full((len(points), 1), 0.4), []
    for left in reversed(range(steps)):
        points, values, accepted = step(model, points, values, 0.0, strides, random)
        strides = np.clip(strides * np.where(accepted, 1.25, 0.88)[:, None], 1e-4, 0.7)
        if left % max(steps // 10, 1) == 0:
            states.append(points)
    return states[-3:]
