"""Each test is a program of its own, since only a process that knows its threads may fork."""

import signal
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

START = """
import itertools, threading
from pathlib import Path
from sfem import progress
from sfem.errors import *
from sfem.parallel import workers as policy
policy.allow_forks()
home = os.getpid()
workers = Workers(2)

def wait_for(path):
    while not Path(FOLDER, path).exists():
        time.sleep(0.005)

def meet(item):
    "Ends only if two items are worked on at once."
    Path(FOLDER, f"at {item}").touch()
    wait_for(f"at {1 - item}")
    return item
"""


@pytest.fixture
def forking(program, tmp_path):
    return lambda code: program(f"FOLDER = {str(tmp_path)!r}" + START + code)


def passes(forking, code):
    assert forking(code + "\nworkers.close()\nprint('end')") == (0, "end\n", "")


def test_answers_come_in_order_and_the_function_is_never_pickled(forking):
    code = """
lock = threading.Lock()
answers = list(workers.map(lambda item: (item * item, lock.locked(), os.getpid()), range(50)))
assert [answer[:2] for answer in answers] == [(item * item, False) for item in range(50)]
assert home not in {answer[2] for answer in answers}
assert list(workers.map(meet, range(2))) == [0, 1]
assert list(workers.map(bytes, [b"x" * 3_000_000] * 5)) == [b"x" * 3_000_000] * 5
"""
    passes(forking, code)


def test_an_early_stop_leaves_no_process_and_frees_the_cores(forking):
    code = """
assert list(itertools.islice(workers.map(lambda item: item < 3 or time.sleep(1000), itertools.count()), 2)) == [1, 1]
try:
    raise AssertionError(os.waitpid(-1, os.WNOHANG))
except ChildProcessError:
    assert list(workers.map(meet, range(2))) == [0, 1]
"""
    passes(forking, code)


def test_a_nested_map_takes_a_core_once_it_is_idle_and_not_before(forking):
    code = """
def analysis(item):
    if item:
        return wait_for("crowded")
    assert set(workers.map(lambda _: os.getpid(), range(5))) == {os.getpid()}
    Path(FOLDER, "crowded").touch()
    own = os.getpid()
    next(where for where in workers.map(lambda _: os.getpid(), itertools.count()) if where != own)
    return list(workers.map(meet, range(2)))

assert list(workers.map(analysis, range(2))) == [[0, 1], None]
"""
    passes(forking, code)


def test_a_long_nested_map_takes_a_core_that_falls_idle_during_its_first_item(forking):
    code = """
def analysis(item):
    if item:
        return wait_for("begun")
    return list(workers.map(lambda each: Path(FOLDER, "begun").touch() or meet(each), range(2), long=True))

assert list(workers.map(analysis, range(2))) == [[0, 1], None]
"""
    passes(forking, code)


def test_a_killed_worker_loses_neither_its_work_nor_the_cores_of_its_own_workers(forking):
    code = """
def analysis(item):
    if item == 0 and not Path(FOLDER, "died").exists():
        Path(FOLDER, "died").touch()
        own = os.getpid()
        kill = lambda _: os.getpid() != own and (os.kill(own, signal.SIGKILL), time.sleep(1000))
        for _ in workers.map(kill, itertools.count()):
            pass
    return item

assert list(workers.map(analysis, range(3))) == [0, 1, 2] and Path(FOLDER, "died").exists()
assert list(workers.map(meet, range(2))) == [0, 1]
try:
    raise AssertionError(list(workers.map(os._exit, [1, 1])))
except ConvergenceError as error:
    assert "fewer jobs" in str(error)
"""
    passes(forking, code)


def test_an_error_keeps_its_kind_and_its_turn(forking):
    code = """
class Stubborn(Exception):
    def __init__(self, first, second):
        super().__init__(first)

def refuse(item):
    if item:
        raise InputError("first", "second") if item == 1 else Stubborn("odd", 2)

answers = workers.map(refuse, range(3))
assert next(answers) is None
try:
    raise AssertionError(next(answers))
except InputError as error:
    assert error.problems == ("first", "second")
try:
    raise AssertionError(list(workers.map(refuse, [2, 2])))
except RuntimeError as error:
    assert "Stubborn: odd" in str(error)
"""
    passes(forking, code)


def test_the_progress_of_workers_is_heard_and_ends_with_them(forking):
    code = """
def work(item):
    with progress.task(f"item {item}", 3) as advance:
        advance(2)
        meet(item)
        time.sleep(1000 * item)

heard = []
with progress.heard_by(heard.append):
    answers = workers.map(work, range(2))
    next(answers)
    answers.close()
for item in ("item 0", "item 1"):
    told = [news.what for news in heard if news.task.description == item]
    assert told == ["begun", "advanced", "ended"], heard
"""
    passes(forking, code)


def test_by_default_only_long_work_takes_the_cores_that_it_may_use_and_that_fit(forking):
    code = """
from sfem.parallel import forked_pool

def stays(**given):
    with Workers(None) as workers:
        return set(workers.map(lambda _: os.getpid(), range(4), **given)) == {home}

allowed = os.sched_getaffinity(0)
os.sched_setaffinity(0, {min(allowed)})
assert stays(long=True)
os.sched_setaffinity(0, allowed)
policy.usable_cores, forked_pool.room_for_workers = lambda: 2, lambda: 2
assert stays() and not stays(long=True)
policy._LONG_SECONDS = -1
assert not stays()
forked_pool.room_for_workers = lambda: 1
assert stays()
"""
    passes(forking, code)


def test_the_work_is_done_here_where_a_fork_fails_or_is_unsafe(forking):
    code = """
import _thread

def refuse():
    raise BlockingIOError

fork, os.fork = os.fork, refuse
assert list(workers.map(lambda item: (item, os.getpid()), range(20))) == [(item, home) for item in range(20)]
os.fork = fork
assert list(workers.map(meet, range(2))) == [0, 1]
_thread.start_new_thread(time.sleep, (1000,))
assert set(workers.map(lambda _: os.getpid(), range(4))) == {home}
"""
    passes(forking, code)


def test_a_chore_is_done_while_a_core_is_idle(forking):
    code = """
workers.chores.append(Path(FOLDER, "chore").touch)
assert list(workers.map(lambda item: item and wait_for("chore"), range(2))) == [0, None]
"""
    passes(forking, code)


def test_work_beside_the_chores_can_still_spread_and_hands_back_its_errors(forking):
    code = """
def work():
    wait_for("chore")
    return os.getpid(), list(workers.map(meet, range(2), long=True))

def wrong():
    raise InputError("one", "two")

workers.chores.append(Path(FOLDER, "chore").touch)
process, answers = workers.beside_the_chores(work)
assert process != home and answers == [0, 1]
assert Workers(1).beside_the_chores(os.getpid) == home
try:
    workers.beside_the_chores(wrong)
except InputError as error:
    assert error.problems == ("one", "two")
else:
    assert False
"""
    passes(forking, code)


def test_nested_workers_end_with_a_killed_parent(forking):
    code = """
workers = Workers(3)
kill = lambda _: (os.kill(home, signal.SIGKILL), time.sleep(1000))
list(workers.map(lambda _: list(workers.map(kill, range(2))), range(2)))
"""
    assert forking(code) == (-signal.SIGKILL, "", "")


def test_ctrl_c_reaches_the_parent_alone(forking):
    code = """
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with workers:
        list(workers.map(lambda item: item and (os.killpg(0, signal.SIGINT), time.sleep(1000)), range(2)))
except KeyboardInterrupt:
    print("interrupted")
"""
    assert forking(code) == (0, "interrupted\n", "")
