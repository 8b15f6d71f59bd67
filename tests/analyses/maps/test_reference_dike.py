"""The Jingzhou dike, against every twentieth element of an independent solver with central differences."""

from pathlib import Path

import numpy as np
import pytest

import sfem

FOLDER = Path(__file__).parent / "reference_dike"
DIKE = Path(__file__).parents[3] / "studies" / "jingzhou_dike.toml"
FIRST_ORDER = {"maps.method": "first_order"}


@pytest.mark.parametrize("order", [1, 2])
def test_first_order_maps(order):
    on_the_mesh = {"zones": [], "mesh": {"file": str(FOLDER / "dike.msh"), "order": order}}
    elements = sfem.run(DIKE, settings=FIRST_ORDER | on_the_mesh).elements
    expected = np.genfromtxt(FOLDER / "expected.csv", delimiter=",", names=True)
    expected = expected[expected["order"] == order]
    rows = expected["element"].astype(int) - 1
    for column in expected.dtype.names[1:]:
        assert elements[column][rows] == pytest.approx(expected[column], rel=2e-4, abs=2e-4), column


def test_the_dike_is_weakest_in_its_middle_and_its_sand_falls_into_the_poisson_trap():
    dike = sfem.run(DIKE, settings=FIRST_ORDER)
    zone, beta = dike.elements["zone"], dike.elements["beta_shear"]
    weakest = np.argmin(np.where(zone == "fill", beta, np.inf))
    assert (dike.elements["x"][weakest], dike.elements["y"][weakest]) == pytest.approx((47.4, 0), abs=2)
    assert beta[zone == "sand"].max() < 0
    assert ["in sand (0.11 against 0.32), so" in each for each in dike.warnings if "active limit" in each] == [True]
