"""Draws the pictures in docs/images: `python docs/pictures.py [NAME ...]`.

`first_page` needs poppler's pdftoppm, and `viewer` the `view` extra and a display, such as that of xvfb-run.
"""

import io
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import sfem

ROOT = Path(__file__).resolve().parents[1]
PANEL = (5.4, 2.5)  # inches
DPI = 160
GALLERY_WIDTH = 900  # pixels
GALLERY = {
    "levee": "flow_net",
    "soft_soil_dike": "undrained_strength",
    "variable_clay_dike": "sample_field_1",
    "jingzhou_dike": "beta_shear_best",
    "jingzhou_flood": "beta_shear_best",
    "road_cutting": "beta_shear_best",
    "gravity_quay": "collapse_mechanism",
    "lock_wall_section": "section",
    "lock_chamber": "section",
    "lock_wall": "beta_by_chamber_level",
    "sheet_pile_quay": "quay",
    "berth_load": "stock",
    "steel_joint": "stress_growth",
    "uplift_and_piping": "ageing",
}
INK, GREY, BLUE, RED = "#1c2430", "#6b7480", "#0072b2", "#d55e00"


def image_of(figure: Figure, dpi: float = DPI) -> Image.Image:
    figure.savefig(file := io.BytesIO(), dpi=dpi)
    return Image.open(file).convert("RGB")


def solved(example: str) -> sfem.Result:
    return sfem.run(ROOT / "studies" / f"{example}.toml", jobs=None)


def save(image: Image.Image, name: str) -> None:
    """With 256 colours, which is a third of the size."""
    image.quantize(256, dither=Image.Dither.NONE).save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)


def panel(result: sfem.Result, name: str, title: str) -> Image.Image:
    """A figure of the report, narrower and with a title in plain words."""
    figure = result.plot(name)
    figure.set_size_inches(PANEL)
    (axes,) = figure.axes
    axes.set(position=(0.05, 0.37, 0.9, 0.49), ylabel="")
    axes.xaxis.set_label_coords(0.5, -0.19)
    axes.set_title(title, loc="left", size=11, weight="bold", color=INK)
    return image_of(figure)


def answer(result: sfem.Result) -> Image.Image:
    overall, figure = result.verdicts["overall"], Figure(PANEL)
    outcome, colour = ("meets", BLUE) if overall.met else ("does not meet", RED)
    lines = [
        (0.893, "How likely is it to fail?", 11, "bold", INK),
        (0.62, f"1 in {float(f'{1 / overall.pf:.1g}'):,.0f} a year", 24, "bold", colour),
        (0.45, f"β = {overall.beta:.1f} {outcome} the target of {overall.target_beta:g}", 13, "normal", INK),
        (0.31, "Sliding and overflow together, with uncertain soils and flood.", 9.5, "normal", GREY),
        (0.21, f"The safety factor is {result.summary['collapse']['safety_factor']:.2f}.", 9.5, "normal", GREY),
    ]
    for y, text, size, weight, ink in lines:
        figure.text(0.05, y, text, size=size, weight=weight, color=ink)
    return image_of(figure)


def leading_picture() -> Image.Image:
    result = solved("river_dike")
    panels = [
        panel(result, "beta_shear_best", "Where does the soil yield? β of each element"),
        panel(result, "pf_shear_best", "Failure zones: the probability of yield"),
        panel(result, "collapse_mechanism", "How would it slide?"),
        answer(result),
    ]
    width, height = panels[0].size
    sheet = Image.new("RGB", (2 * width, 2 * height))
    for index, each in enumerate(panels):
        sheet.paste(each, (index % 2 * width, index // 2 * height))
    return sheet


def gallery_picture(example: str) -> Image.Image:
    figure = solved(example).plot(GALLERY[example])
    return image_of(figure, GALLERY_WIDTH / figure.get_figwidth())


def first_page() -> Image.Image:
    """Of the report that the dike's tutorial hands in."""
    tutorial = (ROOT / "docs" / "tutorials" / "dike.md").read_text("utf-8")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(ROOT / "meshes", folder / "meshes")
        for file, text in re.findall(r"```toml\n# (\S+)\n(.*?)```", tutorial, re.DOTALL):
            (folder / file).write_text(text, "utf-8")
        sfem.run(folder / "final.toml", out=folder / "results", formats="pdf", jobs=None)
        page = subprocess.check_output(["pdftoppm", "-png", "-r", "90", "-l", "1", folder / "results" / "report.pdf"])
    return Image.open(io.BytesIO(page)).convert("RGB")


def viewer() -> Image.Image:
    from sfem.report.style import styled
    from sfem.report.viewer.window import Viewer

    findings = solved("river_dike").findings
    with styled():
        plotter = Viewer(findings, "beta_shear_best", print).plotter
        plotter.show(interactive=False, auto_close=False)
        return Image.fromarray(plotter.screenshot())


PICTURES: dict[str, Callable[[], Image.Image]] = {
    "river_dike": leading_picture,
    **{example: partial(gallery_picture, example) for example in GALLERY},
    "first_page": first_page,
    "viewer": viewer,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        save(PICTURES[name](), name)
