import base64
import dataclasses
import re
import subprocess
import sys

import pytest

from sfem.report import document, page, style
from sfem.report.blocks import Chapter, Picture, Table
from sfem.results.findings import Findings
from tests.report.made_up import made_up_findings


def written(findings, folder, figures=False):
    page.write_report(findings, folder, figures)
    return (folder / "report.html").read_text(encoding="utf-8")


def with_blocks(monkeypatch, *blocks):
    monkeypatch.setattr(document, "all_chapters", lambda findings: [Chapter("Topic", blocks)])


def test_the_report_is_one_file_in_reading_order_with_every_figure(tmp_path):
    text = written(made_up_findings(names=(r"$\sand{$", "_clay")), tmp_path, figures=True)
    middle = ["Element maps", "Failure zones", "Uncertainty in the maps", "Displacements and stresses", "Pore pressure"]
    assert re.findall("<h2>(.*)</h2>", text) == [
        "Warnings",
        "Verdict",
        "Inputs",
        *middle,
        "Method",
        "Appendix: defaults and keys",
    ]
    files = {path.stem: path.read_bytes() for path in (tmp_path / "figures").iterdir()}
    assert set(files) == {
        *("section", "beta_shear", "beta_tension", "safety_factor", "shear_reserve", "tension_reserve"),
        *("failure_zones", "failure_zones_fuzzy", "variance_shares", "leading_variable"),
        *("deformed", "ux", "uy", "sigma_xx", "sigma_yy", "sigma_xy", "pore_pressure"),
    }
    links = [link for link in re.findall(r'(?:src|href)="([^"]*)"', text) if not link.startswith("#")]
    assert {base64.b64decode(link.removeprefix("data:image/png;base64,")) for link in links} == set(files.values())


def test_without_figures_matplotlib_is_not_even_imported(tmp_path):
    script = (
        "import sys, pathlib; from tests.report.made_up import made_up_findings; from sfem.report import page\n"
        f"page.write_report(made_up_findings(), pathlib.Path({str(tmp_path)!r}), figures=False)\n"
        "print('matplotlib' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "False"
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(part in text for part in ("written without its figures", "2722 ± 150", "−18.0 ± 2.0", "7.0 × 6.0"))


def test_a_checked_study_shows_its_section_and_no_results(tmp_path):
    findings = made_up_findings()
    bare = {name: findings.section.elements[name] for name in ("element", "zone", "x", "y", "area")}
    section = dataclasses.replace(findings.section, elements=bare, nodes={})
    text = written(Findings({"kind": "section"}, section=section), tmp_path, figures=True)
    assert re.findall("<h2>(.*)</h2>", text) == ["Inputs"]
    assert "Nothing has been solved yet" in text
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["section.png"]


def test_the_users_text_stays_text(tmp_path):
    findings = made_up_findings(title="<u>Dike</u> {{ 7 * 7 }}", names=("<u>sand", "</script><u>"))
    findings.unconverged.append("<u>")
    for text in (written(findings, tmp_path), page.notebook_html(findings)):
        assert "<u>" not in text
        assert "&lt;u&gt;Dike&lt;/u&gt; {{ 7 * 7 }}" in text
        assert "Do not rely on these results" in text


def test_a_notebook_gets_the_verdict_the_first_map_and_no_global_styles():
    text = page.notebook_html(made_up_findings())
    assert (
        "misses the target for sand" in text and "Mind the clay." in text and 'alt="β of each element in shear' in text
    )
    rules = re.findall(r"^(.*) \{ ", text, flags=re.MULTILINE)
    assert rules and all(selector.strip().startswith(".sfem") for rule in rules for selector in rule.split(","))


def test_pictures_keep_to_their_folder_and_never_overwrite_each_other(tmp_path, monkeypatch):
    names = ("a/b", "A:b", "../up", "")
    with_blocks(monkeypatch, *(Picture(name, "", lambda: style.new_figure(0.2, 0.2)) for name in names))
    written(Findings(), tmp_path, figures=True)
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {"a_b.png", "A_b_2.png", "up.png", "figure.png"}


def test_a_figure_that_fails_is_told_of_and_costs_no_results(tmp_path, monkeypatch):
    with_blocks(monkeypatch, Picture("net", "", lambda: 1 / 0), "Still here.")
    with pytest.warns(RuntimeWarning, match="net could not be drawn"):
        text = written(Findings(), tmp_path, figures=True)
    assert "The figure net could not be drawn (ZeroDivisionError" in text and "Still here." in text


def test_a_long_table_says_what_it_leaves_out(tmp_path, monkeypatch):
    with_blocks(monkeypatch, Table(["Name", "Value"], [["row", -0.5]] * 1000))
    text = written(Findings(), tmp_path)
    assert text.count('<td>row</td><td class="n">−0.5</td>') == 300 and "700 more rows" in text
