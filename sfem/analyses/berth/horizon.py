"""The chance of an overload within a given time, in a warehouse whose stock stops at empty.

The stock lives on a lattice, and one step of a Markov chain is the time in which one lattice unit is removed.
The last entry of every vector is the overload, which is never left. Nothing is subtracted, so small probabilities
keep their relative accuracy.
"""

import math

import numpy as np

from sfem.analyses.berth.discrete_distribution import DiscreteDistribution
from sfem.analyses.berth.traffic import Traffic
from sfem.arrays import Floats

_LEVELS_PER_CARGO = 40
_FEWEST_LEVELS, _MOST_LEVELS = 200, 600
_POISSON_TERMS = 20


def overload_within(traffic: Traffic, admissible: float, horizon: float, coarseness: int = 1) -> float:
    """`coarseness` = 2 doubles the lattice step, which shows its error."""
    if admissible <= 0:
        return 1.0
    wanted = _LEVELS_PER_CARGO * admissible / traffic.cargo.mean
    levels = int(np.clip(wanted, _FEWEST_LEVELS, _MOST_LEVELS)) // coarseness
    unit = admissible / (levels - 0.5)  # the limit lies midway between two levels, which makes the error second order
    cargo = _on_lattice(traffic.cargo, admissible, unit, levels)
    units_removed = traffic.removal_rate * horizon / unit
    steps = max(math.ceil(units_removed), 1)
    arrivals = _compound_poisson(cargo, traffic.arrival_rate * horizon / steps)
    removed = units_removed / steps
    # The first vessel comes half a step before the first arrivals are counted.
    first = cargo @ _transition(arrivals, removed / 2)
    return min(float(_advanced(first, _transition(arrivals, removed), steps - 1)[-1]), 1.0)


def _on_lattice(cargo: DiscreteDistribution, admissible: float, unit: float, levels: int) -> Floats:
    """Each cargo is shared between its two neighbouring levels so as to keep its mean."""
    position = np.where(cargo.values > admissible, levels, np.minimum(cargo.values / unit, levels - 1))
    lower = position.astype(int)
    share = position - lower
    masses = np.bincount(lower, cargo.weights * (1 - share), levels + 2)
    return (masses + np.bincount(lower + 1, cargo.weights * share, levels + 2))[:-1].astype(float)


def _added(first: Floats, second: Floats) -> Floats:
    total = np.convolve(first, second)
    return np.append(total[: len(first) - 1], total[len(first) - 1 :].sum())


def _compound_poisson(cargo: Floats, vessels: float) -> Floats:
    """The total cargo of a Poisson number of vessels."""
    doublings = max(math.ceil(math.log2(max(2 * vessels, 1.0))), 0)
    few = vessels / 2**doublings
    term: Floats = np.zeros(len(cargo))
    term[0] = math.exp(-few)
    total = term.copy()
    for count in range(1, _POISSON_TERMS):
        term = _added(term, cargo) * few / count
        total += term
    for _ in range(doublings):
        total = _added(total, total)
    return total


def _transition(arrivals: Floats, removed: float) -> Floats:
    """Remove `removed` (at most one) lattice units, then add the arrivals."""
    levels = len(arrivals) - 1
    gain = np.arange(levels + 1) - np.arange(levels + 1)[:, None]
    filled = np.where(gain >= 0, arrivals[gain], 0.0)
    filled[:, -1] = np.cumsum(arrivals[::-1])
    matrix = filled.copy()
    matrix[1:-1] = (1 - removed) * filled[1:-1] + removed * filled[:-2]
    return matrix


def _advanced(state: Floats, matrix: Floats, steps: int) -> Floats:
    """`state @ matrix**steps`, squaring for as long as that is cheaper than stepping."""
    while steps > len(state) // 4:
        if steps % 2:
            state = state @ matrix
        matrix = np.where(matrix > 1e-150, matrix, 0.0)  # products that underflow are a hundred times slower
        matrix, steps = matrix @ matrix, steps // 2
        matrix /= matrix.sum(axis=1, keepdims=True)
    for _ in range(steps):
        state = state @ matrix
    return state
