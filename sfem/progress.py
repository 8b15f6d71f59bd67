"""Long work announces itself here. Nothing is shown unless a caller, such as the command line, is listening."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import Literal, NamedTuple, TypeAlias

Advance: TypeAlias = Callable[[float], None]


class Task(NamedTuple):
    description: str
    total: float | None
    process: int
    number: int


class News(NamedTuple):
    """Plain data, so that a worker can pass it on to its parent."""

    task: Task
    what: Literal["begun", "advanced", "ended"]
    amount: float = 0


Listener: TypeAlias = Callable[[News], None]

_listener: ContextVar[Listener | None] = ContextVar("progress listener", default=None)
_numbers = count()


@contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    """Send the news of the work inside this block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tell(news: News) -> None:
    if listener := _listener.get():
        listener(news)


@contextmanager
def task(description: str, total: float | None = None) -> Iterator[Advance]:
    """Yield a function to call with each number of steps done. `total` is None where it is not known."""
    this = Task(description, total, os.getpid(), next(_numbers))
    tell(News(this, "begun"))
    try:
        yield lambda amount: tell(News(this, "advanced", amount))
    finally:
        tell(News(this, "ended"))
