"""One calculation of a D-Stability file as the data of a study."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from sfem import limits
from sfem.arrays import Floats
from sfem.errors import InputError, naming
from sfem.formats.stix.archive import Archive, UnusableValueError
from sfem.formats.stix.calculation_records import ProjectInfo, Result, Settings, Slice
from sfem.formats.stix.fingerprint import fingerprint
from sfem.formats.stix.layers import Layers
from sfem.formats.stix.loads import Loading
from sfem.formats.stix.materials import Materials, material_names
from sfem.formats.stix.parameters import Parameters
from sfem.formats.stix.project import Choice, Stage, choices_in, choose
from sfem.formats.stix.remarks import Remarks, plain_name, unused_name
from sfem.formats.stix.soil_records import SoilCorrelations, Soils
from sfem.formats.stix.states import States
from sfem.formats.stix.surfaces import Surface, direction, method_of
from sfem.formats.stix.water import FLOOD_LEVEL, Flood, water_table
from sfem.formats.stix.zones import Zones
from sfem.messages import counted, quoted

_TOLERANCE = 0.01
"""Passing over skin slides leaves an error of about half of this, so that a finer mesh would gain little."""


def read_stix(path: Path, scenario: int | None = None, calculation: int | None = None) -> dict[str, Any]:
    """Both are counted from 1, and are by default the last."""
    archive = Archive(path)
    choices = choices_in(archive)
    choice = choose(choices, scenario, calculation)
    which = f"scenario {choice.scenario}, calculation {choice.number} (one of {len(choices)} in the file)"
    with naming(which if len(choices) > 1 else None):
        study = _Translation(archive, choice).study()
    own = choice.described(archive)
    program = archive.read("projectinfo.json", ProjectInfo).application_modified.partition("+")[0]
    study["imported"] |= own | {
        "file": path.name,
        "program": " ".join(program[:60].encode("ascii", "ignore").decode().split()) or "D-Stability",
        "calculations": [each.described(archive) for each in choices],
        "fingerprint": fingerprint(study),
    }
    title = ", ".join(dict.fromkeys(filter(None, [path.stem, own["scenario_label"], own["label"]])))
    return {"format": 1, "kind": "section", "title": title} | study


class _Translation:
    def __init__(self, archive: Archive, choice: Choice) -> None:
        if len(choice.stages) > limits.STIX_STAGES:
            raise InputError(f"it has more than {limits.STIX_STAGES} stages, which is the limit")
        self.archive, self.remarks = archive, Remarks()
        self.settings = choice.settings(archive)
        self.result = Result.model_validate({})
        try:
            self.result = archive.find("results", choice.calculation.result_id, Result) or self.result
        except UnusableValueError as error:
            self.remarks.assume(f"The stored surface and slices are not used: {error}")
        self.stages = [Stage.read(archive, entry) for entry in choice.stages]
        self.parameters = Parameters(self.settings.calculation_type, self.remarks)
        self.materials = Materials(self.parameters, self.remarks)
        soils = archive.read("soils.json", Soils)
        if soils.content_version not in ("1", "2"):
            self.remarks.leave_out(f"whatever is new in version {quoted(soils.content_version)} of the format")
        used = dict.fromkeys(soil for stage in self.stages[::-1] for soil in stage.soil_ids.values())
        self.soils = {soil.id: soil for soil in soils.soils if soil.id in used}
        self.names = material_names(self.soils.values())

    def study(self) -> dict[str, Any]:
        stage = self.stages[-1]
        with self._in(stage):
            zones = self._zones(stage, Layers.of(stage, self.remarks))
            for soil in self.soils.values():
                if self.names[soil.id] in zones.materials.values():
                    self.materials.add(self.names[soil.id], soil)
            ground = zones.layers.ground
            surface = Surface.of(self.settings, self.result, ground)
            side = direction(self.settings, self.result, surface, ground)
            if flood := Flood.of(stage.water, ground):
                self.parameters.named(FLOOD_LEVEL, flood.level)
            loading = Loading(zones, -1 if side == "left" else 1, self.remarks)
            section = loading.tables(stage.loads, self.parameters) | loading.earthquake(stage.loads.earthquake)
            section |= {"water": water_table(stage.water, zones.layers, self.remarks, flood), "zones": zones.tables()}
        self._leave_out_reinforcements(stage)
        correlations = self.archive.read("soilcorrelations.json", SoilCorrelations).soil_correlations
        self.materials.correlate(correlations, self.names)
        history = self._history(zones)
        study = {
            "model_factor": self._model_factor(),
            "variables": self.parameters.variables,
            "correlations": self.parameters.correlations,
            "materials": self.materials.tables,
            **section,
            "history": history,
            "slip_surfaces": surface.tables(self.remarks) if surface else None,
        }
        return {key: value for key, value in study.items() if value} | {
            "maps": {"method": "none"},
            "collapse": {"skin_depth": _skin_depth(ground.line), "tolerance": _TOLERANCE}
            | ({"direction": side} if side else {}),
            "imported": self._imported(surface, flood),
        }

    @contextmanager
    def _in(self, stage: Stage) -> Iterator[None]:
        with naming(f"stage {quoted(stage.label)}" if stage.label else "a stage"):
            yield

    def _zones(self, stage: Stage, layers: Layers) -> Zones:
        for layer, ring in layers.polygons:
            if stage.soil_ids.get(layer) not in self.names:
                raise InputError(f"the layer with a corner at ({ring[0, 0]:g}, {ring[0, 1]:g}) has no soil")
        for kind in stage.decorations.unknown:
            self.remarks.leave_out(f"changes of the ground of the kind {kind[:60]}")
        materials = {layer: self.names[str(stage.soil_ids[layer])] for layer, _ in layers.polygons}
        return Zones(layers, materials, self.remarks)

    def _history(self, last: Zones) -> dict[str, dict[str, Any]]:
        """The calculated stage joins it if it sets the yield stress, which a later change must then leave alone."""
        undrained = last.outline_of([name for name in self.materials.tables if self.materials.is_undrained(name)])
        if undrained.is_empty:
            return {}
        stages = [stage for stage in self.stages[:-1] if stage.layers]
        stages += self.stages[-1:] if self.stages[-1].defines_a_state or not stages else []
        if any(stage.defines_a_state for stage in stages[1:]):
            self.remarks.assume("A state in a later stage is taken to replace the yield stress from earlier stages.")
        history: dict[str, dict[str, Any]] = {}
        for stage in stages:
            with self._in(stage):
                zones = self._zones(stage, last.layers if stage is self.stages[-1] else Layers.of(stage, self.remarks))
                table = Loading(zones, 1, self.remarks).tables(stage.loads)
                table |= States(zones, undrained, self.parameters, self.remarks).tables(stage)
                table["water"] = water_table(stage.water, zones.layers, self.remarks) or {
                    "level": zones.layers.bottom - 1
                }
                self._add_former_soils(zones)
            if (quake := stage.loads.earthquake) and quake.is_enabled and quake.vertical_factor:
                self.remarks.leave_out("the effect of the vertical earthquake on the yield stress")
            history[unused_name(plain_name(stage.label) or "stage", history)] = table | {"zones": zones.tables()}
        return history

    def _add_former_soils(self, zones: Zones) -> None:
        """Only their weight counts, so nothing of them is random or worth a remark."""
        former = Materials(Parameters("Deterministic", Remarks()), Remarks())
        for soil in self.soils.values():
            if (name := self.names[soil.id]) in zones.materials.values() and name not in self.materials.tables:
                former.add(name, soil.model_copy(update={"model_above": "None", "model_below": "None"}))
                with suppress(InputError):
                    former.add(name, soil)
        self.materials.tables |= former.tables

    def _leave_out_reinforcements(self, stage: Stage) -> None:
        given = stage.reinforcements
        kinds = {"forbidden line": given.forbidden_lines, "geotextile": given.geotextiles, "nail": given.nails}
        for noun, items in kinds.items():
            if items:
                self.remarks.leave_out(counted(len(items), noun))
        for kind in given.unknown:
            self.remarks.leave_out(f"reinforcements of the kind {kind[:60]}")

    def _model_factor(self) -> Any:
        mean, std = self.settings.model_factor_mean, self.settings.model_factor_standard_deviation
        if self.parameters.kind != "Probabilistic" or (mean, std) == (1, 0):
            return None
        return {"distribution": "lognormal", "mean": mean, "std": std}

    def _imported(self, surface: Surface | None, flood: Flood | None) -> dict[str, Any]:
        if least := self.settings.minimum_effective_stress:
            self.remarks.assume(f"The calculation's minimum effective stress of {least:g} kPa is not applied.")
        table = {
            "converged": self.result.converged,
            "constrained": _is_constrained(self.settings),
            "slices": [_slice(each) for each in self.result.slices],
            "assumptions": self.remarks.assumptions,
            "left_out": self.remarks.left_out,
        }
        table |= {"surface": surface.line.tolist()} if surface else {}
        return table | ({FLOOD_LEVEL: flood.level} if flood else {})


def _skin_depth(ground: Floats) -> float:
    """Slip circles pass over skin slides, which always form where su vanishes: a tenth of the height, 1 m at most."""
    return min(max(math.ceil(np.ptp(ground[:, 1])), 1) / 10, 1.0)


def _is_constrained(settings: Settings) -> bool:
    method = method_of(settings)
    return bool(method and method.slip_plane_constraints and any(dict(method.slip_plane_constraints).values()))


def _slice(given: Slice) -> dict[str, Any]:
    """Beside a true SuInput, SuOutput is divided by the safety factor."""
    left, right = given.bottom_left, given.bottom_right
    su = given.su_input or given.su_output
    is_undrained = su is not None and not (given.phi_input or given.cohesion_input)
    values = {
        "at": [(left.x + right.x) / 2, (left.z + right.z) / 2],
        "pore_pressure": given.total_pore_pressure,
        "effective_stress": given.effective_stress,
        "yield_stress": given.yield_stress if is_undrained else None,
        "cohesion": su if is_undrained else given.cohesion_input,
        "friction_angle": 0.0 if is_undrained else given.phi_input,
    }
    return {key: value for key, value in values.items() if value is not None}
