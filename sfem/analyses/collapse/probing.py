"""What can be seen of collapse at one point, on the coarse meshes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from sfem.analyses.collapse.form_search import FormSearch, Plane
from sfem.analyses.collapse.narrowing import refined_towards
from sfem.analyses.collapse.search_start import SearchStart
from sfem.analyses.collapse.solution import CollapseModel
from sfem.arrays import Floats

_PRECISION = 0.015
"""A duality gap. F is right to a fifth of it, which is far less than a coarse mesh misses it by."""
_ONE_SLIDE = 0.7
"""A lower bound below this share of the upper value has seen another slide, however alike the two look."""
_MOST_GROWTH, _LEAST_RISE = 2.5, 0.03


@dataclass(eq=False)
class Probe:
    start: SearchStart
    search: FormSearch
    lower: CollapseModel | None
    """It is refined where its mesh alone made soil fail."""
    paired: list[Plane] = field(default_factory=list)
    """Those whose slide the lower bound saw too, and whose bias is half the gap between the two."""

    def at(self, point: Floats, is_new: Callable[[Plane], bool]) -> list[Plane]:
        """The slide from above, and that from below if it is another. The bound alone if it shows nothing new."""
        lower = self.lower and self.search.visit(self.lower, point, precision=_PRECISION)
        if lower and lower.value > 0 and not is_new(lower):
            return [lower]
        upper = self.on(self.start.upper, point)
        while lower and not (upper and _are_one(upper, lower)) and is_new(lower) and (finer := self._risen(lower)):
            lower = finer
        if upper and lower and _are_one(upper, lower):
            bias = math.sqrt(upper.solution.factor / lower.solution.factor)
            self.paired.append(self.search.plane(upper.solution, point, bias))
            return self.paired[-1:]
        return [plane for plane in (upper, lower) if plane]

    def has_measured(self, plane: Plane) -> bool:
        """Whether its bias was found on its own slide. One that is handed on from another can be far too small."""
        return any(each.bias == plane.bias and each.solution.has_slide_of(plane.solution) for each in self.paired)

    def on(self, model: CollapseModel, point: Floats) -> Plane | None:
        """From above, less what the coarse mesh overrated at the means."""
        plane = self.search.visit(model, point, precision=_PRECISION)
        return plane and self.search.plane(plane.solution, point, self.start.bias)

    def _risen(self, lower: Plane) -> Plane | None:
        """None if a finer mesh about the slide leaves it as weak as it was."""
        model = lower.solution.model
        if lower.solution.limit.mechanism is None:
            return None
        if len((mesh := refined_towards(lower.solution)).triangles) > _MOST_GROWTH * len(
            self.start.upper.mesh.triangles
        ):
            return None
        finer = self.search.visit(model.on(mesh), lower.point, lower, _PRECISION)
        if finer is None or not _has_risen(lower, finer):
            return None
        self.lower = finer.solution.model
        return finer


def _are_one(upper: Plane, lower: Plane) -> bool:
    above, below = upper.solution, lower.solution
    return above.is_finite and below.factor > _ONE_SLIDE * above.factor and above.has_slide_of(below)


def _has_risen(coarse: Plane, finer: Plane) -> bool:
    if finer.solution.factor > 0:
        return finer.solution.factor > (1 + _LEAST_RISE) * coarse.solution.factor
    return finer.solution.limit.shortfall < 0.8 * coarse.solution.limit.shortfall
