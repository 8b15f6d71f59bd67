"""Slivers that traced borders leave where moving points does not close them, as at the tip of a wedge."""

import numpy as np
import shapely

from sfem.arrays import Flags, Integers
from sfem.formats.dxf.linework import Linework
from sfem.geometry.faces import Faces
from sfem.geometry.plane import length
from sfem.messages import listed


class Slivers:
    def __init__(self, faces: Faces, widest: float) -> None:
        self._faces, self._mended = faces, dict[int, None]()
        self.thin = faces.areas < widest * shapely.length(faces.polygons) / 2
        self.thin[self.thin] = shapely.is_empty(shapely.buffer(faces.polygons[self.thin], -widest / 2))

    def without_overlaps(self, insides: list[Integers]) -> list[Integers]:
        """The faces inside each outline. Where two share nothing but slivers, the earlier keeps them."""
        kept = list(insides)
        suspects = [index for index, own in enumerate(insides) if self.thin[own].any() and not self.thin[own].all()]
        for count, later in enumerate(suspects):
            for earlier in suspects[:count]:
                if self.thin[shared := np.intersect1d(kept[earlier], kept[later])].all():
                    kept[later] = np.setdiff1d(kept[later], shared)
                    self._mended |= dict.fromkeys(shared.tolist())
        return kept

    def absorbed(self, linework: Linework, nameless: Flags) -> dict[int, int]:
        """For each nameless sliver, the named face that it borders most."""
        borders, hosts = linework.borders, {}
        for face in np.flatnonzero(self.thin & nameless).tolist():
            sides = (borders.face == face) & (borders.across >= 0) & ~nameless[borders.across]
            if sides.any():
                hosts[face] = int(np.bincount(borders.across[sides], length(borders.steps[sides])).argmax())
        self._mended |= dict.fromkeys(hosts)
        return hosts

    def remarks(self) -> list[str]:
        each = listed(map(self._faces.told, self._mended), 20)
        return [f"Gave slivers between traced borders to a soil beside them: {each}."] if each else []
