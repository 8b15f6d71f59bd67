import numpy as np
import pytest

from sfem.errors import InputError
from sfem.perturbation.linearised import stacked
from tests.section.sections import differences, normal, rectangle, run
from tests.section.water import dams
from tests.section.water.dams import K, at_toe, covered_aquifer, lognormal, prepared, seeping, soil, solved


@pytest.mark.parametrize("depth", [0.5, 1.0, 4.0])
def test_the_exit_gradient_at_a_sheet_pile(depth):
    study = dams.sheet_pile(water={"toe": {"depth": depth}})
    found = at_toe(study)
    assert found["toe"]["point"] == pytest.approx([0, 20])
    assert found["exit_gradient_mean"] == pytest.approx(10 * dams.pavlovsky_head(10, depth) / depth, rel=0.01)
    assert found["uplift_reserve_mean"] == pytest.approx((20 - 9.81) * 10 - 9.81 * 5, rel=0.003)


def levee_on_a_cover():
    zones = {
        "fill": (soil(0.2 * K), [[0, 0], [30, 0], [17, 5], [13, 5]]),
        "cover": (soil(), rectangle(-5, -3, 45, 0)),
        "sand": (soil(100 * K), rectangle(-5, -8, 45, -3)),
    }
    return seeping(zones, [([[-5, -8], [-5, 0], [0, 0], [13, 5]], 3), ([[17, 5], [30, 0], [45, 0]], 0)], 1)


@pytest.mark.parametrize("study", [dams.weir()[0], levee_on_a_cover()])
def test_the_exit_gradient_at_a_singular_toe_does_not_depend_on_the_mesh(study):
    coarse, fine = (at_toe(study | {"mesh": {"size": size}})["exit_gradient_mean"] for size in (2.5, 0.7))
    assert coarse == pytest.approx(fine, rel=0.015)


def test_uplift_and_heave_of_a_cover_have_their_exact_beta():
    """Uplift: 2 γ − 10 (2 + H). Heave: i_c − H / 2. Both are linear in normal variables."""
    toe = {"critical_gradient": normal(0.9, 0.05), "target_beta": 3}
    study = covered_aquifer(normal(1, 0.2), {"unit_weight": normal(18, 0.8)}, water={"unit_weight": 10, "toe": toe})
    findings = run(study)
    found = findings.summary["limit_states"]
    assert found["uplift"]["beta"] == pytest.approx(6 / np.hypot(1.6, 2), abs=0.02)
    assert found["heave"]["beta"] == pytest.approx(0.4 / np.hypot(0.05, 0.1), abs=0.02)
    assert (found["uplift"]["met"], found["heave"]["met"]) == (False, True)
    assert findings.summary["seepage"]["exit_gradient_std"] == pytest.approx(0.1, rel=1e-3)


def test_the_toe_is_found_in_the_flood_when_the_mean_river_is_low():
    study = covered_aquifer(normal(-0.2, 0.6), water={"unit_weight": 10})
    assert run(study).summary["limit_states"]["uplift"]["beta"] == pytest.approx(1.8 / 0.6, abs=0.02)


def test_the_toe_is_in_the_ditch_where_the_cover_is_thinnest():
    ground = [[0, 0], [10, 0], [11, -1], [13, -1], [14, 0], [20, 0]]
    zones = {"clay": (soil(1e-8), [*ground, [20, -3], [0, -3]]), "sand": (soil(1e-3), rectangle(0, -6, 20, -3))}
    toe = at_toe(seeping(zones, [([[0, -6], [0, -3]], 2), (ground, -0.5)], 0.8))["toe"]
    assert 11 <= toe["point"][0] <= 13
    assert 11 <= toe["uplift_point"][0] <= 13
    assert toe["uplift_depths"] == [2]


def test_a_toe_that_nothing_random_moves_gets_a_plain_verdict():
    safe, failing = (run(covered_aquifer(level)) for level in (1, 3))
    assert "limit_states" not in safe.summary
    assert [(each.name, each.met) for each in safe.verdicts[:2]] == [("uplift", None), ("heave", None)]
    assert [(each.name, each.met) for each in failing.verdicts[:2]] == [("uplift", False), ("heave", False)]


def test_a_given_toe_on_a_sheet_pile_is_on_its_low_side():
    given = at_toe(dams.sheet_pile(water={"toe": {"point": [0, 20]}}, size=5))
    assert given["exit_gradient_mean"] == pytest.approx(10 * dams.pavlovsky_head(10, 1), rel=0.01)


def test_the_reserves_follow_a_mesh_that_another_analysis_refines_later():
    model, toe = prepared(dams.sheet_pile(size=5))
    model.water.refine_around(np.array([-8.0, 20.0]), 0.2)
    gradient = toe.checked.exit_gradient(model.water.solve(model.random_vector.at_means())).value
    assert gradient == pytest.approx(10 * dams.pavlovsky_head(10, 1), rel=0.01)


def test_the_margins_derivatives_match_differences():
    cover = {
        "unit_weight": normal(15, 1),
        "saturated_unit_weight": normal(18, 1),
        "permeability": lognormal(1e3 * K, 1),
    }
    study = covered_aquifer(normal(1.5, 0.2), cover, water={"unit_weight": normal(10, 0.1), "toe": {"point": [3, 0]}})
    study["materials"]["gravel"]["permeability"] = 0.1
    study["water"]["boundaries"][1]["level"] = normal(0.4, 0.1)
    model, toe = prepared(study)
    joint = model.random_vector.joint

    def margins(point):
        reserves = toe.checked.in_state(model.water.solve(model.random_vector.at(point))).values()
        return stacked([part for each in reserves for part in (each.margin, each.load)])

    numeric = differences(lambda point: margins(point).value, joint.means, 1e-5 * joint.stds)
    assert pytest.approx(numeric, rel=1e-5, abs=1e-7) == margins(joint.means).pull(np.eye(4)).T


@pytest.mark.parametrize(
    ("toe", "message"), [({"point": [5, -1]}, "surface of the soil"), ({"point": [5, 0], "depth": 9}, "thinner than")]
)
def test_a_toe_in_the_wrong_place(toe, message):
    with pytest.raises(InputError, match=f"water.toe.point.*{message}"):
        solved(covered_aquifer(water={"toe": toe}))


def test_an_exit_gradient_without_a_toe():
    with pytest.raises(InputError, match="needs a toe"):
        run(dams.rectangular_dam(size=1, limit_states={"own": "0.5 - seepage.exit_gradient"}))
