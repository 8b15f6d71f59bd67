"""One probability for a section, before and after evidence, beside closed forms and brute force."""

import numpy as np
import pytest
from scipy import integrate, stats

import sfem
from sfem.errors import InputError
from tests.analyses.erosion.dikes import FLOOD, SAND, TIGHT, dike, sellmeijer
from tests.section.sections import SOIL, column, normal, rectangle, run, section, wall
from tests.section.water.dams import lognormal

FLOODS = stats.gumbel_r(3 - 0.225027, 0.389848)
COARSE = {"bound": False, "tolerance": 0.05}
NO_MAPS = {"maps": {"method": "none"}}


def beta(pf):
    return -stats.norm.ppf(pf)


def lognormals(mean, cov):
    return stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=mean / np.sqrt(1 + cov**2))


def test_piping_and_overflow_after_a_flood_and_a_piezometer():
    """The polder's level is kept, and is half of the head under the toe."""
    study = dike(
        FLOOD,
        tail="polder",
        cover=TIGHT | {"unit_weight": normal(17, 1)},
        sand=SAND | {"permeability": lognormal(3e-4, 0.5)},
        toe={"point": [50, 0]},
        variables={"polder": normal(-1, 0.3)},
        piping={"aquifer": "sand", "d70": 2e-4, "model_factor": lognormal(1, 0.12)},
        overflow={"crest": 5.8},
        probes={"tube": [50, -5]},
        evidence={
            "flood": {"survived": True, "at": {"flood": 5.0}},
            "tube": {"measured": "tube.head", "value": 0.7, "std": 0.08, "at": {"flood": 2.0}},
        },
        reliability={"target_cov": 0.03},
    )
    findings, random = run(study), np.random.default_rng(2)
    k, factor, polder, weight = (
        each.rvs(400_000, random)
        for each in (lognormals(3e-4, 0.5), lognormals(1, 0.12), stats.norm(-1, 0.3), stats.norm(17, 1))
    )
    piping = np.maximum(factor * sellmeijer(50, 10, k, 2e-4) + 0.9, 6 * (weight / 9.81 - 1) - polder)
    level = np.minimum(piping, 5.8)
    likelihood = (level > 5) * stats.norm.pdf(0.7, (2 + polder) / 2, 0.08)
    overall, states = findings.summary["overall"], findings.summary["limit_states"]
    assert overall["prior"]["beta"] == pytest.approx(beta(FLOODS.sf(level).mean()), abs=0.03)
    assert overall["beta"] == pytest.approx(beta(np.average(FLOODS.sf(level), weights=likelihood)), abs=0.03)
    assert states["piping"]["beta"] == pytest.approx(beta(np.average(FLOODS.sf(piping), weights=likelihood)), abs=0.03)
    moved = findings.summary["updating"]["variables"]["polder"]["mean"]
    assert moved == pytest.approx(np.average(polder, weights=likelihood), abs=0.02)
    assert set(overall["shares"]) == {"piping", "overflow"}
    assert findings.verdicts[0].name == "overall" and "leaves out collapse" in findings.verdicts[0].statement
    curves = overall["fragility"]
    exact = [np.average(level <= each, weights=likelihood) for each in curves["levels"]]
    assert curves["pf"]["overall"] == pytest.approx(exact, rel=0.25, abs=0.005)
    assert 5 < curves["levels"][np.argmax(curves["pf"]["overall"] > 0)] < 5.1  # it starts at the flood survived
    assert "seepage" in findings.summary["updating"]["prior_results"]


def test_a_proof_load_on_prandtls_footing():
    clay = SOIL | {"unit_weight": 0, "cohesion": lognormal(30, 0.25), "friction_angle": 0}
    tables = {
        "variables": {"q": normal(80, 15, redrawn=True)},
        "loads": [{"line": [[0, 5], [2, 5]], "pressure": "q"}],
        "collapse": {"bound": False, "tolerance": 0.01},
        "evidence": {"proof": {"survived": "collapse", "at": {"q": 115}}},
    }
    findings = run(section({"clay": (clay, rectangle(0, 0, 10, 5))}, **tables, **NO_MAPS))
    capacity = lognormals(30 * (2 + np.pi), 0.25)
    pf = integrate.quad(lambda q: capacity.pdf(q) * stats.norm.sf(q, 80, 15), 115, 300)[0] / capacity.sf(115)
    assert findings.summary["limit_states"]["collapse"]["beta"] == pytest.approx(beta(pf), abs=0.04)
    assert "The safety factor is" in findings.verdicts[0].statement


def test_collapse_is_not_called_met_far_beyond_where_its_modes_were_sought():
    clay = SOIL | {"unit_weight": 0, "cohesion": lognormal(30, 0.25), "friction_angle": 0}
    tables = {
        "variables": {"q": normal(100, 5, redrawn=True)},
        "loads": [{"line": [[0, 5], [2, 5]], "pressure": "q"}],
        "collapse": {"bound": False, "tolerance": 0.05},
        "reliability": {"method": "form", "target_cov": 0.1},
        "evidence": {"proof": {"survived": True, "at": {"q": 125}}},
    }
    collapse = run(section({"clay": (clay, rectangle(0, 0, 10, 5))}, **tables, **NO_MAPS)).verdicts[0]
    assert collapse.beta > 5 and collapse.met is None
    assert "other slides were sought only up to" in collapse.statement


def test_a_measured_settlement_updates_the_modulus_but_not_the_maps():
    """A column between rollers settles γ H² / 2 over its constrained modulus."""
    tables = {
        "limit_states": {"settles": "0.1 + top.uy"},
        "evidence": {"survey": {"measured": "-top.uy", "value": 0.085, "std": 0.008}},
        "sweep": {"input": "evidence.survey.value", "values": [0.09]},
    }
    findings = sfem.run(column({"young_modulus": lognormal(1e4, 0.2), "cohesion": normal(20, 5)}, **tables)).findings
    local = next(each.name for each in findings.verdicts if each.local and each.beta is not None)
    assert {"beta_settles", f"prior_beta_{local}"} <= findings.tables["sweep"].keys()
    moduli = lognormals(1e4, 0.2).ppf(np.linspace(0, 1, 400_001)[1:-1])
    settlement = 1000 / (moduli * 0.7 / (1.3 * 0.4))
    pf = np.average(settlement > 0.1, weights=stats.norm.pdf(0.085, settlement, 0.008))
    assert findings.summary["limit_states"]["settles"]["beta"] == pytest.approx(beta(pf), abs=0.04)
    assert all(each.statement.startswith("Not updated") for each in findings.verdicts if each.local)
    assert "failure_zones" in findings.summary["updating"]["prior_results"]


def test_without_piping_uplift_and_heave_count():
    toe = {"check": True, "point": [50, 0], "depth": 3, "critical_gradient": lognormal(0.8, 0.1)}
    findings = run(dike(FLOOD, cover=TIGHT | {"unit_weight": normal(17, 1)}, toe=toe))
    random = np.random.default_rng(0)
    gradient = np.minimum(random.normal(17, 1, 200_000) / 9.81 - 1, lognormals(0.8, 0.1).rvs(200_000, random))
    assert findings.summary["overall"]["beta"] == pytest.approx(beta(FLOODS.sf(6 * gradient).mean()), abs=0.06)
    assert findings.summary["overall"]["left_out"] == ["collapse", "backward erosion", "overflow"]


def test_a_model_too_short_for_uplift_leaves_the_whole_only_what_erosion_alone_shows():
    """Erosion and overflow each reach the target, and together they do not."""
    cover = TIGHT | {"unit_weight": 20}
    rule = {"aquifer": "sand", "d70": 2e-4, "seepage_length": 50, "model_factor": lognormal(1, 0.25)}
    tables = {"piping": rule, "overflow": {"crest": 3.8}, "target_beta": 1.3, "reliability": {"method": "form"}}
    verdicts = run(dike(FLOOD, cover=cover, toe={"real_ends": False, "point": [50, 0]}, **tables)).verdicts
    assert [(each.name, each.met) for each in verdicts[:2]] == [("overall", None), ("piping", True)]


def formulas(**tables):
    variables = {"flood": FLOOD, "berm": normal(5.5, 0.3)}
    return column(variables=variables, **NO_MAPS, **{"overflow": {"crest": 5.5, "level": "flood"}} | tables)


def test_what_is_certain_to_fail_fails_the_whole():
    findings = run(formulas(overflow={"crest": 5, "level": 6}, limit_states={"own": "berm - flood"}))
    assert (findings.summary["overall"]["pf"], findings.verdicts[0].met) == (1, False)


@pytest.mark.parametrize("own", [{}, {"own": "berm - flood"}])
def test_the_inverse_problem_aims_at_overall(own):
    inverse = {"input": "overflow.crest", "between": [4, 8], "limit_state": "overall", "tolerance": 0.03}
    study = formulas(limit_states=own, inverse=inverse, target_beta=2.8, reliability={"method": "form"})
    crest = sfem.run(study).summary["inverse"]["value"]
    berms = stats.norm(5.5 if own else 99, 0.3).ppf(np.linspace(0, 1, 2001)[1:-1])
    assert beta(FLOODS.sf(np.minimum(berms, crest)).mean()) == pytest.approx(2.8, abs=0.06)


@pytest.mark.parametrize("name", ["own", "overall"])
def test_the_inverse_problem_leaves_overall_aside_unless_it_is_named(name):
    inverse = {"input": "overflow.crest", "between": [4, 8], "tolerance": 0.03}
    study = formulas(
        limit_states={name: "berm - flood"}, inverse=inverse, target_beta=2.9, reliability={"method": "form"}
    )
    result = sfem.run(study)
    assert beta(FLOODS.sf(result.summary["inverse"]["value"])) == pytest.approx(2.915, abs=0.016)
    assert any('inverse.limit_state = "overall"' in each for each in result.warnings) == (name == "own")


def test_the_inverse_problem_sees_a_mechanism_that_the_study_as_given_lacks():
    """A fixed level overflows for certain or not at all."""
    inverse = {"input": "overflow.crest", "between": [4, 8], "limit_state": "overall"}
    tables = {"overflow": {"crest": 7, "level": 6}, "limit_states": {"own": "berm - 1.5"}, "inverse": inverse}
    found = sfem.run(formulas(**tables, reliability={"method": "form"}), jobs=1).summary["inverse"]
    assert found["value"] == pytest.approx(6, abs=1e-3)


def slope(soil, **tables):
    zones = {"soil": (SOIL | soil, [[0, -5], [40, -5], [40, 0], [25, 0], [15, 5], [0, 5]])}
    flood = {"variables": {"flood": FLOOD}, "overflow": {"crest": 7, "level": "flood"}}
    return section(zones, 4.0, reliability={"method": "form"}, **flood, **tables, **NO_MAPS)


def test_a_slip_surface_never_shows_that_the_whole_is_safe():
    clay = {"cohesion": lognormal(10, 0.4), "friction_angle": normal(15, 3)}
    overall = run(slope(clay, slip_surfaces={"circle": {"circle": [21, 10, 11]}}, target_beta=2)).verdicts[0]
    assert (overall.name, overall.met) == ("overall", None) and overall.beta > 2
    assert "no evidence" in overall.statement


def test_beside_collapse_a_slip_surface_counts_if_it_is_the_likelier():
    surfaces = {"steep": {"circle": [20, 9, 14]}, "small": {"circle": [22, 6, 6]}}
    clay = {"cohesion": lognormal(30, 0.2), "friction_angle": 0}
    study = slope(clay, collapse=COARSE | {"direction": "left"}, slip_surfaces=surfaces, target_beta=1)
    study["zones"][0]["polygon"][-1:] = [[10, 5], [0, 1.5]]
    summary = run(study).summary
    overall, states = summary["overall"], summary["limit_states"]
    assert states["small"]["pf"] < states["collapse"]["pf"] < states["steep"]["pf"] <= overall["pf"]
    assert overall["met"] and set(overall["shares"]) == {"collapse", "steep", "overflow"}
    assert overall["left_out"] == ["collapse to the right"]


def test_the_whole_is_not_met_while_a_minor_slide_misses_the_target():
    study = slope({"cohesion": lognormal(35, 0.2), "friction_angle": 0}, collapse=COARSE, target_beta=2)
    study["materials"]["spoil"] = SOIL | {"cohesion": lognormal(4, 0.2), "friction_angle": 0}
    study["zones"].append({"material": "spoil", "polygon": [[32, 0], [40, 0], [40, 1], [32.5, 1]]})
    findings = run(study)
    met = {each.name: each.met for each in findings.verdicts}
    assert (met["collapse"], met["collapse_deep"], met["overall"]) == (False, True, None)
    assert findings.summary["overall"]["met"] is None and "collapse" not in findings.summary["overall"]["shares"]


@pytest.mark.parametrize(
    ("evidence", "words"),
    [
        ({"survived": "piping"}, "no such limit state"),
        ({"measured": "top.compression_reserve", "value": 1, "std": 1}, "evidence.day.measured"),
        ({"survived": True, "at": {"berm": 5}}, "berm is kept"),
    ],
)
def test_mistakes_in_the_evidence_show_before_any_solve(evidence, words):
    with pytest.raises(InputError, match=words):
        sfem.check(formulas(evidence={"day": evidence}))


def test_a_joint_that_opens_is_no_failure_of_the_wall():
    study = wall(
        {"porous": False, "compressive_strength": 20_000},
        variables={"push": normal(13, 3)},
        loads=[{"line": [[0, 0], [0, 8]], "pressure": "push"}],
        cuts={"foot": [[0, 0.5], [3, 0.5]]},
        joints={"foot": {"compressive_strength": 20_000, "friction_coefficient": 0.3, "water_levels": [0, 0]}},
        reliability={"method": "form"},
        **NO_MAPS,
    )
    overall = run(study).summary["overall"]
    assert set(overall["shares"]) == {"foot.overturning", "foot.compression", "foot.sliding"}
    assert overall["beta"] == pytest.approx((0.3 * 23 * 3 - 13) / 3, abs=0.05)


@pytest.mark.parametrize(
    ("outline", "wall", "left_out"),
    [
        ([[0, 0], [20, 0], [20, 2], [8, 2], [8, 6], [0, 6]], [[8, 2], [10, 2], [10, 6], [8, 6]], ["collapse"]),
        ([[0, 0], [20, 0], [20, 2], [14, 2], [3, 6], [0, 6]], None, ["collapse", "piping", "overflow"]),
        ([[0, 0], [20, 0], [20, 2], [0, 2]], [[8, 2], [10, 2], [10, 6], [8, 6]], ["collapse", "piping", "overflow"]),
    ],
    ids=["retaining wall", "dike from its crest on", "flood wall"],
)
def test_overall_names_as_left_out_only_what_can_apply(outline, wall, left_out):
    zones = {"soil": (SOIL | {"cohesion": normal(10, 1)}, outline)}
    zones |= {"wall": (SOIL | {"porous": False}, wall)} if wall else {}
    water = {"phreatic_line": [[0, 4], [20, 2]]}
    study = section(zones, water=water, limit_states={"g": "soil.cohesion - 7"}, **NO_MAPS)
    assert run(study).summary["overall"]["left_out"] == left_out
