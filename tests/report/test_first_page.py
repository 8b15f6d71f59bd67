import re
import shutil
import subprocess

import pytest

from sfem.report.blocks import Headline, Picture, VerdictRow, VerdictTable
from sfem.report.document import document_of
from sfem.report.first_page import first_page, on_one_scale
from sfem.report.markup import render
from sfem.report.pictures import drawn
from sfem.report.style import odds, probability, typeset
from sfem.results.findings import Findings, Verdict
from tests.report.made_up import made_up_findings
from tests.report.section.test_interactive import QUIET


def crowded():
    findings = made_up_findings(title="A dike with a very long name " * 3)
    findings.summary["input"]["report"] = dict.fromkeys(("project", "author", "date", "revision"), "many words " * 9)
    findings.verdicts = [Verdict(f"state_{n}", "It is so. " * 90, n < 39, 9 - n / 6, 0.01, 3.8) for n in range(40)]
    findings.unconverged = [f"the limit state with the number {n}" for n in range(30)]
    return findings


def test_no_crowd_hides_the_worst_check_a_warning_or_what_did_not_converge():
    page = document_of(crowded()).first_page
    boxes = [block.text for block in page if isinstance(block, Headline)]
    assert "state 39" in boxes[0] and "Did not converge" in boxes[1] and "Read the warning" in boxes[2]
    (table,) = (block for block in page if isinstance(block, VerdictTable))
    assert len(table.rows) < 10 and "state 39" in [row.name for row in table.rows]


def test_a_picture_of_the_first_page_is_drawn_once():
    document = document_of(made_up_findings())
    assert [block.name for block in document.first_page if isinstance(block, Picture)] == ["section"]
    assert [picture.name for picture in document.pictures].count("section") == 1


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs a browser")
def test_a_crowded_first_page_prints_on_one_sheet(tmp_path):
    whole = document_of(crowded())
    alone = type(whole)(**vars(whole) | {"chapters": [], "footer": "The second page."})
    page = render("report.html", document=alone.with_images([drawn(each) for each in alone.pictures]))
    (tmp_path / "report.html").write_text(page, encoding="utf-8")
    flags = ["--headless", "--no-sandbox", *QUIET, f"--user-data-dir={tmp_path}", "--print-to-pdf=report.pdf"]
    subprocess.run(["chromium", *flags, "report.html"], cwd=tmp_path, check=True, capture_output=True, timeout=120)
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) == 2


def test_the_slide_that_is_told_is_the_likeliest():
    def told(**mode):
        slide = {"bounds": [[0, 0], [20, 5]], "area": 50, "depth": 4, "direction": "right", "materials": {}}
        collapse = {"stands": True, "statement": "", "mechanism": slide, "modes": [slide | {"beta": 4.0} | mode]}
        findings = Findings({"kind": "section", "collapse": collapse}, [Verdict("collapse", "", True, 4.0, 3e-5, 3.8)])
        return next(
            block.replace("\u00a0", " ") for block in first_page(findings, {}, ["", ""]) if isinstance(block, str)
        )

    assert told(bounds=[[2, 0], [21, 5]]).startswith("In the weakest slide at the mean values")
    assert "likeliest slide, 50 m² between x = 0.0 and 20.0 m slides to the left" in told(direction="left")
    assert "likeliest slide, 50 m² between x = 18.0 and 30.0" in told(bounds=[[18, 0], [30, 5]])


@pytest.mark.parametrize(
    ("room", "kept"), [(60, ["section", "table", "slide"]), (42, ["section", "slide"]), (30, ["slide"])]
)
def test_the_table_and_then_the_sketch_give_way_before_letters_become_too_small(room, kept):
    png = bytes(16) + (176).to_bytes(4, "big") + (70).to_bytes(4, "big")
    section, slide = (Picture(name, "", None, room, png) for name in ("section", "slide"))
    page = on_one_scale([section, VerdictTable(["Check", ""], [VerdictRow("a", [])] * 3), slide])
    assert [getattr(block, "name", "table") for block in page] == kept and page[-1].tallest > 0.68 * 70


def test_a_probability_is_never_zero_or_one():
    shown = [probability(each) for each in (0.0, 6.65e-259, 1.66e-5, 0.0381, 1.0)]
    assert shown == ["< 10⁻¹⁵", "< 10⁻¹⁵", "1.66×10⁻⁵", "0.0381", "> 0.999"]
    assert [odds(each) for each in (0.0, 3.15e-4, 5.22e-10, 0.9)] == ["", "1 in 3,100", "1 in 1.9 billion", ""]
    assert [odds(each) for each in (1e-3, 1.001e-3, 1e-5, 0.3)] == [
        "1 in 1,000",
        "1 in 990",
        "1 in 100,000",
        "1 in 3.3",
    ]
    assert typeset("pf is 1.7e-05. See run_1e-3.csv") == "pf is 1.7×10⁻⁵. See run_1e-3.csv"
