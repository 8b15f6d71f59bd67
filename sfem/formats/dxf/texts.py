"""The texts of a drawing, each with the place that it speaks of."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Vec3
from ezdxf.tools.text import plain_mtext

from sfem.geometry.plane import length

_PLAIN = ("TEXT", "ATTRIB", "ATTDEF", "MTEXT")
TEXTS = (*_PLAIN, "MULTILEADER", "MLEADER")
_INTO_THE_LETTERS = 0.01
"""As a share of their height. A text that stands on a line speaks of the side that its letters are on."""


def is_shown(text: Any) -> bool:
    """An attribute's definition shows only if it is constant; otherwise each insertion has a text of its own."""
    if text.dxftype() not in ("ATTRIB", "ATTDEF"):
        return True
    return not text.is_invisible and (text.dxftype() == "ATTRIB" or text.is_const)


def arrow_tips(entities: Sequence[Any]) -> dict[str, list[Vec3]]:
    """Where leaders point, by the handle of their text: the one that they are tied to, or else that at their tail."""
    leaders = [entity for entity in entities if entity.dxftype() == "LEADER" and entity.vertices]
    texts = [entity for entity in entities if entity.dxftype() in _PLAIN] if leaders else []
    if not texts:
        return {}
    handles, anchors = [text.dxf.handle for text in texts], np.array([_anchor(text).xyz[:2] for text in texts])
    # Letters are at most as wide as they are high.
    reaches = np.array([np.array([len(text.plain_text()) + 2, 1.5]) * _height(text) for text in texts])
    tips = defaultdict(list)
    for leader in leaders:
        offsets = np.abs(anchors - Vec3(leader.vertices[-1]).xyz[:2])
        beside = np.flatnonzero((offsets <= reaches).all(axis=1))
        if leader.dxf.annotation_handle in handles:
            tips[leader.dxf.annotation_handle].append(Vec3(leader.vertices[0]))
        elif len(beside):
            tips[handles[beside[np.argmin(length(offsets[beside]))]]].append(Vec3(leader.vertices[0]))
    return dict(tips)


def placed_texts(entity: Any, tips: Mapping[str, list[Vec3]]) -> Iterator[tuple[str, Vec3]]:
    """The words of one of TEXTS, at each of its arrows' tips or else at its anchor."""
    if entity.dxftype() in ("MULTILEADER", "MLEADER"):
        words = str(plain_mtext(entity.context.mtext.default_content)) if entity.context.mtext else ""
        places = [line.vertices[0] for leader in entity.context.leaders for line in leader.lines if line.vertices]
    else:
        words, places = entity.plain_text(), tips.get(entity.dxf.handle, [_anchor(entity)])
    if words.strip():
        yield from ((decode_dxf_unicode(words).strip(), Vec3(place)) for place in places)


def _anchor(text: Any) -> Vec3:
    if text.dxftype() == "MTEXT":
        rise = text.dxf.char_height * (-1 if text.dxf.attachment_point <= 3 else 1)
        return Vec3(text.dxf.insert) + Vec3(0, _INTO_THE_LETTERS * rise)
    _, first, second = text.get_placement()
    rise = text.dxf.height * (-1 if text.dxf.valign == 3 else 1)
    return text.ocs().to_wcs(Vec3(first).lerp(first if second is None else second) + Vec3(0, _INTO_THE_LETTERS * rise))


def _height(text: Any) -> float:
    return text.dxf.char_height if text.dxftype() == "MTEXT" else text.dxf.height
