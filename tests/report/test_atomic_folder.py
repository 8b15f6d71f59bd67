from pathlib import Path

import pytest

from sfem.errors import InputError
from sfem.report.atomic_folder import RECORD, check_room, replacing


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


@pytest.mark.parametrize("step", range(6))
@pytest.mark.parametrize("trouble", [KeyboardInterrupt, PermissionError])
def test_trouble_at_any_step_of_the_swap_brings_back_the_earlier_results(tmp_path, monkeypatch, step, trouble):
    write(tmp_path, {"a": "1", "b": "1"})
    steps, rename = iter(range(100)), Path.rename

    def failing(source, target):
        if next(steps) == step:
            raise trouble
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(InputError if trouble is PermissionError else trouble):
        write(tmp_path, {"a": "2", "c": "2"})
    assert contents(tmp_path) == {"a": "1", "b": "1"}
    check_room(tmp_path, ["a", "b"])
