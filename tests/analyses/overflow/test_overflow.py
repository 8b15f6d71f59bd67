import pytest
from scipy import stats

from sfem.errors import InputError
from tests.analyses.erosion.dikes import FLOOD
from tests.section.sections import SOIL, normal, run, section

DIKE = [[0, 0], [10, 0], [20, 5], [24, 5], [34, 0], [60, 0]]


def bank(ground, water, **overflow):
    zones = {"soil": (SOIL, [*ground, [ground[-1][0], -5], [ground[0][0], -5]])}
    tables = {"variables": {"flood": FLOOD}, "maps": {"method": "none"}, "overflow": overflow}
    return section(zones, 5.0, **tables | ({"water": water} if water else {}))


def line(river, polder):
    return {"phreatic_line": [*([x, "flood"] for x in river), *([x, -1] for x in polder)]}


def test_the_crest_is_a_broad_weir():
    findings = run(bank(DIKE, line([0, 16], [34, 60]), critical_discharge={"value": 10, "unit": "l/s/m"}))
    level = 5 + (0.01 / (2 / 3) ** 1.5 / 9.81**0.5) ** (2 / 3)
    assert findings.summary["overflow"]["critical_level"] == pytest.approx(level, abs=1e-4)
    pf = stats.gumbel_r(3 - 0.225027, 0.389848).sf(level)
    assert findings.summary["limit_states"]["overflow"]["pf"] == pytest.approx(pf, rel=0.05)


@pytest.mark.parametrize(
    ("ground", "water"),
    [
        ([*DIKE, [70, 9], [80, 9]], line([0, 16], [34, 80])),
        ([*DIKE, [70, 9], [80, -2]], line([0, 16], [34, 80])),
        ([[-20, 8], [-10, -1], *DIKE], line([-20, 16], [34, 60])),
        ([[-20, -1], [-10, 2], *DIKE], line([-20, 16], [34, 60])),
        ([[-10, -2], *DIKE, [70, 9]], {"level": "flood"}),
        ([*DIKE[:2], [18, 4.8], [19, 4.7], *DIKE[2:]], line([0, 16], [34, 60])),
    ],
    ids=["high ground behind", "a valley beyond it", "the other bank", "a summer dike", "still water", "a rut"],
)
def test_the_crest_is_that_of_the_dike(ground, water):
    study = bank(ground, water) | {"reliability": {"method": "form"}}
    assert run(study).summary["overflow"]["point"] == [20, 5]


def test_a_river_at_a_fixed_level_is_still_the_river_beside_an_uncertain_polder():
    study = bank(DIKE, {"phreatic_line": [[0, 5.2], [16, 5.2], [34, "polder"], [60, "polder"]]})
    findings = run(study | {"variables": {"polder": normal(-1, 0.2)}})
    assert (findings.summary["overflow"]["level"], findings.verdicts[0].met) == (5.2, False)


def test_a_steady_canal_counts_beside_a_polder_that_rises_further_in_a_rare_flood():
    study = bank(DIKE, {"phreatic_line": [[0, "canal"], [16, "canal"], [34, "polder"], [60, "polder"]]})
    variables = {"canal": normal(4.7, 0.1), "polder": FLOOD | {"mean": 2.5, "std": 0.2}}
    found = run(study | {"variables": variables}).summary["limit_states"]["overflow"]
    assert found["beta"] == pytest.approx(3, abs=0.02)


def test_groundwater_in_a_hill_is_not_the_river():
    water = {"phreatic_line": [[0, "flood"], [16, "flood"], [34, -1], [60, -1], [80, 7]]}
    study = bank([*DIKE, [70, 9], [80, 9]], water) | {"variables": {"flood": normal(4, 0.3)}}
    assert run(study).summary["overflow"]["level"] == 4


def test_without_water_the_level_and_the_crest_must_be_given():
    with pytest.raises(InputError, match=r"Give overflow\.crest and overflow\.level"):
        run(bank(DIKE, None))
    verdict = run(bank(DIKE, None, crest=5, level=5.1)).verdicts[0]
    assert (verdict.name, verdict.met) == ("overflow", False)
