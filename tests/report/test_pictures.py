import threading

import pytest

from sfem.parallel.workers import Workers
from sfem.report.blocks import Picture
from sfem.report.pictures import gallery
from sfem.report.style import new_figure


def pictures(also=None):
    def line(slope):
        def draw():
            figure = new_figure(2, 1)
            figure.add_subplot().plot([0, 1], [0, 1 / slope], gid=str(also))
            return figure

        return draw

    return [Picture("line", "", line(slope)) for slope in (1, 2, 0, 3, 4)]


@pytest.mark.parametrize("also", [None, threading.Lock()], ids=["sent", "cannot be sent"])
def test_workers_give_the_same_figures_names_and_warnings(tmp_path, also):
    found = []
    for jobs in (1, 2):
        with Workers(jobs) as workers, pytest.warns(RuntimeWarning, match="line could not be drawn"):
            found.append(gallery(pictures(also), tmp_path / str(jobs), workers))
        assert sorted(path.name for path in (tmp_path / str(jobs)).iterdir()) == [
            "line.png",
            "line_2.png",
            "line_3.png",
            "line_4.png",
        ]
    assert found[0] == found[1] and [bool(image.data) for image in found[0]] == [True, True, False, True, True]
