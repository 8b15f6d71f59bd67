"""An estimate's probability and β in the text of a report."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

from sfem.report.style import fixed, probability, reliability_index
from sfem.wording import LEAST_PROBABILITY


def sampled_bound(state: Mapping[str, Any]) -> float | None:
    """Samples without a failure show only that pf is below this."""
    interval = state.get("interval")
    is_bounded = state.get("pf") == 0 and interval is not None and LEAST_PROBABILITY < (interval[1] or 0) < 0.9995
    return interval[1] if interval is not None and is_bounded else None


def pf_shown(pf: float | None, bound: float | None) -> str:
    return f"< {probability(bound)}" if bound else probability(pf)


def beta_shown(beta: float | None, bound: float | None) -> str:
    return f"> {fixed(-NormalDist().inv_cdf(bound))}" if bound else reliability_index(beta)
