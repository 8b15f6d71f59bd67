import numpy as np
import pytest
from scipy import stats

from sfem.analyses.context import Context
from sfem.analyses.erosion.analysis import Erosion
from sfem.analyses.erosion.piping_margins import PIPING
from sfem.errors import InputError
from sfem.runs.section import Study, checked
from tests.analyses.erosion.dikes import FLOOD, SAND, TIGHT, dike, sellmeijer
from tests.analyses.erosion.polders import warned
from tests.section.sections import normal, rectangle, run
from tests.section.water.dams import lognormal, soil

RULE = {"aquifer": "sand", "d70": 2.5e-4}
DITCH = [[50, 0], [60, 0], [62, -2], [65, -2], [67, 0], [100, 0]]


def piping(**more):
    return run(dike(**{"piping": RULE} | more))


def test_the_rule_reads_its_length_depth_and_permeability_from_the_section():
    findings = piping(sand=SAND | {"permeability": [3e-4, 1e-4]}, flood=7.0)
    found = findings.summary["piping"]
    assert found["exit"] == [50, 0]
    assert [found[key] for key in ("seepage_length", "aquifer_depth", "cover")] == pytest.approx([50, 10, 3], abs=0.01)
    assert found["critical_head"] == pytest.approx(sellmeijer(50, 10, 3e-4, 2.5e-4), rel=1e-3)
    assert found["head_difference"] == pytest.approx(7 - 0.3 * 3)
    assert found["critical_gradient"] == pytest.approx(17 / 9.81 - 1)
    assert (findings.verdicts[0].name, findings.verdicts[0].met) == ("piping", False)


def test_the_river_may_be_on_either_side():
    study = dike(piping=RULE, overflow={})
    for each in study["zones"]:
        each["polygon"] = [[-x, y] for x, y in each["polygon"]]
    for each in study["water"]["boundaries"]:
        each["line"] = [[-x, y] for x, y in each["line"]]
    summary = run(study).summary
    assert summary["piping"]["exit"] == [-50, 0]
    assert summary["piping"]["seepage_length"] == pytest.approx(50, abs=0.01)
    assert summary["overflow"]["point"] == [-27, 6]


def test_a_ditch_is_the_exit_with_its_own_cover_and_water():
    found = piping(ground=DITCH, tail=-1.5).summary["piping"]
    assert found["exit"] == [62, -2]
    assert (found["cover"], found["exit_level"]) == pytest.approx((1, -1.5))
    assert found["seepage_length"] == pytest.approx(62, abs=0.01)
    assert found["head_difference"] == pytest.approx(4 + 1.5 - 0.3)


def test_a_leaky_foreland_counts_in_part():
    leakage_length = np.sqrt(3e-4 * 10 * 3 / 1e-4)
    found = piping(cover=TIGHT | {"permeability": 1e-4}, toe={"point": [50, 0]}).summary["piping"]
    assert found["seepage_length"] == pytest.approx(40 + leakage_length * np.tanh(10 / leakage_length), abs=0.01)


def test_without_a_cover_piping_is_backward_erosion():
    zones = {"sand": (SAND, rectangle(0, -13, 100, 0))}
    states = piping(flood=FLOOD, zones=zones, reliability={"method": "form"}).summary["limit_states"]
    pf = stats.gumbel_r(3 - 0.225027, 0.389848).sf(sellmeijer(40, 13, 3e-4, 2.5e-4))
    assert states["piping"]["pf"] == pytest.approx(pf, rel=0.05)
    assert states["backward_erosion"]["pf"] == pytest.approx(pf, rel=0.05)


def test_layers_of_the_aquifer_count_together_and_one_that_is_left_out_is_named():
    zones = {
        "cover": (TIGHT, rectangle(0, -3, 100, 0)),
        "sand": (SAND, [[0, -4], [100, -12], [100, -3], [0, -3]]),
        "gravel": (soil(1e-3), [[0, -13], [100, -13], [100, -12], [0, -4]]),
    }
    alone = piping(zones=zones, toe={"point": [50, 0]})
    assert alone.summary["piping"]["aquifer_depth"] == pytest.approx(3, abs=0.01)
    assert warned(alone, "gravel touches the aquifer") and warned(alone, "even layer")
    both = piping(zones=zones, toe={"point": [50, 0]}, piping=RULE | {"aquifer": ["sand", "gravel"]})
    assert both.summary["piping"]["permeability"] == pytest.approx(0.3 * 3e-4 + 0.7 * 1e-3, rel=1e-3)
    assert not warned(both, "piping:")


def test_all_three_must_fail_and_heave_is_taken_over_the_whole_cover():
    """A pervious top soil has no gradient of its own."""
    zones = {
        "turf": (soil(1e-5, unit_weight=17), rectangle(0, -1.5, 100, 0)),
        "cover": (TIGHT | {"unit_weight": normal(17, 1)}, rectangle(0, -3, 100, -1.5)),
        "sand": (SAND | {"permeability": lognormal(3e-4, 0.5)}, rectangle(0, -13, 100, -3)),
    }
    toe = {"critical_gradient": lognormal(0.7, 0.2), "point": [50, 0]}
    findings = piping(flood=FLOOD, zones=zones, toe=toe, piping=RULE | {"model_factor": lognormal(1, 0.12)})
    normals = np.random.default_rng(1).standard_normal((4, 200_000))
    sigma = np.sqrt(np.log1p(np.array([[0.5], [0.2], [0.12]]) ** 2))
    k, gradient, factor = np.array([[3e-4], [0.7], [1]]) * np.exp(sigma * normals[:3] - sigma**2 / 2)
    erosion = factor * sellmeijer(50, 10, k, 2.5e-4) + 0.9
    level = np.max([erosion, 2 * (1.5 * (34 + normals[3]) / 9.81 - 3), 2 * 3 * gradient], axis=0)
    flood, states = stats.gumbel_r(3 - 0.225027, 0.389848), findings.summary["limit_states"]
    assert states["piping"]["pf"] == pytest.approx(flood.sf(level).mean(), rel=0.06)
    assert states["backward_erosion"]["pf"] == pytest.approx(flood.sf(erosion).mean(), rel=0.06)
    assert states["piping"]["pf"] < 0.5 * states["backward_erosion"]["pf"]
    assert "gradient of 0.70, as given" in findings.verdicts[0].statement


def test_the_interpolated_head_meets_the_seepage_under_a_leaky_cover():
    cover = TIGHT | {"permeability": lognormal(2e-6, 1.0), "unit_weight": normal(17, 1)}
    sand = SAND | {"permeability": lognormal(3e-4, 0.6)}
    tables = {"probes": {"tube": [50, -5]}, "evidence": {"tube": {"measured": "tube.head", "value": 1, "std": 0.1}}}
    study = dike(FLOOD, cover=cover, sand=sand, toe={"point": [50, 0]}, piping=RULE | {"model_factor": 0.01}, **tables)
    study["reliability"] = {"method": "form"}
    model, analyses, _ = checked(Study.model_validate(study), Context())
    erosion, section = next(each for each in analyses if isinstance(each, Erosion)), model.section
    erosion.prepare(section)
    findings = erosion.run(model.state(section.random_vector.at_means()), Context())
    margins, joint = erosion.fitted(findings), section.random_vector.joint
    near = findings.estimates[PIPING].form.standard + np.random.default_rng(0).normal(size=(6, 4))
    leaky = {"flood": 3.5, "cover.permeability": 3, "sand.permeability": -1.5}  # as the reading might show
    points = joint.from_standard(np.vstack([near, [leaky.get(name, 0) for name in joint.names]]))
    states = [section.water.solve(section.random_vector.at(point)) for point in points]
    solved = [erosion.toe.checked.in_state(state)["uplift"].margin.value[0] / 9.81 for state in states]
    assert margins.at_exits(PIPING, points)[:, 0] == pytest.approx(solved, abs=0.02)


def test_uplift_or_heave_alone_is_no_failure():
    findings = piping(flood=5.0, toe={"check": True}, piping=RULE | {"seepage_length": 200})
    verdicts = {each.name: each for each in findings.verdicts}
    assert "so the ground lifts" in verdicts["uplift"].statement
    assert [each.met for each in verdicts.values()] == [None] * 4
    assert {name for name, each in verdicts.items() if each.part_of} == {"uplift", "heave", "backward_erosion"}


def test_grains_in_millimetres_and_a_cut_off_are_pointed_out():
    study = dike(piping=RULE | {"d70": 0.25})
    study["water"]["cutoffs"] = [{"line": [[30, 0], [30, -8]]}]
    findings = run(study)
    assert warned(findings, "63 to 500 µm") and warned(findings, "a cut-off reaches into the aquifer")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"piping": RULE | {"aquifer": "snad"}}, "did you mean sand"),
        ({"piping": RULE | {"d70": -1}}, "piping.d70"),
        ({"piping": RULE | {"aquifer": "fill"}, "toe": {"point": [70, 0]}}, "no pipe can grow"),
    ],
)
def test_mistakes(change, words):
    with pytest.raises(InputError, match=words):
        piping(**change)


def test_piping_needs_seepage():
    with pytest.raises(InputError, match=r"\[piping\] needs"):
        run(dike(piping=RULE) | {"water": {"level": 1}})


def test_a_field_of_permeability_is_averaged_along_the_pipe():
    """Over scales far beyond the section, a field is one variable. Bare sand leaves the rule alone to decide."""
    sand = SAND | {"permeability": lognormal(3e-4, 0.5, fluctuation_scale=[1e5, 1e5], modes=60)}
    findings = piping(flood=FLOOD, zones={"sand": (sand, rectangle(0, -13, 100, 0))}, toe={"point": [50, 0]})
    k = stats.lognorm(np.sqrt(np.log(1.25)), scale=3e-4 / np.sqrt(1.25)).ppf(np.linspace(0, 1, 20_001)[1:-1])
    pf = stats.gumbel_r(3 - 0.225027, 0.389848).sf(sellmeijer(40, 13, k, 2.5e-4)).mean()
    assert findings.summary["limit_states"]["piping"]["pf"] == pytest.approx(pf, rel=0.12)


def test_a_rating_curve_that_is_undefined_far_out_still_has_its_beta():
    study = dike(normal(3000, 500), piping=RULE, reliability={"method": "form"})
    study["water"]["boundaries"][0]["level"] = "0.07 * sqrt(flood)"
    findings = run(study)
    critical = ((sellmeijer(50, 10, 3e-4, 2.5e-4) + 0.3 * 3) / 0.07) ** 2
    assert findings.summary["limit_states"]["piping"]["beta"] == pytest.approx((critical - 3000) / 500, abs=0.02)
