"""A strength that is linear in each triangle, and at none of its samples above the true one."""

from __future__ import annotations

import numpy as np

from sfem.analyses.collapse.problem import Scenario, Strengths
from sfem.arrays import Flags, Integers
from sfem.geometry.mesh import Mesh
from sfem.mechanics.space import GAUSS_POINTS
from sfem.perturbation.linearised import Linearised, chain, chosen, clipped, greater, product, remembered, taken
from sfem.section.material_points import LATTICE, MaterialPoints
from sfem.section.section import Section

JUST_INSIDE = np.eye(3) * (1 - 3e-7) + 1e-7
_MIDSIDES_AND_CENTROID = np.vstack([(1 - JUST_INSIDE) / 2, np.full(3, 1 / 3)])
_LEAST_CAP = 1e-9


class LeastStrength:
    def __init__(self, section: Section, mesh: Mesh) -> None:
        self.section, self.mesh = section, mesh
        inner = [np.empty((0, 3))]
        if any(not {"x", "y"}.isdisjoint(each.names) for material in section.materials for each in material.strengths):
            inner.append(LATTICE)
        elif section.random_vector.fields or section.strength_follows_water:
            inner.append(GAUSS_POINTS)
        if section.strength_follows_water:
            inner.append(_MIDSIDES_AND_CENTROID)
        self._inner = np.vstack(inner)
        self._points = MaterialPoints.at(mesh, np.vstack([JUST_INSIDE, self._inner]))
        self._rows = np.arange(len(self._points)).reshape(len(mesh.triangles), -1)

    def at_corners(self, scenario: Scenario) -> Strengths:
        """c, tan φ, and the tensile strength or the cap.

        A triangle that the phreatic line crosses must obey the strengths of both sides. Where one is undrained, that
        is a second cone: a cap on the drained strength. The least of each of c and φ would leave next to nothing.
        """
        section, zone = self.section, self.mesh.zone
        soil = section.soil(
            self._points, scenario.realisation, scenario.water if section.strength_follows_water else None
        )
        tensile = self._least(clipped(section.material("tensile_strength", self._points, scenario.realisation)))
        switches = np.array([material.switches for material in section.materials])[zone]
        if not switches.any():
            return *self._under(*soil.strength.associated()), tensile
        depth, reach = soil.depth[self._rows], 2 * self.mesh.tolerance
        is_crossed = switches & (depth.min(axis=1) < -reach) & (depth.max(axis=1) > reach)
        below, above = np.array(
            [(each.below_water.is_undrained, each.above_water.is_undrained) for each in section.materials]
        )[zone].T
        is_wet = np.where(is_crossed, ~below, depth.mean(axis=1) > 0)
        cohesion, friction = soil.strength_if(self._sampled(is_wet)).associated()
        if not is_crossed.any():
            return *self._under(cohesion, friction), tensile
        others = soil.strength_if(self._sampled(~is_wet)).associated()
        is_capped = is_crossed & (below != above) & ~section.has("tensile_strength")[zone]
        takes_least = self._sampled(is_crossed & ~is_capped)
        own = (
            chosen(takes_least & (other.value < each.value), other, each)
            for each, other in zip((cohesion, friction), others, strict=True)
        )
        cap = greater(self._linear(others[0]), Linearised(np.full(len(tensile.value), _LEAST_CAP)))
        return *self._under(*own), chosen(np.repeat(is_capped, 3), cap, tensile)

    def _sampled(self, flags: Flags) -> Flags:
        return np.repeat(flags, self._rows.shape[1])

    def _under(self, cohesion: Linearised, friction: Linearised) -> tuple[Linearised, Linearised]:
        return self._linear(cohesion), self._least(friction)

    def _least(self, sampled: Linearised) -> Linearised:
        return taken(sampled, self._picked(self._rows, sampled.value[self._rows].argmin(axis=1)))

    def _linear(self, sampled: Linearised) -> Linearised:
        """The plane through the corners, lowered or scaled down until it is under all samples; or else their least."""
        sampled = remembered(sampled)
        corners = taken(sampled, self._rows[:, :3].ravel())
        if not len(self._inner):
            return corners
        values, inside = corners.value.reshape(-1, 3), sampled.value[self._rows[:, 3:]]
        plane, least = values @ self._inner.T, self._least(sampled)
        if self.section.strength_follows_water:
            # su has kinks, under each bend of the ground. One can lie twice as far under the plane as a side's middle.
            inside = np.maximum(2 * inside - plane, 0)
        excess = np.maximum((plane - inside).max(axis=1), 0)
        can_lower = values.min(axis=1) - excess + 1e-5 * values.max(axis=1) > 0.8 * least.value[::3]
        ratios = np.minimum(np.divide(inside, plane, out=np.ones(plane.shape), where=plane > 0), 1)
        ratio = np.column_stack([ratios[:, weights > 1e-3].min(axis=1) for weights in self._inner.T])
        scales = np.repeat(~can_lower & ((ratio * values).mean(axis=1) > 1.25 * least.value[::3]), 3)
        lowered = chain(np.maximum(values - excess[:, None], 0).ravel(), (1.0, corners))
        return chosen(
            np.repeat(can_lower, 3), lowered, chosen(scales, product(corners, Linearised(ratio.ravel())), least)
        )

    @staticmethod
    def _picked(rows: Integers, columns: Integers) -> Integers:
        return np.repeat(rows[np.arange(len(rows)), columns], 3)
