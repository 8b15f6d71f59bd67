"""Bishop's simplified method: moments about a circle's centre, with no shear between the slices."""

import numpy as np

from sfem.mechanics.slices.equilibrium import BaseShear, Equilibrium, Loaded, by_surface
from sfem.mechanics.slices.surfaces import Circles


@np.errstate(divide="ignore", invalid="ignore")
def bishop(loaded: Loaded) -> Equilibrium:
    slices, sign, friction = loaded.slices, loaded.sign, loaded.friction.value
    assert isinstance(slices.surfaces, Circles)
    sine, cosine, radius = np.sin(loaded.alpha), np.cos(loaded.alpha), slices.surfaces.rows[slices.owner, 2]
    weight = loaded.down.value - loaded.lift.value
    strength = (loaded.cohesion.value * slices.width + weight * friction) / cosine
    turning = sign * (loaded.across.value * cosine + loaded.moment.value / radius)
    drive, level = slices.total(loaded.down.value * sine + turning), np.zeros(len(slices.surfaces))
    shear = BaseShear(slices, strength, sine / cosine, friction, level)
    shear = shear.balanced(np.ones(len(slices)), drive * (drive > loaded.least_drive))

    per_force = 1 / slices.total(shear.fall)[slices.owner]
    per_strength = per_force / (shear.divisor * cosine)
    factor = by_surface(
        slices,
        shear.factor,
        (per_strength * slices.width, loaded.cohesion),
        (per_strength * weight - per_force * shear.fall_with_slope * shear.tangent, loaded.friction),
        (-per_strength * friction, loaded.lift),
        (per_strength * friction - per_force * sine, loaded.down),
        (-per_force * sign * cosine, loaded.across),
        (-per_force * sign / radius, loaded.moment),
    )
    normal = (weight - shear.force * sine) / cosine
    pushing = (normal + loaded.lift.value / cosine) * sine + sign * loaded.across.value
    return Equilibrium(loaded, factor, level, shear.force, normal, shear.force * cosine - pushing)
