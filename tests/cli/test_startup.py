"""A quick start is held by what is loaded, which unlike a time is the same on every machine."""

import pytest

from tests.cli.test_app import python
from tests.study.simple import COLUMN, MARGIN, saved

COMMAND = """
import atexit, sys
from sfem.cli import main
atexit.register(lambda: print("loaded:", *sys.modules))
main()
"""
NEVER = {
    *("pint", "matplotlib", "PIL", "ezdxf", "meshio", "pyvista", "dask", "loky", "cloudpickle", "rich.progress"),
    *("scipy.stats", "scipy.optimize", "scipy.interpolate", "scipy.spatial", "numpy.f2py", "numpy.testing"),
    *("sfem.formats.spreadsheet", "sfem.report.checks.berth", "sfem.runs.sweep", "sfem.parallel.forked_worker"),
    *("sfem.mechanics.seepage", "sfem.mechanics.slices", "sfem.analyses.imported.slices", "sfem.formats.stix.archive"),
}


def loaded_by(*arguments):
    return set(python("-c", COMMAND, *map(str, arguments)).stdout.decode().split("loaded:")[1].split())


def test_help_loads_no_numerical_library():
    assert {"numpy", "scipy", "sfem.api"}.isdisjoint(loaded_by("--help"))


@pytest.mark.parametrize(
    ("study", "needed", "needless"),
    [(COLUMN, "skfem", set()), (MARGIN, "scipy.special", {"scipy.sparse", "scipy.linalg", "shapely", "skfem"})],
    ids=["section", "limit_states"],
)
def test_a_small_run_loads_only_what_it_needs_and_starts_no_worker(tmp_path, study, needed, needless):
    loaded = loaded_by("run", saved(tmp_path, study), "--no-figures", "--out", tmp_path / "out")
    assert needed in loaded and not (NEVER | needless) & loaded


def test_the_collapse_of_dry_soil_loads_no_seepage():
    python("-c", "import sys, sfem.analyses.collapse.findings; assert 'sfem.mechanics.seepage' not in sys.modules")


def test_the_parts_of_numpy_that_are_put_off_still_work():
    code = "from sfem.cli.startup import load_numpy_sparingly as load; load(); import numpy, scipy.special;"
    python("-c", code + "numpy.testing.assert_equal(1, 1); from numpy.testing import assert_allclose")


def test_a_call_from_python_leaves_the_process_as_it_was(tmp_path):
    state = "(gc.get_threshold(), gc.get_freeze_count(), dict(os.environ))"
    code = "import gc, os, sys, threadpoolctl;"  # which sets a variable of its own
    code += f"before = {state}; import sfem; sfem.run(sys.argv[1]); assert before == {state}"
    python("-c", code, str(saved(tmp_path, MARGIN)))
