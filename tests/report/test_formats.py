"""Word and PDF in the results folder: nothing is lost, and nothing stale or partial passes for the report."""

import os
import shutil
import sys
import tomllib
from contextlib import nullcontext
from unittest.mock import Mock

import pytest

import sfem
from sfem.analyses.limit_states import analysis
from sfem.cli.app import run_app
from sfem.errors import InputError
from sfem.report import page
from sfem.report.blocks import Table
from sfem.report.folder import add_documents
from sfem.report.formats import ReportWarning, documents_for, rendered
from sfem.report.markup import render
from sfem.report.paper import fonts, pdf
from sfem.report.saved_document import restored, saved
from tests.api.test_studies import FORMAT_1, files
from tests.report.paper.documents import document, of_every_kind, picture
from tests.study import simple

STUDY = tomllib.loads(simple.MARGIN)


@pytest.fixture(scope="module")
def result():
    return sfem.run(STUDY)


def reports(folder):
    return sorted(path.suffix for path in folder.glob("report.*"))


def command(*arguments):
    with pytest.raises(SystemExit) as ending:
        run_app([*map(str, arguments)])
    return ending.value.code


@pytest.mark.parametrize("formats", ["pdf,docx", ["docx", "PDF", "pdf"], (".docx, html", "pdf")])
def test_formats_may_be_listed_in_any_way(formats):
    assert documents_for(formats) == ["report.docx", "report.pdf"]


def test_what_would_fail_is_refused_before_solving(tmp_path, monkeypatch):
    monkeypatch.delattr(analysis, "run")
    (tmp_path / "report.docx").write_text("mine")
    for formats, words in (("word", 'no format "word"'), ("", "no format"), ("docx", r"did not write.*report\.docx")):
        with pytest.raises(InputError, match=words):
            sfem.run(STUDY, out=tmp_path, formats=formats)
    with pytest.raises(InputError, match="needs out"):
        sfem.run(STUDY, formats="pdf")
    monkeypatch.delitem(sys.modules, pdf.__name__)
    monkeypatch.setitem(sys.modules, "reportlab", None)
    with pytest.raises(InputError, match="pip install --upgrade reportlab"):
        sfem.run(STUDY, out=tmp_path, formats="pdf")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_earlier_report_goes_unless_it_was_edited_and_then_the_user_is_told(tmp_path, result):
    assert reports(result.save(tmp_path, False, formats="docx,pdf")) == [".docx", ".html", ".pdf"]
    (tmp_path / "report.docx").write_text("edited")
    before = files(tmp_path)
    with pytest.raises(InputError, match=r"changed since: report\.docx"):
        result.save(tmp_path, False, formats="docx")
    assert files(tmp_path) == before
    assert reports(sfem.load(tmp_path).save(tmp_path / "copy")) == [".html", ".pdf"]
    with pytest.warns(ReportWarning, match=r"report\.docx may not show these results"):
        result.save(tmp_path, False)
    assert reports(tmp_path) == [".docx", ".html"] and (tmp_path / "report.docx").read_text() == "edited"


@pytest.mark.parametrize(
    ("module", "name", "left"), [(pdf, "rendered", [".docx", ".html"]), (page, "write_report", [])], ids=["pdf", "html"]
)
def test_a_report_that_fails_does_not_take_the_results_with_it(tmp_path, monkeypatch, result, module, name, left):
    monkeypatch.setattr(module, name, lambda *_: (tmp_path / "font.ttf").read_bytes())
    with pytest.raises(InputError, match=r"could not be made \(FileNotFoundError.*other results are in"):
        result.save(tmp_path, False, formats="docx,pdf")
    assert reports(tmp_path) == left and sfem.load(tmp_path).summary == result.summary


def test_a_report_made_afterwards_is_the_one_that_the_run_would_have_written(tmp_path, result):
    at_once, later = result.save(tmp_path / "at_once", formats="docx,pdf"), tmp_path / "later"
    result.save(later)
    sfem.load(later).save(later, formats="docx")
    assert command("report", later, "--format", "pdf") == 0
    assert files(later).keys() == files(at_once).keys()
    assert all(path.read_bytes() == (later / path.name).read_bytes() for path in at_once.glob("report.*"))
    bare = sfem.load(later).save(tmp_path / "bare", False, formats="pdf")
    assert b"/Image " in (later / "report.pdf").read_bytes() and b"/Image " not in (bare / "report.pdf").read_bytes()

    (mailed := tmp_path / "mailed").mkdir()
    for name in ("summary.json", "report.html"):
        shutil.copy(later / name, mailed)
    assert command("report", mailed, "--format", "pdf") == 0
    assert (mailed / "report.pdf").read_bytes() == (at_once / "report.pdf").read_bytes()


@pytest.mark.parametrize("error", [None, ValueError, KeyboardInterrupt])
def test_adding_a_report_touches_no_other_file_however_it_ends(tmp_path, monkeypatch, result, error):
    def stamps():
        return {path.name: path.stat().st_ino for path in tmp_path.iterdir() if path.name != ".sfem-files"}

    result.save(tmp_path, False, formats="pdf")
    before = stamps()
    monkeypatch.setattr(pdf, "rendered", Mock(side_effect=error))
    with pytest.raises((InputError, KeyboardInterrupt)) if error else nullcontext():
        add_documents(tmp_path, ["report.pdf" if error else "report.docx"])
    assert before.items() <= stamps().items() and len(stamps()) == len(before) + (not error)
    assert reports(result.save(tmp_path, False)) == [".html"]  # they are all still known as ours


def test_a_report_that_is_open_elsewhere_is_named_and_stays_ours(tmp_path, monkeypatch, result):
    def locked(source, target, replace=os.replace):
        if str(target).endswith(".pdf"):
            raise PermissionError(13, "Access is denied", source, None, target)
        replace(source, target)

    before = files(result.save(tmp_path, False, formats="pdf"))
    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(InputError, match=r"report\.pdf cannot be written.*open in another program"):
        add_documents(tmp_path, ["report.pdf"])
    assert files(tmp_path) == before


def test_each_case_has_its_own_documents(tmp_path):
    sfem.run(STUDY | {"cases": {"other": {"seed": 5}}}, out=tmp_path, figures=False, formats="pdf")
    assert command("report", tmp_path, "--format", "docx") == 0
    sfem.load(tmp_path).save(tmp_path)
    assert reports(tmp_path) == reports(tmp_path / "cases" / "other") == [".docx", ".html", ".pdf"]
    (tmp_path / "cases/other/report.docx").write_text("edited")
    with pytest.warns(ReportWarning, match=r"other.report\.docx may not show these results"):
        sfem.run(STUDY, out=tmp_path, figures=False)


def test_every_kind_of_block_comes_back():
    whole = of_every_kind()
    html = render("report.html", document=whole).encode(errors="replace")
    back = restored(html + saved(whole, html), "report.html")
    assert pdf.rendered(back) == pdf.rendered(whole) and len(back.pictures) == 3


@pytest.mark.parametrize(("old", "new"), [(b"Verdict", b"Result"), (b"document 78", b"document 0"), (b"<!--sfem", b"")])
def test_a_report_html_that_was_changed_is_refused(tmp_path, result, old, new):
    html = result.save(tmp_path, False) / "report.html"
    html.write_bytes(html.read_bytes().replace(old, new))
    with pytest.raises(InputError, match=r"report\.html .*was changed"):
        sfem.load(tmp_path).save(tmp_path / "copy", formats="pdf")


def test_results_without_their_report_never_give_a_partial_one(tmp_path):
    for folder in (FORMAT_1 / "column", sfem.load(FORMAT_1 / "column").save(tmp_path / "copy", False)):
        with pytest.raises(InputError, match="Run the study with --format"):
            sfem.load(folder).save(tmp_path / "out", formats="pdf")
    assert not (tmp_path / "out").exists()


def test_the_user_is_told_of_names_that_the_figures_cannot_spell(monkeypatch):
    monkeypatch.setattr(fonts, "of_figures", lambda: [fonts.dejavu(False)])
    soils = Table(["Soil"], [["粘土"], ["Żwir"]])
    assert rendered(document(soils), "report.docx")[1] == []
    assert "lack 土 粘," in rendered(document(soils, picture()), "report.docx")[1][0]


@pytest.mark.filterwarnings("always::sfem.report.formats.ReportWarning")
@pytest.mark.parametrize("verb", ["run", "check"])
def test_the_commands_name_each_report_and_warn_in_plain_words(tmp_path, capsys, verb):
    study = simple.saved(tmp_path, simple.MARGIN)
    (tmp_path / "report.docx").write_text("mine")
    assert command(verb, study, "--no-figures", "--out", tmp_path, "--format", "html", "--format", "pdf") == 0
    printed = capsys.readouterr()
    assert printed.out.endswith(f"{tmp_path / 'report.html'}, {tmp_path / 'report.pdf'}\n")
    assert printed.err.startswith(f"Warning: {tmp_path / 'report.docx'} may not show")
    assert command("report", tmp_path) == command("report", tmp_path, "--format", "docx") == 2
