import numpy as np

from sfem.report.section import tables
from sfem.report.section.columns import beta_columns, column, column_of
from sfem.report.section.shares import largest_shares
from tests.report.made_up import made_up_findings, made_up_section


def test_zone_table_weighs_by_area_and_skips_what_is_undefined():
    section = made_up_section(columns=2, rows=2, quads=True)  # each layer is one square and two triangles
    section.elements.update(
        beta_shear=np.array([-1, 2, 5, np.inf, np.inf, np.inf]), beta_tension=np.array([np.nan] * 3 + [4, 4, 1])
    )
    assert tables.zone_table(section, 3.8).rows == [
        ["shear", "clay", "0", "0", "> 7", "–"],
        ["shear", "sand", "180 (50 %)", "270 (75 %)", "−1.00", "15.00, 3.00"],
        ["tension", "clay", "0", "90 (25 %)", "1.00", "40.00, 10.00"],
    ]


def test_failure_zones_are_listed_by_limit_and_none_vanishes_unsaid():
    (zone,) = made_up_findings().summary["failure_zones"]
    likely, short = tables.failure_zone_tables(
        [zone | {"beta_limit": 3.8, "area": area} for area in range(30)] + [zone]
    )
    assert likely.rows == [["shear", "sand", "42", "3.00, 2.00", "7.0 × 6.0", "−0.90"]]
    assert short.caption == "Failure zones with β < 3.8: the largest 10 of the 30 in summary.json."
    assert short.rows[0][2] == "29"


def test_shares_by_zone_and_by_size():
    assert tables.share_table(made_up_section()).rows[0] == ["clay", "clay.cohesion (70 %), sand.cohesion (30 %)"]
    shares = {"a": 0.125, "b": 1.0, "c": -0.25, "d": 0.125, "e": 0.0}
    assert largest_shares(shares, most=3) == [("b", 1.0), ("c", -0.25), ("2 others", 0.25)]


def test_the_best_estimate_takes_the_place_of_first_order():
    section = made_up_section()
    section.elements["beta_shear_best"] = section.elements["beta_shear"]
    assert beta_columns(section) == ["beta_shear_best", "beta_tension"]
    assert [column_of(section, f"beta_{mode}").title for mode in ("shear", "tension")] == [
        "β in shear, first order",
        "β in tension",
    ]
    assert column("beta_shear_best").is_beta and not column("beta_shear_shift").is_beta
    assert column("sigma_xx_std_sampled").label == "Horizontal stress σxx, standard deviation, sampled (kPa)"
