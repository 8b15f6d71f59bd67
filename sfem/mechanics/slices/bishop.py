"""Bishop's simplified method: moments about a circle's centre, with no shear between the slices."""

import numpy as np

from sfem.arrays import Floats
from sfem.mechanics.slices.equilibrium import Equilibrium, Loaded, balancing_factor, by_surface
from sfem.mechanics.slices.surfaces import Circles


@np.errstate(divide="ignore", invalid="ignore")
def bishop(loaded: Loaded) -> Equilibrium:
    slices, sign, friction = loaded.slices, loaded.sign, loaded.friction.value
    assert isinstance(slices.surfaces, Circles)
    sine, cosine, radius = np.sin(loaded.alpha), np.cos(loaded.alpha), slices.surfaces.rows[slices.owner, 2]
    weight = loaded.down.value - loaded.lift.value
    strength = loaded.cohesion.value * slices.width + weight * friction
    drive = slices.total(
        loaded.down.value * sine + sign * (loaded.across.value * cosine + loaded.moment.value / radius)
    )
    factor = balancing_factor(slices, strength, cosine, sine * friction, drive * (drive > loaded.least_drive))

    divisor = factor[slices.owner] * cosine + sine * friction
    shear = np.where(strength == 0, 0.0, strength / divisor)
    normal = (weight - shear * sine) / cosine
    per_moment = 1 / slices.total(shear * cosine / divisor)[slices.owner]
    per_strength = per_moment / divisor
    linearised = by_surface(
        slices,
        factor,
        (per_strength * slices.width, loaded.cohesion),
        (per_strength * normal * cosine, loaded.friction),
        (-per_strength * friction, loaded.lift),
        (per_strength * friction - per_moment * sine, loaded.down),
        (-per_moment * sign * cosine, loaded.across),
        (-per_moment * sign / radius, loaded.moment),
    )

    def forces() -> tuple[Floats, Floats]:
        pushing = (normal + loaded.lift.value / cosine) * sine + sign * loaded.across.value
        return normal, shear * cosine - pushing

    return Equilibrium(loaded, linearised, np.zeros(len(factor)), forces)
