"""The chapters of the four checks, drawn from real results."""

import pytest

import sfem
from sfem.report import reliability
from sfem.report.blocks import Picture, Table
from sfem.report.chapters import all_chapters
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
