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
from matplotlib.transforms import Affine2D
from PIL import Image

import sfem
from sfem.report.section.sketch import draw_zones
from sfem.report.style import odds

ROOT = Path(__file__).resolve().parents[1]
PANEL = (5.4, 2.2)  # inches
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


def panel(result: sfem.Result, name: str, title: str) -> Figure:
    """A figure of the report, narrower, without its axes, and with a title in plain words."""
    figure = result.plot(name)
    figure.set_size_inches(PANEL)
    (axes,) = figure.axes
    axes.set(position=(0.03, 0.27, 0.94, 0.58), anchor="N")
    axes.set_axis_off()
    axes.set_title("", loc="left")
    figure.text(0.042, 0.88, title, size=11, weight="bold", color=INK)
    for key in (each for each in axes.get_children() if not each.get_clip_on() or each in axes.texts):
        key.set_transform(key.get_transform() + Affine2D().translate(0, 0.33 * figure.dpi))  # to where the ticks were
    return figure


def mechanism(result: sfem.Result) -> Figure:
    figure = panel(result, "collapse_mechanism", "How would it slide?")
    (axes,) = figure.axes
    axes.patches[0].remove()  # the plain ground gives way to the soils
    shear = list(axes.patches)
    draw_zones(axes, result.findings.section)
    for band in shear:
        band.set_zorder(2)
    for x, y, name in (
        (-7, 1.2, "river"),
        (5.5, 0.6, "dike clay"),
        (-7, -1.9, "soft clay"),
        (-7, -5.8, "boulder clay"),
    ):
        axes.text(x, y, name, size=7.5, color=BLUE if name == "river" else INK)
    return figure


def answer(result: sfem.Result) -> Figure:
    overall, figure = result.verdicts["overall"], Figure(PANEL)
    outcome, colour = ("meets", BLUE) if overall.met else ("does not meet", RED)
    lines = [
        (0.88, "How likely is it to fail next year?", 11, "bold", INK),
        (0.61, odds(overall.pf), 30, "bold", colour),
        (0.44, f"β = {overall.beta:.1f} {outcome} the target of {overall.target_beta:g}", 13, "normal", INK),
        (0.29, "By sliding or overflow, with uncertain soils and flood.", 9.5, "normal", GREY),
        (0.19, f"The safety factor is {result.summary['collapse']['safety_factor']:.2f}.", 9.5, "normal", GREY),
    ]
    for y, text, size, weight, ink in lines:
        figure.text(0.042, y, text, size=size, weight=weight, color=ink)
    return figure


def leading_picture() -> Image.Image:
    result = solved("river_dike")
    figures = [
        mechanism(result),
        answer(result),
        panel(result, "beta_shear_best", "Where would yield start? β of each element"),
        panel(result, "pf_shear_best", "Failure zones: the probability of yield"),
    ]
    panels = [image_of(figure) for figure in figures]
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
