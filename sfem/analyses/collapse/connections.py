"""Interfaces, reinforcements and springs with a strength, as links of either bound."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from sfem.analyses.collapse.problem import Problem, Scenario, Strengths
from sfem.analyses.collapse.spreading import Spreading
from sfem.analyses.collapse.wedging import Wedging
from sfem.arrays import Flags, Floats
from sfem.geometry.plane import length
from sfem.mechanics.collapse.links import Links, Unknowns, anchor, contact, tie
from sfem.mechanics.collapse.safety_factor import ONE_WAY
from sfem.mechanics.collapse.strength import Strength
from sfem.mechanics.earth_pressure import at_rest_coefficient
from sfem.perturbation.linearised import Linearised, chain, chosen, clipped, product
from sfem.section.interfaces import PlacedInterfaces
from sfem.section.loads import Spring
from sfem.section.reinforcements import PlacedReinforcement

_LEAST_FRICTION = 1e-3
"""Without any, nothing would rule out tension."""
_MOST_AT_REST = 0.7
"""Jaky's 1 − sin φ would be 1 in undrained soil."""
_AMPLE = 6.0
"""Of the vertical stress and the cohesion: half of more shear than passive soil puts on a face."""
_STRAIGHT = 1e-3


class Connection(ABC):
    links: Links
    names: list[str]
    """Of what each link belongs to."""

    @abstractmethod
    def strengths(self, scenario: Scenario) -> Strengths: ...

    def cones(self, strengths: Strengths) -> Strength:
        """A shear strength alone."""
        return Strength(strengths[0].value, strengths[1].value, np.full(len(self.links), np.inf))

    def _same(self, value: float = 0.0) -> Linearised:
        return Linearised(np.full(len(self.links), value))


def connections(problem: Problem, unknowns: Unknowns, interfaces: PlacedInterfaces | None) -> list[Connection]:
    """The friction of the interfaces comes first."""
    section, found, spreading = problem.section, list[Connection](), Spreading(problem, unknowns, interfaces)
    if interfaces:
        found.append(Friction(problem, unknowns, interfaces))
        if not all(each.cohesion.is_zero for each in section.interfaces):
            found.append(_Adhesion(unknowns, interfaces))
    found += [_Tie(spreading, each) for each in section.reinforcements_on(unknowns.mesh)]
    return found + [_Anchor(spreading, each) for each in section.springs if each.strength]


class _Contact(Connection):
    """It takes shear only on the sides where it `shears`."""

    def __init__(self, unknowns: Unknowns, placed: PlacedInterfaces, shears: Flags, presses: bool) -> None:
        count = len(unknowns.shares)
        self.placed, self.links = placed, contact(unknowns, placed.sides, presses, shears)
        self.points, self.shears = placed.points(np.linspace(0, 1, count)), np.repeat(shears, count)
        self.names = [placed.interfaces[owner].name for owner in np.repeat(placed.owner, count).tolist()]


class _Adhesion(_Contact):
    def __init__(self, unknowns: Unknowns, placed: PlacedInterfaces) -> None:
        sticks = np.array([not each.cohesion.is_zero for each in placed.interfaces])[placed.owner]
        super().__init__(unknowns, placed, sticks, presses=False)

    def strengths(self, scenario: Scenario) -> Strengths:
        adhesion = self.placed.strength(self.points, scenario.realisation)[0]
        return chosen(self.shears, adhesion, self._same(1.0)), self._same(), self._same()


class Friction(_Contact):
    """Where it could jam a body, `wedging` caps it or takes it away."""

    def __init__(self, problem: Problem, unknowns: Unknowns, placed: PlacedInterfaces) -> None:
        section, count = problem.section, len(unknowns.shares)
        self.wedging, self._unknowns = Wedging(section, placed), unknowns
        is_rough = np.array([not each.friction_angle.is_zero for each in placed.interfaces])[placed.owner]
        self.is_left_out: Flags = is_rough & self.wedging.is_smooth
        """For each side."""
        super().__init__(unknowns, placed, is_rough & ~self.is_left_out, presses=True)
        self._rise: Floats = np.repeat(self.wedging.rise, count)
        self._is_capped: Flags = np.repeat(self.wedging.is_capped, count) & self.shears
        self._shift: Floats | float = 0.0
        if self._is_capped.any():
            soil = section.soil(self.points, section.random_vector.at_means(), None)
            stress = soil.total_stress.value + soil.cohesion.value
            self._shift = -np.sign(self._rise) * _AMPLE * (stress + 0.1 * stress[self._is_capped].max() + 1)

    def strengths(self, scenario: Scenario) -> Strengths:
        friction = clipped(self.placed.strength(self.points, scenario.realisation)[1], _LEAST_FRICTION)
        drag = product(self._at_rest(scenario), friction) if self._is_capped.any() else self._same()
        return self._same(), chosen(self.shears, friction, self._same(ONE_WAY)), drag

    def cones(self, strengths: Strengths) -> Strength:
        cohesion, friction, drag = (each.value for each in strengths)
        drag = np.where(self._is_capped, drag, np.inf)
        return Strength(cohesion, friction, drag, is_plane=self.shears, cut_slope=0.0, cut_shift=self._shift)

    def jumps(self, velocity: Floats) -> Floats:
        """(2, sides, points): how fast the faces close and slip, times the length for which each point stands."""
        rough = contact(self._unknowns, self.placed.sides, True, np.ones(len(self.placed.sides), dtype=bool))
        return -np.reshape([velocity @ rough.per_pressure, velocity @ rough.per_shear], (2, -1, rough.on_a_side))

    def _at_rest(self, scenario: Scenario) -> Linearised:
        """The effective pressure on each face."""
        section, points = scenario.section, self.points
        soil = section.soil(points, scenario.realisation, scenario.water)
        angle = soil.friction_angle
        slope = -np.radians(np.cos(np.radians(angle.value)))
        jaky = clipped(chain(at_rest_coefficient(angle.value), (slope, angle)), 0, _MOST_AT_REST)
        k0 = chosen(section.has("k0")[points.zone], clipped(section.material("k0", points, scenario.realisation)), jaky)
        return product(chain(1 + (k0.value - 1) * self._rise**2, (self._rise**2, k0)), soil.effective_stress)


class _Tie(Connection):
    def __init__(self, spreading: Spreading, placed: PlacedReinforcement) -> None:
        given, mesh = placed.reinforcement, placed.mesh
        self.placed, self._width = placed, spreading.problem.force_width
        xy = mesh.points[np.r_[placed.edges[0, 0], placed.edges[:, 1]]]
        is_taut, is_spread = np.ones(len(xy), dtype=bool), np.zeros(len(xy), dtype=bool)
        is_taut[[0, -1]], is_spread[[0, -1]] = placed.has_plate | placed.is_anchored, placed.has_plate
        is_spread[1:-1] = length(np.diff(placed.directions, axis=0)) > _STRAIGHT
        hosts = np.r_[placed.ends_in[0], placed.sides[1:] // 3, placed.ends_in[1]]
        spreads = {
            node: spreading.with_plate(xy[node], hosts[node], 0.0) for node in np.flatnonzero(is_spread).tolist()
        }
        self.links = tie(spreading.unknowns, placed.sides, xy, is_taut, spreads, self._width)
        self.names, self._chainage = [given.name] * len(self.links), placed.chainage[is_taut]

    def strengths(self, scenario: Scenario) -> Strengths:
        capacity = self.placed.capacity(self._chainage, scenario.realisation)
        return self._same(), self._same(ONE_WAY), product(capacity, self._same(1 / self._width))

    def cones(self, strengths: Strengths) -> Strength:
        is_reduced = self.placed.reinforcement.is_reduced
        return Strength(*(each.value for each in strengths), cut_slope=-1.0, is_reduced=is_reduced)


class _Anchor(Connection):
    def __init__(self, spreading: Spreading, spring: Spring) -> None:
        self.spring, self.names, self._width = spring, [spring.name], spreading.problem.force_width
        at, host = np.array(spring.at), spreading.problem.host(spreading.unknowns.mesh, spring.at)
        self.links = anchor(spreading.with_plate(at, host, self._width), at, host, spring.direction, self._width)

    def strengths(self, scenario: Scenario) -> Strengths:
        assert self.spring.strength
        strength = clipped(scenario.realisation.evaluate(self.spring.strength))
        return product(strength, self._same(1 / self._width)), self._same(), self._same()
