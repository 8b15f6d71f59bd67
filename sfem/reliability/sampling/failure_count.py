"""A running count of sampled failures, which takes the same memory for any number of samples."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from sfem.arrays import Floats
from sfem.reliability.index import beta_from_pf

Z_95 = 1.959963984540054
_UNSEEN = 3.0
"""The upper limit allows for one more sample, this many times as heavy as the heaviest that was drawn."""


@dataclass(frozen=True)
class Sampled:
    """A sampled probability with its 95 % interval. With no failure seen, pf is 0 and `cov` is infinite.

    `undefined` is the probability of the points where g was undefined. It is part of `pf`, and the lower end of the
    interval leaves it out.
    """

    method: str
    pf: float
    beta: float
    cov: float
    interval: tuple[float, float]
    samples: int
    failures: int
    undefined: float = 0.0

    @classmethod
    def of_mean(cls, method: str, parts: Floats, samples: int, failures: int, undefined: float) -> "Sampled":
        """From a few independent, unbiased estimates, with Student's quantile."""
        pf = float(parts.mean())
        cov = float((parts / pf).std(ddof=1)) / math.sqrt(len(parts)) if pf > 0 and len(parts) > 1 else math.inf
        quantile = float(special.stdtrit(max(len(parts) - 1, 1), 0.975))
        return cls.of(method, pf, cov, samples, failures, undefined, quantile)

    @classmethod
    def of(
        cls,
        method: str,
        pf: float,
        cov: float,
        samples: int,
        failures: int,
        undefined: float,
        quantile: float = Z_95,
        heaviest: float = 0.0,
    ) -> "Sampled":
        """`heaviest` is the largest share of pf that is due to one sample.

        Weights are skewed: a run that has missed the rare, heavy ones is too low, and looks precise as well. Like Fay
        and Feuer's for weighted counts, the upper limit therefore supposes that one such sample is still to come.
        """
        pf, unseen = min(pf, 1.0), _UNSEEN * heaviest
        down = max(1 - cov * (cov + 3 * quantile) / 9, 0.0) ** 3  # a gamma law's fractile, by Wilson and Hilferty
        up = math.exp(min(quantile * math.hypot(cov, unseen) / (1 + unseen), 700.0))
        interval = (max(pf - undefined, 0.0) * down, min(pf * (1 + unseen) * up, 1.0)) if pf > 0 else (0.0, 1.0)
        return cls(method, pf, float(beta_from_pf(pf)), cov, interval, samples, failures, undefined)

    @property
    def error(self) -> float:
        """The coefficient of variation of the rarer outcome, failure or survival, on which β depends."""
        if self.pf <= 0.5:
            return self.cov
        survival = float(special.ndtr(self.beta))
        return self.cov * self.pf / survival if survival > 0 else math.inf

    def complement(self) -> "Sampled":
        """For samples that counted survival."""
        pf, (low, high) = 1 - self.pf, self.interval
        cov = self.cov * self.pf / pf if 0 < self.pf < 1 else 0.0
        return replace(self, pf=pf, beta=-self.beta, cov=cov, interval=(1 - high, 1 - low))


class Tally:
    """Add batches of g, with the logarithms of the importance weights unless the sampling is crude."""

    def __init__(self) -> None:
        self.samples = self.failures = self._undefined_count = 0
        self._weighted = False
        # Sums are kept relative to the largest weight, since the square of a far tail's weight underflows.
        self._log_largest = -math.inf
        self._sum = self._squares = self._undefined = 0.0

    def add(self, samples: int, unsafe_values: Floats, log_weights: Floats | None = None) -> None:
        """`unsafe_values` and `log_weights` are those of the failed and undefined points among `samples`."""
        self.samples += samples
        self._weighted |= log_weights is not None
        if not len(unsafe_values):
            return
        log_weights = np.zeros(len(unsafe_values)) if log_weights is None else log_weights
        largest = max(self._log_largest, float(log_weights.max()))
        shrink, weights = math.exp(self._log_largest - largest), np.exp(log_weights - largest)
        undefined = np.isnan(unsafe_values)
        self._log_largest = largest
        self._sum = self._sum * shrink + float(weights.sum())
        self._squares = self._squares * shrink**2 + float(weights @ weights)
        self._undefined = self._undefined * shrink + float(weights[undefined].sum())
        self.failures += len(unsafe_values)
        self._undefined_count += int(undefined.sum())

    def result(self) -> Sampled:
        count = max(self.samples, 1)
        unit = math.exp(self._log_largest) / count
        cov = math.sqrt(max(self._squares / self._sum**2 - 1 / count, 0.0)) if self._sum else math.inf
        pf = self._sum * unit if self._weighted else self.failures / count
        method = "importance" if self._weighted else "monte_carlo"
        heaviest = 1 / self._sum if self._sum else 0.0
        sampled = Sampled.of(method, pf, cov, self.samples, self.failures, self._undefined * unit, heaviest=heaviest)
        return sampled if self._weighted else replace(sampled, interval=self._binomial_interval())

    def _binomial_interval(self) -> tuple[float, float]:
        """Clopper and Pearson's, and one-sided where all samples fell on one side."""
        count, certain = self.samples, self.failures - self._undefined_count
        tail = 0.05 if self.failures in (0, count) else 0.025
        low = special.betaincinv(certain, count - certain + 1, tail) if certain else 0.0
        high = special.betaincinv(self.failures + 1, count - self.failures, 1 - tail) if self.failures < count else 1.0
        return float(low), float(high)
