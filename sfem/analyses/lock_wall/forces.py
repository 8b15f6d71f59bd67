"""The forces that earth, ground water and chamber water put on a joint of a gravity wall."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from sfem.analyses.joints.concrete_joint import JointLoad
from sfem.analyses.lock_wall.wall_shape import Vertex, WallPart
from sfem.arrays import Floats


@dataclass(frozen=True)
class Layer:
    """A pressure that is `top` at `level`, grows by `weight` a metre below it, and is zero above."""

    level: Any
    weight: Any
    top: Any = 0.0

    def at(self, y: Any) -> Floats:
        return np.where(y <= self.level, self.top + self.weight * (self.level - y), 0.0)

    def thrust(self, bottom: Any, crest: Any) -> tuple[Floats, Floats]:
        """The force on a vertical plane, and its moment about the plane's bottom."""
        height = np.maximum(np.minimum(self.level, crest) - bottom, 0.0)
        upper = self.top + self.weight * (self.level - bottom - height)
        gain = self.weight * height
        return height * (upper + gain / 2), height * height * (upper / 2 + gain / 6)

    def bearing(self, low: Vertex, high: Vertex, pivot: Any) -> tuple[Floats, Floats]:
        """∫ p dx along a step or batter, and its moment about x = `pivot`."""
        run, rise = high[0] - low[0], high[1] - low[1]
        if rise == 0:
            force = self.at(low[1]) * run
            return force, force * (low[0] + run / 2 - pivot)
        force, moment = self.thrust(low[1], high[1])
        slope = run / rise
        return force * slope, slope * (force * (low[0] - pivot) + moment * slope)


@dataclass(frozen=True)
class Surroundings:
    """Levels in m, weights in kN/m³, the angle in degrees; each a number or an array of samples."""

    ground_level: Any
    unit_weight: Any
    saturated_unit_weight: Any
    surcharge: Any
    coefficient: Any
    wall_friction_angle: Any
    water_unit_weight: Any
    groundwater_level: Any
    chamber_level: Any

    @property
    def effective_stress(self) -> tuple[Layer, Layer]:
        """The vertical effective stress in the backfill is the sum of these."""
        buoyancy = self.saturated_unit_weight - self.water_unit_weight - self.unit_weight
        return (
            Layer(self.ground_level, self.unit_weight, self.surcharge),
            Layer(np.minimum(self.groundwater_level, self.ground_level), buoyancy),
        )

    @property
    def groundwater(self) -> Layer:
        return Layer(self.groundwater_level, self.water_unit_weight)

    @property
    def chamber_water(self) -> Layer:
        return Layer(self.chamber_level, self.water_unit_weight)


@dataclass(frozen=True)
class Action:
    """Downward force, force towards the chamber, and their moment about the joint's centre."""

    normal_force: Any
    shear_force: Any
    moment: Any


def actions(part: WallPart, concrete_weight: Any, around: Surroundings) -> dict[str, Action]:
    """Earth pressure acts on the vertical plane through the heel; soil between it and the wall counts as weight."""
    area, area_moment = part.area_and_moment()
    dry, submerged = (layer.thrust(part.level, part.crest) for layer in around.effective_stress)
    earth, earth_moment = (around.coefficient * (dry[index] + submerged[index]) for index in (0, 1))
    friction = earth * np.tan(np.radians(around.wall_friction_angle))
    soil, soil_moment = _bearing(around.effective_stress, part, at_back=True)
    return {
        "wall": Action(concrete_weight * area, 0.0, concrete_weight * area_moment),
        "earth_pressure": Action(friction, earth, earth_moment - friction * part.width / 2),
        "soil_on_wall": Action(soil, 0.0, soil_moment),
        "groundwater": _water_action(around.groundwater, part, at_back=True),
        "chamber_water": _water_action(around.chamber_water, part, at_back=False),
    }


def joint_load(part: WallPart, concrete_weight: Any, around: Surroundings, in_cracks: bool) -> JointLoad:
    acting = actions(part, concrete_weight, around).values()
    return JointLoad(
        width=np.asarray(part.width),
        normal_force=np.asarray(sum(action.normal_force for action in acting)),
        moment=np.asarray(sum(action.moment for action in acting)),
        shear_force=np.asarray(sum(action.shear_force for action in acting)),
        back_pressure=around.groundwater.at(part.level) if in_cracks else np.zeros(()),
        front_pressure=around.chamber_water.at(part.level) if in_cracks else np.zeros(()),
    )


def _water_action(water: Layer, part: WallPart, at_back: bool) -> Action:
    towards_chamber = 1.0 if at_back else -1.0
    thrust, thrust_moment = water.thrust(part.level, part.crest)
    weight, weight_moment = _bearing((water,), part, at_back)
    return Action(weight, towards_chamber * thrust, towards_chamber * thrust_moment + weight_moment)


def _bearing(layers: tuple[Layer, ...], part: WallPart, at_back: bool) -> tuple[Any, Any]:
    """The downward force on the steps and batters of one face, and its moment."""
    downward = 1.0 if at_back else -1.0
    force: Any = 0.0
    moment: Any = 0.0
    for low, high in pairwise(part.back if at_back else part.front):
        if np.all(low[0] == high[0]):
            continue
        for layer in layers:
            piece, piece_moment = layer.bearing(low, high, part.centre)
            force, moment = force + downward * piece, moment + downward * piece_moment
    return force, moment
