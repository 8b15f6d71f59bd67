"""A field's hundreds of standard normal variables mean nothing one by one, so results name the field as a whole."""

from dataclasses import dataclass, fields, replace

import numpy as np

from sfem.perturbation.random_vector import RandomVector
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.estimate import Estimate


@dataclass(frozen=True, eq=False, kw_only=True)
class _PointByField(DesignPoint):
    """A field has no single design value. The report draws it instead."""

    random_vector: RandomVector

    @property
    def alpha(self) -> dict[str, float]:
        return alpha_by_field(super().alpha, self.random_vector)

    @property
    def design_point(self) -> dict[str, float]:
        return _of_scalars(super().design_point, self.random_vector)

    @property
    def partial_factors(self) -> dict[str, float]:
        return _of_scalars(super().partial_factors, self.random_vector)

    @property
    def characteristic_factors(self) -> dict[str, float]:
        return _of_scalars(super().characteristic_factors, self.random_vector)


def by_field(estimate: Estimate, random_vector: RandomVector) -> Estimate:
    points = tuple(
        _PointByField(**{each.name: getattr(point, each.name) for each in fields(point)}, random_vector=random_vector)
        for point in estimate.design_points
    )
    fosm = estimate.fosm and replace(estimate.fosm, alpha=alpha_by_field(estimate.fosm.alpha, random_vector))
    return replace(estimate, fosm=fosm, form=points[0] if points else None, design_points=points)


def alpha_by_field(alpha: dict[str, float], random_vector: RandomVector) -> dict[str, float]:
    """A field's α is the length of its variables' together, and has no sign."""
    parts = np.array(list(alpha.values()))
    lengths = {name: float(np.linalg.norm(parts[random_vector.groups[name]])) for name in random_vector.fields}
    return _of_scalars(alpha, random_vector) | lengths


def _of_scalars(values: dict[str, float], random_vector: RandomVector) -> dict[str, float]:
    return {name: values[name] for name in random_vector.scalars.names}
