"""`sfem run`, `check`, `report` and `new`. Each imports its machinery only when called, so that --help is quick."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sfem.cli.display import NOT_CONVERGED, complain, showing_progress
from sfem.errors import InputError

if TYPE_CHECKING:
    from sfem.api.result import Result

Study = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A study file, or a D-Stability .stix file.", readable=False)
]
AsJson = Annotated[bool, typer.Option("--json", help="Print summary.json and nothing else.")]
NoFigures = Annotated[bool, typer.Option("--no-figures", help="Write the report without figures, which is quicker.")]
Formats = Annotated[
    list[str] | None,
    typer.Option("--format", metavar="docx,pdf", help="Write the report for Word or as PDF too. May be repeated."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one input, as in mesh.size=0.5. May be repeated."),
]
Scenario = Annotated[int | None, typer.Option(metavar="N", help="Of a .stix file, from 1. [default: the last]")]
Calculation = Annotated[int | None, typer.Option(metavar="N", help="Of that scenario, from 1. [default: the last]")]


def run(
    study: Study,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The results folder. [default: results/NAME]")] = None,
    as_json: AsJson = False,
    no_figures: NoFigures = False,
    formats: Formats = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Replaces the study's seed.")] = None,
    settings: Settings = None,
    scenario: Scenario = None,
    calculation: Calculation = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="How many cores to use. [default: all, for long work]")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A dask scheduler to run on.")] = None,
) -> None:
    """Run a study, print its verdicts and write its results."""
    from sfem.api import studies

    out = out or Path("results", _name(study, scenario, calculation))
    with showing_progress(), redirect_stdout(sys.stderr):
        changes = _parsed(settings, scenario, calculation)
        result = studies.run(
            study,
            out=out,
            figures=not no_figures,
            formats=formats,
            seed=seed,
            settings=changes,
            jobs=jobs,
            scheduler=scheduler,
        )
    _show(result, as_json, f"Report: {_reports(out, formats)}")
    if not result.converged:
        complain("Not converged", *result.findings.unconverged)
        raise typer.Exit(NOT_CONVERGED)


def check(
    study: Study,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder. [default: results/NAME_check]")] = None,
    as_json: AsJson = False,
    no_figures: NoFigures = False,
    formats: Formats = None,
    settings: Settings = None,
    scenario: Scenario = None,
    calculation: Calculation = None,
    watch: Annotated[bool, typer.Option("--watch", help="Draw it again at each save, until Ctrl-C.")] = False,
) -> None:
    """Validate a study without solving it, and draw it."""
    from sfem.api import studies

    out = out or Path("results", f"{_name(study, scenario, calculation)}_check")
    changes, closing = _parsed(settings, scenario, calculation), f"Its input is shown in {_reports(out, formats)}"

    def once() -> None:
        with showing_progress(), redirect_stdout(sys.stderr):
            result = studies.check(study, settings=changes)
            result.save(out, figures=not no_figures, formats=formats)
        _show(result, as_json, f"The study is valid. {closing}")
        sys.stdout.flush()

    if watch:
        from sfem.cli.watch import watch as keep_checking

        keep_checking(study, out, once)
    else:
        once()


def report(
    results: Annotated[
        Path, typer.Argument(metavar="RESULTS", help="The folder that `sfem run` wrote.", readable=False)
    ],
    formats: Formats = None,
) -> None:
    """Write the report of an earlier run for Word or as PDF, without solving again."""
    from sfem.report.folder import add_documents
    from sfem.report.formats import documents_for

    if not (documents := documents_for(formats)):
        raise InputError("Say what to write: --format docx, --format pdf, or both.")
    with showing_progress():
        folder = add_documents(results, documents)
    _print(f"Report: {_reports(folder, formats)}")


def new(
    example: Annotated[str | None, typer.Argument(metavar="[EXAMPLE]", help="Leave out to list them.")] = None,
    file: Annotated[str | None, typer.Argument(metavar="[FILE]", help="[default: EXAMPLE.toml]")] = None,
) -> None:
    """Write a commented copy of an example, or list them."""
    from sfem.api import examples

    if example is None:
        titles = examples.examples()
        width = max(map(len, titles), default=0)
        _print(*(f"{name:{width}}  {title}" for name, title in titles.items()), "", "Copy one: sfem new EXAMPLE [FILE]")
    else:
        path = str(examples.new(example, file))
        _print(f"Wrote {path}. Next: sfem run " + (f'"{path}"' if " " in path else path))


def _reports(folder: Path, formats: list[str] | None) -> str:
    from sfem.report.formats import documents_for

    return ", ".join(str(folder / name) for name in ["report.html", *documents_for(formats)])


def _name(study: Path, scenario: int | None, calculation: int | None) -> str:
    """So that one calculation's results do not replace another's."""
    return study.stem + (f"_s{scenario}" if scenario else "") + (f"_c{calculation}" if calculation else "")


def _parsed(settings: list[str] | None, scenario: int | None, calculation: int | None) -> dict[str, Any]:
    from sfem.study.reading.settings import parse_setting

    choice = {"extends.scenario": scenario, "extends.calculation": calculation}
    return dict(map(parse_setting, settings or ())) | {key: each for key, each in choice.items() if each is not None}


def _show(result: "Result", as_json: bool, closing: str) -> None:
    if as_json:
        from sfem.report.summary_json import summary_text

        sys.stdout.write(summary_text(result.findings))
        return
    from rich.console import Console

    from sfem.report.terminal import print_findings

    print_findings(result.findings, Console(highlight=False, soft_wrap=not sys.stdout.isatty()))
    _print(closing)


def _print(*lines: str) -> None:
    from sfem.report.printable import printable

    print(printable("\n".join(lines), sys.stdout.encoding))
