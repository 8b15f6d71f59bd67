"""What comes to the warehouse, and what leaves it."""

from dataclasses import dataclass

from sfem.analyses.berth.discrete_distribution import DiscreteDistribution


@dataclass(frozen=True)
class Traffic:
    """Vessels arrive as a Poisson process, the first at time zero, and cargo is removed at a steady rate."""

    arrival_rate: float
    cargo: DiscreteDistribution
    removal_rate: float

    @property
    def inflow(self) -> float:
        return self.arrival_rate * self.cargo.mean

    @property
    def saturated(self) -> bool:
        """Whether the stock grows without bound. The allowance covers the slicing of the cargo distribution."""
        return self.inflow >= self.removal_rate * (1 - 1e-6)
