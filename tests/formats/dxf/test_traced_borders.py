import numpy as np
import pytest
import shapely

from sfem.errors import InputError
from tests.geometry.samples import assert_sound, box, remarks, zone_areas


def traced_twice(sheet, apart):
    sheet.outline("clay", [(0, -3), (13, -3.4), (27, -2.6), (40, -3), (40, 0), (0, 0)])
    sheet.outline("sand", [(0, -8), (40, -8), (40, -3), (27, -2.6 - apart), (13, -3.4 + apart / 2), (0, -3)])


@pytest.mark.parametrize("apart", [0.008, -0.014])
def test_a_border_that_was_traced_twice(blank, apart):
    traced_twice(blank, apart)
    mesh = blank.assert_areas({"clay": 120, "sand": 200}, "Closed 2 gaps")
    assert f"{abs(apart) * 1e3:g} mm at (27, " in remarks(mesh)
    assert f"{abs(apart) * 500:g} mm at (13, " in remarks(mesh)


def test_a_wider_gap_needs_the_key(blank):
    traced_twice(blank, 0.04)
    with pytest.raises(InputError, match=r"overlap.*15 mm apart.*mesh\.gap"):
        blank.read()
    assert blank.studied(gap=0.05)[0] == {"clay": 120, "sand": 200}
    with pytest.raises(InputError, match="in metres, from 0"):
        blank.read(gap=50)


@pytest.mark.parametrize("lift", [0.01, -0.01])
def test_a_dike_that_floats_or_sinks(ground, lift):
    ground.outline("fill", [(2, 4 + lift), (8, 4 + lift), (5, 6)])
    ground.assert_areas({"clay": 40, "fill": 6}, "Closed 2 gaps")


@pytest.mark.parametrize("way", [1, -1])
def test_thin_layers_and_the_tips_of_wedges_are_meant(blank, way):
    rings = {"clay": box(0, 0, 10, 4), "seal": box(0, -0.008, 10, 0), "sand": box(0, -2, 10, -0.008)}
    rings["fill"] = [(1, 4), (9, 4), (9, 5), (2, 4.01)]
    for layer in list(rings)[::way]:
        blank.outline(layer, rings[layer])
    assert blank.assert_areas({layer: shapely.Polygon(ring).area for layer, ring in rings.items()}).repairs == ()


@pytest.mark.parametrize("seed", range(12))
def test_random_tracings_close(blank, seed):
    """Each soil is traced by itself, with points of its own, up to 5 mm from the true borders."""
    random = np.random.default_rng(seed)
    stations = np.linspace(0, 40, 6)
    levels = [-3 * index + random.uniform(-1, 1, 6) for index in range(4)]

    def traced(level):
        x = np.union1d(stations, random.choice(np.arange(0.5, 40), 5))
        return np.column_stack([x, np.interp(x, stations, level)])

    true = {}
    for index in random.permutation(3):
        ring = np.vstack([traced(levels[index + 1]), traced(levels[index])[::-1]])
        true[f"soil{index}"] = shapely.Polygon(ring).area
        ring += random.uniform(-0.0035, 0.0035, ring.shape)
        blank.outline(f"soil{index}", ring)
        if seed % 2:
            blank.hatch("hatching", ring.tolist())
    mesh = blank.read()
    assert zone_areas(mesh) == pytest.approx(true, abs=0.005 * 90)
    assert [repair for repair in mesh.repairs if not repair.startswith(("Closed", "Snapped"))] == []
    assert_sound(mesh)


@pytest.mark.parametrize("layers", [("clay", "peat", "sand"), ("0", "0", "0")])
@pytest.mark.parametrize("tip", [0.006, -0.006])
def test_the_tip_of_a_wedge_that_was_traced_three_times(blank, layers, tip):
    rings = {
        "clay": [(0, 0), (20, 0), (40, 1), (40, 3), (0, 3)],
        "peat": [(20, 0), (40, 0), (40, 1), (20.1, 0.005 + tip)],
        "sand": [(0, -3), (40, -3), (40, 0), (20.1, tip), (0, 0)],
    }
    for layer, (name, ring) in zip(layers, rings.items(), strict=True):
        blank.outline(layer, ring)
        blank.text(name, {"clay": (5, 1), "peat": (38, 0.3), "sand": (5, -2)}[name])
    mesh = blank.read()
    assert zone_areas(mesh) == pytest.approx({"clay": 110, "peat": 10, "sand": 120}, abs=0.15)
    assert mesh.describe()["area"] == pytest.approx(240)
    assert "mm at" in remarks(mesh) or "slivers" in remarks(mesh)
