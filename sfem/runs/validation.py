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
from sfem.study.reading.keys import Place
from sfem.study.reading.mistakes import mistakes_in
from sfem.study.reading.settings import joined_key, locate, split_key, value_at, with_value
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
    document = _completed(open_document(source), settings)
    with document.naming():
        return document, read_study(document)


def reopened(document: Document, settings: Mapping[str, Any]) -> Document:
    """As if it had been opened with these settings too."""
    own, earlier = document.made_from or (document, {})
    return _completed(own, {**earlier, **settings})


def _completed(own: Document, settings: Mapping[str, Any]) -> Document:
    choice = {key: value for key, value in settings.items() if re.match(r"\s*extends\b", key)}
    document = extended(own, choice)
    with document.naming():
        document = _with_settings(document, {key: value for key, value in settings.items() if key not in choice})
    return replace(document, made_from=(own, settings))


def _with_settings(document: Document, settings: Mapping[str, Any]) -> Document:
    data, problems, origins = document.data, list(document.problems), document.origins
    for key, value in settings.items():
        table = table_of(data)
        try:
            if value is not None and (place := _in_a_case(data, key, table)):
                data = with_value(data, place, None)  # so that it comes last, and counts however the file spells it
            else:
                place = locate(data, key, table)
            data, origins = with_value(data, place, plain(value)), origins.replaced(place, document.path)
        except InputError as error:
            problems.append(f"cannot set {key}: {error}")
    return replace(document, data=data, problems=tuple(problems), origins=origins)


def _in_a_case(data: dict[str, Any], key: str, table: type[StudyBase]) -> Place:
    """cases.flood.load.mean is one more key of that case, "load.mean"."""
    first, *parts = split_key(key)
    if first != "cases" or len(parts) < 2:
        return ()
    case = locate(data, joined_key([first, parts[0]]), table)
    return (*case, joined_key(parts[1:])) if isinstance(value_at(data, case), dict) else ()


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
