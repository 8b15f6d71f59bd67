import io

import numpy as np
import pytest

from sfem.report.blocks import Picture
from sfem.report.erosion import chapters
from sfem.results.findings import Findings
from tests.section.sections import normal, run
from tests.section.water import dams


@pytest.mark.parametrize(
    ("study", "pictures", "sentence"),
    [
        (dams.earth_dam(size=3), 1, "uplift is not checked"),
        (dams.sheet_pile(size=6), 1, "Uplift is checked 10.00 m below"),
        (dams.covered_aquifer(water={"toe": {"point": [3, 0]}}), 1, "Only the column at x = 3.00 m"),
        (dams.earth_dam(upstream=4, downstream=4, size=3), 0, "no toe"),
    ],
)
def test_the_chapter_and_its_figure(study, pictures, sentence):
    (chapter,) = chapters(run(study))
    assert sentence in chapter.blocks[0]
    drawn = [block for block in chapter.blocks if isinstance(block, Picture)]
    assert len(drawn) == pictures
    for picture in drawn:
        picture.draw().savefig(io.BytesIO(), format="raw", dpi=40)


def test_the_band_is_that_of_the_reserve():
    findings = run(dams.covered_aquifer(normal(1, 0.2), water={"unit_weight": 10, "toe": {"check": False}}))
    (picture,) = (block for block in chapters(findings)[0].blocks if isinstance(block, Picture))
    band = picture.draw().axes[0].collections[0].get_paths()[0].vertices
    assert np.sort(band, axis=0)[[0, -1]] == pytest.approx(np.array([[0, 6 - 3.29], [10, 6 + 3.29]]), abs=0.01)


def test_no_seepage_no_chapter():
    assert chapters(Findings()) == []
