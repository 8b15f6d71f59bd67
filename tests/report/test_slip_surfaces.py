"""The comparison of slip surfaces, a stored result and the free mechanism."""

import io

import numpy as np
import pytest
from rich.console import Console

from sfem.report.blocks import Picture, Table
from sfem.report.slip_surfaces import chapters
from sfem.report.terminal import print_findings
from sfem.results.slip_surfaces import StoredSurface
from tests.analyses.collapse.slopes import lognormal, soil
from tests.analyses.slip_surfaces.surfaces import CIRCLE, slope, with_surfaces
from tests.section.sections import run


@pytest.fixture(scope="module")
def findings():
    surfaces = {"_mine $x$": {"circle": CIRCLE}, "none": {"circle": CIRCLE, "direction": "left"}}
    found = run(with_surfaces(slope(), surfaces) | {"collapse": {"tolerance": 0.1}})
    line = np.array([[12.0, 20], [30, 6], [48, 10]])
    found.drawings["stored_surface"] = StoredSurface("D-Stability", "Uplift-Van", line, 1.5, remark="It is stale.")
    return found


def test_all_stand_in_one_table(findings):
    (chapter,) = chapters(findings)
    rows = next(block for block in chapter.blocks if isinstance(block, Table)).rows
    assert [row[0] for row in rows] == ["as D-Stability stored it", "_mine $x$", "none", "free mechanism"]
    assert [rows[0][2], rows[2][2]] == ["1.500", "∞"]
    lower, upper = map(float, rows[3][2].split(" to "))
    assert lower <= findings.summary["collapse"]["lower_bound"] < upper < float(rows[1][2])
    assert "It is stale." in chapter.blocks


def test_all_are_drawn_on_one_section(findings):
    (axes,) = next(block for block in chapters(findings)[0].blocks if isinstance(block, Picture)).draw().axes
    labels = [text.get_text().split(":")[0] for text in axes.get_legend().get_texts()]
    assert labels == ["free mechanism", "D-Stability, Uplift-Van", "\u200b_mine \\$x\\$, Bishop", "none, Bishop"]


def test_the_terminal_gives_the_factor_beside_a_beta_that_falls_short():
    found = run(
        with_surfaces(slope(soil(lognormal(50, 15), 0), reliability={"method": "form"}), {"a": {"circle": CIRCLE}})
    )
    console = Console(file=io.StringIO(), width=200)
    print_findings(found, console)
    assert "NOT MET" in console.file.getvalue() and "Bishop's method gives F = 1." in console.file.getvalue()
