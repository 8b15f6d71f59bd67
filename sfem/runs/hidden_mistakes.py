"""Impossible values show only in a study that is well formed. To tell them at once, check a patched-up copy."""

from contextlib import suppress
from copy import deepcopy
from typing import Any

from pydantic import ValidationError

from sfem.analyses.context import Context
from sfem.errors import InputError
from sfem.runs.one_study import checked
from sfem.study.constants import Constants
from sfem.study.quantity import QuantityTable
from sfem.study.reading import keys
from sfem.study.reading.document import Document
from sfem.study.reading.mistakes import Mistake, mistakes_in
from sfem.study.reading.settings import value_at
from sfem.study.schema import FORMAT, StudyBase

_ALREADY_TOLD = "<already told>"
_ROUNDS = 4


def hidden_mistakes(document: Document, table: type[StudyBase]) -> list[str]:
    data, problems = deepcopy(document.data), []
    whole = True
    with suppress(Exception):  # whatever a patched study does, it must not hide the mistakes that are certain
        for _ in range(_ROUNDS):
            try:
                study = table.model_validate(data, context=Constants(data))
                checked(study, Context.of(study, document))
                break
            except ValidationError as error:
                mistakes = mistakes_in(error, data, table)
                problems += [mistake.sentence(data) for mistake in mistakes if whole]
                for mistake in mistakes:
                    whole &= _patch(data, mistake, table)
            except InputError as error:
                # Where a part was cut out, complaints about the rest may only be echoes of its absence.
                problems += [each for each in error.problems if whole or ", but it must be " in each]
                break
    return [problem for problem in problems if _ALREADY_TOLD not in problem]


def _patch(data: dict[str, Any], mistake: Mistake, table: type[StudyBase]) -> bool:
    """Undo a mistake. False if a part of the study had to be cut out."""
    place = mistake.place
    for depth in range(len(place), 0, -1):
        parent, key = value_at(data, place[: depth - 1]), place[depth - 1]
        if not isinstance(parent, dict | list):
            return True  # an earlier patch has replaced it
        if mistake.meant and isinstance(parent, dict):
            parent[mistake.meant] = parent.pop(key)
            return True
        if QuantityTable in keys.types_at(table, place[:depth]):
            parent[key] = _ALREADY_TOLD  # type: ignore[index]
            return True
    if place == ("format",):
        data["format"] = FORMAT
        return True
    for depth in range(len(place), 0, -1):
        parent, key = value_at(data, place[: depth - 1]), place[depth - 1]
        if isinstance(parent, dict) and key in parent and not keys.is_required(table, place[:depth]):
            return isinstance(parent.pop(key), int | float) and mistake.kind != "extra_forbidden"
    return False
