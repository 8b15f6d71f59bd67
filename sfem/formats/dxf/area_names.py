"""Areas that are named by a text in the drawing, or by a point in the study."""

import re
from collections import defaultdict

import numpy as np
import shapely

from sfem.arrays import Flags
from sfem.errors import InputError
from sfem.formats.dxf.drawing import HOLE_LAYERS, Label
from sfem.formats.dxf.interfaces import is_annotation
from sfem.formats.dxf.legend import VOID, Legend, heading
from sfem.formats.dxf.linework import Linework
from sfem.geometry.faces import Faces
from sfem.geometry.plane import place
from sfem.messages import listed, quoted

_NAME = re.compile(r"(?!.* -\d)[^\W\d_][\w ,/'-]{0,39}|\d{1,2}")
"""What could be a soil's name or number, unlike a level, a slope or a formula."""
_UNDIVIDED = "If a line should part them, make it reach the lines at both its ends, or raise mesh.gap."


def by_points(linework: Linework, legend: Legend) -> dict[int, str]:
    faces, names, keys, problems = linework.faces, dict[int, str](), dict[int, str](), []
    for key, at, zone in legend.points:
        found = np.flatnonzero(shapely.dwithin(faces.polygons, shapely.Point(at), linework.network.tolerance)).tolist()
        if len(found) != 1:
            where = "on a line between areas" if found else "in no area that the lines enclose"
            problems.append(f"{key} = {place(at)} is {where}. Give a point well inside an area, in metres.")
        elif names.setdefault(found[0], zone) != zone:
            problems.append(f"{keys[found[0]]} and {key} give two materials to {faces.told(found[0])}. {_UNDIVIDED}")
        else:
            keys[found[0]] = key
    if problems:
        raise InputError(*problems)
    return names


class Texts:
    """The texts in each face. `claimed` has the layer that encloses each face, and `layers` the one that it gets."""

    def __init__(
        self, labels: list[Label], linework: Linework, claimed: np.ndarray, layers: np.ndarray, legend: Legend
    ) -> None:
        self._faces, self._borders, self._layers, self._legend = linework.faces, linework.borders, layers, legend
        self._claimed, self._body = claimed, linework.borders.bodies(claimed)
        # A boring's log tells what was found at one place, not what the area is.
        labels = [label for label in labels if legend.has(label.layer) or not is_annotation(label.layer)]
        self._inside = _inside(labels, linework.faces, layers)
        self._known = {
            face: names
            for face, own in self._inside.items()
            if (names := list(dict.fromkeys(filter(None, (legend.named_by(label.text) for label in own)))))
        }
        self.likely = _likely_names(self._inside)

    def names(self, settled: dict[int, str]) -> dict[int, str]:
        """The faces that a text names. An outline of its own on a soil's layer, or a `settled` face, needs none."""
        soil = np.array([self._legend.has(layer) for layer in self._layers], dtype=bool)
        alone = (np.bincount(self._body)[self._body] == 1) & (self._claimed != "")
        free = ~(soil & alone)
        free[list(settled)] = False
        known = {face: names for face, names in self._known.items() if free[face]}
        if problems := [
            f"{self._faces.told(face)} has the texts {listed(map(quoted, names))}. {_UNDIVIDED} "
            "Or name its material in [[zones]], by a point in it."
            for face, names in known.items()
            if len(names) > 1
        ]:
            raise InputError(*problems)
        named = {face: names[0] for face, names in known.items()}
        if renamed := [
            face for face, name in named.items() if name.casefold() not in (self._layers[face].casefold(), VOID)
        ]:
            # Beside texts that name soils, one that names none may well be a soil that the study lacks.
            beside = np.isin(self._body, self._body[renamed]) & ~(soil & (self._layers != self._claimed))
            guessed = free & (beside | ~soil) & (self._layers != "")
        else:
            guessed = free & ~soil & self._labelled_throughout()
        return {face: names[0] for face, names in self.likely.items() if guessed[face] and len(names) == 1} | named

    def overruled(self, names: np.ndarray) -> list[str]:
        """A remark on texts that name another soil than their area has."""
        each = [
            f'{quoted(text)} in {self._faces.told(face)}, which is "{names[face]}"'
            for face, texts in self._known.items()
            for text in texts
            if not self._legend.is_same(text, names[face])
        ]
        return [f"Passed over texts that name another soil: {listed(each, 6)}. Check which is right."] if each else []

    def _labelled_throughout(self) -> Flags:
        """The faces on layers that leave it to texts to tell soils apart, and the islands in them."""
        layers = {"0"}
        lumps = self._borders.bodies(self._layers)
        for body in {self._body[face] for face in self.likely}:
            faces = np.flatnonzero((self._body == body) & (self._layers != "")).tolist()
            names = [self.likely[face][0] for face in faces if len(self.likely.get(face, ())) == 1]
            if len(set(names)) > 1 and (len(names) == len(faces) or len(set(lumps[faces])) < len(faces)):
                layers |= set(self._layers[faces])
        chosen = np.isin(self._layers, list(layers))
        named = [face for face in self.likely if chosen[face]]
        if not self._legend.materials:
            beside = self._borders.face[np.isin(self._borders.across, named)]
            chosen[beside[self._layers[beside] == ""]] = True
        return chosen


def _inside(labels: list[Label], faces: Faces, layers: np.ndarray) -> dict[int, list[Label]]:
    inside = defaultdict(list)
    spots = shapely.points(np.reshape([label.points for label in labels], (-1, 2)))
    for label, face in shapely.STRtree(faces.polygons).query(spots, "within").T.tolist():
        if layers[face].casefold() not in HOLE_LAYERS:
            inside[face].append(labels[label])
    return dict(inside)


def _likely_names(inside: dict[int, list[Label]]) -> dict[int, list[str]]:
    """The texts that look like names. Where an area has several, the layer that names most areas goes first."""
    by_layer: dict[str, dict[int, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    spelling: dict[str, str] = {}
    for face, labels in inside.items():
        for label in labels:
            if _NAME.fullmatch(name := heading(label.text)):
                by_layer[label.layer][face][spelling.setdefault(name.casefold(), name)] = None
    ranked = sorted(by_layer.values(), key=lambda faces: sum(len(names) == 1 for names in faces.values()))
    return {face: list(names) for faces in ranked for face, names in faces.items()}
