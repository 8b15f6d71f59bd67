import math
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from sfem import InputError, Normal, berth_load

DAYS = [0, 13, 20, 55, 57, 80, 120]
CARGOES = [4.5, 6.25, 3.5, 5.75, 7.5, 2.5, 5.0]


def coefficient(angle):
    return math.tan(math.radians(45 - angle / 2)) ** 2


def test_the_published_berth(berth):
    berth["backfill"]["compared_angles"] = [37, 29]
    found = berth_load(**berth).summary["berth"]
    assert (found["admissible_stock"], found["pf"]) == approx((27.099, 0.066543), rel=1e-4)
    assert found["required_removal_rate"] == approx(1.99592, rel=1e-4)
    assert [row["required_removal_rate"] for row in found["friction_angles"]] == approx([4.0696, 0.8919], rel=1e-3)
    assert found["simulation"]["interval"][0] < found["pf"] < found["simulation"]["interval"][1]


def test_equal_cargoes_over_a_year_and_their_insurance(berth):
    berth["vessels"]["cargo"], berth["backfill"]["friction_angle"] = 5, 37
    result = berth_load(**berth, horizon=365, insurance={"premium": 1, "damage": 100})
    found = result.summary["berth"]
    assert (found["pf"], found["pf_exponential_estimate"]) == approx((0.00449971, 0.0019371), rel=2e-4)
    assert found["pf_within_horizon"] == approx(0.03388, rel=0.01)
    assert (result.verdicts["overload"].met, result.verdicts["overload_within_horizon"].met) == (True, False)
    assert not found["insurance"]["insure_by_expected_cost"]
    assert found["insurance_within_horizon"]["insure_by_expected_cost"]

    berth["warehouse"]["removal_rate"] = found["required_removal_rate_within_horizon"]
    assert berth_load(**berth, horizon=365).summary["berth"]["pf_within_horizon"] == approx(0.01, rel=1e-3)


def test_the_stock_that_a_wall_can_take(berth):
    berth["warehouse"] = {"area": 6000, "allowable_pressure": 12, "removal_rate": 0.6}
    found = berth_load(**berth, cargo_unit="kilotonne").summary["berth"]
    assert found["admissible_stock"] == approx(6000 * 12 / coefficient(35) / 9810)
    with pytest.raises(InputError, match="needs a cargo_unit"):
        berth_load(**berth)


def test_an_uncertain_backfill_against_quadrature(berth):
    berth["backfill"]["friction_angle"] = Normal(35, std=3)
    exact = integrate.quad(lambda angle: math.exp(-10 * coefficient(angle)) * stats.norm.pdf(angle, 35, 3), 10, 60)[0]
    assert berth_load(**berth).summary["berth"]["pf"] == approx(exact, rel=1e-3)


def test_impossible_cases_are_stated(berth):
    berth["warehouse"] |= {"removal_rate": 0.3, "capacity": 50}
    result = berth_load(**berth)
    assert (result.summary["berth"]["pf"], result.summary["berth"]["required_removal_rate"]) == (1, None)
    assert "saturated" in result.verdicts["overload"].statement
    assert "No removal rate can reach" in result.verdicts["overload"].statement


def test_a_grid_that_is_too_coarse_gives_no_verdict(berth):
    berth |= {"vessels": {"arrival_rate": 0.06, "cargo": 0.01}, "horizon": 1e6}
    berth["warehouse"] |= {"removal_rate": 0.000601, "capacity": 60}
    result = berth_load(**berth)
    assert not result.converged
    assert result.verdicts["overload_within_horizon"].met is None


def test_a_random_rate_is_refused(berth):
    berth["vessels"]["arrival_rate"] = Normal(0.06, std=0.01)
    with pytest.raises(InputError, match=r"vessels\.arrival_rate is random"):
        berth_load(**berth)


def logged(berth, path, header, row, encoding="utf-8", **vessels):
    dates = [date(2023, 1, 14) + timedelta(days=day) for day in DAYS]
    lines = [row(*values) for values in zip(dates, DAYS, CARGOES, strict=True)]
    path.write_text("\n".join([header, *lines[::-1]]), encoding=encoding)
    return berth_load(**berth | {"vessels": {"log": path, **vessels}}, cargo_unit="kilotonne").summary


@pytest.mark.parametrize(
    ("header", "row", "encoding"),
    [
        ("arrival,cargo", lambda when, _, cargo: f"{when},{cargo}", "utf-8"),
        ("Hafen Süd\n\nDate;Cargo", lambda when, _, cargo: f"{when:%d.%m.%Y};{str(cargo).replace('.', ',')}", "cp1252"),
        ("Arrival\tCARGO (TONNES)", lambda when, _, cargo: f"{when:%m/%d/%Y}\t{1000 * cargo:.0f}", "utf-16"),
        ("time [h],cargo [kt]", lambda _, day, cargo: f"{24 * day},{cargo}", "utf-8"),
        ("date,cargo", lambda when, _, cargo: f"{when:%Y%m%d},{cargo}", "utf-8"),
    ],
)
def test_a_log_reads_the_same_however_it_was_saved(berth, tmp_path, header, row, encoding):
    found = logged(berth, tmp_path / "log.csv", header, row, encoding)
    assert (found["berth"]["arrival_rate"], found["berth"]["mean_cargo"]) == approx((6 / 120, np.mean(CARGOES)))
    assert found["vessel_log"]["largest_cargo"] == approx(7.5)


def test_a_given_cargo_takes_the_place_of_the_logs(berth, tmp_path):
    found = logged(berth, tmp_path / "log.csv", "day,cargo", lambda _, day, cargo: f"{day},{cargo}", cargo=3)["berth"]
    assert (found["arrival_rate"], found["mean_cargo"]) == approx((0.05, 3))


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("day,Ladung", lambda _, day, cargo: f"{day},{cargo}", "vessels.cargo_column"),
        ("day,cargo", lambda _, day, cargo: f"{day},{cargo - 3}", "the cargo is -0.5"),
        ("day,cargo", lambda _, day, cargo: f"3,{cargo}", "at the same time"),
        ("day,cargo [m]", lambda _, day, cargo: f"{day},{cargo}", "column cargo"),
    ],
)
def test_a_faulty_log_is_explained(berth, tmp_path, header, row, message):
    with pytest.raises(InputError, match=message):
        logged(berth, tmp_path / "log.csv", header, row)


@pytest.mark.parametrize(("horizon", "is_explained"), [(365, True), (5, False)])
def test_an_ever_that_is_less_likely_than_a_horizon_is_explained(berth, horizon, is_explained):
    result = berth_load(**berth, horizon=horizon)
    assert (result.summary["berth"]["pf_within_horizon"] > result.summary["berth"]["pf"]) == is_explained
    assert any("below zero" in warning for warning in result.warnings) == is_explained
