"""One random variable, whatever its family."""

import copy
import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sfem.arrays import Floats
from sfem.display import Card
from sfem.probability import laws
from sfem.probability.variation import Variation

NODES = np.linspace(-16, 16, 1025)
WEIGHTS = laws.normal_density(NODES) / laws.normal_density(NODES).sum()
"""The trapezoidal rule for expectations over a standard normal variable."""
CHARACTERISTIC = NormalDist().inv_cdf(0.95)
"""A characteristic value lies so many standard normal deviations from the median."""
_NO_BOUND = (-math.inf, math.inf)


class Distribution:
    """One random variable. `mean` and `std` are its own, after any truncation."""

    family: ClassVar[str] = "distribution"
    variation = Variation()
    has_moments = True
    """Otherwise the tails are too heavy for a mean or a deviation, and these stand in: the median, and the
    deviation of a normal variable with the same distance between its 5 % and 95 % values."""
    is_yearly = False
    """Its data say that it is the highest value of one year."""
    _keys: dict[str, Any] | None = None
    statistical_share = 0.0
    """Of its variance: the error of a mean from few tests, which is the same everywhere and never averages out."""

    def __init__(self, law: laws.Law, mean: float, std: float, stated: dict[str, Any] | None = None) -> None:
        self.law, self.mean, self.std, self._stated = law, float(mean), float(std), stated or {}

    @property
    def support(self) -> tuple[float, float]:
        return self.law.support

    @property
    def lasting_correlation(self) -> float:
        """Of its standard normal values at two cross-sections that are far apart."""
        if self.variation.fluctuation_along is None:
            return 1.0
        return self.statistical_share + (1 - self.statistical_share) * self.variation.residual_correlation

    def varying(self, variation: Variation) -> Self:
        varied = copy.copy(self)
        varied.variation = variation
        return varied

    def from_standard(self, standard: ArrayLike) -> Floats:
        """The value with the same probability below it as the standard normal value."""
        return _quietly(self.law.from_standard, standard)

    def to_standard(self, values: ArrayLike) -> Floats:
        values, (lower, upper) = np.asarray(values, dtype=float), self.support
        inside = _quietly(self.law.to_standard, np.clip(values, lower, upper))
        return np.where(values < lower, -math.inf, np.where(values > upper, math.inf, inside))[()]

    def slope(self, standard: ArrayLike) -> Floats:
        """The derivative of `from_standard`."""
        return _quietly(self.law.slope, standard)

    def cdf(self, values: ArrayLike) -> Floats:
        if self.std == 0:
            return (np.asarray(values) >= self.mean) * 1.0
        return special.ndtr(self.to_standard(values))

    def sf(self, values: ArrayLike) -> Floats:
        """1 − cdf, accurate far into the upper tail."""
        return special.ndtr(-self.to_standard(values)) if self.std else 1 - self.cdf(values)

    def ppf(self, probability: ArrayLike) -> Floats:
        return self.from_standard(special.ndtri(np.asarray(probability, dtype=float)))

    def pdf(self, values: ArrayLike) -> Floats:
        values, (lower, upper) = np.asarray(values, dtype=float), self.support
        inside = _quietly(self.law.density, np.clip(values, lower, upper))
        return np.where((values < lower) | (values > upper) | np.isinf(values), 0.0, inside)[()]

    def describe(self) -> dict[str, Any]:
        moments = {"distribution": self.family, "mean": self.mean, "std": self.std}
        return moments | self._stated | self.variation.describe()

    def as_table(self) -> dict[str, Any]:
        """As a study file would give it."""
        return (
            {"distribution": self.family, **self._keys, **self.variation.describe()} if self._keys else self.describe()
        )

    def _given(self, redrawn: bool, /, **keys: Any) -> None:
        self.variation = Variation(bool(redrawn))
        self._keys = {key: value for key, value in keys.items() if value is not None and value not in _NO_BOUND}

    def __repr__(self) -> str:
        stated = ", ".join(f"{key}={value!r}" for key, value in self.describe().items() if key != "distribution")
        return f"{type(self).__name__}({stated})"

    def _repr_html_(self) -> str:
        moments = [f"{each:.4g}" if self.has_moments else "none" for each in (self.mean, self.std)]
        values = (f"{each:.4g}" for each in self.ppf([0.05, 0.5, 0.95]))
        notes = [f"{key} = {value:.4g}" for key, value in self._stated.items() if isinstance(value, int | float)]
        headline = ", ".join([f"{type(self).__name__} distribution", *notes, *["redrawn"] * self.variation.redrawn])
        return Card(headline, [("mean", "std", "5 %", "median", "95 %"), (*moments, *values)]).html()


def _quietly(function: Callable[[Floats], Floats], argument: ArrayLike) -> Floats:
    """Infinities are the right answers at the ends of a support."""
    with np.errstate(all="ignore"):
        return np.asarray(function(np.asarray(argument, dtype=float)))[()]
