import io
import zipfile

import docx
import pytest

from sfem.report.paper import word
from tests.report.paper.documents import MARKUP, SYMBOLS, document, hard_tables, of_every_kind


def opened(source):
    return docx.Document(io.BytesIO(word.rendered(source)[0]))


@pytest.fixture(scope="module")
def report():
    return opened(of_every_kind())


def styled(report, name):
    return [paragraph for paragraph in report.paragraphs if paragraph.style.name == name]


def test_text_stays_text_and_takes_its_look_from_styles(report):
    assert [each.text for each in styled(report, "Heading 1")] == ["Warnings", MARKUP, "Maps"]
    assert [each.text for each in styled(report, "Body Text")] == [SYMBOLS]
    cells = [[cell.text for cell in row.cells] for row in report.tables[2].rows]
    assert cells == [["Soil", "c"], [MARKUP, "−1.5"], ["peat \ufffd", "–"]]
    assert not styled(report, "Normal") and not report.element.xpath("//w:rPr/*[not(self::w:rStyle)]")
    page, defined = report.sections[0], {each.style_id for each in report.styles}
    for part in (report.element, page.header._element, page.footer._element, report.part.numbering_part.element):
        assert set(part.xpath("//w:pStyle/@w:val | //w:rStyle/@w:val | //w:tblStyle/@w:val")) <= defined
    assert "script" not in report.element.xml.replace("descr", "")


def test_word_can_number_headings_captions_lists_and_pages_again(report):
    assert report.styles["Heading 2"].element.xpath("w:pPr/w:numPr/w:ilvl/@w:val") == ["1"]
    assert [each.text for each in styled(report, "Caption")] == ["Figure 1. A figure.", "Figure 2. Second."]
    codes = [code.split()[0] for code in report.element.xpath("//w:instrText/text()")]
    assert codes == ["TOC", *["PAGEREF"] * 3, *["SEQ"] * 3]
    marks = report.element.xpath("//w:fldChar/@w:fldCharType")
    assert marks.count("begin") == marks.count("separate") == marks.count("end") == len(codes)
    assert report.element.xpath("//w:hyperlink/@w:anchor") == report.element.xpath("//w:bookmarkStart/@w:name")
    first, second, again = report.element.xpath("//w:numId/@w:val")
    assert first == second != again
    assert report.sections[0].footer._element.xpath("//w:instrText/text()") == ["PAGE", "NUMPAGES"]
    assert report.sections[0].header.paragraphs[0].text == "Ring dike · A dike\tRevision B"


def test_a_figure_stays_with_its_caption_and_keeps_its_shape(report):
    assert [each.paragraph_format.keep_with_next for each in styled(report, "Figure")] == [None, True, True]
    first = report.inline_shapes[0]
    assert (first.width.mm, first.height.mm) == pytest.approx((174, 87), abs=0.01)  # from margin to margin


def test_tables_fit_the_page_and_repeat_their_header_and_only_a_tall_row_may_break():
    report = opened(document(*hard_tables(8)[:2]))
    page = report.sections[0]
    assert (page.page_width.mm, page.page_height.mm) == pytest.approx((210, 297), abs=0.02)
    for table in report.tables[1:]:
        assert sum(column.width.mm for column in table.columns) < page.page_width.mm - 2 * page.left_margin.mm + 0.2
        assert table._tbl.xpath("w:tr[w:trPr/w:tblHeader]") == [table.rows[0]._tr]
    assert [bool(row._tr.xpath("w:trPr/w:cantSplit")) for row in report.tables[-1].rows] == [True, True, False]


def test_the_file_has_the_properties_of_the_study_and_nothing_of_the_clock(report):
    properties = report.core_properties
    assert "updateFields" not in report.settings.element.xml  # with which Word opens on a warning
    assert (properties.title, properties.author, properties.created.year) == ("A dike", "Dike office", 2031)
    content = word.rendered(document("Text.", title="long " * 100))[0]
    assert content == word.rendered(document("Text.", title="long " * 100))[0]
    assert {entry.date_time[0] for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()} == {1980}
