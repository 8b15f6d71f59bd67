import io

import numpy as np
import pytest
from PIL import Image

from sfem.report.pictures import png
from sfem.report.section.maps import column_figure
from sfem.report.section.quick_ticks import stamp_ticks
from sfem.report.style import DPI, styled
from tests.report.made_up import made_up_findings
from tests.report.section.test_canvas import SHAPES


@pytest.mark.parametrize("shape", SHAPES)
def test_the_saved_map_has_the_pixels_that_matplotlib_itself_would_save(shape):
    findings, expected = made_up_findings(columns=4, rows=2, **shape), io.BytesIO()
    with styled():
        column_figure(findings, "ux_mean").savefig(expected)
        figure = column_figure(findings, "ux_mean")
        stamp_ticks(figure)
        saved = Image.open(io.BytesIO(png(figure)))
    assert not len(figure.axes[0].get_xticks())
    assert np.array_equal(saved, Image.open(expected).convert("RGB"))
    assert saved.info["dpi"] == pytest.approx((DPI, DPI), abs=0.02)
