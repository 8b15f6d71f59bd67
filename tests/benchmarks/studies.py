"""Whole studies with their defaults, beside an earlier commit of this repository. It needs an idle machine.

`levee` and `jingzhou_dike` are that commit's own files. Time and memory are those of the whole `sfem run`, with its
figures and its workers.
"""

import argparse
import compileall
import io
import subprocess
import sys
import tarfile
import tempfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from tests.benchmarks.made_up_sections import SMALL_LIMIT_STATE, layered_dike, zoned_dam
from tests.benchmarks.measure import in_turns, print_table, run_process

ROOT = Path(__file__).parents[2]
SHIPPED = "levee as each commit ships it: today's has sampled maps and a confirmed collapse"
PLAIN_LEVEE = 'extends = {{ file = "{}", without = ["piping", "overflow", "evidence", "reach"] }}'
"""With those four, the levee should take at most twice as long."""


def unpack(commit, folder):
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], stdout=subprocess.PIPE, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def measured(code, study, options=(), pause=None, with_workers=True):
    """None if the study fails."""
    with tempfile.TemporaryDirectory() as out, suppress(subprocess.CalledProcessError):
        command = [sys.executable, "-P", "-m", "sfem", "run", study, "--out", Path(out, "results"), *options]
        return run_process(command, {"PYTHONPATH": str(code)}, with_workers, pause)


def beside(baseline, study, options, todays_study=None):
    """Today's code runs before the earlier, after it, and in a pause of it every 20 seconds.

    Its memory is taken in a run of its own, since watching that takes time from a run that needs every core.
    """
    today = partial(measured, ROOT, todays_study or study, options)
    before, (after,) = in_turns(partial(measured, baseline, study, options), [partial(today, with_workers=False)], 20)
    return before, after and replace(after, peak_megabytes=today().peak_megabytes)


def cells(run):
    return [run.seconds, run.cpu_seconds, round(run.peak_megabytes)] if run else ["failed", "", ""]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("more", nargs="*", type=Path, metavar="STUDY", help="further study files")
    parser.add_argument("--baseline", default="e20a083", metavar="COMMIT")
    parser.add_argument("--only", default="", metavar="TEXT", help="run only the rows whose name holds this text")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        baseline = Path(name, "baseline")
        unpack(arguments.baseline, baseline)

        def saved(stem, text):
            (path := Path(name, f"{stem}.toml")).write_text(text)
            return path

        small, shipped = saved("small", SMALL_LIMIT_STATE), ROOT / "studies/levee.toml"
        for code in (baseline, ROOT):  # neither should pay for compiling, or for a cold disk
            compileall.compile_dir(code / "sfem", quiet=1)
            measured(code, small)
        compared = [
            ("levee", baseline / "studies/levee.toml"),
            (SHIPPED, baseline / "studies/levee.toml"),
            ("jingzhou_dike", baseline / "studies/jingzhou_dike.toml"),
            ("zoned dam, with its lower bound", saved("dam", zoned_dam())),
            ("one limit state", small),
            ("one limit state, --no-figures", small, "--no-figures"),
            *((path.name, path) for path in arguments.more),
        ]
        rows = []
        for label, study, *options in compared:
            if arguments.only in label:
                before, after = beside(baseline, study, options, shipped if label == SHIPPED else None)
                rows.append(
                    [label, *cells(before), *cells(after), before.seconds / after.seconds if before and after else ""]
                )
        measures = ("s", "CPU s", "MB")
        print_table(
            ("Study", *(f"{arguments.baseline}: {each}" for each in measures), *measures, "Times as fast"), rows
        )

        rows = []
        if arguments.only in (label := "levee without piping, overflow, evidence and reach"):
            plain = saved("plain", PLAIN_LEVEE.format(shipped.as_posix()))
            rows.append([label, *cells(measured(ROOT, plain))])
        for collapse in (False, True):
            for times in (1, 10):
                label = f"dike on {3 * times} layers of {12 * times} vertices, {'with' if collapse else 'no'} collapse"
                if arguments.only in label:
                    study = saved("layered", layered_dike(times, collapse))
                    rows.append([label, *cells(measured(ROOT, study))])
        print()
        print_table(("Study", *measures), rows)


if __name__ == "__main__":
    main()
