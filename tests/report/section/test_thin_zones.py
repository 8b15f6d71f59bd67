import io

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.special import ndtr

from sfem.report.pictures import png
from sfem.report.section.maps import column_figure
from tests.report.made_up import made_up_findings


@pytest.mark.parametrize("name", ["beta_shear", "pf_shear"])
def test_a_weak_layer_as_thin_as_its_outline_shows_its_colour(name):
    findings = made_up_findings(columns=20, rows=2, quads=True, width=200, height=12)
    section = findings.section
    section.points[:, 1] = np.minimum(section.points[:, 1], 6.05)
    is_thin = section.elements["y"] > 6
    beta = np.where(is_thin, 0.5, 9)
    section.elements.update(area=np.where(is_thin, 0.5, 60), beta_shear=beta, pf_shear=ndtr(-beta))
    section.elements["y"][is_thin] = 6.025
    figure = column_figure(findings, name)
    pixels = 255 * imread(io.BytesIO(png(figure)))[::-1]
    across, up = figure.axes[0].transData.transform([105, 6.025]).astype(int)
    assert pixels[up, across] == pytest.approx([0xD7, 0x30, 0x27], abs=12)
