"""The map in report.html, on which the reader chooses a field and points at an element for its numbers.

The page carries the mesh and the fields as one deflated block, which templates/map.js unpacks.
"""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfem.arrays import Floats
from sfem.report.markup import render
from sfem.report.section.columns import column_of, field_names, section_of, target_of
from sfem.report.section.tables import FAR_BETA, element_beta
from sfem.report.section.topology import encode, topology_of
from sfem.report.style import probability
from sfem.results.findings import Findings
from sfem.wording import LEAST_PROBABILITY

_MOST_FIELDS = 15
_VALUE_BUDGET = 900_000
"""A large mesh carries the first few fields only, so that the page stays small enough to mail."""
_GRID = 2**24 - 1
LEAST_EXPONENT, EXPONENTS = -26, 36
TINY, HUGE, INFINITE, UNDEFINED, NEGATIVE = 32764, 32765, 32766, 32767, 32768
_SURE = (-1e10, "< −10¹⁰"), (1e10, "> 10¹⁰")
"""The least and the greatest value whose digits are shown, each with what is said beyond it, as in the tables."""
_SURE_BETA = (-FAR_BETA, element_beta(-np.inf)), (FAR_BETA, element_beta(np.inf))
_SURE_PF = (LEAST_PROBABILITY, probability(0)), (0.999, probability(1))


def map_markup(findings: Findings) -> str:
    section, target = section_of(findings), target_of(findings)
    topology = topology_of(section)
    size = topology.high - topology.low
    grid = np.rint((section.points - topology.low) / size.max() * _GRID).astype(np.int64)
    arrays = [
        *(_planes(np.diff(values, prepend=0), 4) for values in (*grid.T, *section.triangles.T, section.cell)),
        _planes(np.diff(section.elements["element"], prepend=0), 4),
        _planes(topology.zone, 4),
    ]
    fields = []
    for name in field_names(section)[: np.clip(_VALUE_BUDGET // len(topology.zone), 3, _MOST_FIELDS)]:
        shown = column_of(section, name)
        values = shown.values(section)
        scale = shown.scale(values, target)
        texts, codes = encode(values) if values.dtype.kind in "USO" else (None, three_digits(values))
        (least, below), (most, above) = _SURE_BETA if shown.is_beta else _SURE_PF if shown.is_pf else _SURE
        if texts is None:
            codes[np.isfinite(values) & (values < least)] = NEGATIVE + HUGE
            codes[np.isfinite(values) & (values > most)] = HUGE
        classes = scale.classify(values) if texts is None else scale.classify(np.array(texts))[codes]
        arrays += [_planes(classes, 1), _planes(codes, 2)]
        anchors = [edge in scale.anchors for edge in scale.edges]
        key = {"edges": scale.labels, "anchors": anchors, "palette": scale.palette, "swatches": scale.swatches(classes)}
        fields.append({"name": name, "label": shown.label, "texts": texts, "beyond": [below, above]} | key)
    header = {
        "origin": topology.low.tolist(),
        "size": size.tolist(),
        "step": size.max() / _GRID,
        "counts": [len(section.points), len(section.triangles), len(topology.zone)],
        "zones": topology.zone_names,
        "fields": fields,
    }
    return render("map.html", header=header, data=base64.b64encode(zlib.compress(b"".join(arrays), 1)).decode())


def _planes(values: NDArray[Any], width: int) -> bytes:
    """Whole numbers with their lowest bytes first, then their next bytes, and so on, which deflates well."""
    return values.astype(f"<u{width}").view(np.uint8).reshape(-1, width).T.tobytes()


def three_digits(values: Floats) -> NDArray[np.uint16]:
    """Each value to three significant digits, in 16 bits: 1 + 900 × exponent + digits − 100, and 0 for zero."""
    size = np.abs(values)
    usual = np.clip(np.nan_to_num(size), 10.0 ** (LEAST_EXPONENT - 1), 10.0 ** (LEAST_EXPONENT + EXPONENTS + 1))
    exponent = np.floor(np.log10(usual)).astype(int) - LEAST_EXPONENT
    powers = 10.0 ** (LEAST_EXPONENT - 2 + np.arange(-2, EXPONENTS + 2))
    codes = 1 + 900 * exponent + np.rint(usual / powers[exponent + 2]).astype(int) - 100  # 1000 carries over
    special = [np.isnan(values), np.isinf(values), size == 0, codes < 1, codes > 900 * EXPONENTS]
    codes = np.select(special, [UNDEFINED, INFINITE, 0, TINY, HUGE], codes)
    return (codes + NEGATIVE * (values < 0)).astype(np.uint16)
