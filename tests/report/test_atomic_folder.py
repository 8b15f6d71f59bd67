import errno
import ntpath
import os
import shutil
import stat
import sys
import time
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

from sfem.errors import InputError
from sfem.report.atomic_folder import check_room, recover, replacing
from sfem.report.own_files import RECORD, taken


def write(folder, files):
    with replacing(folder) as new:
        for name, text in files.items():
            (new / name).parent.mkdir(exist_ok=True)
            (new / name).write_text(text)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.name != RECORD]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_a_rerun_replaces_its_own_files_and_keeps_the_users(tmp_path):
    write(tmp_path / "out", {"a": "1", "stale": "1", "edited": "1", "figures/b": "1", "gone/c": "1"})
    for name in ("notes", "edited", "figures/photo"):
        (tmp_path / "out" / name).write_text("mine")
    write(tmp_path / "out", {"a": "2"})
    assert contents(tmp_path / "out") == {"a": "2", "notes": "mine", "edited": "mine", "figures/photo": "mine"}
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [RECORD, "a", "edited", "figures", "notes"]


def test_files_that_are_not_ours_are_in_the_way(tmp_path):
    write(tmp_path, {"ours": "1", "edited": "1"})
    for name in ("edited", "foreign", "figures"):
        (tmp_path / name).write_text("2")
    check_room(tmp_path, ["ours", "new"])
    with pytest.raises(InputError, match=r"since: edited, foreign, figures\."):
        check_room(tmp_path, ["ours", "edited", "foreign", "figures/a"])
    with pytest.raises(InputError, match="is a file"):
        check_room(tmp_path / "foreign" / "deeper", [])


def test_a_late_clash_loses_neither_the_users_file_nor_the_results(tmp_path):
    (tmp_path / "a").write_text("mine")
    with pytest.raises(InputError, match="new_results_1"):
        write(tmp_path, {"a": "new"})
    assert contents(tmp_path) == {"a": "mine", "new_results_1/a": "new"}


def test_an_interrupted_first_run_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "results" / "dike") as new:
        (new / "a").write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


OLD = {"a": "1", "b": "1", "same": "0", "figures/old": "1"}
NEW = {"a": "2", "c": "2", "same": "0", "maps/new": "2"}
MOVES = len(OLD) + len(NEW) + 2


def failing_rename(monkeypatch, trouble, when):
    steps, rename = count(), Path.rename

    def failing(source, target):
        if when(next(steps), source):
            raise trouble
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", failing)


def entries(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.fixture
def windows(monkeypatch):
    """The calls that differ, as Python's documentation describes them."""
    fcntl = pytest.importorskip("fcntl")

    def locking(descriptor, mode, length):
        assert (mode, length) == (2, 1)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, "Permission denied") from None

    def unlink(path, *, dir_fd=None, real=os.unlink):
        if not os.stat(path, dir_fd=dir_fd).st_mode & stat.S_IWRITE:
            raise PermissionError(errno.EACCES, "Access is denied")
        real(path, dir_fd=dir_fd)

    for module in ("atomic_folder", "work_folder"):
        monkeypatch.setattr(f"sfem.report.{module}.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(LK_NBLCK=2, locking=locking))
    monkeypatch.setattr(os, "unlink", unlink)
    monkeypatch.setattr(os, "access", lambda *_, **__: True)
    monkeypatch.setattr(time, "sleep", lambda _: None)


@pytest.fixture(params=["here", "windows"])
def either_system(request):
    if request.param == "windows":
        request.getfixturevalue("windows")


@pytest.mark.parametrize("step", range(MOVES))
@pytest.mark.parametrize("trouble", [KeyboardInterrupt, OSError])
def test_trouble_at_any_step_of_the_swap_brings_back_the_earlier_results(tmp_path, monkeypatch, step, trouble):
    write(tmp_path, OLD)
    failing_rename(monkeypatch, trouble, lambda number, _: number == step)
    with pytest.raises(InputError if trouble is OSError else trouble):
        write(tmp_path, NEW)
    assert contents(tmp_path) == OLD and entries(tmp_path) == [RECORD, "a", "b", "figures", "same"]
    check_room(tmp_path, OLD)


def states_during(action, folder, monkeypatch):
    """A copy of the folder as a kill would leave it before each change that the action makes."""
    copies, copying = [], []

    def copy_before(change):
        def changed(*arguments, **named):
            if not copying:
                copying.append(True)
                copies.append(shutil.copytree(folder, folder.with_name(f"{folder.name}_{len(copies)}")))
                copying.clear()
            return change(*arguments, **named)

        return changed

    with monkeypatch.context() as patch:
        for name in ("rename", "unlink", "rmdir"):
            patch.setattr(os, name, copy_before(getattr(os, name)))
        action(folder)
    return copies


def visible(folder):
    return {name: text for name, text in contents(folder).items() if not name.endswith("/lock")}


@pytest.mark.parametrize("earlier", [OLD, {}])
def test_a_kill_at_any_moment_even_of_the_recovery_leaves_one_whole_set(tmp_path, monkeypatch, earlier):
    folder = tmp_path / "out"
    folder.mkdir()
    if earlier:
        write(folder, earlier)
    (folder / "notes").write_text("mine")
    moves = MOVES if earlier else len(NEW) + 1
    killed = states_during(lambda folder: write(folder, NEW), folder, monkeypatch)
    assert len(killed) > moves
    for step, once in enumerate(killed):
        whole = earlier if step < moves else NEW
        for state in (*states_during(recover, once, monkeypatch), once):
            check_room(state, [*OLD, *NEW])
            assert visible(state) == whole | {"notes": "mine"}
        assert step >= moves or not list(once.glob(".sfem-writing-*"))


@pytest.fixture
def killed(tmp_path, monkeypatch):
    """All of the earlier files have left, and of the new ones `a` has come."""
    write(tmp_path / "out", OLD)
    state = states_during(lambda folder: write(folder, NEW), tmp_path / "out", monkeypatch)[len(OLD) + 3]
    assert (state / "a").read_text() == "2" and not (state / "c").exists()
    return state


def test_recovery_overwrites_no_file_that_the_user_has_changed_since(killed):
    (killed / "a").write_text("mine")
    recover(killed)
    assert contents(killed) == {"a": "mine"} | {f"earlier_results_1/{name}": text for name, text in OLD.items()}


def test_recovery_keeps_results_that_were_written_since(killed, tmp_path):
    write(tmp_path / "later", NEW)
    shutil.copytree(tmp_path / "later", killed, dirs_exist_ok=True)
    next(killed.glob("*/lock")).unlink()
    recover(killed)
    assert contents(killed) == NEW | {f"earlier_results_1/{name}": text for name, text in OLD.items()}


def test_a_swap_that_cannot_be_undone_is_kept_for_the_next_run(tmp_path, monkeypatch):
    write(tmp_path, OLD)
    with monkeypatch.context() as patch:
        failing_rename(patch, OSError(errno.EIO, "The network is gone"), lambda number, _: number > 6)
        with pytest.raises(InputError, match="network is gone"):
            write(tmp_path, NEW)
        with pytest.raises(InputError, match="cannot be brought back"):
            recover(tmp_path)
    recover(tmp_path)
    assert contents(tmp_path) == OLD


def test_the_work_of_a_living_run_is_left_alone(tmp_path, either_system):
    with replacing(tmp_path) as new:
        (new / "a").write_text("2")
        recover(tmp_path)
    assert contents(tmp_path) == {"a": "2"}


def test_a_killed_first_run_is_cleared_away_by_its_successor_alone(tmp_path, either_system):
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "out") as new:
        copy = shutil.copytree(new.parent, f"{new.parent}x")
        raise KeyboardInterrupt
    write(tmp_path / "other", NEW)
    assert Path(copy).exists()
    write(tmp_path / "out", NEW)
    assert entries(tmp_path) == ["other", "out"]


def test_a_folder_that_appears_during_the_writing_is_used(tmp_path):
    with replacing(tmp_path / "out") as new:
        (new / "a").write_text("2")
        write(tmp_path / "out", OLD)
    assert contents(tmp_path) == {"out/a": "2"}


def test_no_folder_is_made_for_its_owner_alone(tmp_path, monkeypatch):
    """On Windows, mode 0o700 sets permissions that the files keep when they move."""
    modes, mkdir = set(), os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.add(mode), mkdir(path, mode)))
    write(tmp_path / "out", OLD)
    write(tmp_path / "out", NEW)
    assert modes == {0o777}


@pytest.mark.parametrize("action", [check_room, write])
def test_a_denied_folder_is_refused_at_the_first_try(tmp_path, monkeypatch, windows, action):
    tries = []

    def denied(*arguments):
        tries.append(arguments)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", denied)
    with pytest.raises(InputError, match=r"read-only|denied"):
        action(tmp_path / "out", NEW)
    assert len(tries) == 1


def test_a_missing_drive_or_an_impossible_name_is_refused_beforehand(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cannot go to"):
        check_room(tmp_path / "results" / ("x" * 300), NEW)
    assert entries(tmp_path) == []
    monkeypatch.setattr(os.path, "lexists", lambda _: False)
    with pytest.raises(InputError, match="no such drive"):
        check_room(tmp_path, NEW)


def test_a_file_that_a_virus_scanner_holds_is_waited_for(tmp_path, monkeypatch, windows):
    failing_rename(monkeypatch, PermissionError, lambda number, _: number % 3 < 2)
    write(tmp_path / "out", OLD)
    write(tmp_path / "out", NEW)
    assert contents(tmp_path / "out") == NEW


def test_a_file_that_is_open_in_excel_costs_neither_set_of_results(tmp_path, monkeypatch, windows):
    write(tmp_path, OLD)
    in_use = PermissionError(errno.EACCES, "In use", str(tmp_path / "b"))
    failing_rename(monkeypatch, in_use, lambda _, source: source == tmp_path / "b")
    with pytest.raises(InputError, match=r"b cannot be moved.*another program.*new_results_1"):
        write(tmp_path, NEW)
    assert contents(tmp_path) == OLD | {f"new_results_1/{name}": text for name, text in NEW.items()}


def test_results_that_were_marked_read_only_leave_nothing_behind(tmp_path, windows):
    write(tmp_path, OLD)
    (tmp_path / "b").chmod(0o444)
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW


def test_a_name_that_differs_in_capitals_only_is_the_same_file_on_windows(tmp_path, monkeypatch):
    (tmp_path / "Toe.png").touch()
    monkeypatch.setattr(os.path, "normcase", ntpath.normcase)
    assert taken(tmp_path, ["Toe.png"], ["toe.png"]) == []
