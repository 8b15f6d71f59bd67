"""The check of an unreinforced joint with crack and pore water, after DIN 19702. All values are per metre run.

The joint runs from its back face to its front face. A positive moment, about its centre, compresses the front.
"""

import reprlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sfem.arrays import Flags, Floats
from sfem.errors import InputError

ULTIMATE_STATES = ("overturning", "compression", "sliding")
SERVICE_STATES = ("joint_opening", "joint_closed")
STATES = ULTIMATE_STATES + SERVICE_STATES
DEFAULT_FRICTION = 0.7
SERVICE_TARGET_BETA = 1.5
_ARMS = {"overturning": 1 / 2, "compression": 1 / 2, "joint_opening": 1 / 3, "joint_closed": 1 / 6}


@dataclass(frozen=True)
class JointLoad:
    """What acts on a joint, before any water inside it, and the water pressure that can enter from each face."""

    width: Floats
    normal_force: Floats
    moment: Floats
    shear_force: Floats
    back_pressure: Floats
    front_pressure: Floats

    def face_margins(self, arm: float) -> tuple[Floats, Floats]:
        """N*·arm·b − M if the back face opens, and its mirror image if the front face does.

        The lesser of the two fails where mirroring on the sign of M does. But it has no jump at M = 0, and it also
        fails a wall that the water on its compressed side would lift.
        """
        back = (self.normal_force - self.back_pressure * self.width) * self.width * arm - self.moment
        front = (self.normal_force - self.front_pressure * self.width) * self.width * arm + self.moment
        return back, front

    @property
    def overturning_margin(self) -> Floats:
        return np.minimum(*self.face_margins(1 / 2))

    @property
    def floats(self) -> Flags:
        """Whether the uplift on a closed joint outweighs all that presses on it."""
        return self.normal_force <= (self.back_pressure + self.front_pressure) * self.width / 2


@dataclass(frozen=True)
class Contact:
    """How the joint carries its load once the water is in it."""

    opens_at_back: Flags
    compressed_depth: Floats
    """The whole width where the joint is closed, zero where the wall overturns or floats."""
    normal_force: Floats
    moment: Floats
    edge_stress: Floats
    """The largest effective stress; infinite where nothing is left in contact."""


def contact(load: JointLoad) -> Contact:
    width = load.width
    back, front = load.face_margins(1 / 6)
    at_back = back <= front
    turn = np.where(at_back, 1.0, -1.0)
    opening_pressure = np.where(at_back, load.back_pressure, load.front_pressure)
    pressure_drop = turn * (load.back_pressure - load.front_pressure)
    reduced_force = load.normal_force - opening_pressure * width

    stands = load.overturning_margin > 0
    closed = stands & (np.minimum(back, front) >= 0)
    open_depth = 3 * (width / 2 - turn * load.moment / np.where(stands & ~closed, reduced_force, 1.0))
    depth = np.where(closed, width, np.where(stands, open_depth, 0.0))

    force = reduced_force + pressure_drop * depth / 2
    moment = turn * load.moment + pressure_drop * depth * (width / 4 - depth / 6)
    stress = np.where(closed, force / width + 6 * np.abs(moment) / width**2, 2 * force / np.where(stands, depth, 1.0))
    return Contact(at_back, depth, force, turn * moment, np.where(stands, stress, np.inf))


@dataclass(frozen=True)
class JointStrength:
    compressive_strength: Floats
    friction_coefficient: Floats
    cohesion: Floats


def margin(state: str, load: JointLoad, strength: JointStrength) -> Floats:
    """One of `STATES`, failed where it is not positive. Moments are in kN·m/m, forces in kN/m."""
    if state == "compression":
        return _compression_margin(load, strength.compressive_strength)
    return np.minimum(*sided_margins(state, load, strength))


def sided_margins(state: str, load: JointLoad, strength: JointStrength) -> tuple[Floats, Floats]:
    """Against failing towards the front, and towards the back. Crushing comes just before overturning."""
    if state != "sliding":
        return load.face_margins(_ARMS[state])
    carried = contact(load)
    resistance = carried.normal_force * strength.friction_coefficient + carried.compressed_depth * strength.cohesion
    return resistance - load.shear_force, resistance + load.shear_force


def _compression_margin(load: JointLoad, strength: Floats) -> Floats:
    carried = contact(load)
    stands = carried.compressed_depth > 0
    standing = (strength - np.where(stands, carried.edge_stress, 0.0)) * carried.compressed_depth / 2
    # Past overturning the depth runs on below zero, so that a search for the design point finds its way back.
    pressing = np.maximum(carried.normal_force, 0.0)
    lost_depth = 3 * load.overturning_margin / np.maximum(pressing, 0.1 * np.abs(load.normal_force) + 1e-9)
    return np.where(stands, standing, np.abs(strength) * lost_depth / 2 - pressing)


def joint_margins(
    *,
    width: ArrayLike,
    normal_force: ArrayLike,
    moment: ArrayLike,
    compressive_strength: ArrayLike,
    shear_force: ArrayLike = 0.0,
    back_pressure: ArrayLike = 0.0,
    front_pressure: ArrayLike = 0.0,
    friction_coefficient: ArrayLike = DEFAULT_FRICTION,
    cohesion: ArrayLike = 0.0,
) -> dict[str, Floats]:
    """The five margins of a concrete joint by DIN 19702, for forces from any source; numbers or arrays.

    Units are m, kN/m, kN·m/m and kPa. The normal force is positive in compression and holds no uplift: the water
    pressures at the two faces bring that in. The moment is about the centre and positive where it compresses the
    front face. A state has failed where its margin is not positive.
    """
    forces = _numbers(
        width=width,
        normal_force=normal_force,
        moment=moment,
        shear_force=shear_force,
        back_pressure=back_pressure,
        front_pressure=front_pressure,
    )
    strengths = _numbers(
        compressive_strength=compressive_strength, friction_coefficient=friction_coefficient, cohesion=cohesion
    )
    shapes = {name: values.shape for name, values in (forces | strengths).items() if values.ndim}
    try:
        np.broadcast_shapes(*shapes.values())
    except ValueError:
        raise InputError(f"The arrays have the shapes {shapes}; give each one value for every case.") from None
    load, strength = JointLoad(**forces), JointStrength(**strengths)
    if np.any(load.width <= 0):
        raise InputError(f"width is {np.min(load.width):g}; a joint's width must be above 0 m.")
    return {state: margin(state, load, strength)[()] for state in STATES}


def _numbers(**given: ArrayLike) -> dict[str, Floats]:
    """A NaN would lose every comparison, and so leave some margins looking sound."""
    arrays = {}
    for name, value in given.items():
        try:
            values = arrays[name] = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} is {reprlib.repr(value)}; give a number or an array of numbers.") from None
        if not (finite := np.isfinite(values)).all():
            raise InputError(f"{name} holds {values[~finite][0]}; give finite numbers.")
    return arrays
