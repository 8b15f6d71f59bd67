import numpy as np
import pytest

from sfem.analyses.maps.sampled.advice import on_sampling
from sfem.analyses.maps.sampled.unresolved import unresolved
from tests.section.sections import column, normal, run

TARGET = 3.8


def elements(*rows):
    """Each row has a method, the best β and the first-order one."""
    method, best, first_order = (np.array(each) for each in zip(*rows, strict=True))
    shift = np.minimum(best, 8) - np.minimum(first_order, 8)
    return {"beta_shear_method": method, "beta_shear_best": best, "beta_shear_shift": shift}


@pytest.mark.parametrize(
    ("searched", "first_order", "is_open"),
    [((4, 4), 5, True), ((4, 4), 6, False), ((4, 6), 6.1, True), ((4, 30), 31, True), ((6, 30), 31, False)],
)
def test_first_order_is_trusted_only_as_far_as_it_held_for_the_searched_elements(searched, first_order, is_open):
    found = unresolved(elements(("form", *searched), ("first_order", first_order, first_order)), "shear", TARGET)
    assert found.tolist() == [False, is_open]


@pytest.mark.parametrize(("others", "count", "warns"), [(1.0, 1, False), (1.0, 5, True), (4.5, 1, True)])
def test_a_few_unresolved_elements_are_pointed_out_only_if_the_verdict_turns_on_them(others, count, warns):
    columns = elements(*[("sampling", others, others)] * 200, *[("first_order", 4.0, 4.0)] * count)
    summary = {"model": "reduced", "error": 0, "tolerance": 0.02, "unsolved_samples": 0, "methods": ["shear"]}
    assert bool(on_sampling(summary, columns, [], TARGET).warnings) is warns


@pytest.mark.parametrize(("maps", "met"), [({"tolerance": 0, "samples": 128}, None), ({"samples": 1024}, True)])
def test_elements_that_were_not_searched_do_not_meet_the_target(maps, met):
    """Without weight, τ_max is 30 kPa everywhere, so each element has β = 5."""
    soil = {"cohesion": normal(40, 2), "unit_weight": 0, "friction_angle": 0, "tensile_strength": 500}
    loads = [{"line": [[0, 10], [2, 10]], "pressure": 105}]
    study = column(soil, size=3.0, loads=loads, maps={"method": "sampling"} | maps, target_beta=TARGET)
    shear = run(study).verdicts[0]
    assert (shear.beta, shear.met) == (pytest.approx(5, abs=0.02), met)
