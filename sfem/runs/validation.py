"""From plain data to a validated study, or to all of its mistakes at once."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from sfem.errors import InputError
from sfem.messages import chosen, nearest, quoted, suggestion
from sfem.runs.extends import extended
from sfem.runs.kinds import KINDS, kind_named
from sfem.study.constants import Constants
from sfem.study.reading.document import Document, Source, open_document, plain
from sfem.study.reading.mistakes import mistakes_in
from sfem.study.reading.settings import locate, with_value
from sfem.study.schema import FORMAT, StudyBase

_MOST_TOLD = 40


def table_of(data: Mapping[str, Any]) -> type[StudyBase]:
    """The table that the study's `format` and `kind` ask for."""
    if not data:
        raise InputError("the study is empty; `sfem new` lists examples to start from")
    version, kind = data.get("format"), data.get("kind")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"format = {version}: this sfem reads format {FORMAT}; install a later release")
    if isinstance(kind, str) and chosen(kind, KINDS) in KINDS:
        return kind_named(chosen(kind, KINDS)).Study
    if kind is not None:
        raise InputError(f"kind = {quoted(str(kind))}: there is no such kind; {suggestion(str(kind), KINDS)}")
    stray = nearest("kind", data)
    raise InputError(
        f"kind: this key is missing{f' ({stray} is not known)' if stray else ''}. A study starts with "
        f'format = {FORMAT} and a line such as kind = "section"; the kinds are {", ".join(KINDS)}.'
    )


def open_study(source: Source, settings: Mapping[str, Any]) -> tuple[Document, StudyBase]:
    """With all that it extends, and with the `settings`."""
    choice = {key: value for key, value in settings.items() if re.match(r"\s*extends\b", key)}
    document = extended(open_document(source), choice)
    with document.naming():
        document = with_settings(document, {key: value for key, value in settings.items() if key not in choice})
    with document.naming():
        return document, read_study(document)


def with_settings(document: Document, settings: Mapping[str, Any]) -> Document:
    data, problems, origins = document.data, list(document.problems), document.origins
    for key, value in settings.items():
        table = table_of(data)
        try:
            place = locate(data, key, table)
            data, origins = with_value(data, place, plain(value)), origins.replaced(place, document.path)
        except InputError as error:
            problems.append(f"cannot set {key}: {error}")
    return replace(document, data=data, problems=tuple(problems), origins=origins)


def validated(data: dict[str, Any]) -> StudyBase:
    table = table_of(data)
    try:
        return table.model_validate(data, context=Constants(data))
    except ValidationError as error:
        raise InputError(*(mistake.sentence(data) for mistake in mistakes_in(error, data, table))) from None


def read_study(document: Document) -> StudyBase:
    problems, table = list(document.problems), None
    try:
        table = table_of(document.data)
        study = validated(document.data)
    except InputError as error:
        problems += error.problems
    if not problems:
        return study
    if table and len(problems) < _MOST_TOLD:
        from sfem.runs.hidden_mistakes import hidden_mistakes

        problems = list(dict.fromkeys(problems + hidden_mistakes(document, table)))
    raise InputError(*problems[:_MOST_TOLD], *["There are more mistakes than these."] * (len(problems) > _MOST_TOLD))
