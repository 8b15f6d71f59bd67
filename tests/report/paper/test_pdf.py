import re
import shutil
import subprocess

import pytest

from sfem.report.paper import fonts, pdf
from sfem.report.paper.pdf_fonts import Fonts, usual_font
from tests.report.paper.documents import MARKUP, SYMBOLS, document, of_every_kind


def test_it_has_a4_pages_an_outline_and_properties_and_is_the_same_each_time():
    content, notices = pdf.rendered(of_every_kind())
    pdf.rendered(document("Ωmega"))
    assert pdf.rendered(of_every_kind()) == (content, []) and not notices
    assert set(re.findall(rb"/MediaBox \[ 0 0 (\d+)\.\d+ (\d+)", content)) == {(b"595", b"841")}
    for expected in ("/Author (Dike office)", "/CreationDate (D:20310405)", "/Title (1 Warnings)", "(2.1 Ground)"):
        assert expected.encode() in content
    assert content.count(b"/Subtype /Link") == 3 and b"Helvetica" not in content  # which would not be embedded


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler")
def test_another_program_reads_the_text_as_it_was_given():
    read = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=pdf.rendered(of_every_kind())[0], capture_output=True
    )
    pages = [" ".join(page.split()) for page in read.stdout.decode().split("\f")[:-1]]
    assert not read.stderr and "The target is met. By far." in pages[0] and "✓ met" in pages[0]
    assert pages[1].startswith("Ring dike · A dike Revision B Contents 1 Warnings 2")
    assert pages[1].count(MARKUP) == 3 and SYMBOLS in pages[1] and "Table 1. Soils." in pages[1]
    assert all(page.endswith(f"Page {number} of {len(pages)}") for number, page in enumerate(pages, 1))


@pytest.mark.parametrize(
    ("name", "words", "shown"),
    [
        ("荆州", "does not hold the letters 州 荆", "荆州"),
        ("ก", "gives their codes", "[U+0E01]"),
        ("של", "left to right", "של"),
    ],
)
def test_letters_that_may_not_show_are_told_of(monkeypatch, name, words, shown):
    monkeypatch.setattr(fonts, "installed", list)
    (notice,) = pdf.rendered(document(name))[1]
    assert words in notice and Fonts().runs(name, False)[0][1] == shown


def test_a_letter_comes_from_the_first_other_font_that_can_be_embedded(monkeypatch, tmp_path):
    (tmp_path / "damaged.ttf").write_text("no font")
    other = fonts.dejavu(False).replace("DejaVuSans", "STIXGeneral")
    monkeypatch.setattr(fonts, "installed", lambda: [str(tmp_path / "damaged.ttf"), other])
    (usual, _), (borrowed, letter) = Fonts().runs("a\u200bⒶ", False)
    assert usual == usual_font() != borrowed and letter == "Ⓐ"
    content, notices = pdf.rendered(document("Ⓐ"))
    assert b"STIXGeneral" in content and not notices
