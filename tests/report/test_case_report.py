import io
import tomllib

import numpy as np
import pytest
from rich.console import Console

import sfem
from sfem.report.terminal import print_findings
from sfem.report.verdict import opening_of
from tests.study.simple import COLUMN, MARGIN

UNDECIDED = {"reliability": {"method": "monte_carlo", "max_calls": 100}}


@pytest.mark.parametrize(
    ("cases", "tone", "sentence"),
    [
        ({"low": {"S.mean": 5}}, "met", "Met as it stands and in case low."),
        ({"flood": {"S.mean": 8}}, "not-met", "Met as it stands; not met in case flood."),
        ({"few": UNDECIDED}, "open", "Met as it stands; no verdict in case few."),
        ({"less": {"without": ["limit_states.h"]}}, "met", "in case less. Checks are left out in case less."),
    ],
)
def test_the_headline_and_the_terminal_are_no_better_than_the_worst_case(cases, tone, sentence):
    study = tomllib.loads(MARGIN + 'h = "R - S + 5"') | {"cases": cases}
    findings, console = sfem.run(study).findings, Console(file=io.StringIO(), width=200)
    print_findings(findings, console)
    assert opening_of(findings).tone == tone and sentence in opening_of(findings).headline
    assert sentence in console.file.getvalue()


def test_the_maps_of_all_cases_have_one_scale_of_length():
    cases = {f"{width} m": {"zones[0].polygon": [[0, 0], [width, 0], [width, 10], [0, 10]]} for width in (3, 4, 5, 8)}
    result = sfem.run(tomllib.loads(COLUMN) | {"cases": cases})
    panels = [axes for name in ("cases_beta_shear", "cases_beta_shear_2") for axes in result.plot(name).axes]
    assert [axes.bbox.width / np.ptp(axes.get_xlim()) for axes in panels] == pytest.approx(
        [panels[0].bbox.width / np.ptp(panels[0].get_xlim())] * 5
    )
    assert [np.nanmax(axes.lines[0].get_xdata()) for axes in panels] == [2, 3, 4, 5, 8]
