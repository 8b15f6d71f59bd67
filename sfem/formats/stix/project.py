"""The scenarios and calculations of a .stix file, and the documents of their stages."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sfem.errors import InputError
from sfem.formats.stix import records
from sfem.formats.stix.archive import Archive, UnusableValueError
from sfem.formats.stix.calculation_records import Calculation, Outcome, Scenario, Settings, StageEntry
from sfem.messages import counted, listed, quoted

METHODS = {
    "Bishop": "Bishop",
    "BishopBruteForce": "Bishop, searched",
    "Spencer": "Spencer",
    "SpencerGenetic": "Spencer, searched",
    "UpliftVan": "Uplift-Van",
    "UpliftVanParticleSwarm": "Uplift-Van, searched",
}


@dataclass(frozen=True)
class Choice:
    """One calculation. It is of the last of its `stages`, and the others are its history."""

    scenario: int
    number: int
    scenario_label: str
    calculation: Calculation
    stages: list[StageEntry]

    def settings(self, archive: Archive) -> Settings:
        return archive.need("calculationsettings", self.calculation.calculation_settings_id, Settings)

    def described(self, archive: Archive) -> dict[str, Any]:
        """As far as it can be read: a fault in one calculation must not keep the others shut."""
        settings, outcome = Settings.model_validate({"CalculationType": ""}), Outcome()
        with suppress(UnusableValueError):
            settings = self.settings(archive)
            outcome = archive.find("results", self.calculation.result_id, Outcome) or outcome
        row = {
            "scenario": self.scenario,
            "calculation": self.number,
            "scenario_label": _tidy(self.scenario_label),
            "label": _tidy(self.calculation.label),
            "method": METHODS.get(settings.analysis_type, _tidy(settings.analysis_type)),
            "values": _tidy(settings.calculation_type).lower(),
            "safety_factor": outcome.factor_of_safety,
            "beta": outcome.reliability_index,
        }
        return {key: value for key, value in row.items() if value is not None}


def choices_in(archive: Archive) -> list[Choice]:
    if not archive.names_in("scenarios"):
        stages = [archive.read(name, StageEntry) for name in archive.names_in("stages")]
        return [Choice(1, number, "", stage, stages[:number]) for number, stage in enumerate(stages, 1)]
    scenarios = [archive.read(name, Scenario) for name in archive.names_in("scenarios")]
    return [
        Choice(index, number, scenario.label, calculation, scenario.stages)
        for index, scenario in enumerate(scenarios, 1)
        for number, calculation in enumerate(scenario.calculations or [Calculation()], 1)
        if scenario.stages
    ]


def choose(choices: list[Choice], scenario: int | None, calculation: int | None) -> Choice:
    if not choices:
        raise InputError("the file has no stages, and so no layers")
    labels = {choice.scenario: choice.scenario_label for choice in choices}
    if (scenario := scenario or choices[-1].scenario) not in labels:
        raise InputError(f"there is no scenario {scenario}; the file has {_numbered(labels, 'scenario')}")
    own = {choice.number: choice for choice in choices if choice.scenario == scenario}
    if (calculation := calculation or len(own)) not in own:
        labels = {number: choice.calculation.label for number, choice in own.items()}
        raise InputError(
            f"there is no calculation {calculation}; scenario {scenario} has {_numbered(labels, 'calculation')}"
        )
    return own[calculation]


def _numbered(labels: dict[int, str], noun: str) -> str:
    names = (f"{number} {quoted(label)}" if label else number for number, label in labels.items())
    return f"{counted(len(labels), noun)}: {listed(names, 30)}"


def _tidy(label: str) -> str:
    return " ".join(label[:200].encode(errors="replace").decode().split())


@dataclass(frozen=True)
class Stage:
    label: str
    layers: list[records.Line]
    soil_ids: dict[str, str | None]
    """By the id of the layer."""
    decorations: records.Decorations
    water: records.Waternet | records.WaterMesh
    states: records.States
    state_correlations: list[records.StateCorrelation]
    loads: records.Loads
    reinforcements: records.Reinforcements

    @classmethod
    def read(cls, archive: Archive, entry: StageEntry) -> Stage:
        water: records.Waternet | records.WaterMesh
        if entry.water_definition_type == "WaterMesh":
            water = archive.need("watermeshes", entry.water_mesh_id, records.WaterMesh)
        elif entry.water_definition_type == "WaterLines":
            water = archive.need("waternets", entry.waternet_id, records.Waternet)
        else:
            raise InputError(f"its water is defined by {quoted(entry.water_definition_type)}, which sfem does not know")
        soil_layers = archive.need("soillayers", entry.soil_layers_id, records.SoilLayers).soil_layers
        correlations = archive.need("statecorrelations", entry.state_correlations_id, records.StateCorrelations)
        return cls(
            _tidy(entry.label),
            archive.need("geometries", entry.geometry_id, records.Geometry).layers,
            {each.layer_id: each.soil_id for each in soil_layers},
            archive.need("decorations", entry.decorations_id, records.Decorations),
            water,
            archive.need("states", entry.state_id, records.States),
            correlations.state_correlations,
            archive.need("loads", entry.loads_id, records.Loads),
            archive.need("reinforcements", entry.reinforcements_id, records.Reinforcements),
        )

    @property
    def defines_a_state(self) -> bool:
        return bool(self.states.state_points or any(line.values for line in self.states.state_lines))
