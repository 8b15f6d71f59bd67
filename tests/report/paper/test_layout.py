import random
from itertools import pairwise

import pytest

from sfem.report.blocks import Subheading, Table
from sfem.report.paper import word_styles
from sfem.report.paper.layout import layout_of
from sfem.report.paper.lines import broken
from sfem.report.paper.parts import Figure, Grid
from sfem.report.paper.pdf_fonts import Fonts
from sfem.report.paper.strips import Run
from sfem.report.paper.styles import HEIGHT, MM, WIDTH
from tests.report.paper.documents import document, hard_tables, of_every_kind, picture

MEASURE = Fonts().measure


def runs(strips):
    return [ink for strip in strips for ink in strip.ink if isinstance(ink, Run) and ink.text]


def filled(page):
    first = page.strips[0]
    heights = (
        each.before + each.height * (page.scale if isinstance(each.starts, Figure) else 1) for each in page.strips
    )
    return (sum(heights) - first.before + (first.header.height if first.header else 0)) / HEIGHT


@pytest.mark.parametrize("measure", [MEASURE, word_styles.measure], ids=["pdf", "word"])
def test_hard_tables_lose_nothing_and_nothing_overlaps_or_leaves_the_page(measure):
    tables = hard_tables(70)
    pages = layout_of(document(*tables), measure).pages
    strips = [strip for page in pages for strip in page.strips]
    assert max(map(filled, pages)) <= 1 + 1e-9
    for strip in strips:
        spans = sorted((round(run.y), run.x, run.x + run.size * measure(run.text, run.bold)) for run in runs([strip]))
        assert all(left >= 0 and right <= WIDTH + 1e-6 for _, left, right in spans)
        assert all(one[2] <= other[1] for one, other in pairwise(spans) if one[0] == other[0])
    lines = [run.text for run in runs(strips)]
    assert {text for table in tables[:3:2] for row in table.texts for text in row} <= set(lines)  # no number is broken
    assert (
        "".join(lines).count("W") == 150 + "Long and wide. Wordy.".count("W") and " ".join(lines).count("very") == 900
    )
    assert runs([pages[2].strips[0].header])[0].text == "Name"


def test_a_table_takes_smaller_type_before_it_is_split():
    def sizes(columns):
        layout = layout_of(document(Table(["x"] * columns, [[-123456.0] * columns])), MEASURE)
        return [part.rows[0][0][0].style for part, _ in list(layout.parts())[3:] if isinstance(part, Grid)]

    assert [sizes(4), sizes(13), sizes(20)] == [["Table Text"], ["Table Text Tiny"], ["Table Text Small"] * 2]


def test_figures_shrink_a_little_rather_than_leave_half_a_page_empty():
    pages = layout_of(document(*[picture(46)] * 8), MEASURE).pages[1:]
    assert 2 * 46 / 60 * WIDTH > HEIGHT  # so at full size each would have a page to itself
    assert len(pages) == 4 and min(map(filled, pages)) > 0.99 and min(page.scale for page in pages) >= 0.72


def test_the_first_page_stays_one_page_while_its_figures_can_give_way():
    pages = layout_of(document("Text.", first_page=[picture(50), "Words. " * 300, picture(50)]), MEASURE).pages
    assert len(pages) == 2 and filled(pages[0]) == pytest.approx(1)
    pages = layout_of(document("Text.", first_page=["Words. " * 1500]), MEASURE).pages
    assert len(pages) == 3 and max(map(filled, pages)) <= 1


def test_the_figures_of_the_first_page_take_its_room_but_never_pass_their_own_size():
    def first(words):
        return layout_of(document("Text.", first_page=[picture(tallest=40), "Words. " * words]), MEASURE).pages[0]

    assert first(1).scale * 40 * MM == pytest.approx(WIDTH / 2)
    assert first(1).scale > first(600).scale > 1 and filled(first(600)) == pytest.approx(1)


def test_a_figure_gives_way_rather_than_leave_a_few_lines_for_a_last_page():
    pages = layout_of(document(picture(60), "Words. " * 200), MEASURE).pages
    assert len(pages) == 2 and pages[1].scale < 1


def test_no_line_ends_between_a_number_and_its_symbol_or_unit():
    text = " ".join(f"{'x' * length} β = −1.5, 7 % of 3 m²" for length in range(1, 40))
    lines = [run.text for run in runs(layout_of(document(text), MEASURE).pages[1].strips)][5:]
    assert len(lines) > 10 and not any(line.endswith(("β", "=", "7", "3")) for line in lines)


def test_words_keep_their_distance_from_the_numbers_before_them():
    found = runs(layout_of(document(Table(["F", "Moves"], [[1.5, "left"]])), MEASURE).pages[1].strips)
    number, words = (next(run for run in found if run.text == text) for text in ("1.5", "left"))
    assert words.x - number.x - number.size * MEASURE("1.5", False) > 20


@pytest.mark.parametrize("seed", range(5))
def test_no_heading_or_caption_is_parted_from_what_it_names(seed):
    chance = random.Random(seed)
    kinds = [
        lambda: ["Words. " * chance.randint(1, 150)],
        lambda: [picture(chance.randint(10, 120))],
        lambda: [Table(["a", "b"], [[1, 2]] * chance.randint(1, 40), "A table.")],
    ]
    blocks = [
        block for _ in range(40) for block in [Subheading("Part")] * chance.randint(0, 1) + chance.choice(kinds)()
    ]
    for page in layout_of(document(*blocks), MEASURE).pages:
        first, last = (getattr(strip.starts, "style", None) for strip in (page.strips[0], page.strips[-1]))
        assert first != "Caption" and last not in ("Heading 1", "Heading 2", "Table Caption")
        assert not isinstance(page.strips[-1].starts, Grid) and filled(page) <= 1 + 1e-9


def test_only_what_has_a_caption_is_numbered_and_the_contents_point_to_the_right_pages():
    layout = layout_of(of_every_kind(), MEASURE)
    labels = [part.label for part, _ in layout.parts() if getattr(part, "style", "").endswith("Caption")]
    assert labels == ["Table 1", "Figure 1", "Figure 2"]
    for entry, number in layout.contents:
        assert any(run.text == entry.text and run.bold for run in runs(layout.pages[number - 1].strips))


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("one two three", ["one two", "three"]),
        ("a x\u00a0=\u00a01234", ["a", "x\u00a0=\u00a01234"]),
        ("clay.cohesion", ["clay.", "cohesion"]),
        ("abcdefghijk", ["abcdefgh", "ijk"]),
        ("一二三四五六七八九", ["一二三四五六七八", "九"]),
        ("", [""]),
    ],
)
def test_lines_break_where_a_reader_expects(text, lines):
    assert broken(text, 8, len) == lines
