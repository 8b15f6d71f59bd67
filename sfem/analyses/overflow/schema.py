"""The [overflow] table."""

from pydantic import Field

from sfem.study.quantity import Quantity
from sfem.study.table import Table


class OverflowTable(Table):
    """Asks for the limit state `overflow`: more water runs over the crest than the dike can take."""

    critical_discharge: Quantity = Field(0.0, description="In m²/s. With 0 it fails as the water reaches the crest.")
    crest: Quantity | None = Field(
        None, description="In m. By default the highest point between the river and the lower ground behind."
    )
    level: Quantity | None = Field(
        None,
        description="Of the river, in m. By default, the highest level of [water], in a flood or at the means.",
    )
