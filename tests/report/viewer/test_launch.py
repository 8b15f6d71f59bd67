"""`sfem view` as a user meets it: on a virtual screen with a real mouse, and where it cannot open."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import ImageGrab

from sfem.api.studies import check, run
from sfem.errors import InputError
from sfem.report.scales import beta_scale, rgb
from sfem.report.viewer import launch
from sfem.report.viewer.selection import FADED

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these tests are of X11 displays")
SOIL = {"young_modulus": 5000, "poisson_ratio": 0.3, "unit_weight": 18, "friction_angle": 25}
STUDY = {
    "format": 1,
    "kind": "section",
    "mesh": {"size": 4},
    "materials": {
        "weak": SOIL | {"cohesion": {"distribution": "lognormal", "mean": 8, "cov": 0.5}},
        "strong": SOIL | {"cohesion": {"distribution": "lognormal", "mean": 80, "cov": 0.05}},
    },
    "zones": [
        {"material": name, "polygon": [[x, 463_000], [x + 20, 463_000], [x + 20, 463_008], [x, 463_008]]}
        for name, x in (("weak", 155_000), ("strong", 155_020))
    ],
}
COMMAND = [sys.executable, "-c", "from sfem.cli import main; main()", "view"]
IN_WEAK, IN_STRONG = (560, 230), (1100, 230)


@pytest.fixture(scope="module")
def result():
    return run(STUDY)


@pytest.fixture
def display():
    pytest.importorskip("pyvista")
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("Xvfb and xdotool are not both on PATH")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1400x850x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield ":" + server.stdout.readline().strip()
        server.terminate()


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_clicks_keys_and_the_slider(result, display, tmp_path):
    folder, printed = result.save(tmp_path / "results", figures=False), tmp_path / "printed.txt"
    environment = os.environ | {"DISPLAY": display, "PYTHONIOENCODING": "utf-8"}

    def act(*words):
        subprocess.run(["xdotool", *map(str, words)], env=environment, check=True)

    def shows(colour, x, y):
        patch = np.array(ImageGrab.grab((x - 8, y - 8, x + 8, y + 8), xdisplay=display))
        return np.array_equal(np.median(patch, axis=(0, 1)), colour)

    safest = rgb(beta_scale(3.8).colours)[-1]
    with printed.open("w") as output, subprocess.Popen([*COMMAND, folder], env=environment, stdout=output) as viewer:
        try:
            eventually(lambda: shows(safest, *IN_STRONG) or viewer.poll() is not None)
            act("mousemove", *IN_STRONG, "click", 1)
            eventually(lambda: "\n" in printed.read_text(encoding="utf-8"))
            line = printed.read_text(encoding="utf-8")
            cell = int(line.split()[1]) - 1
            assert " in strong at " in line and "β in shear > 7;" in line and result.elements["beta_shear"][cell] > 7
            act("mousemove", *IN_WEAK, "click", 1, "key", "t")
            eventually(lambda: shows(FADED, *IN_STRONG))
            assert not shows(FADED, *IN_WEAK) and " in weak at " in printed.read_text(encoding="utf-8")
            line = printed.read_text(encoding="utf-8").splitlines()[1].replace("−", "-")
            assert f"β in shear {result.elements['beta_shear'][int(line.split()[1]) - 1]:.2f};" in line
            act("key", "t")
            eventually(lambda: shows(safest, *IN_STRONG))
            act("mousemove", 1298, 481, "sleep", 0.5, "mousedown", 1)
            act("mousemove", 670, 481)
            eventually(lambda: shows(FADED, *IN_WEAK))
            act("mouseup", 1)
            act("key", "t", "key", "t", "mousemove", 80, 190, "click", 1)
            eventually(lambda: not shows(FADED, *IN_STRONG) and not shows(safest, *IN_STRONG))
            act("key", "q")
            assert viewer.wait(60) == 0
        finally:
            viewer.terminate()


def test_with_no_display_it_explains_itself(result, tmp_path):
    pytest.importorskip("pyvista")
    environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
    done = subprocess.run(
        [*COMMAND, result.save(tmp_path, figures=False)], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 2 and "DISPLAY" in done.stderr and "ParaView" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_display_that_cannot_draw_is_explained(result, monkeypatch):
    pytest.importorskip("pyvista")
    monkeypatch.setenv("DISPLAY", "not a display")
    with pytest.raises(InputError, match=r"cannot be reached.*OpenGL"):
        launch.open_viewer(result.findings)


def test_other_refusals_say_what_to_do(result, monkeypatch):
    with pytest.raises(InputError, match=r"--field = 'beta'.*beta_shear"):
        launch.open_viewer(result.findings, "beta")
    with pytest.raises(InputError, match="Use `sfem run` first"):
        launch.open_viewer(check(STUDY).findings)
    monkeypatch.setattr(launch, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install pyvista"):
        launch.open_viewer(result.findings)
