"""The chapters of the four checks, drawn from real results."""

import pytest

import sfem
from sfem.report import reliability
from sfem.report.blocks import Picture, Table
from sfem.report.chapters import all_chapters
from sfem.report.checks import joints
from sfem.report.style import styled


def drawn(result):
    """The text of each figure by its name, and the cells of all tables."""
    general = {chapter.title for chapter in reliability.chapters(result.findings)}
    blocks = [block for each in all_chapters(result.findings) if each.title not in general for block in each.blocks]
    with styled():
        figures = {block.name: block.draw() for block in blocks if isinstance(block, Picture)}
    texts = {name: [text.get_text() for axes in each.axes for text in axes.texts] for name, each in figures.items()}
    return texts, [cell for block in blocks if isinstance(block, Table) for row in block.rows for cell in row]


def test_the_nomograms_read_the_published_deviations(quay):
    texts, cells = drawn(sfem.sheet_pile_quay(**quay, reliability={"method": "form"}))
    assert "115.1" in texts["nomogram_wall"]
    assert "section modulus W: 2900 ± 300 cm³/m" in str(texts["quay"]) and "spacing l: 1.6 m" in str(texts["quay"])
    assert "1006" in texts["nomogram_anchors"]
    assert {"2.74", "1.02"} <= set(cells)


def test_the_wall_is_drawn_with_its_pressures_and_the_users_names_stay_text(lock):
    lock["water"] |= {"chamber_level": 3, "compared_levels": [0, 3]}
    texts, cells = drawn(sfem.lock_wall(**lock, joints={"$a^$": {"level": 0}}))
    assert set(texts) == {"lock_wall", "beta_by_chamber_level", "joint_stresses"}
    assert {"24.7 kPa", "50 kPa", "30 kPa", r"\$a^\$"} <= set(texts["lock_wall"])
    assert {"552.0", "open"} <= set(cells)


@pytest.mark.parametrize("removal_rate", [0.6, 0])
def test_the_berth_is_reported_also_when_saturated(berth, removal_rate):
    berth["warehouse"]["removal_rate"], berth["backfill"]["compared_angles"] = removal_rate, [35, 45]
    texts, cells = drawn(sfem.berth_load(**berth, horizon=30, insurance={"premium": 1, "damage": 10}))
    assert set(texts) == {"overload", "stock"}
    assert {"1.996", "none is enough"} <= set(cells)


def test_the_steel_joint_is_reported_again_from_its_folder(tmp_path):
    (tmp_path / "cases.csv").write_text("sx [MPa]\n" + "\n".join(str(100 + step) for step in range(0, 50, 5)))
    result = sfem.steel_joint(
        joint={"sigma_y": 0, "tau": 0, "yield_strength": 200_000},
        combinations={"file": tmp_path / "cases.csv"},
        loads={"snow": sfem.Normal(1, std=0.1)},
        ageing={"years": 10, "steps": 2},
        reliability={"method": "form"},
    )
    result.save(tmp_path / "out", figures=False)
    texts, cells = drawn(sfem.load(tmp_path / "out"))
    assert set(texts) == {"stress_bounds", "combinations", "stress_growth"}
    assert "100 to 145" in cells
    assert cells == pytest.approx(drawn(result)[1])


def test_a_lock_wall_says_which_states_count_and_what_the_water_adds(lock):
    result = sfem.lock_wall(**lock)
    assert result.verdicts["system"].statement.startswith("Failing by overturning, compression or sliding.")
    assert result.verdicts["joint_closed"].statement.startswith("A service state: it fails if the joint opens at all.")
    table = joints.chapters(result.findings)[0].blocks[0]
    row = dict(zip(table.header, table.rows[0], strict=True))
    uplift, depth = float(row["Uplift (kN/m)"]), float(row["Compressed (m)"])
    assert uplift == pytest.approx(50 * (3 - depth / 2), abs=0.3)
    assert row["Edge stress (kPa)"] == pytest.approx(2 * (row["N (kN/m)"] - uplift) / depth, rel=0.01)


def test_a_remote_overload_is_written_as_a_bound(berth):
    berth |= {"vessels": {"arrival_rate": 0.06, "cargo": 1}, "warehouse": {"capacity": 400, "removal_rate": 0.6}}
    result = sfem.berth_load(**berth)
    assert 0 < result.summary["berth"]["pf"] < 1e-100
    assert "passes its limit is below 1e-15." in result.verdicts["overload"].statement


def test_verdicts_beside_a_service_life_say_that_they_are_for_its_start(quay):
    quay["anchors"]["corrosion_rate"] = 1e-4
    verdicts = sfem.sheet_pile_quay(**quay, ageing={"years": 50, "steps": 2}, reliability={"method": "form"}).verdicts
    assert [name for name, each in verdicts.items() if "At the start" not in each.statement] == ["service_life"]
