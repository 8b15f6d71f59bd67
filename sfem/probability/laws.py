"""The mathematics of each family of distributions, in its own parameters.

Each tail is computed from its own side, since 1 − Φ(u) rounds to zero beyond u = 8.3.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from sfem.arrays import Floats

FURTHEST = 37.0
"""Φ(−37) is 6e-300, about the smallest probability that a float holds."""


def normal_density(standard: Any) -> Floats:
    return np.exp(-0.5 * np.square(standard)) / math.sqrt(2 * math.pi)


class Law(ABC):
    """A one-to-one map between a variable and a standard normal one, with the variable's density."""

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    @abstractmethod
    def from_standard(self, standard: Floats) -> Floats: ...

    @abstractmethod
    def to_standard(self, values: Floats) -> Floats:
        """For values within the support."""

    @abstractmethod
    def density(self, values: Floats) -> Floats:
        """For values within the support."""

    def slope(self, standard: Floats) -> Floats:
        return self.slope_at(standard, self.from_standard(standard))

    def slope_at(self, standard: Floats, values: Floats) -> Floats:
        """From the `values` at `standard`, which spares a slow quantile function."""
        density = self.density(values)
        return np.where(density > 0, normal_density(standard) / density, 0.0)


class TailLaw(Law):
    """A law given by the probabilities below and above a value, and by their inverses."""

    @abstractmethod
    def tails(self, values: Floats) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def from_below(self, probability: Floats) -> Floats: ...

    @abstractmethod
    def from_above(self, probability: Floats) -> Floats: ...

    def from_standard(self, standard: Floats) -> Floats:
        tail = np.asarray(special.ndtr(-np.minimum(np.abs(standard), FURTHEST)))
        low = np.asarray(standard < 0)
        values = np.empty_like(tail)
        values[low], values[~low] = self.from_below(tail[low]), self.from_above(tail[~low])
        return values

    def to_standard(self, values: Floats) -> Floats:
        below, above = self.tails(values)
        return np.where(below < above, special.ndtri(below), -special.ndtri(above))


@dataclass(frozen=True)
class ConstantLaw(Law):
    value: float

    @property
    def support(self) -> tuple[float, float]:
        return self.value, self.value

    def from_standard(self, standard: Floats) -> Floats:
        return np.full_like(standard, self.value)

    def to_standard(self, values: Floats) -> Floats:
        return np.zeros_like(values)

    def density(self, values: Floats) -> Floats:
        return np.full_like(values, math.inf)


@dataclass(frozen=True)
class NormalLaw(Law):
    mean: float
    std: float

    def from_standard(self, standard: Floats) -> Floats:
        return self.mean + self.std * standard

    def to_standard(self, values: Floats) -> Floats:
        return (values - self.mean) / self.std

    def density(self, values: Floats) -> Floats:
        return normal_density(self.to_standard(values)) / self.std

    def slope(self, standard: Floats) -> Floats:
        return np.full_like(standard, self.std)


@dataclass(frozen=True)
class LognormalLaw(Law):
    log_mean: float
    log_std: float
    support = (0.0, math.inf)

    def from_standard(self, standard: Floats) -> Floats:
        return np.exp(self.log_mean + self.log_std * standard)

    def to_standard(self, values: Floats) -> Floats:
        return (np.log(values) - self.log_mean) / self.log_std

    def density(self, values: Floats) -> Floats:
        return np.where(values > 0, normal_density(self.to_standard(values)) / (self.log_std * values), 0.0)

    def slope(self, standard: Floats) -> Floats:
        return self.log_std * self.from_standard(standard)


@dataclass(frozen=True)
class GumbelLaw(Law):
    mode: float
    scale: float

    def from_standard(self, standard: Floats) -> Floats:
        return self.mode - self.scale * np.log(-special.log_ndtr(np.minimum(standard, FURTHEST)))

    def to_standard(self, values: Floats) -> Floats:
        return special.ndtri_exp(-np.exp((self.mode - values) / self.scale))

    def density(self, values: Floats) -> Floats:
        reduced = (self.mode - values) / self.scale
        return np.exp(reduced - np.exp(reduced)) / self.scale


@dataclass(frozen=True)
class WeibullLaw(Law):
    """With shape 1, the exponential law."""

    shape: float
    scale: float
    support = (0.0, math.inf)

    def from_standard(self, standard: Floats) -> Floats:
        return self.scale * (-special.log_ndtr(-standard)) ** (1 / self.shape)

    def to_standard(self, values: Floats) -> Floats:
        return -special.ndtri_exp(-((values / self.scale) ** self.shape))

    def density(self, values: Floats) -> Floats:
        reduced = values / self.scale
        return self.shape / self.scale * np.exp(special.xlogy(self.shape - 1, reduced) - reduced**self.shape)


@dataclass(frozen=True)
class GammaLaw(TailLaw):
    shape: float
    scale: float
    support = (0.0, math.inf)

    def tails(self, values: Floats) -> tuple[Floats, Floats]:
        return special.gammainc(self.shape, values / self.scale), special.gammaincc(self.shape, values / self.scale)

    def from_below(self, probability: Floats) -> Floats:
        return self.scale * special.gammaincinv(self.shape, probability)

    def from_above(self, probability: Floats) -> Floats:
        return self.scale * special.gammainccinv(self.shape, probability)

    def density(self, values: Floats) -> Floats:
        reduced = values / self.scale
        return np.exp(special.xlogy(self.shape - 1, reduced) - reduced - special.gammaln(self.shape)) / self.scale


@dataclass(frozen=True)
class BetaLaw(TailLaw):
    """With both shapes 1, the uniform law."""

    low_shape: float
    high_shape: float
    lower: float
    upper: float

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def tails(self, values: Floats) -> tuple[Floats, Floats]:
        return (
            special.betainc(self.low_shape, self.high_shape, (values - self.lower) / self.width),
            special.betainc(self.high_shape, self.low_shape, (self.upper - values) / self.width),
        )

    def from_below(self, probability: Floats) -> Floats:
        return self.lower + self.width * _beta_quantile(self.low_shape, self.high_shape, probability)

    def from_above(self, probability: Floats) -> Floats:
        return self.upper - self.width * _beta_quantile(self.high_shape, self.low_shape, probability)

    def density(self, values: Floats) -> Floats:
        logarithm = special.xlogy(self.low_shape - 1, (values - self.lower) / self.width)
        logarithm = logarithm + special.xlogy(self.high_shape - 1, (self.upper - values) / self.width)
        return np.exp(logarithm - special.betaln(self.low_shape, self.high_shape)) / self.width


def _beta_quantile(near: float, far: float, probability: Floats) -> Floats:
    if near == far == 1:
        return probability
    quantile = special.betaincinv(near, far, probability)
    # scipy gives up on some far tails, where the leading term of the series is exact.
    leading = np.exp((np.log(probability * near) + special.betaln(near, far)) / near)
    return np.where(np.isnan(quantile), leading, quantile)
