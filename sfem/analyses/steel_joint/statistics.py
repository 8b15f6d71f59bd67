"""The statistics that Maystrenko et al. take of loads and stresses. Intervals are two-sided."""

import math
from typing import Any

import numpy as np
from scipy import special

from sfem.arrays import Floats


def of_sample(values: Floats, confidence: float) -> dict[str, Any]:
    """Of a few observations. The bounds are the mean ± Student's t times the standard deviation."""
    count, moments = len(values), _moments(values)
    mean, std, tail = moments["mean"], moments["std"], (1 - confidence) / 2
    quantile = float(special.stdtrit(count - 1, 1 - tail))
    reach = quantile * std
    return {
        "count": count,
        **moments,
        "least": float(values.min()),
        "largest": float(values.max()),
        "range": float(np.ptp(values)),
        "quantile": quantile,
        "mean_interval": (mean - reach / math.sqrt(count), mean + reach / math.sqrt(count)),
        "std_interval": tuple(std * np.sqrt((count - 1) / special.chdtri(count - 1, [tail, 1 - tail]))),
        "lower_bound": mean - reach,
        "upper_bound": mean + reach,
        "observed_above_bound": float(np.mean(values > mean + reach)),
    }


def of_model(values: Floats, confidence: float) -> dict[str, Any]:
    """Of the many samples of `stratified`. The bounds enclose a value with the given confidence."""
    lower, upper = np.quantile(values, [(1 - confidence) / 2, (1 + confidence) / 2], method="hazen")
    return {**_moments(values), "lower_bound": float(lower), "upper_bound": float(upper)}


def _moments(values: Floats) -> dict[str, Any]:
    """What a constant or a mean of zero leaves undefined is None."""
    if np.ptp(values) == 0:
        return {"mean": float(values[0]), "std": 0.0, "cov": 0.0 if values[0] else None, "excess": None}
    mean, std = float(values.mean()), float(values.std(ddof=1))
    squares = ((values - mean) / std) ** 2
    return {
        "mean": mean,
        "std": std,
        "cov": std / abs(mean) if abs(mean) > 1e-9 * std else None,
        "excess": float(np.mean(squares**2) / np.mean(squares) ** 2 - 3),
    }
