"""How far the soil has consolidated under a load: the keys, and their formulas."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeAlias

from pydantic import Discriminator, Field, Tag

from sfem.messages import suggestion
from sfem.probability.formula import Formula
from sfem.study.inputs import Inputs
from sfem.study.quantity import Quantity, QuantityTable
from sfem.study.ranges import Range
from sfem.study.table import Table

_DEGREE = Range(at_least=0, at_most=1)


def _form_of(value: Any) -> str:
    return "<by name>" if isinstance(value, dict) and not {"distribution", "value"} & value.keys() else "<one>"


Degree: TypeAlias = Annotated[
    Annotated[Quantity, Tag("<one>")] | Annotated[dict[str, Quantity], Tag("<by name>")], Discriminator(_form_of)
]


class ConsolidationTable(Table):
    """The keys of anything that weighs on the soil."""

    consolidation: Degree | None = Field(
        None,
        description="The share that has become effective stress, in all soil or by zone or material. By default 0 in "
        "undrained soil and 1 in drained; a zone has 1.",
    )
    consolidated_above_water: bool = Field(
        False, description="true makes all of it effective above the phreatic line, in undrained soil too."
    )


@dataclass(frozen=True)
class Consolidation:
    degrees: dict[str, Formula] = field(default_factory=dict)
    """By the name of a zone or a material."""
    elsewhere: Formula | None = None
    above_water: bool = False

    def degree(self, zone: str, material: str) -> Formula | None:
        """None leaves it to the soil: 0 where that is undrained, and 1 where it is drained."""
        return self.degrees.get(zone, self.degrees.get(material, self.elsewhere))

    @property
    def formulas(self) -> list[Formula]:
        return [*self.degrees.values(), *([self.elsewhere] if self.elsewhere else [])]


def resolve_consolidation(
    table: ConsolidationTable, name: str, key: str, known: Collection[str], inputs: Inputs
) -> Consolidation:
    """`known` are the names of the zones and materials."""

    def resolved(quantity: float | str | QuantityTable, ending: str) -> Formula:
        return inputs.resolve(quantity, f"{name}.consolidation{ending}", "", _DEGREE, f"{key}.consolidation{ending}")

    given, above_water = table.consolidation, table.consolidated_above_water
    if not isinstance(given, dict):
        return Consolidation({}, None if given is None else resolved(given, ""), above_water)
    inputs.problems += [
        f"{key}.consolidation.{soil}: no zone or material has this name; {suggestion(soil, known)}"
        for soil in given
        if soil not in known
    ]
    return Consolidation({soil: resolved(degree, f".{soil}") for soil, degree in given.items()}, None, above_water)
