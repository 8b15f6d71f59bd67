import io

import pytest

from sfem.report.blocks import Picture, Table
from sfem.report.seepage import chapters
from sfem.results.findings import Findings
from tests.section.sections import normal, run
from tests.section.water import dams


@pytest.mark.parametrize(
    ("study", "pictures"),
    [
        (
            dams.earth_dam(upstream=normal(9, 0.5), size=2, water={"toe": {"check": False}}),
            ["flow_net", "phreatic_line"],
        ),
        (dams.sheet_pile(size=6), ["flow_net"]),
        (dams.earth_dam(upstream=-5, downstream=-5, size=3), ["flow_net"]),
        (dams.earth_dam(upstream=4, downstream=4, size=3), ["flow_net"]),
    ],
)
def test_the_chapter_and_its_figures(study, pictures):
    (chapter,) = chapters(run(study))
    assert isinstance(chapter.blocks[0], Table)
    drawn = [block for block in chapter.blocks if isinstance(block, Picture)]
    assert [picture.name for picture in drawn] == pictures
    for picture in drawn:
        picture.draw().savefig(io.BytesIO(), format="raw", dpi=40)


def test_no_seepage_no_chapter():
    assert chapters(Findings()) == []
