import io
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console

import sfem
from sfem.report.case_verdict import comparison, overview
from sfem.report.folder import add_documents
from sfem.report.terminal import print_findings
from sfem.report.verdict import mark_of, opening_of
from tests.study.simple import COLUMN, MARGIN

UNDECIDED = {"reliability": {"method": "monte_carlo", "max_calls": 100}}


@pytest.mark.parametrize(
    ("cases", "tone", "sentence"),
    [
        ({"low": {"S.mean": 5}}, "met", "Met as it stands and in case low."),
        ({"flood": {"S.mean": 8}}, "not-met", "Met as it stands; not met in case flood."),
        ({"few": UNDECIDED}, "open", "Met as it stands; no verdict in case few."),
        ({"given": {"R": 10, "S": 6}}, "open", "Met as it stands; holds at the means in case given."),
        ({"weak": {"R": 5, "S": 6}}, "not-met", "Met as it stands; fails at the means in case weak."),
        ({"less": {"without": ["limit_states.h"]}}, "met", "in case less. Checks are left out in case less."),
    ],
)
def test_the_headline_and_the_terminal_are_no_better_than_the_worst_case(cases, tone, sentence):
    study = tomllib.loads(MARGIN + 'h = "R - S + 5"') | {"cases": cases}
    findings, console = sfem.run(study).findings, Console(file=io.StringIO(), width=200)
    print_findings(findings, console)
    assert opening_of(findings).tone == tone and sentence in opening_of(findings).headline
    assert sentence in console.file.getvalue()


def test_samples_without_a_failure_do_not_make_a_case_look_the_safest():
    result = sfem.run(tomllib.loads(MARGIN) | {"cases": {"few": UNDECIDED}})
    beta, pf, _ = comparison(result.findings, mark_of).rows[-1].figures
    assert 1.5 < float(beta.removeprefix("> ")) < 2.2 and pf.startswith("< 0.0")  # about 3 in 100 samples
    assert np.isnan([result.tables["cases"][key][1] for key in ("beta", "pf")]).all()


def test_the_first_page_gives_the_check_that_a_case_misses():
    findings = sfem.run(tomllib.loads(MARGIN) | {"cases": {"flood": {"S.mean": 8}}}).findings
    case = findings.cases["flood"]
    case.verdicts = [*findings.verdicts, replace(case.verdicts[0], name="service")]
    case.summary["overall"] = {"verdict": "g"} | dict.fromkeys(("met", "beta", "pf", "target_beta"))
    row = overview(findings, mark_of, 7)[0].rows[1]
    assert (row.name, row.figures[1], row.mark) == ("flood: service", "2.00", "not met")


def test_a_check_shows_its_own_section_before_those_of_its_cases():
    wider = {"zones[0].polygon": [[0, 0], [40, 0], [40, 10], [0, 10]]}
    assert sfem.check(tomllib.loads(COLUMN) | {"cases": {"wider": wider}}).plot().axes[0].get_xlim()[1] < 20


def test_a_document_that_is_added_to_one_case_leaves_with_the_other_results(tmp_path):
    study = tomllib.loads(MARGIN) | {"cases": {"flood": {"S.mean": 8}}}
    sfem.run(study, out=tmp_path, figures=False)
    add_documents(tmp_path / "cases/flood", ["report.pdf"])
    assert list(tmp_path.rglob("*.pdf")) == [tmp_path / "cases/flood/report.pdf"]
    sfem.run(study, out=tmp_path, figures=False)
    assert not list(tmp_path.rglob("*.pdf"))


def test_the_maps_of_all_cases_have_one_scale_of_length():
    cases = {f"{width} m": {"zones[0].polygon": [[0, 0], [width, 0], [width, 10], [0, 10]]} for width in (3, 4, 5, 8)}
    result = sfem.run(tomllib.loads(COLUMN) | {"cases": cases})
    panels = [axes for name in ("cases_beta_shear", "cases_beta_shear_2") for axes in result.plot(name).axes]
    assert [axes.bbox.width / np.ptp(axes.get_xlim()) for axes in panels] == pytest.approx(
        [panels[0].bbox.width / np.ptp(panels[0].get_xlim())] * 5
    )
    assert [np.nanmax(axes.lines[0].get_xdata()) for axes in panels] == [2, 3, 4, 5, 8]
