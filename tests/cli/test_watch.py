"""Each pause of the watch takes the next step of a script, so nothing here depends on the clock."""

from pathlib import Path

import pytest

from sfem.cli import watch
from sfem.cli.app import run_app
from sfem.report import own_files
from sfem.report.watched_page import STATUS
from tests.study.simple import MARGIN, saved

OUT = Path("results/study_check")


def page():
    return (OUT / "report.html").read_text("utf-8")


@pytest.fixture
def watching(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(*more):
        with pytest.raises(SystemExit) as end:
            run_app(["check", "study.toml", "--no-figures", *more])
        return end.value.code

    def watched(*saves):
        """The page after each round, and what was said on standard error."""
        waiting, pages, wait = list(saves), [], watch._wait_for_a_save

        def save_and_wait(files, shown):
            assert not files.have_changed()
            assert (OUT / STATUS).read_text().split('"')[3] in page()
            pages.append(page())
            if not waiting:
                raise KeyboardInterrupt
            waiting.pop(0)()
            assert files.have_changed()
            wait(files, shown)

        monkeypatch.setattr(watch, "_wait_for_a_save", save_and_wait)
        monkeypatch.setattr(watch, "_SECONDS_BETWEEN_LOOKS", 0)
        assert command("--watch") == 0
        assert own_files.files_in(OUT) == sorted([own_files.RECORD, *own_files.ours(OUT)])
        return pages, capsys.readouterr().err

    watched.command = command
    return watched


def save(text, name="study.toml"):
    return lambda: saved(Path(), text, "draft").replace(name)


def test_it_follows_saves_and_mistakes_and_leaves_a_plain_report(watching):
    saved(Path(), MARGIN)
    wrong = MARGIN.replace("R - S", "R - <b>")
    pages, said = watching(save(wrong), Path("study.toml").unlink, save(MARGIN.replace("Säule", "Pfeiler")))
    assert ["could not be drawn" in each for each in pages] == [False, True, True, False]
    assert ["Säule" in each for each in pages] == [True, True, True, False]
    assert "R - &lt;b&gt;" in pages[1]
    assert "R - <b>" in said
    assert all("script-src file:" in each for each in pages)
    left = page()
    assert watching.command() == 0
    assert left == page()


def test_it_follows_what_the_study_extends_and_names_also_before_that_exists(watching):
    saved(Path(), 'extends = "base.toml"')
    base = MARGIN.replace("mean = 10, std = 0.6", 'tests = "Tests.csv"')
    rows = "R\n9\n10\n11\n10\n9.5\n"
    pages, _ = watching(save(base, "base.toml"), save(rows, "tests.csv"), save(rows + "1,2,3\n", "tests.csv"))
    assert ["could not be drawn" in each for each in pages] == [True, True, False, True]
    assert "could not be drawn" in page()
    assert "sfemWatch" not in page()


def test_a_study_that_was_never_right_blocks_no_later_check(watching):
    saved(Path(), "format = ")
    watching()
    saved(Path(), MARGIN)
    assert watching.command() == 0


def test_it_does_not_start_on_no_file_or_over_a_run(watching):
    assert watching.command("--watch") == 2
    saved(Path(), MARGIN)
    with pytest.raises(SystemExit):
        run_app(["run", "study.toml", "--no-figures", "--out", str(OUT)])
    solved = page()
    assert (watching.command("--watch"), page()) == (2, solved)
