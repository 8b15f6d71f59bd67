"""The commands, and what becomes of their errors."""

import io
import signal
import sys
from typing import Annotated

import typer

from sfem.cli import mesh, studies, view
from sfem.cli.display import BAD_INPUT, NOT_CONVERGED, complain
from sfem.errors import InputError, SfemError
from sfem.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (studies.run, studies.new, studies.check, studies.report, mesh.mesh, view.view):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"sfem {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _sfem(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Stochastic finite element analysis of dikes, lock walls and quays.

    Start with `sfem new`, which lists the examples.

    Exit codes: 0 finished, even if the structure is unsafe; 2 bad input; 3 an analysis did not converge.
    """


def run_app(arguments: list[str] | None = None) -> None:
    """Ends in SystemExit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    earlier = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # unwind, as Ctrl-C does
    try:
        app(arguments, prog_name="sfem")
    except InputError as error:
        complain("Error", *error.problems)
        sys.exit(BAD_INPUT)
    except SfemError as error:
        complain("Not converged", str(error))
        sys.exit(NOT_CONVERGED)
    except MemoryError:
        complain("Error", "The memory ran out. Use a coarser mesh, fewer field modes or fewer --jobs.")
        sys.exit(BAD_INPUT)
    finally:
        signal.signal(signal.SIGTERM, earlier)
