import re

import numpy as np
import pytest

from tests.analyses.erosion.polders import moved, warned
from tests.section.sections import CONCRETE, normal, rectangle, run
from tests.section.water.dams import seeping, soil

LENGTH = 40
"""√(k D d / k_cover) = √(1e-4 · 4 · 2 / 5e-7)."""


def dike(foreland, hinterland, river_end="open", polder_end="open", flood=2.0, **toe):
    """A tight dike from x = 0 to 20, on a cover and an aquifer."""
    left, right = -foreland, 20 + hinterland
    zones = {
        "fill": (soil(1e-10), [[0, 0], [20, 0], [12, 4], [8, 4]]),
        "cover": (soil(5e-7, unit_weight=18), rectangle(left, -2, right, 0)),
        "sand": (soil(1e-4), rectangle(left, -6, right, -2)),
    }
    river = [[left, -6]] * (river_end == "open") + [[left, 0], [0, 0], [8, 4]]
    polder = [[12, 4], [20, 0], [right, 0]] + [[right, -6]] * (polder_end == "open")
    return seeping(zones, [(river, flood), (polder, 0)], 4, {"unit_weight": 10, "toe": toe}, target_beta=3)


@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.parametrize(
    ("study", "end"), [(dike(10, 15), 35), (dike(10, 3 * LENGTH, river_end="closed"), -10)], ids=["polder", "river"]
)
def test_an_end_that_lowers_the_head_is_named(study, end, mirror):
    (warning,) = warned(run(moved(study, mirror, (0, 0))), "leakage length")
    assert f"its end at x = {-end if mirror else end} m" in warning
    assert float(re.search(r"of about (\d+) m", warning)[1]) == pytest.approx(LENGTH, rel=0.03)


def test_the_reserve_that_it_foretells_is_that_of_the_long_model_and_of_the_leaky_aquifer():
    (warning,) = warned(run(dike(10, 15)), "leakage length")
    foretold = float(re.search(r"would be (\S+) kPa", warning)[1])
    assert foretold == pytest.approx(run(dike(10, 5 * LENGTH)).summary["seepage"]["uplift_reserve_mean"], abs=0.05)
    head = 2 * LENGTH / (LENGTH * np.tanh(10 / LENGTH) + 20 + LENGTH)
    assert foretold == pytest.approx(16 - 10 * head, abs=0.3)


@pytest.mark.parametrize(
    "study",
    [
        dike(10, 3 * LENGTH),
        dike(10, 15, polder_end="closed"),
        dike(3 * LENGTH, 15, river_end="closed", polder_end="closed"),
        dike(10, 15, real_ends=True),
    ],
)
def test_ends_that_are_far_or_cautious_or_real_get_no_warning(study):
    assert not warned(run(study), "leakage length")


def test_soil_that_ends_against_a_wall_really_ends():
    study = dike(10, 3 * LENGTH, river_end="closed")
    study["materials"]["wall"] = CONCRETE | {"porous": False}
    study["zones"].append({"material": "wall", "polygon": rectangle(-12, -6, -10, 0)})
    assert not warned(run(study), "leakage length")


def test_a_short_model_does_not_meet_its_target():
    short, real = (
        run(dike(10, 8, flood=normal(2, 0.3), real_ends=each) | {"reliability": {"method": "form"}})
        for each in (False, True)
    )
    for findings, met in ((short, None), (real, True)):
        assert findings.summary["limit_states"]["uplift"]["met"] is met
        assert next(each for each in findings.verdicts if each.name == "uplift").met is met


def test_a_shallow_aquifer_keeps_its_own_leakage_length_above_a_deep_one():
    def layered(hinterland):
        study = dike(10, hinterland)
        for name, permeability, low, high in (("peat", 1e-12, -12, -6), ("gravel", 1e-2, -20, -12)):
            study["materials"][name] = soil(permeability)
            study["zones"].append({"material": name, "polygon": rectangle(-10, low, 20 + hinterland, high)})
        return run(study)

    (warning,) = warned(layered(15), "leakage length")
    assert float(re.search(r"of about (\S+) m", warning)[1]) == pytest.approx(LENGTH, rel=0.03)
    foretold = float(re.search(r"would be (\S+) kPa", warning)[1])
    assert foretold == pytest.approx(layered(5 * LENGTH).summary["seepage"]["uplift_reserve_mean"], abs=0.1)
