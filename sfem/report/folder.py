"""The results folder: writing it, and reading it back."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from importlib import import_module
from pathlib import Path

from sfem import progress
from sfem.errors import InputError
from sfem.parallel.workers import Workers
from sfem.report import atomic_folder, csv_table, own_files, summary_json, vtu
from sfem.report.case_folders import ANY_CASE, case_folders, folders_of, study_around, within
from sfem.report.formats import documents_in
from sfem.report.report_files import REPORT, ReportWriter, documents_of, read_pages
from sfem.results.findings import Findings

ELEMENTS = "elements.csv"
_STALE = "{} may not show these results: it was edited, or is not from sfem, so it was left alone. Rename or remove it."


def loading_chores(figures: bool) -> list[Callable[[], None]]:
    """What writing the results will have to load. An idle core can do that while the study is solved."""

    def load_page() -> None:
        import_module("sfem.report.page")
        import_module("sfem.report.terminal")
        import_module("sfem.report.markup").load_templates()

    def load_matplotlib() -> None:
        import_module("sfem.report.pictures").load_matplotlib()

    return [load_page, *[load_matplotlib] * figures]


def check_folder(
    folder: Path,
    has_section: bool,
    has_sweep: bool,
    figures: bool,
    documents: Sequence[str] = (),
    cases: Collection[str] = (),
) -> None:
    """Before solving: refuse a folder where the results would replace someone else's files."""
    names = [summary_json.FILE_NAME, REPORT, *documents]
    names += [ELEMENTS, vtu.FILE_NAME] * has_section + ["figures/section.png"] * (has_section and figures)
    names += [place + name for place in case_folders(cases).values() for name in names]
    atomic_folder.check_room(folder, names + ["sweep.csv"] * has_sweep + ["cases.csv"] * bool(cases))


def write_results(
    findings: Findings,
    folder: Path,
    figures: bool,
    pages: Mapping[str, bytes] | None = None,
    workers: Workers | None = None,
    documents: Sequence[str] = (),
) -> None:
    """`pages` are the reports and figures of results that were read back, which cannot all be drawn again.

    `documents` name the reports that are wanted beside report.html. A report that fails raises once the rest is safe.
    """
    if not _is_solved(findings):
        refuse_if_solved(folder)
    parts = folders_of(findings)
    kept = {} if pages is None else {place: within(place, pages) for place in parts}
    restored = documents_of(pages, parts, figures) if documents and pages is not None else {}
    with atomic_folder.replacing(folder) as new:
        reports = ReportWriter(new, documents)
        for place, part in parts.items():
            (new / place).mkdir(parents=True, exist_ok=True)
            _write_numbers(part, new / place)
            if own := kept.get(place):
                write_files({name: data for name, data in own.items() if figures or "/" not in name}, new / place)
            else:
                reports.write_all(place, part, figures, workers, is_whole=pages is None)
        reports.write_documents(restored)
    reports.notices += map(_STALE.format, _foreign_documents(folder))
    reports.tell(f"The other results are in {folder}.")


def add_documents(folder: Path, documents: Sequence[str]) -> Path:
    """Write these reports into a results folder, whose other files stay as they are. Gives the folder."""
    folder = folder.parent if folder.is_file() else folder
    atomic_folder.recover(folder)
    summary = summary_json.read_summary(folder / summary_json.FILE_NAME)[0].summary
    places = ["", *case_folders(summary.get("cases", ())).values()]
    whole, own = study_around(folder)
    places = [own + place for place in places]
    restored = documents_of(read_pages(whole, places), places)
    with atomic_folder.adding(whole) as new:
        reports = ReportWriter(new, documents)
        reports.write_documents(restored)
    reports.tell(f"The results in {folder} are as they were.")
    return folder


def _foreign_documents(folder: Path) -> list[Path]:
    """Also those of a case that the study has lost since."""
    written = own_files.recorded(folder)
    found = [path for pattern in documents_in(["", ANY_CASE]) for path in sorted(folder.glob(pattern))]
    return [path for path in found if path.relative_to(folder).as_posix() not in written]


def read_results(folder: Path) -> tuple[Findings, dict[str, bytes]]:
    """The findings, and the reports and figures by their paths in the folder."""
    folder = folder.parent if folder.is_file() else folder
    atomic_folder.recover(folder)
    findings = _read_numbers(folder)
    for name, place in case_folders(findings.summary.get("cases", ())).items():
        findings.cases[name] = _read_numbers(folder / place)
        if summary_json.summary_of(findings.cases[name]) != findings.summary["cases"][name]:
            raise InputError(f"{folder / place} holds the results of another run. Run the study again.")
    return findings, read_pages(folder, folders_of(findings))


def _read_numbers(folder: Path) -> Findings:
    findings, tables = summary_json.read_summary(folder / summary_json.FILE_NAME)
    findings.tables = {name: csv_table.read_table(folder / _file_name(str(name))) for name in tables}
    if findings.summary.get("kind") == "section":
        findings.section = vtu.read_fields(folder)
    return findings


def _write_numbers(findings: Findings, folder: Path) -> None:
    (folder / summary_json.FILE_NAME).write_text(summary_json.summary_text(findings), encoding="ascii")
    with progress.task("Writing the tables"):
        for name, columns in findings.tables.items():
            csv_table.write_table(columns, folder / _file_name(name))
        if findings.section:
            csv_table.write_table(findings.section.elements, folder / ELEMENTS)
            vtu.write_fields(findings, folder)


def write_files(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def refuse_if_solved(folder: Path) -> None:
    """A check has no answers, so it may replace another check but never a run."""
    atomic_folder.recover(folder)
    if not own_files.ours(folder):
        return
    try:
        if not _is_solved(summary_json.read_summary(folder / summary_json.FILE_NAME)[0]):
            return
        found = "the results of a run"
    except InputError:
        found = "files that may be the results of a run"
    raise InputError(f"{folder} holds {found}, which a check would replace. Choose another folder with --out.")


def _is_solved(findings: Findings) -> bool:
    """Where the summary does not say, a run is known by its answers: those of a section always include probes."""
    return bool(findings.summary.get("solved", findings.verdicts or "probes" in findings.summary))


def _file_name(table: str) -> str:
    """A table may be named after something of the user's."""
    return re.sub(r"[^\w-]", "_", table)[:100] + ".csv"
