"""Maps on forked workers. Each map has its own, as many as there are idle cores, and more as cores fall idle."""

import os
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from itertools import count, islice
from multiprocessing.connection import wait
from typing import Any

from sfem.errors import ConvergenceError
from sfem.parallel.forked_worker import ForkedWorker, Outcome
from sfem.parallel.lost_work import ATTEMPTS, KILLED_TOO_OFTEN
from sfem.parallel.memory import room_for_workers
from sfem.parallel.spare_cores import SpareCores
from sfem.parallel.threads import has_foreign_threads, one_thread

_AHEAD_PER_WORKER = 4
_SECONDS_BETWEEN_LOOKS = 0.02
"""For a core that has fallen idle."""


class ForkedPool:
    """`chores` are done in this process while it has only to wait, and a core is idle."""

    def __init__(self, jobs: int, minds_memory: bool, chores: list[Callable[[], None]]) -> None:
        self.jobs, self.minds_memory = jobs, minds_memory
        self.cores = SpareCores(jobs - 1)
        self._chores, self._home, self._busy_at = chores, os.getpid(), time.monotonic()
        self._running: set[_Map] = set()

    def has_room(self, can_wait: bool) -> bool:
        """A map that `can_wait` starts on its own core, so that it can take another in the middle of a long item."""
        return (can_wait or self.cores.any_free()) and self._most_workers() > 1 and not has_foreign_threads()

    def map(self, function: Callable[[Any], Any], items: Iterator[Any], in_order: bool = True) -> Iterator[Any]:
        this = _Map(self, function, items, self._most_workers())
        self._running.add(this)
        try:
            yield from this.answers(in_order)
        finally:
            this.stop()
            self._running.discard(this)

    def do_a_chore(self) -> None:
        """Only on a core that stays idle, since a worker's own map may be waiting for it and is the more urgent."""
        if not (self._chores and os.getpid() == self._home and self.cores.any_free()):
            self._busy_at = time.monotonic()
        elif time.monotonic() - self._busy_at > 2 * _SECONDS_BETWEEN_LOOKS and self.cores.take():
            try:
                self._chores.pop(0)()
            finally:
                self.cores.give_back()

    def close(self) -> None:
        for each in list(self._running):
            each.stop()
        self.cores.close()

    def _most_workers(self) -> int:
        return min(self.jobs, room_for_workers()) if self.minds_memory else self.jobs


class _Map:
    """The caller only hands out items, and lends its own core to the first worker."""

    def __init__(self, pool: ForkedPool, function: Callable[[Any], Any], items: Iterator[Any], most: int) -> None:
        self._pool, self._function, self._items, self._most = pool, function, enumerate(items), most
        self._taken = 0
        self._waiting: deque[tuple[int, Any]] = deque()
        self._workers: dict[ForkedWorker, tuple[int, Any] | None] = {}
        self._outcomes: dict[int, Outcome] = {}
        self._losses: Counter[int] = Counter()
        self._borrowed = 0

    def answers(self, in_order: bool) -> Iterator[Any]:
        for turn in count():
            self._listen(0)
            self._hand_out(turn)
            if turn == self._taken:
                return
            while (due := turn if in_order else min(self._outcomes, default=-1)) not in self._outcomes:
                self._pool.do_a_chore()
                self._listen(_SECONDS_BETWEEN_LOOKS)
                self._hand_out(turn)
            answer, error = self._outcomes.pop(due)
            if error:
                raise error
            yield answer

    def stop(self) -> None:
        for worker in list(self._workers):
            self._dismiss(worker)

    def _hand_out(self, turn: int) -> None:
        for numbered in islice(self._items, turn + _AHEAD_PER_WORKER * self._pool.jobs - self._taken):
            self._waiting.append(numbered)
            self._taken += 1
        idle = [worker for worker, work in self._workers.items() if work is None]
        while self._waiting and (worker := idle.pop() if idle else self._new_worker()):
            work = self._workers[worker] = self._waiting.popleft()
            worker.send(work[1])
        for worker in idle:  # its core may serve another map
            self._dismiss(worker)
        if self._waiting and not self._workers and turn not in self._outcomes:  # the system refuses a new process
            number, item = self._waiting.popleft()
            self._outcomes[number] = Outcome(one_thread(self._function, item))

    def _new_worker(self) -> ForkedWorker | None:
        if self._workers:
            if len(self._workers) >= self._most or not self._pool.cores.take():
                return None
            self._borrowed += 1
        try:
            return ForkedWorker(self._function)
        except OSError:
            self._most = max(len(self._workers), 1)
            self._give_back_cores()
            return None

    def _listen(self, seconds: float) -> None:
        busy: list[Any] = [worker for worker, work in self._workers.items() if work]
        ready: list[Any] = wait(busy, seconds) if busy else []
        for worker in ready:
            work = self._workers[worker]
            assert work
            try:
                if outcome := worker.receive():
                    self._outcomes[work[0]], self._workers[worker] = outcome, None
            except EOFError:
                self._dismiss(worker)
                self._do_again(work)

    def _do_again(self, work: tuple[int, Any]) -> None:
        self._losses[work[0]] += 1
        if self._losses[work[0]] == ATTEMPTS:
            raise ConvergenceError(KILLED_TOO_OFTEN)
        if self._pool.minds_memory:  # the likeliest cause
            self._most = max(self._most // 2, 1)
        self._waiting.appendleft(work)

    def _dismiss(self, worker: ForkedWorker) -> None:
        del self._workers[worker]
        worker.kill()
        self._give_back_cores()

    def _give_back_cores(self) -> None:
        while self._borrowed > max(len(self._workers) - 1, 0):
            self._borrowed -= 1
            self._pool.cores.give_back()
