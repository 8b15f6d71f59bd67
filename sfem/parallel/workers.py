"""One `map` for this process, local cores and a cluster."""

from __future__ import annotations

import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import cached_property, partial
from itertools import chain, islice
from operator import length_hint
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from sfem.errors import InputError
from sfem.parallel.cores import usable_cores
from sfem.parallel.memory import room_for_workers
from sfem.parallel.threads import one_thread

if TYPE_CHECKING:
    from sfem.parallel.forked_pool import ForkedPool

Item = TypeVar("Item")
Answer = TypeVar("Answer")

MOST_JOBS = 1024
_MOST_JOBS_UNASKED = 16
_QUEUED_PER_WORKER = 3
_LONG_SECONDS = 1.0
"""Of CPU time: in the whole run before it forks, or in one map before it is judged by what is left of it."""
_SECONDS_WORTH_LOADING = 4.0
"""A new interpreter takes a second or two to load."""

_may_fork = False


def allow_forks() -> None:
    """For a program that owns its process, and so knows its threads. `forked_worker` says why."""
    global _may_fork
    _may_fork = sys.platform == "linux"


class Pool(Protocol):
    """Processes that take a function once and then apply it to many items."""

    def width(self) -> int:
        """How many items can be worked on at once."""

    def share(self, function: Callable[[Any], Any]) -> Any:
        """Make `function` known to the workers, and return the handle that `submit` takes."""

    def submit(self, shared: Any, item: Any) -> Any:
        """Start on one item, and return the ticket that `collect` takes."""

    def collect(self, ticket: Any) -> Any:
        """Wait for an answer. Work that was lost with its worker is done again."""

    def release(self, shared: Any, abandoned: Iterable[Any]) -> None:
        """Forget a function, and cancel the tickets that nobody will collect."""

    def close(self) -> None: ...


class Workers:
    """`jobs` local processes, or the cluster of the dask `scheduler` at that address. Nothing starts until needed.

    With `jobs` None, work that proves long takes the cores that this process may use, as far as the memory allows.

    Answers come in the order of the items and are computed on one BLAS thread wherever they run, so they are the
    same for any number of workers, provided that each item carries its own seed.
    """

    def __init__(self, jobs: int | None = 1, scheduler: str | None = None) -> None:
        self._is_automatic = jobs is None and scheduler is None
        jobs = 1 if jobs is None else jobs
        if isinstance(jobs, bool) or not isinstance(jobs, int) or not 1 <= jobs <= MOST_JOBS:
            raise InputError(f"jobs = {jobs!r}: give a whole number of processes from 1 to {MOST_JOBS}.")
        if scheduler is not None and jobs > 1:
            raise InputError(f"jobs = {jobs} and scheduler = {scheduler!r}: give one; a cluster has its own workers.")
        self.jobs, self.scheduler = jobs, scheduler
        """`jobs` are those that were asked for, and must fit in memory."""
        self.chores: list[Callable[[], None]] = []
        """What is better done early, if this process has to wait for forked workers while a core is idle."""
        self._began, self._is_long = time.process_time(), False
        self._pool: Pool | None = None
        self._forked: ForkedPool | None = None

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        """Work that was sent to a worker stays there: a copy starts no processes of its own."""
        return Workers, ()

    @property
    def is_parallel(self) -> bool:
        return self._is_automatic or self.jobs > 1 or self.scheduler is not None

    @property
    def forks(self) -> bool:
        """Whether workers inherit the function as it is, and can spread their own maps over the idle cores."""
        return _may_fork and self.is_parallel and self.scheduler is None

    def map(
        self, function: Callable[[Item], Answer], items: Iterable[Item], long: bool = False, in_order: bool = True
    ) -> Generator[Answer, None, None]:
        """`function` of each item, in order. Only a few items are taken ahead, so they may be endless.

        The function reaches each worker once, and may keep caches that do not change its answers. `long` says that
        the items are known to be worth a fork, so that none need be done here to find out. Unless `in_order`, forked
        workers give each answer as soon as it is there.
        """
        remaining, began, done, total = iter(items), time.process_time(), 0, length_hint(items)
        self._is_long |= long
        ahead = list(islice(remaining, 2 if self.is_parallel else 1))
        while ahead:
            spent = time.process_time() - began
            left = spent * (total / done - 1 if 0 < done < total else 1) if spent > _LONG_SECONDS else 0.0
            if len(ahead) == 2 and (spread := self._way_to_spread(left, long, in_order)):
                yield from spread(function, chain(ahead, remaining))
                return
            yield one_thread(function, ahead.pop(0))
            ahead += islice(remaining, 1)
            done += 1

    def beside_the_chores(self, work: Callable[[], Answer]) -> Answer:
        """Have a forked worker do all of `work`, so that the chores can use the core that its first steps leave."""
        if not (self.forks and self._cores > 1 and self._forked_pool().has_room(can_wait=False)):
            return work()

        def in_the_worker(_: None) -> Answer:
            self.chores.clear()
            self._began = time.process_time()  # a fork's clock starts anew
            return work()

        (answer,) = self._forked_pool().map(in_the_worker, iter([None]))
        return answer

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()
        if self._forked is not None:
            self._forked.close()
        self._pool = self._forked = None

    def _way_to_spread(
        self, seconds_left: float, long: bool, in_order: bool
    ) -> Callable[[Any, Any], Iterator[Any]] | None:
        """None while the next item is better done here."""
        if not self.forks:
            if self._pool or not self._is_automatic:
                return self._spread
            return self._spread if seconds_left > _SECONDS_WORTH_LOADING and self._fit() > 1 else None
        self._is_long |= time.process_time() - self._began > _LONG_SECONDS
        if (self._is_automatic and not self._is_long) or self._cores == 1:
            return None
        pool = self._forked_pool()
        return partial(pool.map, in_order=in_order) if pool.has_room(can_wait=long) else None

    def _forked_pool(self) -> ForkedPool:
        from sfem.parallel.forked_pool import ForkedPool

        self._forked = self._forked or ForkedPool(self._cores, self._is_automatic, self.chores)
        return self._forked

    @cached_property
    def _cores(self) -> int:
        return min(usable_cores(), _MOST_JOBS_UNASKED) if self._is_automatic else self.jobs

    def _fit(self) -> int:
        return min(self._cores, room_for_workers()) if self._is_automatic else self.jobs

    def _spread(self, function: Callable[[Item], Answer], items: Iterator[Item]) -> Iterator[Answer]:
        pool = self._pool = self._pool or self._open()
        shared = pool.share(function)
        tickets: deque[Any] = deque()
        try:
            while True:
                room = max(_QUEUED_PER_WORKER * pool.width() - len(tickets), 0)
                tickets.extend(pool.submit(shared, item) for item in islice(items, room))
                if not tickets:
                    return
                yield pool.collect(tickets.popleft())
        finally:
            pool.release(shared, tickets)

    def _open(self) -> Pool:
        if self.scheduler is None:
            from sfem.parallel.local import LocalPool

            return LocalPool(max(self._fit(), 1))
        from sfem.parallel.cluster import ClusterPool

        return ClusterPool(self.scheduler)
