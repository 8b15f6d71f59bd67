import numpy as np
import pytest
from pytest import approx
from scipy import special

from sfem import InputError, Normal, sheet_pile_quay


def test_the_published_quay(quay):
    summary = sheet_pile_quay(**quay).summary
    wall, anchors = summary["limit_states"]["wall"], summary["limit_states"]["anchors"]
    assert (wall["fosm"]["beta"], anchors["fosm"]["beta"]) == approx((2.73698, 1.02087), abs=1e-4)
    assert wall["form"]["beta"] == approx(3.06638, abs=1e-3)
    assert (wall["pf"], anchors["pf"], summary["system"]["pf"]) == approx((1.28357e-3, 0.144695, 0.145224), rel=0.05)
    assert summary["quay"]["anchors"]["yield_strength"] == approx({"mean": 281_000, "std": 27_000})


def test_corroding_rods_against_their_closed_form():
    rods = {"diameter": Normal(0.11, std=0.006), "yield_strength": 281_000, "force": 481.5, "spacing": 1.6}
    rods["corrosion_rate"] = {"value": 0.3, "unit": "mm/year"}
    result = sheet_pile_quay(anchors=rods, ageing={"years": 80, "steps": 8})
    needed, curve = np.sqrt(6 * 481.5 * 1.6 / np.pi / 281_000), result.tables["ageing"]
    exact = special.ndtr((needed - 0.11 + 3e-4 * curve["years"]) / 0.006)
    assert curve["pf"] == approx(exact, rel=0.1)
    assert curve["hazard"][1:] == approx(np.diff(exact) / (1 - exact[:-1]) / 10, rel=0.1)
    assert result.summary["ageing"]["remaining_life"] == approx((0.11 - needed - 3.8 * 0.006) / 3e-4, rel=0.01)


def test_a_corroding_wall_against_its_closed_form():
    wall = {"section_modulus": 0.004, "yield_strength": Normal(281_000, std=27_000), "moment": -500}
    result = sheet_pile_quay(wall=wall | {"thickness": 0.016, "corrosion_rate": 1e-4}, ageing={"years": 60, "steps": 6})
    assert result.summary["ageing"]["beta_end"] == approx((281_000 - 500 / 0.004 / 0.625) / 27_000, abs=0.02)


def test_a_section_modulus_may_be_given_as_catalogues_print_it(quay):
    quay["wall"]["section_modulus"] = {"distribution": "normal", "mean": 2900, "std": 300, "unit": "cm^3"}
    summary = sheet_pile_quay(**quay, reliability={"method": "fosm"}).summary
    assert summary["limit_states"]["wall"]["beta"] == approx(2.73698, abs=1e-4)


def test_a_strength_that_looks_like_megapascals_is_doubted(quay):
    quay["wall"]["yield_strength"] = 281
    warnings = sheet_pile_quay(**quay, reliability={"method": "fosm"}).warnings
    assert any("wall.yield_strength is 281 kPa" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        ("anchors", {"corrosion_rate": 1e-4}, "needs a service life"),
        ("wall", {"corrosion_rate": 1e-4}, "needs the thickness"),
        ("anchors", {"spacing": -1}, "anchors.spacing"),
    ],
)
def test_mistakes_are_named(quay, part, change, message):
    quay[part] |= change
    with pytest.raises(InputError, match=message):
        sheet_pile_quay(**quay)
