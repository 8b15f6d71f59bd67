"""Study files for the benchmarks. The sections and their soils are made up."""

import math

SMALL_LIMIT_STATE = """
format = 1
kind = "limit_states"
limit_states = { margin = "resistance - load" }

[variables]
resistance = { distribution = "lognormal", mean = 10, std = 1 }
load = { distribution = "gumbel", mean = 5, std = 1 }
"""


def _zone(name, polygon, unit_weight, cohesion, friction_angle, permeability):
    return f"""
[materials.{name}]
young_modulus = 4e4
poisson_ratio = 0.3
unit_weight = {unit_weight}
cohesion = {cohesion}
friction_angle = {friction_angle}
permeability = {permeability}

[[zones]]
material = "{name}"
polygon = {polygon}
"""


def _water(river, level, land):
    return "".join(f"\n[[water.boundaries]]\nline = {line}\nlevel = {at}\n" for line, at in ((river, level), (land, 0)))


def zoned_dam():
    """A core between two shells, on a tight layer over a pervious one, so that the water rises at the toe."""
    return (
        'format = 1\nkind = "section"\ncollapse = { skin_depth = 3 }\n'
        + _zone("shell", [[0, 0], [64, 0], [74, 22], [82, 22], [92, 0], [156, 0], [84, 24], [72, 24]], 20, 0, 35, 3e-5)
        + _zone("core", [[64, 0], [92, 0], [82, 22], [74, 22]], 19, 6, 25, 1e-8)
        + _zone("silt", [[-45, -10], [200, -10], [200, 0], [-45, 0]], 19.5, 0, 25, 8e-8)
        + _zone("gravel", [[-45, -14], [200, -14], [200, -10], [-45, -10]], 20.5, 0, 33, 5e-6)
        + _water([[-45, 0], [0, 0], [72, 24]], 20, [[84, 24], [156, 0], [200, 0]])
    )


def layered_dike(times=1, collapse=True):
    """A dike under a random flood, on 3·times wavy layers whose borders have 6·times vertices each."""
    layers, vertices = 3 * times, 6 * times

    def border(index):
        along = [-20 + 90 * step / (vertices - 1) for step in range(vertices)]
        wave = 0.6 / times * (0 < index < layers)
        return [[round(x, 3), round(wave * math.sin(x / 7 + index) - 12 * index / layers, 3)] for x in along]

    def lognormal(mean, cov):
        return f'{{ distribution = "lognormal", mean = {mean}, cov = {cov} }}'

    text = 'format = 1\nkind = "section"\n' + "collapse = {}\n" * collapse
    text += 'variables = { flood = { distribution = "gumbel", mean = 2.5, std = 0.4 } }\n'
    text += _zone("fill", [[0, 0], [34, 0], [19, 5], [15, 5]], 18, lognormal(5, 0.25), 28, 2e-7)
    for index in range(layers):
        depth = index / layers
        cohesion, permeability = lognormal(round(5 + 3 * depth, 2), 0.25), f"{10 ** (3 * depth - 6.5):.3g}"
        polygon = border(index + 1) + border(index)[::-1]
        text += _zone(f"layer_{index + 1}", polygon, 18, cohesion, 23 + round(9 * depth), permeability)
    return text + _water([[-20, 0], [0, 0], [15, 5]], '"flood"', [[19, 5], [34, 0], [70, 0]])
