"""The spread of the exit point and the phreatic line. They move through the mesh, so each takes two more solves."""

import numpy as np

from sfem.arrays import Floats
from sfem.mechanics.seepage.exits import exit_level, highest_exit
from sfem.mechanics.seepage.flow import Flow
from sfem.perturbation.moments import both_ways, one_deviation, variance
from sfem.section.water.seepage import Seepage

BAND = 1.645
"""Deviations to either side, for 90 %."""


def exit_level_std(state: Seepage) -> float:
    """The mean change at one deviation up and one down, in the direction that moves the exit point most."""
    flow, random_vector, top = state.flow, state.water.zones.random_vector, highest_exit(state.flow)
    if top is None:
        return np.nan
    telling = flow.inflows if flow.balance.seeping[top] else flow.head
    gradient = telling.gradient(1.0 * (np.arange(flow.domain.size) == top), state.realisation.size)
    if variance(random_vector, gradient) <= 0:
        return 0.0
    changes = np.abs([exit_level(each) - exit_level(flow) for each in _flows(state, gradient, 1.0)])
    # Where the flow stops on one side, the other has to serve.
    return float(np.nanmean(changes)) if np.isfinite(changes).any() else np.nan


def head_band(state: Seepage, head_std: Floats) -> Floats:
    """Solved in the direction that lifts the phreatic line most, and widened by the first-order spread left over."""
    flow, random_vector = state.flow, state.water.zones.random_vector
    head, edges = flow.head.value, flow.domain.edges
    wet = head > flow.domain.heights
    just_below = wet & np.isin(np.arange(len(head)), edges[:, wet[edges[0]] != wet[edges[1]]])
    gradient = flow.head.gradient(1.0 * just_below, state.realisation.size)
    if variance(random_vector, gradient) < 1e-12:
        return np.stack([head, head])
    left_over = head_std - np.abs(flow.head.change(one_deviation(random_vector, gradient)[:, None]))[:, 0]
    heads = np.sort([head, *(each.head.value for each in _flows(state, gradient, BAND))], axis=0)[[0, -1]]
    # The derivative of a dry node's head can be far larger than any change in it.
    return heads + BAND * np.outer([-1, 1], np.clip(left_over, 0, max(left_over[wet].max(), 0)))


def _flows(state: Seepage, gradient: Floats, deviations: float) -> list[Flow]:
    return [state.water.solve(each).flow for each in both_ways(state.water.zones.random_vector, gradient, deviations)]
