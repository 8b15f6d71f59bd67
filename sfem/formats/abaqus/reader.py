"""Abaqus input files: flat, or with parts that instances place."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sfem import limits
from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.formats.abaqus.deck import Card, read_cards
from sfem.formats.abaqus.part import Elements, Part
from sfem.formats.abaqus.sets import Assembly, within
from sfem.formats.mesh_contents import LABEL_LIMIT, Contents, broken, element_counts, left_out
from sfem.messages import listed


@dataclass(frozen=True)
class _Instance:
    """A part, and what the instance itself adds to it."""

    name: str
    parts: list[Part]
    placement: Card | None = None
    offset: int = 0


def read_abaqus(path: Path) -> Contents:
    cards = read_cards(path)
    contents = Contents()
    instances = _instances(cards, contents.repairs)
    assembly = Assembly(contents, {instance.name.lower(): instance.offset for instance in instances})
    for instance in instances:
        _place(instance, assembly)
    for instance in instances:
        for card in (card for part in instance.parts for card in part.cards):
            assembly.apply(card, instance.name)
    assembly.finish()
    _remark(instances, assembly)
    if contents.blocks and cards[-1].keyword == "element":
        _check_for_a_cut(instances, assembly, path)
    return contents


def _instances(cards: list[Card], repairs: list[str]) -> list[_Instance]:
    """The instances, and last the model itself, which holds the assembly's sets or all of a flat file."""
    whole, parts, instances = Part(), {}, []
    current, unclosed = whole, []
    for card in cards:
        if card.keyword in ("part", "instance", "assembly"):
            unclosed.append(card.keyword)
        if card.keyword == "part":
            current = parts[card.option("name").lower()] = Part()
        elif card.keyword == "instance":
            if card.option("part").lower() not in parts:
                raise broken(f'an instance is of part "{card.option("part")}", which it does not define')
            current = Part()
            instances.append(_Instance(card.option("name"), [parts[card.option("part").lower()], current], card))
        elif unclosed and card.keyword == "end" + unclosed[-1]:
            current = whole
            unclosed.pop()
        else:
            current.take(card)
    if unclosed:
        raise broken(f"*{unclosed[-1].title()} has no *End {unclosed[-1].title()}")
    if parts and not instances:
        repairs.append("The file ends with no assembly, so each part was taken once, where it was drawn.")
        instances = [_Instance(name, [part]) for name, part in parts.items()]
    blocks = [block for instance in instances for part in instance.parts for block in part.elements]
    if sum(len(block.labels) for block in blocks) > limits.ELEMENTS:
        raise InputError(f"it has more than {limits.ELEMENTS:,} elements, the limit.")
    placed = [replace(instance, offset=number * LABEL_LIMIT) for number, instance in enumerate(instances, 1)]
    return [*placed, _Instance("", [whole])]


def _place(instance: _Instance, assembly: Assembly) -> None:
    offset = instance.offset
    for part in instance.parts:
        for labels, coordinates in part.nodes:
            assembly.contents.add_nodes(labels + offset, _placed(coordinates, instance.placement))
        assembly.elements += [
            Elements(kind, labels + offset, nodes + offset, name) for kind, labels, nodes, name in part.elements
        ]
        for keyword, sets in (("nset", part.node_sets), ("elset", part.element_sets)):
            for name, labels in sets.items():
                assembly.sets[keyword].add(within(instance.name, name), labels + offset)


def _placed(coordinates: Floats, placement: Card | None) -> Floats:
    """An instance is shifted, then turned about the axis through two points."""
    if placement is None:
        return coordinates
    for row in placement.rows():
        values = placement.reals(row)
        if not (np.abs(values) < 1e12).all() or not np.isfinite(coordinates).all():
            raise broken("an instance or its nodes are not at finite coordinates")
        if len(values) <= 3:
            coordinates = coordinates + np.pad(values, (0, 3 - len(values)))
        elif len(values) <= 6:  # An omitted angle is zero.
            continue
        elif len(values) == 7 and (span := np.linalg.norm(values[3:6] - values[:3])) > 0:
            from scipy.spatial.transform import Rotation  # slow to load, and seldom needed

            turn = Rotation.from_rotvec((values[3:6] - values[:3]) / span * values[6], degrees=True)
            coordinates = turn.apply(coordinates - values[:3]) + values[:3]
        else:
            raise broken(f'"{", ".join(row)[:80]}" is neither a shift nor a rotation of an instance')
    return coordinates


def _remark(instances: list[_Instance], assembly: Assembly) -> None:
    parts, contents = [part for instance in instances for part in instance.parts], assembly.contents
    ignored = sum((Counter(part.ignored) for part in parts), assembly.structural_lines())
    if ignored and not contents.blocks:
        raise InputError(f"it has {element_counts(ignored)}, but none of the plane families CPE and CPS.")
    contents.repairs += left_out(ignored)
    if assembly.undefined:
        contents.repairs.append(
            f"It uses sets that it does not define, which were taken as empty: {listed(assembly.undefined)}."
        )
    if any(part.axisymmetric for part in parts):
        contents.repairs.append("The file's elements are axisymmetric, but the section is solved in plane strain.")


def _check_for_a_cut(instances: list[_Instance], assembly: Assembly, path: Path) -> None:
    """A flat file has no closing keyword. One that stops among its elements leaves nodes unused."""
    labels = np.concatenate([np.empty(0, dtype=int), *assembly.contents.labels])
    used = [block.nodes.ravel() for block in assembly.elements]
    used += [np.array(list(part.ignored_nodes), dtype=int) for part in instances[-1].parts]
    unused = len(np.setdiff1d(labels, np.concatenate(used)))
    detail = f"it ends among its elements, which use only {len(labels) - unused:,} of its {len(labels):,} nodes"
    stops_in_a_line = path.read_bytes().rstrip(b"\0")[-1:].isdigit()
    if unused > (3 if stops_in_a_line else max(10, len(labels) / 4)):
        raise broken(detail)
    if unused:
        assembly.contents.repairs.append(f"The file may have been cut short: {detail}. Check the area.")
