"""Running and checking studies."""

import os
import shutil
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from sfem.api.result import Result
from sfem.errors import InputError
from sfem.parallel.workers import Workers
from sfem.report.folder import check_folder, loading_chores, write_results
from sfem.report.formats import Formats, documents_for
from sfem.report.work_folder import can_write_in
from sfem.runs.running import check_study, run_study
from sfem.runs.validation import open_study
from sfem.study.reading.document import Source


def run(
    study: Source,
    *,
    out: str | os.PathLike[str] | None = None,
    figures: bool = True,
    formats: Formats = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Result:
    """Run a study, given as the path of its file or as a dict with the same keys.

    Nothing is written unless `out` names a results folder. `settings` change inputs by their dotted keys, as in
    `{"materials.clay.cohesion.mean": 12}`. `jobs` is a number of local processes, or None for all cores in long work,
    and `scheduler` the address of a dask cluster; neither changes the answer. Bad input raises InputError. Look at the
    result's `converged`. `formats` adds the report as "docx", "pdf" or both to the results folder.
    """
    documents = documents_for(formats)
    if documents and out is None:
        raise InputError("formats needs out, the folder in which to write the report.")
    document, table = open_study(study, {**(settings or {}), **({} if seed is None else {"seed": seed})})
    checkpoints = None
    if out is not None:
        check_folder(Path(out), table.kind == "section", table.sweep is not None, figures, documents, table.cases or ())
        checkpoints = _checkpoints_beside(Path(out))
    with Workers(jobs, scheduler) as workers:
        if out is not None:
            workers.chores += loading_chores(figures)
        with document.naming():
            solve = partial(run_study, table, document, workers, checkpoints)
            result = Result(workers.beside_the_chores(solve) if workers.chores and figures else solve())
        if out is not None:  # a cluster's machines may lack this one's fonts
            write_results(result.findings, Path(out), figures, None, None if scheduler else workers, documents)
    if checkpoints:
        shutil.rmtree(checkpoints, ignore_errors=True)
    return result


def check(study: Source, *, settings: Mapping[str, Any] | None = None) -> Result:
    """Validate a study without solving it. The result has its warnings and, for a section, `plot("section")`."""
    document, table = open_study(study, settings or {})
    with document.naming():
        return Result(check_study(table, document))


def _checkpoints_beside(folder: Path) -> Path:
    """Outside the results folder, which must not exist half-made, unless there is no writing beside it."""
    folder = folder.resolve()
    if folder.is_dir() and (folder == Path.cwd() or not can_write_in(folder.parent)):
        return folder / ".sfem-checkpoints"
    return folder.parent / f".{folder.name}.sfem-checkpoints"
