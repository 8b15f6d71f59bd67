import numpy as np
import pytest
import shapely

from sfem.formats.stix.translation import read_stix
from sfem.geometry.layout import lay_out
from sfem.geometry.mesher import mesh_layout
from sfem.geometry.soundness import loose_parts
from tests.formats.stix.writer import AQUIFER, COVER, DIKE, LAYERS, calculation, stage, stix, uniform
from tests.study.simple import problems_of

AREAS = {"dike_clay": 40, "clay_soft": 200, "sand": 300}


def read(folder, **given):
    return read_stix(stix(folder, ([stage(**given)], [calculation()])))


def areas(study):
    """By material, once the mesher has accepted the zones as they are."""
    layout = lay_out([(zone["material"], zone["polygon"]) for zone in study["zones"]])
    assert layout.repairs == ()
    assert not loose_parts(mesh_layout(layout, 5.0, (), ()))
    return dict(zip(layout.zone_names, np.bincount(layout.zone, shapely.area(layout.faces)), strict=True))


def test_a_lens_wins_over_its_host(tmp_path):
    study = read(tmp_path, layers={"lens": ("Sand", [(0, -3), (5, -3), (5, -1), (0, -1)]), **LAYERS})
    assert areas(study) == pytest.approx(AREAS | {"clay_soft": 190, "sand": 310})
    assert study["imported"]["assumptions"] == []


def test_an_excavation_may_part_a_layer_and_a_load_follows_it(tmp_path):
    ditch = [(21, 1), (20, -5), (16, -5), (15, 1)]
    study = read(tmp_path, cuts=[ditch], loads={"UniformLoads": [uniform(40, 18, 5)]})
    assert areas(study) == pytest.approx(AREAS | {"clay_soft": 200 - 20, "sand": 300 - 25 / 6})
    assert study["loads"][0]["line"] == pytest.approx(np.array([[18, -5], [20, -5], [20 + 5 / 6, 0], [30, 0]]))


def test_an_excavation_that_ends_in_the_soil_has_upright_sides(tmp_path):
    study = read(tmp_path, cuts=[[(15, -1), (20, -1)]], loads={"UniformLoads": [uniform(15, 22, 5)]})
    assert areas(study)["clay_soft"] == pytest.approx(195)
    assert [load["line"] for load in study["loads"]] == [[[15, -1], [20, -1]], [[20, 0], [22, 0]]]


def test_no_fin_is_left_between_two_cuts(tmp_path):
    study = read(tmp_path, cuts=[[(15, -1), (18, -1)], [(18.01, -1), (20, -1)]])
    assert areas(study)["clay_soft"] == pytest.approx(195, abs=1e-3)


def test_a_layer_that_is_dug_away_takes_its_material_along(tmp_path):
    study = read(tmp_path, cuts=[[(-10, 0), (15, 0)]])
    assert list(study["materials"]) == ["clay_soft", "sand"]
    assert study["imported"]["assumptions"] == []


@pytest.mark.parametrize("gap", [-0.02, -0.001, 0.001, 0.004, 0.01])
def test_layers_that_miss_each_other_all_along_are_joined(tmp_path, gap):
    study = read(tmp_path, layers=LAYERS | {"aquifer": ("Sand", [(x, y - gap) for x, y in AQUIFER])})
    assert areas(study) == pytest.approx(AREAS, abs=1.01)


def test_a_slit_that_opens_to_the_side_is_closed_and_the_ends_are_upright(tmp_path):
    study = read(tmp_path, layers=LAYERS | {"aquifer": ("Sand", [*AQUIFER[:2], (29.994, -4.008), AQUIFER[3]])})
    assert sum(areas(study).values()) == pytest.approx(540)


def test_an_enclosed_gap_is_filled(tmp_path):
    dented = [*AQUIFER[:3], (10, -4), (5, -4.03), (0, -4), AQUIFER[3]]
    assert sum(areas(read(tmp_path, layers=LAYERS | {"aquifer": ("Sand", dented)})).values()) == pytest.approx(540)


def test_a_real_overlap_and_a_lost_layer_are_told(tmp_path):
    across, hair = [(12, -5), (14, -5), (14, -3), (12, -3)], [(-15, -2), (-10, -2), (-10, -1.999)]
    study = read(tmp_path, layers=LAYERS | {"across": ("Dike clay", across), "hair": ("Sand", hair)})
    assert areas(study)["dike_clay"] == pytest.approx(44)
    told = " ".join(study["imported"]["assumptions"])
    assert "layers overlap in 2 m²" in told
    assert "The layer at (-15, -2) is too thin" in told


@pytest.mark.parametrize("seed", range(25))
def test_shaken_layers_and_any_ditch_give_a_section_that_meshes(tmp_path, seed):
    random = np.random.default_rng(seed)

    def shaken(ring):
        dense = shapely.get_coordinates(shapely.segmentize(shapely.Polygon(ring), random.uniform(3, 20)))
        dense = np.repeat(dense, random.integers(1, 3, len(dense)), axis=0)[:: random.choice([-1, 1])]
        return (dense + random.integers(-1, 2, dense.shape) / 1000).tolist()

    x, depth = random.uniform(-10, 20), random.choice([0.001, 0.01, 1, 3.999, 4, 4.004])
    ditch = [(x, 5), (x + 1, -depth), (x + 3, -depth), (x + 4, 5)]
    layers = {key: (soil, shaken(ring)) for key, (soil, ring) in LAYERS.items()}
    whole = shapely.union_all([shapely.Polygon(ring) for ring in (DIKE, COVER, AQUIFER)])
    found = areas(read(tmp_path, layers=layers, cuts=[ditch]))
    assert sum(found.values()) == pytest.approx(whole.difference(shapely.Polygon(ditch)).area, abs=0.2)


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({"layers": {}}, "it has no layers"),
        ({"cuts": [[(-30, -20), (40, -20)]]}, "leave no layers"),
        ({"layers": LAYERS | {"dike": (None, DIKE)}}, "has no soil"),
    ],
)
def test_refusals(tmp_path, given, told):
    assert told in problems_of(read, tmp_path, **given)[0]
