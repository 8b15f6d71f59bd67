"""Safety factors on given surfaces, against closed forms, published values and symmetries."""

import math

import numpy as np
import pytest
import shapely

from tests.analyses.collapse.slopes import CUT, SLOPE_ON_GROUND, soil
from tests.analyses.slip_surfaces.surfaces import ALL, CIRCLE, PUBLISHED, factor, factors, layered, run, slope
from tests.section.sections import CONCRETE, rectangle

TAN_20, TAN_30 = math.tan(math.radians(20)), math.tan(math.radians(30))
DISC = shapely.Point(CIRCLE[:2]).buffer(CIRCLE[2], quad_segs=2000)
UPPER, LOWER = [[0, 12], [36, 12], [20, 20], [0, 20]], [[0, 0], [60, 0], [60, 10], [40, 10], [36, 12], [0, 12]]


@pytest.mark.parametrize(("name", "method"), [(name, method) for name, case in PUBLISHED.items() for method in case[2]])
def test_published(name, method):
    study, surface, published = PUBLISHED[name]
    assert factor(study, **surface, method=method) == pytest.approx(published[method], rel=0.005)


@pytest.mark.parametrize("method", ["bishop", "spencer"])
def test_without_friction_moments_decide_for_layers_a_lens_loads_and_an_earthquake(method):
    lens = shapely.box(24, 5, 30, 9)
    zones = {"upper": (soil(30, 0, 17), UPPER), "lower": (soil(60, 0, 21), LOWER)}
    study = layered(
        zones | {"lens": (soil(10, 0, 12), rectangle(24, 5, 30, 9))},
        seismic={"horizontal": 0.1, "vertical": 0.05},
        loads=[{"line": [[5, 20], [18, 20]], "pressure": 15, "shear": 4}],
        line_loads=[{"at": [30, 15], "force": [20, -70]}, {"at": [3, 20], "force": [0, -900]}],
    )
    parts = [(shapely.Polygon(UPPER), 30, 17), (shapely.Polygon(LOWER) - lens, 60, 21), (lens, 10, 12)]
    resisting = sum(cohesion * (DISC.exterior & part).length * 21 for part, cohesion, _ in parts)
    bodies = [(DISC & part, weight) for part, _, weight in parts]
    turning = sum(
        weight * each.area * (0.95 * (33 - each.centroid.x) + 0.1 * (28 - each.centroid.y)) for each, weight in bodies
    )
    head = 33 - math.sqrt(21**2 - 8**2)
    turning += (18 - head) * (15 * (33 - (18 + head) / 2) + 4 * 8) + 70 * 3 + 20 * 13
    assert factor(study, circle=CIRCLE, method=method) == pytest.approx(resisting / turning, rel=1e-3)


@pytest.mark.parametrize(
    ("load", "force", "arm"),
    [
        ({"line": [[10, 10], [14, 10]], "pressure": 100}, 400, 2),
        ({"line": [[10, 10], [14, 10]], "vertical": 100}, 400, 2),
        ({"line": [[14, 10], [10, 10]], "pressure": [0, 100]}, 200, 8 / 3),
        ({"line": [[10, 10], [14, 10]], "pressure": [0, 100]}, 200, 4 / 3),
        ({"line": [[0, 10], [30, 10]], "pressure": "100 * (x > 11.1) * (x < 11.3)"}, 20, 2.8),
    ],
)
def test_a_strip_on_level_clay(load, force, arm):
    study, radius = slope(soil(20, 0), rectangle(0, 0, 30, 10), loads=[load]), math.hypot(4, 1.7)
    assert factor(study, circle=[14, 11.7, radius]) == pytest.approx(
        20 * 2 * math.atan2(4, 1.7) * radius**2 / force / arm, rel=1e-3
    )


def test_a_wedge_with_water_in_its_crack_and_against_its_face():
    study = slope(soil(25, 30), CUT, water={"unit_weight": 10, "phreatic_line": [[15, 14], [15, 8]]})
    cosine, sine = 0.8, 0.6
    weight, thrust, lift = 20 * 8 * 7, 5 * 3**2 - 5 * 3**2, 10 * 10 * 6
    normal, driving = weight * cosine - thrust * sine - lift, weight * sine + thrust * cosine
    assert factor(study, line=[[7, 15], [7, 11], [15, 5]]) == pytest.approx((250 + normal * TAN_30) / driving, rel=1e-3)
    study["water"]["phreatic_line"][1] = [15, 0]
    normal, driving = normal - 45 * sine, driving + 45 * cosine
    assert factor(study, line=[[7, 15], [7, 11], [15, 5]]) == pytest.approx((250 + normal * TAN_30) / driving, rel=1e-3)


def test_an_infinite_slope_with_seepage_along_it():
    outline = [[0, 495], [2000, -5], [2000, 0], [0, 500]]
    study = slope(soil(5, 30, pore_pressure_ratio=0.3), outline, mesh={"size": 40})
    squared = 1 / (1 + 0.25**2)
    exact = (5 + 40 * (squared - 0.3) * TAN_30) / (40 * 0.25 * squared)
    line = [[96, 476], [100, 473], [1900, 23], [1908, 23]]
    assert factor(study, line=line) == pytest.approx(exact, rel=3e-3)


def test_a_wall_slides_on_the_weaker_of_the_two_zones_at_its_base():
    zones = {"wall": (CONCRETE, rectangle(8, 5, 12, 11)), "sand": (soil(0, 30), rectangle(0, 0, 20, 5))}
    study = layered(zones, loads=[{"line": [[12, 5], [12, 11]], "pressure": [60, 0]}])
    found = run(study, a={"line": [[8, 5], [12, 5]]}).summary["slip_surfaces"]["a"]
    assert found["safety_factor"] == pytest.approx(23 * 24 * TAN_30 / 180, rel=2e-3)
    assert (found["direction"], found["materials"]) == ("left", {"sand": 1})


def test_a_wall_carries_the_uplift_under_its_thin_footing():
    wall = [[6, 5], [12, 5], [12, 11], [10, 11], [10, 5.5], [6, 5.5]]
    zones = {"wall": (CONCRETE | {"porous": False}, wall), "sand": (soil(0, 30), rectangle(0, 0, 20, 5))}
    water = {"phreatic_line": [[0, 5], [20, 5]], "head_lines": [{"line": [[0, 4.999], [20, 4.999]], "head": 8}]}
    study = layered(zones, water=water, line_loads=[{"at": [12, 6], "force": [-50, 0]}])
    assert factor(study, line=[[6, 5], [12, 5]]) == pytest.approx((23 * 14 - 9.81 * 3 * 6) * TAN_30 / 50, rel=5e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_water_in_a_crack_behind_a_wall_pushes_it(sign):
    def mirrored(points):
        return [[sign * x, y] for x, y in points]

    zones = {
        "wall": (CONCRETE | {"porous": False}, mirrored(rectangle(8, 5, 12, 11))),
        "sand": (soil(0, 30), mirrored(rectangle(0, 0, 30, 5))),
        "clay": (soil(60, 0), mirrored(rectangle(12, 5, 30, 11))),
    }
    study = layered(zones, water={"phreatic_line": sorted(mirrored([[8, 5], [12, 11]]))})
    uplift, thrust = 9.81 * 6 * 4 / 2, 9.81 * 6**2 / 2
    found = factor(study, line=mirrored([[8, 5], [12, 5], [12, 11]]))
    assert found == pytest.approx((23 * 24 - uplift) * TAN_30 / thrust, rel=5e-3)


@pytest.mark.parametrize("level", [20, 300])
def test_submerged_equals_buoyant(level):
    wet = factors(slope(water={"level": level, "unit_weight": 10}), **ALL)
    buoyant = factors(slope(soil(10, 20, 10)), **ALL)
    assert wet["bishop"] == pytest.approx(buoyant["bishop"], rel=2e-4)
    # Spencer's assumption is on the total forces, which the water adds to.
    assert wet["spencer"] == pytest.approx(buoyant["spencer"], rel=0.005)


def test_still_water_that_seeps_equals_a_level():
    boundaries = [{"line": [[20, 20], [40, 10], [60, 10]], "level": 14}]
    seeping = factors(slope(soil(10, 20, permeability=1e-5), water={"boundaries": boundaries}), **ALL)
    assert seeping == pytest.approx(factors(slope(water={"level": 14}), **ALL), rel=1e-4)


def test_a_mirror_image_far_from_the_origin_has_the_same_factors():
    def study(moved, sign):
        zones = {
            "upper": (soil(5, 30, 17), moved(UPPER)),
            "lower": (soil(15, 18, saturated_unit_weight=22), moved(LOWER)),
        }
        tables = {
            "water": {"phreatic_line": moved([[0, 17], [30, 13], [60, 13]])},
            "seismic": {"horizontal": 0.05 * sign},
            "loads": [{"line": moved([[15, 20], [20, 20], [24, 18]]), "pressure": [30, 5], "shear": 3}],
            "line_loads": [{"at": moved([[30, 15]])[0], "force": [20 * sign, -50]}],
        }
        circle, line = [*moved([CIRCLE[:2]])[0], 21], moved(ALL["line"]["line"])
        return factors(
            layered(zones, **tables), a={"circle": circle}, b={"circle": circle, "method": "spencer"}, c={"line": line}
        )

    mirrored = study(lambda points: [[155_000 - x, y + 400] for x, y in points], -1)
    assert mirrored == pytest.approx(study(list, 1), rel=1e-5)


def test_no_dilation_gives_the_cosine_of_the_friction_angle():
    associated = factors(slope(), **ALL)
    reduced = {name: value * math.cos(math.radians(20)) for name, value in associated.items()}
    assert factors(slope(soil(10, 20, dilation_angle=0)), **ALL) == pytest.approx(reduced, rel=1e-6)


def test_a_wedge_of_normally_consolidated_clay():
    clay = {"unit_weight": 17, "strength_ratio": 0.6, "strength_exponent": 0.8, "pop": 0}
    assert factor(slope(clay, CUT), line=[[5, 15], [15, 5]]) == pytest.approx(2 * 0.6, rel=1e-3)


def test_a_mesh_file_gives_the_same_as_polygons(tmp_path):
    from sfem.formats.mesh_export import write_mesh
    from tests.section.sections import model

    write_mesh(model(slope()).section.mesh, tmp_path / "slope.vtu")
    study = slope() | {"mesh": {"file": str(tmp_path / "slope.vtu")}, "zones": []}
    assert factors(study, **ALL) == pytest.approx(factors(slope(), **ALL), rel=1e-6)


def test_a_line_is_clipped_or_prolonged_to_the_ground():
    found = factors(
        slope(),
        exact=ALL["line"],
        long={"line": [[2, 31], [22, 9], [36, 7], [68, 15]]},
        short={"line": [[47.6, 9.9], [36, 7], [22, 9], [12.2, 19.78]]},
    )
    assert [found["long"], found["short"]] == pytest.approx([found["exact"]] * 2, rel=1e-5)


@pytest.mark.parametrize("name", ALL)
def test_the_table_of_slices_is_in_equilibrium(name):
    study = slope(
        water={"level": 13}, seismic={"horizontal": 0.1}, loads=[{"line": SLOPE_ON_GROUND[3:5], "pressure": 9}]
    )
    result = run(study, a=ALL[name])
    table, found = result.tables["slices"], result.summary["slip_surfaces"]["a"]
    alpha, shear = np.radians(table["alpha"]), table["shear_force"]
    length, friction = table["width"] / np.cos(alpha), np.tan(np.radians(table["friction_angle"]))
    assert shear * found["safety_factor"] == pytest.approx(
        table["cohesion"] * length + table["normal_force"] * friction
    )
    normal = table["normal_force"] + table["pore_pressure"] * length
    across = table["horizontal_force"] + normal * np.sin(alpha) - shear * np.cos(alpha)
    upward = normal * np.cos(alpha) + shear * np.sin(alpha) - table["vertical_force"]
    moments = (table["x"] - 33) * upward - (table["y"] - 28) * across + table["moment"]
    assert [upward.sum(), moments.sum()] == pytest.approx([0, 0], abs=1e-3)
    if name != "bishop":
        assert upward == pytest.approx(-across * math.tan(math.radians(found["interslice_angle"])), abs=1e-6)
        assert table["thrust"] * math.cos(math.radians(found["interslice_angle"])) == pytest.approx(
            np.cumsum(across), abs=1e-4
        )
        assert across.sum() == pytest.approx(0, abs=1e-4)
