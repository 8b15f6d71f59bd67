"""The estimate for a system, and what series and parallel systems share in finding it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from sfem.display import Card
from sfem.reliability.estimate import Estimate


@dataclass(frozen=True, eq=False, repr=False)
class SystemEstimate(Estimate):
    """The estimate for a system, beside those of its `components`."""

    pf_independent: float = math.nan
    """By the product rule, as if the components shared no variable."""
    bounds: tuple[float, float] = (0.0, 1.0)
    """Ditlevsen's for a series system. For a parallel one, 0 and the pf of the safest component."""
    components: Mapping[str, Estimate] = field(default_factory=dict)

    def summary(self) -> dict[str, Any]:
        more = {"pf_independent": self.pf_independent, "bounds": self.bounds, "components": list(self.components)}
        return super().summary() | more

    def _card(self) -> Card:
        rows = [
            (name, *each._answer(), "" if each.converged else "not converged") for name, each in self.components.items()
        ]
        return Card(self._headline(), [("limit state", "β", "pf", ""), *rows], self.warnings)


def as_system(
    estimate: Estimate, independent: float, bounds: tuple[float, float], parts: Mapping[str, Estimate]
) -> SystemEstimate:
    common = {each.name: getattr(estimate, each.name) for each in fields(Estimate)}
    return SystemEstimate(**common, pf_independent=independent, bounds=bounds, components=parts)


def slope_of(part: Estimate) -> float:
    """Roughly the change of g per standard deviation."""
    slopes = (part.form.slope if part.form and part.form.converged else 0.0, part.fosm.std if part.fosm else 0.0)
    return next((slope for slope in slopes if 0 < slope < math.inf), 1.0)
