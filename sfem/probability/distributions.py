"""Random variables as engineers state them: by a family, a mean and a spread."""

import math
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from sfem.errors import InputError
from sfem.probability import laws
from sfem.probability.derived_laws import ScipyLaw, TruncatedLaw
from sfem.probability.marginal import NODES, WEIGHTS, Distribution
from sfem.probability.parameters import checked_bounds, checked_moments, checked_number, checked_range
from sfem.probability.roots import bisect
from sfem.probability.tabulated import TabulatedLaw

_LEAST_KEPT = 1e-250
"""Of a truncated distribution. A float must still hold the tails of what is left."""


class _ByMoments(Distribution):
    """Given by `mean` and either `std` or `cov`. `lower` and `upper` truncate the distribution that these describe."""

    positive: ClassVar[bool] = False

    def __init__(
        self,
        mean: float,
        std: float | None = None,
        *,
        cov: float | None = None,
        lower: float | None = None,
        upper: float | None = None,
    ) -> None:
        mean, std = checked_moments(self.family, mean, std, cov)
        low, high = checked_bounds(lower, upper)
        bounds = {key: value for key, value in (("lower", low), ("upper", high)) if math.isfinite(value)}
        if std == 0:
            if not low <= mean <= high:
                raise InputError(f"mean = {mean:g} has no spread, so it must lie between lower and upper.")
            super().__init__(laws.ConstantLaw(mean), mean, 0.0)
            return
        if self.positive and not (mean > 0 and 1e-9 <= std / mean <= 100):
            need = "a mean above 0" if mean <= 0 else "a cov of 0, or between 1e-9 and 100"
            raise InputError(f"mean = {mean:g} with std = {std:g}: a {self.family} distribution needs {need}.")
        law = self._law(mean, std)
        if low <= law.support[0] and high >= law.support[1]:
            super().__init__(law, mean, std, bounds)
            return
        law = _truncated(law, low, high)
        values = Distribution(law, mean, std).from_standard(NODES)
        centre = WEIGHTS @ values
        stated = {**bounds, "untruncated_mean": mean, "untruncated_std": std}
        super().__init__(law, centre, math.sqrt(WEIGHTS @ (values - centre) ** 2), stated)

    @staticmethod
    def _law(mean: float, std: float) -> laws.Law:
        raise NotImplementedError


class Normal(_ByMoments):
    """`Normal(mean, std)` or `Normal(mean, cov=...)`; `lower` and `upper` truncate it."""

    family = "normal"

    @staticmethod
    def _law(mean: float, std: float) -> laws.Law:
        return laws.NormalLaw(mean, std)


class Lognormal(_ByMoments):
    """The mean and the spread are those of the variable itself, not of its logarithm."""

    family, positive = "lognormal", True

    @staticmethod
    def _law(mean: float, std: float) -> laws.Law:
        log_variance = math.log1p((std / mean) ** 2)
        return laws.LognormalLaw(math.log(mean) - log_variance / 2, math.sqrt(log_variance))


class Gumbel(_ByMoments):
    """The distribution of maxima, such as the highest water level of a year."""

    family = "gumbel"

    @staticmethod
    def _law(mean: float, std: float) -> laws.Law:
        scale = std * math.sqrt(6) / math.pi
        return laws.GumbelLaw(mean - np.euler_gamma * scale, scale)


class Weibull(_ByMoments):
    """The two-parameter distribution of minima, which starts at zero."""

    family, positive = "weibull", True

    @staticmethod
    def _law(mean: float, std: float) -> laws.Law:
        def excess(inverse_shape: float) -> float:
            if inverse_shape < 1e-5:  # the difference of gamma functions has lost its digits
                return (math.pi * inverse_shape) ** 2 / 6 - (std / mean) ** 2
            return math.lgamma(1 + 2 * inverse_shape) - 2 * math.lgamma(1 + inverse_shape) - log_moment

        log_moment = math.log1p((std / mean) ** 2)
        inverse_shape = bisect(excess, 0.0, 16.0, steps=90)
        return laws.WeibullLaw(1 / inverse_shape, mean / math.gamma(1 + inverse_shape))


class Gamma(_ByMoments):
    """The two-parameter gamma distribution, which starts at zero."""

    family, positive = "gamma", True

    @staticmethod
    def _law(mean: float, std: float) -> laws.Law:
        return TabulatedLaw(laws.GammaLaw((mean / std) ** 2, std**2 / mean))


class Exponential(_ByMoments):
    """Starts at zero. Its deviation equals its mean, and need not be given."""

    family, positive = "exponential", True

    def __init__(
        self,
        mean: float,
        std: float | None = None,
        *,
        cov: float | None = None,
        lower: float | None = None,
        upper: float | None = None,
    ) -> None:
        super().__init__(mean, std, cov=1.0 if std is None and cov is None else cov, lower=lower, upper=upper)

    @staticmethod
    def _law(mean: float, std: float) -> laws.Law:
        if not math.isclose(std, mean, rel_tol=1e-6):
            raise InputError(
                f"std = {std:g} differs from mean = {mean:g}, but an exponential distribution has cov = 1. "
                "Leave out std and cov, or choose gamma."
            )
        return laws.WeibullLaw(1.0, mean)


class Uniform(Distribution):
    """Every value between `lower` and `upper` is equally likely."""

    family = "uniform"

    def __init__(self, lower: float, upper: float) -> None:
        lower, upper = checked_range(self.family, lower, upper)
        law = laws.BetaLaw(1.0, 1.0, lower, upper) if lower < upper else laws.ConstantLaw(lower)
        super().__init__(law, (lower + upper) / 2, (upper - lower) / math.sqrt(12), {"lower": lower, "upper": upper})


class Beta(Distribution):
    """Bounded by `lower` and `upper`, with the given mean and spread."""

    family = "beta"

    def __init__(
        self, mean: float, std: float | None = None, *, cov: float | None = None, lower: float, upper: float
    ) -> None:
        mean, std = checked_moments(self.family, mean, std, cov)
        lower, upper = checked_range(self.family, lower, upper)
        if not (lower < mean < upper or (std == 0 and lower <= mean <= upper)):
            raise InputError(f"mean = {mean:g} must lie between lower = {lower:g} and upper = {upper:g}.")
        law: laws.Law = laws.ConstantLaw(mean)
        if std > 0:
            widest = math.sqrt((mean - lower) * (upper - mean))
            if not 1e-7 * widest <= std < widest:
                raise InputError(
                    f"std = {std:g} is impossible for a beta distribution with mean {mean:g} between {lower:g} and "
                    f"{upper:g}. It must be below {widest:.4g}, and either 0 or above {1e-7 * widest:.1g}."
                )
            total, share = (widest / std) ** 2 - 1, (mean - lower) / (upper - lower)
            law = TabulatedLaw(laws.BetaLaw(total * share, total * (1 - share), lower, upper))
        super().__init__(law, mean, std, {"lower": lower, "upper": upper})


FAMILIES: dict[str, Any] = {
    kind.family: kind for kind in (Normal, Lognormal, Gumbel, Weibull, Gamma, Exponential, Uniform, Beta)
}


def by_name(
    name: str,
    mean: float | None = None,
    std: float | None = None,
    cov: float | None = None,
    lower: float | None = None,
    upper: float | None = None,
) -> Distribution:
    """The distribution that a table in a study file describes."""
    if name not in FAMILIES:
        raise InputError(f"distribution = {name!r} is unknown. Choose one of {', '.join(FAMILIES)}.")
    if name != "uniform":
        return FAMILIES[name](mean, std, cov=cov, lower=lower, upper=upper)
    if (mean, std, cov) != (None, None, None):
        raise InputError("A uniform distribution is given by lower and upper alone. Leave out mean, std and cov.")
    return FAMILIES[name](lower, upper)


def as_distribution(variable: Any) -> Distribution:
    """From one of ours, a number or a frozen scipy distribution."""
    if isinstance(variable, Distribution):
        return variable
    if isinstance(variable, Real):
        return Normal(checked_number("the value", variable), 0.0)
    if not hasattr(variable, "cdf") or not hasattr(variable, "support") or hasattr(variable, "freeze"):
        raise InputError(
            f"{variable!r:.60} is not a variable. Give a number, a distribution such as sfem.Normal(10, std=2), "
            "or a frozen scipy distribution such as scipy.stats.norm(10, 2)."
        )
    median = variable.median()
    if np.ndim(median) or not np.isfinite(median):
        raise InputError(f"This scipy distribution has the median {median}. Give it valid, scalar parameters.")
    std = variable.std() if hasattr(variable, "std") else variable.standard_deviation()
    family = getattr(getattr(variable, "dist", None), "name", type(variable).__name__)
    return Distribution(TabulatedLaw(ScipyLaw(variable)), variable.mean(), std, {"distribution": f"scipy {family}"})


def _truncated(law: laws.Law, lower: float, upper: float) -> laws.Law:
    truncated = TruncatedLaw(law, max(lower, law.support[0]), min(upper, law.support[1]))
    with np.errstate(all="ignore"):
        if truncated.lower < truncated.upper and truncated.mass > _LEAST_KEPT:
            return truncated
    raise InputError(
        f"lower = {lower:g} and upper = {upper:g} leave nothing of this distribution. They truncate it, so they "
        f"must enclose a probability of {_LEAST_KEPT:g} or more, which for a normal one is within 33 deviations."
    )
