"""How the things that sfem's functions return show themselves, at a prompt and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

_CELL = "padding: .2em .8em; text-align: "


@dataclass(frozen=True)
class Card:
    """A sentence, a table whose first row is its header and whose first column names its rows, and warnings."""

    headline: str
    rows: Sequence[Sequence[str]] = ()
    warnings: Sequence[str] = ()

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        table = [
            "  " + "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in self.rows
        ]
        return "\n".join([self.headline, *table, *(f"Warning: {each}" for each in self.warnings)])

    def html(self) -> str:
        from html import escape

        def line(row: Sequence[str], tag: str) -> str:
            sides = ["left", *["right"] * (len(row) - 1)]
            cells = (
                f'<{tag} style="{_CELL}{side}">{escape(text)}</{tag}>' for side, text in zip(sides, row, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        parts = [f"<p><strong>{escape(self.headline)}</strong></p>"]
        if self.rows:
            head, body = line(self.rows[0], "th"), "".join(line(row, "td") for row in self.rows[1:])
            parts.append(f'<table style="margin: .4em 0"><thead>{head}</thead><tbody>{body}</tbody></table>')
        parts += [f"<p><strong>Warning:</strong> {escape(each)}</p>" for each in self.warnings]
        return f'<div class="tex2jax_ignore mathjax_ignore" style="text-align: left">{"".join(parts)}</div>'


class Displayed(ABC):
    """A dataclass needs `repr=False` to keep this `__repr__`."""

    @abstractmethod
    def _card(self) -> Card: ...

    def __repr__(self) -> str:
        return self._card().text()

    def _repr_html_(self) -> str:
        return self._card().html()
