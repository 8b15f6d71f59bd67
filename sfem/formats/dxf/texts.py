"""The texts of a drawing, each with the place that it speaks of."""

from collections.abc import Iterator, Mapping
from typing import Any

from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Vec3
from ezdxf.tools.text import plain_mtext

TEXTS = ("TEXT", "ATTRIB", "MTEXT", "MULTILEADER", "MLEADER")
_INTO_THE_LETTERS = 0.01
"""As a share of their height. A text that stands on a line speaks of the side that its letters are on."""


def arrow_tips(entities: Any) -> dict[str, Vec3]:
    """Where leaders point, by the handle of their text."""
    leaders = [entity for entity in entities if entity.dxftype() == "LEADER" and entity.vertices]
    return {leader.dxf.annotation_handle: Vec3(leader.vertices[0]) for leader in leaders}


def placed_texts(entity: Any, tips: Mapping[str, Vec3]) -> Iterator[tuple[str, Vec3]]:
    """The words of one of TEXTS, at each of its arrows' tips or else at its anchor."""
    if entity.dxftype() in ("MULTILEADER", "MLEADER"):
        words = str(plain_mtext(entity.context.mtext.default_content)) if entity.context.mtext else ""
        places = [line.vertices[0] for leader in entity.context.leaders for line in leader.lines if line.vertices]
    else:
        words, places = entity.plain_text(), [tips.get(entity.dxf.handle, _anchor(entity))]
    if words.strip():
        yield from ((decode_dxf_unicode(words).strip(), Vec3(place)) for place in places)


def _anchor(text: Any) -> Vec3:
    if text.dxftype() == "MTEXT":
        rise = text.dxf.char_height * (-1 if text.dxf.attachment_point <= 3 else 1)
        return Vec3(text.dxf.insert) + Vec3(0, _INTO_THE_LETTERS * rise)
    _, first, second = text.get_placement()
    rise = text.dxf.height * (-1 if text.dxf.valign == 3 else 1)
    return text.ocs().to_wcs(Vec3(first).lerp(first if second is None else second) + Vec3(0, _INTO_THE_LETTERS * rise))
