"""Nastran bulk data, in small, large or free fields. The property ids are the zones."""

import re
from collections import Counter, defaultdict

import numpy as np

from sfem.errors import InputError
from sfem.formats.fortran_numbers import fortran_real
from sfem.formats.material_ids import add_numbered
from sfem.formats.mesh_contents import LABEL_LIMIT, CellType, Contents, broken, left_out, solid_cells
from sfem.formats.text_files import decode

ENDINGS = (".bdf", ".nas", ".fem")
_TYPES = {
    **dict.fromkeys(("CBAR", "CBEAM", "CROD"), CellType(2, 2)),
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CPLSTN3", "CPLSTS3"), CellType(3, 3)),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CSHEAR", "CPLSTN4", "CPLSTS4"), CellType(4, 4)),
    **dict.fromkeys(("CTRIA6", "CPLSTN6", "CPLSTS6", "CTRAX6", "CTRIAX6"), CellType(3, 6, 1)),
    **dict.fromkeys(("CQUAD8", "CPLSTN8", "CPLSTS8", "CQUAD"), CellType(4, 8, 1)),
    "CQUAD9": CellType(4, 9, 1),
}
_SOLIDS = ("CTETRA", "CPYRAM", "CPYRA", "CPENTA", "CHEXA")
_OTHER_ELEMENT = re.compile(r"C(TRI|TRA|QUAD|BEAM|BEND|BUSH|ELAS|GAP|TUBE|ONROD)\w*")
_BEAM_PROPERTIES = ("PBAR", "PBARL", "PBEAM", "PBEAML", "PROD")


def read_nastran(data: bytes) -> Contents:
    cards, contents = _cards(decode(data).content.upper()), Contents()
    _refuse_what_is_not_read(cards)
    grids = [card for card in cards if card[0] == "GRID"]
    coordinates = [_real(card, field) for card in grids for field in (3, 4, 5)]
    contents.add_nodes([_label(card, 1) for card in grids], np.reshape(coordinates, (-1, 3)))
    elements = [card for card in cards if card[0] in _TYPES]
    ids = np.array([_label(card, 2) for card in elements], dtype=int)
    rows = defaultdict(list)
    for position, card in enumerate(elements):
        cell_type = _TYPES[card[0]]
        nodes = [_label(card, 3 + node) for node in range(cell_type.nodes)]
        if not all(nodes):  # Mid-side nodes may be left blank.
            cell_type = CellType(cell_type.corners, cell_type.corners)
        rows[cell_type].append([position, *nodes[: cell_type.nodes]])
    for cell_type, own in rows.items():
        add_numbered(contents, cell_type, np.array(own)[:, 0], np.array(own)[:, 1:], ids if ids.any() else None, {})
    # Lines with no property only mark edges, as Gmsh writes them.
    beams = {_label(card, 1) for card in cards if card[0] in _BEAM_PROPERTIES}
    unsolved = Counter(card[0] for card in elements if _TYPES[card[0]].corners == 2 and _label(card, 2) in beams)
    unsolved.update(card[0] for card in cards if card[0] not in _TYPES and _OTHER_ELEMENT.fullmatch(card[0]))
    contents.repairs += left_out(unsolved)
    return contents


def _cards(text: str) -> list[list[str]]:
    """Each card's name and fields, with those of its continuations."""
    bulk, *after = re.split(r"^ *ENDDATA", re.split(r"^ *BEGIN +BULK.*", text, maxsplit=1, flags=re.M)[-1], flags=re.M)
    if not after:
        raise broken("it does not end with ENDDATA, as Nastran's bulk data does")
    cards: list[list[str]] = []
    for written in bulk.splitlines():
        line = written.partition("$")[0].rstrip().expandtabs(8)
        if not line or line.startswith(("#", "//")):
            continue
        head, *fields = line.split(",") if "," in line[:72] else [line[:8]]
        width = 16 if "*" in head else 8
        fields = fields or [line[start : start + width] for start in range(8, 72, width)]
        if len(fields) <= 64 // width + 1:  # The last would only mark a continuation.
            fields = [*fields, *[""] * 8][: 64 // width]
        if head.strip()[:1] not in "+*" or not cards:
            cards.append([head.strip(" *")])
        cards[-1] += map(str.strip, fields)
    return cards


def _refuse_what_is_not_read(cards: list[list[str]]) -> None:
    for card in cards:
        if card[0] in _SOLIDS:
            raise solid_cells(card[0])
        if card[0].startswith(("INCLUDE", "=")):
            raise InputError(f'it has "{card[0]}", which is not read. Export it as one file that lists every card.')
        if card[0] in ("GRID", "GRDSET") and _label(card, 2):
            raise InputError(f"its nodes are in coordinate system {card[2]}. Export them in the basic system.")


def _real(card: list[str], field: int) -> float:
    word = card[field] if field < len(card) else ""
    try:
        return fortran_real(word)
    except ValueError:
        raise broken(f'a {card[0]} card has "{word[:40]}" where a number belongs') from None


def _label(card: list[str], field: int) -> int:
    value = _real(card, field)
    if not (0 <= value < LABEL_LIMIT and value.is_integer()):
        raise broken(f'a {card[0]} card has "{card[field][:40]}" where a label belongs')
    return int(value)
