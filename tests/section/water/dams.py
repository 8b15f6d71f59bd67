"""Sections with seepage, most of them with an exact solution."""

import numpy as np
from scipy.special import ellipk, ellipkinc

from sfem.analyses.context import Context
from sfem.analyses.erosion.analysis import Erosion
from sfem.analyses.erosion.reserve_findings import reserve_findings
from sfem.runs.section import Study, checked
from sfem.section.material_points import MaterialPoints
from tests.section.sections import CONCRETE, SOIL, rectangle, section

K = 1e-5


def soil(permeability=K, **more):
    return SOIL | {"permeability": permeability} | more


def lognormal(mean, cov, **more):
    return {"distribution": "lognormal", "mean": mean, "cov": cov, **more}


def seeping(zones, boundaries, size, water=None, **tables):
    """`boundaries` pairs each line with its level, or with None for a drain."""
    lines = [{"line": line} | ({} if level is None else {"level": level}) for line, level in boundaries]
    return section(zones, size, water={"boundaries": lines} | (water or {}), **tables)


def prepared(study):
    """The section, refined at its toe, and that toe."""
    model, analyses, _ = checked(Study.model_validate(study), Context())
    for analysis in analyses:
        analysis.prepare(model.section)
    return model.section, next((each.toe for each in analyses if isinstance(each, Erosion)), None)


def built(study):
    return prepared(study)[0]


def at_toe(study):
    """The summary of the worst columns."""
    section, toe = prepared(study)
    state, depth = section.water.solve(section.random_vector.at_means()), study["water"].get("toe", {}).get("depth", 1)
    return reserve_findings(toe.checked, toe.ground, state, depth).summary["seepage"]


def solved(study):
    model = built(study)
    return model.water.solve(model.random_vector.at_means())


def discharge(study):
    return solved(study).flow.discharge.value[0]


def material_points(model, points):
    return MaterialPoints.within(model.mesh, model.mesh.locate(points), np.array(points, dtype=float))


def heads(state, points):
    return state.head(material_points(state.water.zones, points)).value


def rectangular_dam(permeability=K, upstream=10, downstream=2, size=0.4, zones=None, width=5, **more):
    zones = zones or {"soil": (soil(permeability), rectangle(0, 0, width, 11))}
    return seeping(zones, [([[0, 0], [0, 11]], upstream), ([[width, 0], [width, 11]], downstream)], size, **more)


def layered_dam():
    """Charny's proof holds for any k(y): q L = ∫ k (H − y) dy upstream, less the same downstream."""
    zones = {"silt": (soil(), rectangle(0, 0, 5, 4)), "sand": (soil(20 * K), rectangle(0, 4, 5, 11))}
    return rectangular_dam(zones=zones), (K * (32 - 2) + 20 * K * 18) / 5


def core_dam(core=1e-8, shell=1e-2, upstream=10, downstream=1.3, size=0.9, **more):
    """The shells lose no head, so the core is a rectangular dam 6 m wide."""
    zones = {
        "upstream": (soil(shell), [[0, 0], [28, 0], [28, 12], [26, 12]]),
        "core": (soil(core), rectangle(28, 0, 34, 12)),
        "downstream": (soil(shell), [[34, 0], [62, 0], [36, 12], [34, 12]]),
    }
    return seeping(zones, [([[0, 0], [26, 12]], upstream), ([[62, 0], [36, 12]], downstream)], size, **more)


def earth_dam(permeability=K, upstream=10, downstream=1, size=1.2, **more):
    zones = {"soil": (soil(permeability), [[0, 0], [60, 0], [34, 12], [26, 12]])}
    return seeping(zones, [([[0, 0], [26, 12]], upstream), ([[60, 0], [34, 12]], downstream)], size, **more)


def sheet_pile(depth=10, permeability=K, upstream=30, reach=80, size=3.0, water=None, weight=20, **more):
    """In a layer 20 m thick, with the tailwater at the ground."""
    zones = {"soil": (soil(permeability, unit_weight=weight), rectangle(-reach, 0, reach, 20))}
    lines = [([[-reach, 20], [0, 20]], upstream), ([[0, 20], [reach, 20]], 20)]
    return seeping(zones, lines, size, {"cutoffs": [{"line": [[0, 20], [0, 20 - depth]]}]} | (water or {}), **more)


def pavlovsky_discharge(depth):
    """Over k H."""
    parameter = np.sin(np.pi * depth / 40) ** 2
    return ellipk(1 - parameter) / (2 * ellipk(parameter))


def pavlovsky_head(depth, below):
    """The head above the tailwater on the downstream face of the pile, over H."""
    modulus = np.sin(np.pi * depth / 40)
    return ellipkinc(np.arcsin(np.sin(np.pi * below / 40) / modulus), modulus**2) / (2 * ellipk(modulus**2))


def weir():
    """A concrete floor 20 m wide on a layer 10 m thick, under 4 m of head, and Pavlovsky's discharge."""
    zones = {
        "soil": (soil(), rectangle(-50, 0, 50, 10)),
        "floor": (CONCRETE | {"porous": False}, rectangle(-10, 10, 10, 15)),
    }
    lines = [([[-50, 10], [-10, 10], [-10, 15]], 14.5), ([[10, 15], [10, 10], [50, 10]], 10.5)]
    parameter = np.tanh(np.pi * 20 / 40) ** 2
    return seeping(zones, lines, 1.5), K * 4 * ellipk(1 - parameter) / (2 * ellipk(parameter))


def kozeny_dam(height=10.0, focal=2.0, size=1.0):
    """Its face is a parabola about the drain's start. Then q = k y0, and the phreatic line is y² = y0² − 2 y0 x."""
    shares = np.linspace(0, 1.1 * focal, 12)
    face = np.column_stack([(shares**2 - height**2) / (2 * focal), height * shares / focal]).tolist()
    zones = {"soil": (soil(), [*face, [5, face[-1][1]], [5, 0]])}
    return seeping(zones, [(face, height), ([[0, 0], [5, 0]], None)], size)


def covered_aquifer(level=4.0, cover=None, **more):
    """Clay 2 m thick on gravel that has the river's head, so that the flow through the clay is vertical."""
    zones = {
        "clay": (soil(1e-9, unit_weight=18) | (cover or {}), rectangle(0, -2, 10, 0)),
        "gravel": (soil(1e-2), rectangle(0, -5, 10, -2)),
    }
    return seeping(zones, [([[0, -5], [0, -2]], level), ([[0, 0], [10, 0]], 0)], 0.7, **more)


def exact_discharges():
    """By name: a study and its discharge."""
    return {
        "rectangular dam (Charny)": (rectangular_dam(), 9.6 * K),
        "the same, no tailwater": (rectangular_dam(downstream=0), 10 * K),
        "the same, kx = 100 ky": (rectangular_dam([100 * K, K]), 960 * K),
        "the same, ky = 10 kx": (rectangular_dam([K, 10 * K]), 9.6 * K),
        "the same, sand on silt": layered_dam(),
        "the same, 100 m wide": (rectangular_dam(upstream=6, downstream=1, size=1.5, width=100), 35 / 200 * K),
        "clay core in gravel, contrast 1e6": (core_dam(), 1e-8 * (100 - 1.3**2) / 12),
        "dam with a toe drain (Kozeny)": (kozeny_dam(), 2 * K),
        "sheet pile to 10 % of the layer (Pavlovsky)": (sheet_pile(2), 10 * K * pavlovsky_discharge(2)),
        "the same, to 50 %": (sheet_pile(10), 5 * K),
        "the same, to 90 %": (sheet_pile(18), 10 * K * pavlovsky_discharge(18)),
        "the same, to 50 %, kx = 9 ky": (sheet_pile(10, [9 * K, K], reach=240, size=5), 15 * K),
        "concrete floor on a layer (Pavlovsky)": weir(),
    }
