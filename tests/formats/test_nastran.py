import pytest

from sfem.errors import InputError
from tests.geometry.samples import group_lengths, remarks, zone_areas

GRIDS = [(0, 0), (2, 0), (2, 1), (0, 1), (1, -0.3), (2, 0.5), (1, 1), (0, 0.5), (1, 2)]
CARDS = [["GRID", label, "", f"{x:.1f}", f"{y:.1f}"] for label, (x, y) in enumerate(GRIDS, 1)]
CARDS += [["CQUAD8", 1, 7, *range(1, 9)], ["CTRIA3", 2, 8, 4, 3, 9, "45."], ["CBAR", 3, 5, 2, 3, "0.", "0.", "1."]]
AREAS = {"zone_7": 2.4, "zone_8": 1}


def bulk(style="free", cards=CARDS):
    lines = ["$ A comment, with a comma"]
    for name, *fields in cards:
        count = 4 if style == "large" else 8
        for start in range(0, len(fields), count):
            own = [str(field) for field in fields[start : start + count]]
            head = {"large": "*", "unmarked": ""}.get(style, "+") if start else name + "*" * (style == "large")
            if style in ("free", "tabs"):
                lines.append(("," if style == "free" else "\t").join([head, *own]))
            else:
                lines.append(head.ljust(8) + "".join(field.rjust(64 // count) for field in own))
    return "\n".join([*lines, "ENDDATA", ""])


@pytest.mark.parametrize("style", ["free", "tabs", "small", "unmarked", "large"])
@pytest.mark.parametrize("opening", ["", "SOL 101\nCEND\nTITLE = GRID, 1\nBEGIN BULK\n"])
def test_every_field_format_with_and_without_begin_bulk(read, style, opening):
    mesh = read(opening + bulk(style), "model.bdf")
    assert zone_areas(mesh) == pytest.approx(AREAS)
    assert group_lengths(mesh) == {"line_5": 1}
    assert "Left out" not in remarks(mesh)


def test_short_exponents_and_small_letters(read):
    assert zone_areas(read(bulk().replace("-0.3", "-3.-1").lower(), "model.nas")) == pytest.approx(AREAS)


def test_beams_and_springs_are_told_of(read):
    mesh = read(bulk(cards=[*CARDS, ["PBAR", 5, 1], ["CELAS2", 9, "1.", 1, 1]]), "model.bdf")
    assert "Left out 1 CBAR element, 1 CELAS2 element" in remarks(mesh)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (bulk().replace("GRID,3,,", "GRID,3,4,"), "coordinate system 4"),
        (bulk().replace("CTRIA3", "CTETRA"), "3D mesh"),
        (bulk().replace("ENDDATA", ""), "ENDDATA"),
        ("INCLUDE 'more.bdf'\n" + bulk(), "INCLUDE"),
    ],
    ids=range(4),
)
def test_a_bad_file_is_named(read, text, words):
    with pytest.raises(InputError, match=rf"model\.bdf: .*{words}"):
        read(text, "model.bdf")
