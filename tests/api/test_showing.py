"""What a prompt, a notebook and pyplot show."""

import gc
import subprocess
import sys
import weakref
from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure

import sfem
from sfem.api.showing import handed_over

WALL = {"height": 8, "thickness": 3, "unit_weight": 23, "compressive_strength": 12_000}
BACKFILL = {"unit_weight": 20, "friction_angle": 35}
R, S = sfem.Normal(10, 3), sfem.Normal(2.5, 4)


@pytest.fixture
def pyplot():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    yield pyplot
    pyplot.close("all")


def test_an_estimate_reads_as_an_answer():
    assert repr(sfem.form("R - S", R=R, S=S)).splitlines()[1:] == [
        "  variable      α  design value",
        "  S         -0.80           7.3",
        "  R         +0.60           7.3",
    ]
    assert repr(sfem.fosm("R - S", R=R, S=S)).startswith("β = 1.50, pf = 0.0668. Method: fosm, not confirmed")


def test_no_failure_among_the_samples_reads_as_a_bound():
    assert repr(sfem.monte_carlo("R + 99", R=R, max_calls=3000)).startswith("β > 3.09, pf < 0.001.")


def test_names_stay_text_in_a_notebook():
    html = sfem.series_system({"<b>": "R - S", "other": "R"}, R=R, S=S, method="form")._repr_html_()
    assert "&lt;b&gt;" in html and "<b>" not in html


def test_a_life_a_distribution_and_a_mesh_show_their_numbers():
    assert repr(sfem.ageing("R - t", R=R, years=10, steps=2)).splitlines()[-1].split()[0] == "10"
    assert ">14.93<" in R._repr_html_()
    assert "Groups of edges" in repr(sfem.read_mesh(Path(__file__).parents[2] / "meshes" / "road_cutting.msh"))


def test_a_notebook_shows_only_the_message_of_a_mistake():
    assert sfem.InputError("one", "two")._render_traceback_() == ["InputError: one\ntwo"]
    assert not hasattr(sfem.ConvergenceError(), "_render_traceback_")


def test_pyplot_gets_the_figure_and_keeps_its_settings(pyplot):
    result = sfem.check({"format": 1, "kind": "lock_wall", "wall": WALL, "backfill": BACKFILL})
    before, own = dict(matplotlib.rcParams), pyplot.figure()
    figure = result.plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert pyplot.gcf() is figure and figure.canvas.manager and dict(matplotlib.rcParams) == before
    assert pyplot.get_fignums() == [own.number, figure.number]


def test_figures_that_cannot_be_shown_do_not_pile_up(pyplot):
    first = weakref.ref(handed_over(Figure()))
    for _ in range(30):
        handed_over(Figure())
    gc.collect()
    assert first() is None and len(pyplot.get_fignums()) == 10


def test_pyplot_is_left_alone_unless_the_caller_uses_it():
    code = "from sfem.api.showing import *; handed_over(Figure()); assert 'matplotlib.pyplot' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
