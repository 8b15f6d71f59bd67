"""R(Q), the chance that the stock ever passes Q, from the renewal equation of ruin theory.

With Ḡ the chance of a larger cargo, the ruin probability between arrivals solves
ψ(u) = (λ/W) [∫ᵤ^∞ Ḡ(y) dy + ∫₀ᵘ ψ(u − y) Ḡ(y) dy], and R(Q) is the mean of ψ(Q − first cargo).
Every term is positive, so small probabilities keep their relative accuracy.
"""

import math

import numpy as np

from sfem.analyses.berth.discrete_distribution import DiscreteDistribution
from sfem.analyses.berth.traffic import Traffic
from sfem.arrays import Floats
from sfem.probability.roots import bisect

_CELLS_PER_CARGO = 60
_FEWEST_CELLS, _MOST_CELLS = 400, 6000


def overload_probability(traffic: Traffic, admissible: float, coarseness: int = 1) -> float:
    """`coarseness` = 2 doubles the step, which shows the error of the grid."""
    return float(overload_curve(traffic, np.array([admissible]), coarseness)[0])


def overload_curve(traffic: Traffic, stocks: Floats, coarseness: int = 1) -> Floats:
    """R at several stocks, from one solution of the equation."""
    cargo, top = traffic.cargo, float(stocks.max())
    if traffic.saturated or top <= 0:
        return np.ones(len(stocks))
    cells = int(np.clip(_CELLS_PER_CARGO * top / cargo.mean, _FEWEST_CELLS, _MOST_CELLS)) // coarseness
    grid = np.linspace(0, top, cells + 1)
    ruin = _solve_renewal(cargo, traffic.arrival_rate / traffic.removal_rate, top / cells, cells)
    chances = [cargo.weights @ np.interp(stock - cargo.values, grid, ruin, left=1.0) for stock in stocks]
    return np.minimum(chances, 1.0)


def exponential_estimate(traffic: Traffic, admissible: float) -> float:
    """The paper's exp(−ρQ) for equal cargoes g, where ρ = (λ/W)(exp(ρg) − 1). It is too low."""
    cargo = traffic.cargo.mean
    if traffic.saturated or admissible < cargo:
        return 1.0
    utilisation = traffic.inflow / traffic.removal_rate
    exponent = bisect(lambda rate: utilisation * math.expm1(rate) / rate - 1, 0.0, 700.0)
    return math.exp(-exponent * admissible / cargo)


def _solve_renewal(cargo: DiscreteDistribution, arrivals_per_unit: float, step: float, cells: int) -> Floats:
    """ψ at the grid points, taken as linear between them."""
    near, far, beyond = (arrivals_per_unit * weights for weights in _cell_weights(cargo, step, cells))
    tail = beyond + np.append(np.cumsum((near + far)[::-1])[::-1], 0.0)
    backwards = (near[1:] + far[:-1])[::-1].copy()
    ruin = np.empty(cells + 1)
    ruin[0] = tail[0]
    known, scale = tail[1:] + far * tail[0], 1 / (1 - near[0])
    for index in range(1, cells + 1):
        ruin[index] = (known[index - 1] + backwards[cells - index :] @ ruin[1:index]) * scale
    return ruin


def _cell_weights(cargo: DiscreteDistribution, step: float, cells: int) -> tuple[Floats, Floats, Floats]:
    """Exact integrals of Ḡ times the hat functions of each cell's near and far end, and of Ḡ past the grid."""
    position = np.minimum(cargo.values / step, cells)
    cell = position.astype(int)
    inside = position - cell

    def per_cell(shares: Floats | float) -> Floats:
        return np.bincount(cell, cargo.weights * shares, minlength=cells + 1).astype(float)

    passing = np.cumsum(per_cell(1.0)[::-1])[::-1][1:]
    near = step * (passing / 2 + per_cell(inside - inside**2 / 2)[:-1])
    far = step * (passing / 2 + per_cell(inside**2 / 2)[:-1])
    return near, far, cargo.weights @ np.maximum(cargo.values - step * cells, 0.0)
