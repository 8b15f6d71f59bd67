"""The command line: arguments in, exit codes out."""

import gc
import sys

from sfem.cli.startup import load_numpy_sparingly, prepare_process


def main() -> None:
    prepare_process()
    if {"run", "check", "mesh"}.intersection(sys.argv[1:2]):
        load_numpy_sparingly()
    from sfem.cli.app import run_app

    try:
        run_app()
    finally:
        gc.freeze()  # or Python would spend a tenth of a second on taking its modules apart
