"""The cases of the four papers, as the keywords of their Python functions."""

import pytest

from sfem import Exponential, Lognormal, Normal


@pytest.fixture
def quay():
    return {
        "variables": {"steel": {"distribution": "normal", "mean": 281, "std": 27, "unit": "MPa"}},
        "wall": {"section_modulus": Normal(0.0029, std=0.0003), "yield_strength": "steel", "moment": 500},
        "anchors": {"diameter": Normal(0.08, std=0.006), "yield_strength": "steel", "force": 481.5, "spacing": 1.6},
    }


@pytest.fixture
def lock():
    """By FORM and without the curves, which most tests do not need."""
    return {
        "wall": {
            "height": 8,
            "thickness": 3,
            "unit_weight": Normal(23, std=1.15),
            "compressive_strength": Lognormal(12_000, std=1800),
        },
        "backfill": {
            "unit_weight": Normal(20, std=1),
            "friction_angle": Lognormal(35, std=2.8),
            "wall_friction_ratio": "2/3",
        },
        "water": {"unit_weight": 10, "groundwater_level": Lognormal(5, std=0.5), "compared_levels": []},
        "reliability": {"method": "form"},
    }


@pytest.fixture
def berth():
    return {
        "target_pf": 0.01,
        "vessels": {"arrival_rate": 0.06, "cargo": Exponential(5)},
        "warehouse": {"capacity": 100, "removal_rate": 0.6},
        "backfill": {"friction_angle": 35, "compared_angles": []},
    }


@pytest.fixture
def steel():
    return {
        "target_pf": 5e-6,
        "joint": {
            "sigma_x": Normal(122_400, std=23_900),
            "sigma_y": Normal(130_100, std=27_100),
            "tau": Normal(82_300, std=17_300),
            "yield_strength": Normal(386_900, std=32_400),
        },
    }
