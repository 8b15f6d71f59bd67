"""The meshes, drawings and tables that a study names."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from sfem.errors import naming
from sfem.formats.text_files import find_file
from sfem.study.reading.origins import Origins
from sfem.study.schema import CsvTable

if TYPE_CHECKING:
    from sfem.formats.spreadsheet.sheet import Sheet


@dataclass(frozen=True)
class LinkedFiles:
    folder: Path = field(default_factory=Path)
    """The study's paths are relative to this folder."""
    csv: CsvTable | None = None
    origins: Origins = field(default_factory=Origins)
    """A path that comes from an extended file is relative to that file."""
    start: Path = field(default_factory=Path.cwd)
    """Where the paths of the `origins` begin. A worker may have another working folder."""
    notes: list[str] = field(default_factory=list)
    """What was left out of the files that were read. The notes become warnings."""

    def path(self, text: str, key: str) -> Path:
        """The existing file that the study names at `key`."""
        named_in = self.origins.file_of(key)
        with naming(f'{key} = "{text}"'):
            return find_file(text, self.start / named_in.parent if named_in else self.folder)

    def table(self, text: str, key: str) -> "Sheet":
        """The CSV file that the study names at `key`."""
        from sfem.formats.spreadsheet.sheet import CsvSettings, read_table
        from sfem.study.csv_columns import is_unit

        sheet = read_table(self.path(text, key), CsvSettings(**dict(self.csv or {})), f'{key} = "{text}"', is_unit)
        self.notes.extend(sheet.notes)
        return sheet
