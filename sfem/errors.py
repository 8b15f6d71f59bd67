"""The two ways in which a run can fail. Their messages are written for the engineer, who sees no traceback."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike


class SfemError(Exception):
    """Base of every error that sfem raises on purpose."""


class InputError(SfemError, ValueError):
    """The input is wrong. Each problem names its key, its value and what would be right. Exit code 2."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of the traceback, which would only lead through sfem's own code."""
        return [f"InputError: {self}"]


class ConvergenceError(SfemError, RuntimeError):
    """An analysis did not reach an answer that can be trusted. Exit code 3."""


@contextmanager
def naming(file: PathLike[str] | str | None) -> Iterator[None]:
    """Put the file's name before each mistake that is found inside this block."""
    try:
        yield
    except InputError as error:
        if file is None:
            raise
        raise InputError(*(f"{file}: {problem}" for problem in error.problems)) from None
