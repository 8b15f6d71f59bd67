"""Each case has a whole results folder of its own, inside that of its study."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from sfem.report.file_names import free_name
from sfem.report.own_files import recorded
from sfem.results.findings import Findings

_CASES = "cases/"
ANY_CASE = f"{_CASES}*/"


def case_folders(names: Iterable[str]) -> dict[str, str]:
    """Such as "cases/flood/", by the name of the case."""
    taken: set[str] = set()
    return {name: f"{_CASES}{free_name(name, taken, 'case')}/" for name in names}


def folders_of(findings: Findings) -> dict[str, Findings]:
    """By what their paths start with, which is nothing for the study itself."""
    places = case_folders(findings.summary.get("cases", ()))
    return {"": findings} | {place: findings.cases[name] for name, place in places.items()}


def study_around(folder: Path) -> tuple[Path, str]:
    """The folder whose record lists the files of this one, and the place of this one in it."""
    inner = folder.resolve()
    whole, place = inner.parent.parent, f"{inner.parent.name}/{inner.name}/"
    is_a_case = place.startswith(_CASES) and any(name.startswith(place) for name in recorded(whole))
    return (whole, place) if is_a_case else (folder, "")


def within(place: str, pages: Mapping[str, bytes]) -> dict[str, bytes]:
    """Those of one folder, by their paths in it."""
    inside = {path.removeprefix(place): page for path, page in pages.items() if path.startswith(place)}
    return {path: page for path, page in inside.items() if not path.startswith(_CASES)}
