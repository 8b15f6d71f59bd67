"""Who made the report, for which project, and when."""

import datetime
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, Field, StringConstraints, WithJsonSchema

from sfem.study.table import Table


def _as_text(value: Any) -> str:
    if not isinstance(value, str | int | datetime.date):
        raise ValueError("must be text in quotes, a date or a whole number")  # as a number, 1.10 loses a digit
    return " ".join(str(value).split())


Entry: TypeAlias = Annotated[
    str, StringConstraints(max_length=120), BeforeValidator(_as_text), WithJsonSchema({"type": ["string", "integer"]})
]


class ReportTable(Table):
    """The title block of the report. What is not given is left out."""

    project: Entry | None = Field(None, description="The project's name or number.")
    author: Entry | None = Field(None, description="Who answers for the report.")
    date: Entry | None = Field(None, description="A date or any text. The clock is never read.")
    revision: Entry | None = Field(None, description='Such as 2 or "B".')
