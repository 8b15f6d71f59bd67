"""Histories of the stock, vessel by vessel, as a check on the two equations that shares nothing with them."""

import math
from dataclasses import dataclass

import numpy as np

from sfem.analyses.berth.discrete_distribution import DiscreteDistribution
from sfem.analyses.berth.traffic import Traffic
from sfem.arrays import Floats

VESSELS = 1_000_000
_HISTORIES = 50
_FEWEST_HISTORIES = 200


@dataclass(frozen=True)
class Frequency:
    pf: float
    interval: tuple[float, float]
    """With 95 % confidence."""
    samples: int


def simulate_ever(
    traffic: Traffic, admissible: DiscreteDistribution, generator: np.random.Generator
) -> Frequency | None:
    """R(Q) is also the long-run share of vessels that leave a real warehouse above Q (Lindley's duality).

    None where the warehouse is so near saturation that these histories would not settle.
    """
    length = VESSELS // _HISTORIES
    spare = traffic.removal_rate / traffic.inflow - 1
    if traffic.saturated or (1 + (traffic.cargo.std / traffic.cargo.mean) ** 2) / spare**2 > length / 50:
        return None
    _, stock = histories(traffic, _HISTORIES, length, generator)
    settled = stock[:, length // 10 :]
    shares = (settled > admissible.sample(settled.shape, generator)).mean(axis=1)
    return _frequency(float(shares.mean()), float(shares.std(ddof=1)) / math.sqrt(_HISTORIES), settled.size)


def simulate_within(
    traffic: Traffic, admissible: DiscreteDistribution, horizon: float, generator: np.random.Generator
) -> Frequency | None:
    """The share of histories that pass Q within the horizon. None where it holds too many vessels to simulate."""
    length = vessels_within(traffic, horizon)
    count = 2 * VESSELS // length
    if count < _FEWEST_HISTORIES:
        return None
    times, stock = histories(traffic, count, length, generator)
    pf = float(((stock > admissible.sample((count, 1), generator)) & (times <= horizon)).any(axis=1).mean())
    return _frequency(pf, math.sqrt(pf * (1 - pf) / count), count)


def vessels_within(traffic: Traffic, horizon: float) -> int:
    """More vessels than this hardly ever come."""
    expected = traffic.arrival_rate * horizon
    return math.ceil(expected + 5 * math.sqrt(expected) + 6)


def histories(traffic: Traffic, count: int, length: int, generator: np.random.Generator) -> tuple[Floats, Floats]:
    """The arrival times, and the stock just after each unloading, both (count, length). The stock stops at empty."""
    gaps = generator.exponential(1 / traffic.arrival_rate, (count, length))
    gaps[:, 0] = 0.0
    times = np.cumsum(gaps, axis=1)
    cargo = traffic.cargo.sample((count, length), generator)
    unbounded = np.cumsum(cargo, axis=1) - traffic.removal_rate * times
    return times, unbounded - np.minimum.accumulate(unbounded - cargo, axis=1)


def _frequency(pf: float, error: float, samples: int) -> Frequency:
    reach = max(2 * error, 3 / samples)  # the rule of three, where nothing or everything failed
    return Frequency(pf, (max(pf - reach, 0.0), min(pf + reach, 1.0)), samples)
