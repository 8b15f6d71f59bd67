import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sfem import Gumbel, InputError, Normal, steel_joint
from sfem.analyses.steel_joint.yield_criteria import STATES

QUICK = {"method": "form"}
STRENGTH = {"yield_strength": Normal(386_900, std=32_400)}


@pytest.fixture
def stresses():
    """138 combinations in MPa, whose moments are exactly the paper's."""
    mixed = np.random.default_rng(0).uniform(size=(138, 3)) @ [[1, 0.5, 0.6], [0, 1, 0.2], [0, 0, 1]]
    return stats.zscore(mixed, ddof=1) * [23.9, 27.1, 17.3] + [122.4, 130.1, 82.3]


def from_file(path, rows, header="sigma_x [MPa],SIGMA Y (MPA),τ in N/mm²", joint=STRENGTH, **table):
    np.savetxt(path, rows, delimiter=",", header=header, comments="", fmt="%.8f", encoding="utf-8")
    return steel_joint(joint=joint, combinations={"file": path, **table}, reliability=QUICK).summary


def test_the_published_joint_against_quadrature(steel):
    steel["joint"]["stress_growth"] = 2.5e-4
    summary = steel_joint(**steel, ageing={"years": 100, "steps": 4}).summary
    states, ageing = summary["limit_states"], summary["ageing"]
    assert (states["von_mises"]["pf"], states["shear"]["pf"]) == approx((1.8859e-6, 1.3235e-8), rel=0.05)
    assert states["normal_x"]["beta"] == approx((386.9 - 122.4) / math.hypot(32.4, 23.9), abs=0.01)
    assert (ageing["pf_end"], ageing["max_stress_growth"]) == approx((4.0286e-6, 3.234e-4), rel=0.03)
    assert [row["met"] for row in ageing["compared_growths"]] == [True, True, False]
    assert ageing["compared_growths"][1]["pf_end"] == approx(4.0286e-6, rel=0.05)


def test_the_largest_growth_of_one_fixed_stress():
    ageing = {"years": 50, "steps": 2, "compared_growths": []}
    summary = steel_joint(joint={"sigma_x": -200_000} | STRENGTH, ageing=ageing, reliability=QUICK).summary
    assert summary["ageing"]["max_stress_growth"] == approx(((386.9 - 3.8 * 32.4) / 200 - 1) / 50, rel=1e-3)


def test_a_joint_that_misses_its_target_when_new_has_no_largest_growth():
    result = steel_joint(joint={"tau": 200_000, "yield_strength": 300_000}, ageing={"years": 50})
    assert result.summary["ageing"]["max_stress_growth"] is None
    assert "misses it when new" in result.verdicts["max_stress_growth"].statement


def test_load_bounds_are_the_quantiles(steel):
    variables = {name: {"distribution": "normal", "mean": 36, "std": 3, "unit": "kN/m"} for name in ("deck", "arch")}
    loads = {"permanent": "deck + arch", "snow": Gumbel(1, std=0.3)}
    found = steel_joint(**steel, variables=variables, loads=loads, reliability=QUICK).summary["steel_joint"]["loads"]
    assert (found["snow"]["lower_bound"], found["snow"]["upper_bound"]) == approx(
        Gumbel(1, std=0.3).ppf([0.0025, 0.9975]), rel=1e-5
    )
    assert found["permanent"]["upper_bound"] == approx(72 + stats.norm.isf(0.0025) * 3 * math.sqrt(2), rel=2e-3)
    assert found["permanent"]["unit"] == "kN/m"


def test_the_statistics_of_a_file(tmp_path, stresses):
    found = from_file(tmp_path / "cases.csv", stresses)["steel_joint"]["stresses"]["sigma_x"]
    values = 1000 * stresses[:, 0]
    assert found["quantile"] == approx(2.853, abs=5e-4)
    assert (found["mean"], found["std"], found["excess"]) == approx((122_400, 23_900, stats.kurtosis(values)))
    assert found["mean_interval"] == approx(stats.t.interval(0.995, 137, 122_400, stats.sem(values)))
    assert found["std_interval"][::-1] == approx(23_900 * np.sqrt(137 / np.array(stats.chi2.interval(0.995, 137))))
    assert found["chance_above_bound"] == approx(stats.norm.sf(found["quantile"]), rel=0.01)


def test_a_file_gives_what_its_moments_and_correlations_give(tmp_path, stresses, steel):
    rho, names = np.corrcoef(stresses.T), ("joint.sigma_x", "joint.sigma_y", "joint.tau")
    pairs = [{"between": [names[i], names[j]], "rho": rho[i, j]} for i, j in ((0, 1), (0, 2), (1, 2))]
    typed, independent = (steel_joint(**steel, correlations=each, reliability=QUICK).summary for each in (pairs, []))
    assert from_file(tmp_path / "cases.csv", stresses)["system"]["beta"] == approx(typed["system"]["beta"], abs=1e-3)
    apart = from_file(
        tmp_path / "cases.csv", stresses, "S11,S22,Schub", unit="MPa", columns={"tau": "schub"}, correlated=False
    )
    assert apart["system"]["beta"] == approx(independent["system"]["beta"], abs=1e-3)
    assert typed["system"]["beta"] < independent["system"]["beta"] - 0.2


def test_stresses_of_a_single_load_are_fully_correlated(tmp_path, stresses):
    summary = from_file(tmp_path / "cases.csv", np.outer(stresses[:, 0], [1, -0.5, 0.5]))
    factor = math.sqrt(1 + 0.5 + 0.25 + 0.75)
    exact = (386.9 - factor * 122.4) / math.hypot(32.4, factor * 23.9)
    assert summary["limit_states"]["von_mises"]["beta"] == approx(exact, abs=1e-3)


def test_a_skewed_fit_does_not_depend_on_the_sign_convention(tmp_path, stresses):
    pulled, pushed = (from_file(tmp_path / "cases.csv", sign * stresses, distribution="gumbel") for sign in (1, -1))
    assert pushed["system"]["beta"] == approx(pulled["system"]["beta"], abs=1e-3)


@pytest.mark.parametrize(
    ("header", "table", "message"),
    [
        ("sigma_x,sigma_y,tau", {}, "has no unit"),
        ("sigma_x [MPa],sigma_y [MPa],tau [MPa]", {"unit": "kPa"}, "contradicts"),
        ("sigma_x,sigma_y,other", {"unit": "MPa"}, "no column tau"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, stresses, header, table, message):
    with pytest.raises(InputError, match=message):
        from_file(tmp_path / "cases.csv", stresses, header, **table)


def test_a_stress_that_looks_like_megapascals_is_doubted(steel):
    steel["joint"]["tau"] = 82.3
    assert any("joint.tau is only 82.3 kPa" in each for each in steel_joint(**steel, reliability=QUICK).warnings)


def test_the_unit_that_was_given_is_not_advised(steel):
    steel["joint"]["tau"] = {"value": 0.08, "unit": "MPa"}
    assert 'joint.tau is only 80 kPa. Is it really in "MPa"?' in steel_joint(**steel, reliability=QUICK).warnings


@pytest.mark.parametrize(("unit", "is_doubted"), [("MPa", False), ("kPa", True)])
def test_a_column_is_doubted_by_its_largest_stress_and_not_by_its_mean(tmp_path, stresses, unit, is_doubted):
    about_zero = stresses - [0, 0, stresses[:, 2].mean() - 0.1]
    summary = from_file(tmp_path / "cases.csv", about_zero, f"sigma_x [MPa],sigma_y [MPa],tau [{unit}]")
    assert any(each.startswith("joint.tau is") for each in summary["warnings"]) == is_doubted


@pytest.mark.parametrize("name", ["joint.sigma_y", "across"])
def test_a_typed_correlation_keeps_its_sign_under_a_skewed_fit(tmp_path, stresses, name):
    signed, path = stresses * [1, -1, 1], tmp_path / "cases.csv"
    read = from_file(path, signed, distribution="gumbel")
    typed = [{"between": ["joint.sigma_x", name], "rho": np.corrcoef(signed.T)[0, 1]}]
    table = {"file": path, "distribution": "gumbel"}
    told = steel_joint(
        joint=STRENGTH, combinations=table, correlations=typed, variables={"across": "joint.sigma_y"}, reliability=QUICK
    ).summary
    assert told["system"]["beta"] == approx(read["system"]["beta"], abs=1e-3)


@pytest.mark.parametrize("scatter", [1, 0])
def test_a_formula_sees_the_signed_stress_under_a_skewed_fit(tmp_path, stresses, scatter):
    signed = -100 + scatter * (stresses - stresses.mean(axis=0))
    joint = STRENGTH | {"sigma_x": "-joint.sigma_y"}
    found = from_file(tmp_path / "cases.csv", signed, joint=joint, distribution="gumbel")["steel_joint"]["stresses"]
    assert (found["sigma_x"]["mean"], found["sigma_y"]["mean"]) == approx((100_000, -100_000), rel=1e-3)


def test_a_target_that_needs_independent_stresses_is_not_called_met(steel):
    result = steel_joint(**steel, ageing={"years": 100, "steps": 1, "compared_growths": []}, reliability=QUICK)
    met = {name: each.met for name, each in result.verdicts.items() if each.target_beta}
    assert met == dict.fromkeys(("service_life", "system", "von_mises")) | dict.fromkeys(STATES[:3], True)
    assert result.summary["overall"]["met"] is result.summary["limit_states"]["von_mises"]["met"] is None
    assert "independent stresses" in result.warnings[-1]
    assert "as independent" in result.verdicts["max_stress_growth"].statement


def test_the_fall_of_beta_is_that_of_stresses_in_step():
    """Both have a mean of 0, so that the design point of independent stresses does not see the second."""
    joint = {"sigma_x": Normal(0, std=60e3), "tau": Normal(0, std=30e3), "yield_strength": 300e3}
    judged = steel_joint(joint=joint, target_beta=4, reliability=QUICK).verdicts["von_mises"]
    assert (judged.beta, judged.met) == (approx(5, abs=0.01), None)
    assert f"fall to about {300 / math.sqrt(60**2 + 3 * 30**2):.1f}," in judged.statement


def test_independence_that_is_stated_or_not_needed_keeps_the_verdict(steel):
    pairs = [{"between": [f"joint.{key}", "joint.tau"], "rho": 0} for key in ("sigma_x", "sigma_y")]
    stated = steel_joint(**steel, correlations=pairs, reliability=QUICK)
    ample = steel_joint(**steel | {"target_pf": 0.01}, reliability=QUICK)
    assert all(each.verdicts["system"].met and not each.warnings for each in (stated, ample))
    assert "It takes sigma_x, sigma_y and tau as independent" in ample.verdicts["system"].statement
    assert steel_joint(**steel, correlations=pairs[:1], reliability=QUICK).verdicts["system"].met is None


def test_the_correlations_of_a_file_cannot_be_set_aside_to_meet_the_target(tmp_path, stresses):
    path = tmp_path / "cases.csv"
    correlated = from_file(path, stresses)["system"]["beta"]
    table = {"file": path, "correlated": False}
    for target, met in ((correlated - 0.1, True), (correlated + 0.1, None)):
        result = steel_joint(joint=STRENGTH, combinations=table, target_beta=target, reliability=QUICK)
        assert result.verdicts["system"].met is met


@pytest.mark.parametrize(("scatter", "met"), [(0.01, None), (0.15, True)])
def test_a_shared_factor_links_the_stresses_only_if_it_leads_them(scatter, met):
    variables = {"m": Normal(1, std=scatter), "a": Normal(150e3, std=15e3), "b": Normal(80e3, std=8e3)}
    study = {"variables": variables, "joint": {"sigma_x": "m * a", "tau": "m * b", "yield_strength": 300e3}}
    beta = steel_joint(**study, reliability=QUICK).verdicts["von_mises"].beta
    assert steel_joint(**study, target_beta=beta - 0.01, reliability=QUICK).verdicts["von_mises"].met is met


def test_a_stress_beside_the_file_is_not_linked_by_its_correlations(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text("sigma_x [MPa],sigma_y [MPa]\n" + "100,100\n100,160\n150,100\n150,160\n" * 10)
    study = {"joint": STRENGTH | {"tau": Normal(82e3, std=17e3)}, "combinations": {"file": path, "correlated": False}}
    judged = steel_joint(**study, target_beta=4.3, reliability=QUICK).verdicts["system"]
    assert judged.beta > 4.3 and judged.met is None


def test_correlations_that_the_fit_cannot_attain_can_be_set_aside(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text("sigma_x [MPa],sigma_y [MPa],tau [MPa]\n" + "100,160,80\n150,100,80\n" * 20)
    table = {"file": path, "correlated": False, "distribution": "gumbel"}
    assert steel_joint(joint=STRENGTH, combinations=table, target_beta=1, reliability=QUICK).verdicts["system"].met
