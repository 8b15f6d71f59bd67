"""What a run gives back."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sfem.errors import InputError
from sfem.report import style
from sfem.report.atomic_folder import check_room
from sfem.report.case_folders import case_folders, folders_of, within
from sfem.report.folder import read_results, write_results
from sfem.report.formats import Formats, documents_for, documents_in
from sfem.report.summary_json import summary_of
from sfem.results.findings import Columns, Findings, Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of `sfem.run`, `sfem.check` or `sfem.load`."""

    findings: Findings
    """For sfem's own use; its layout may change between releases."""
    _pages: Mapping[str, bytes] | None = None
    """Of results that were loaded."""

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json, with None for what is infinite or undefined."""
        return summary_of(self.findings)

    @property
    def verdicts(self) -> dict[str, Verdict]:
        """By name, the most important first. Each has a `statement`, `met`, `beta`, `pf` and `target_beta`."""
        return {verdict.name: verdict for verdict in self.findings.verdicts}

    @property
    def warnings(self) -> list[str]:
        return list(self.findings.warnings)

    @property
    def converged(self) -> bool:
        """If not, `summary["unconverged"]` says what cannot be trusted."""
        return not self.findings.unconverged

    @property
    def elements(self) -> Columns:
        """The columns of elements.csv, as arrays with one value a cell."""
        if self.findings.section is None:
            raise InputError(f"Only a section has elements, and this study's kind is {self.summary['kind']}.")
        return self.findings.section.elements

    @property
    def tables(self) -> dict[str, Columns]:
        """The other CSV files, by name."""
        return self.findings.tables

    @cached_property
    def cases(self) -> dict[str, Result]:
        """The result of each of the study's [cases], by name."""
        return {
            name: Result(self.findings.cases[name], None if self._pages is None else within(place, self._pages))
            for name, place in case_folders(self.summary.get("cases", ())).items()
        }

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes."""
        from sfem.report.plots import plot_names

        saved = [Path(name).stem for name in self._pages or () if name.startswith("figures/")]
        return list(dict.fromkeys([*plot_names(self.findings), *saved]))

    def plot(self, name: str | None = None) -> Figure:
        """A figure of the report, or the map of an element column, as a matplotlib figure.

        At a prompt, in a notebook, or once pyplot is imported, it is pyplot's current figure, for `plt.show()`.
        """
        from sfem.api.showing import handed_over
        from sfem.report.plots import plot, plot_names

        saved = (self._pages or {}).get(f"figures/{name}.png")
        if saved and name not in plot_names(self.findings):
            return handed_over(_picture(saved))
        return handed_over(plot(self.findings, name))

    def save(self, folder: str | os.PathLike[str], figures: bool = True, *, formats: Formats = None) -> Path:
        """Write the results folder. It replaces earlier results there, and leaves all other files alone.

        `formats` adds the report as "docx", "pdf" or both, also for results that were loaded.
        The result of `sfem.check` does not replace those of a run: that raises InputError.
        """
        if documents := documents_for(formats):
            check_room(Path(folder), documents_in(folders_of(self.findings), documents))
        write_results(self.findings, Path(folder), figures, self._pages, documents=documents)
        return Path(folder)

    def to_pyvista(self) -> Any:
        """The section as a pyvista.UnstructuredGrid. Needs the `view` extra."""
        from sfem.report.pyvista_grid import to_pyvista

        return to_pyvista(self.findings)

    def __repr__(self) -> str:
        """What the command prints."""
        from rich.console import Console

        from sfem.report.terminal import print_findings

        text = io.StringIO()
        print_findings(self.findings, Console(file=text, width=100, color_system=None, force_jupyter=False))
        lines = [*text.getvalue().splitlines(), *(f"Not converged: {each}" for each in self.findings.unconverged)]
        return "\n".join(line.rstrip() for line in lines)

    def _repr_html_(self) -> str:
        from sfem.report.page import notebook_html

        return notebook_html(self.findings)


def load(folder: str | os.PathLike[str]) -> Result:
    """Open a results folder that `sfem run` or `Result.save` wrote, without solving anything."""
    return Result(*read_results(Path(folder)))


def _picture(png: bytes) -> Figure:
    from matplotlib.image import imread

    pixels = imread(io.BytesIO(png))
    figure = style.new_figure(pixels.shape[1] / style.DPI, pixels.shape[0] / style.DPI)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(pixels)
    axes.set_axis_off()
    return figure
