"""Draws the pictures in docs/images from the shipped studies: `python docs/pictures.py [EXAMPLE ...]`."""

import io
import sys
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


def leading_picture(result: sfem.Result) -> None:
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
    save(sheet, "river_dike")


def gallery_picture(result: sfem.Result, example: str) -> None:
    figure = result.plot(GALLERY[example])
    save(image_of(figure, GALLERY_WIDTH / figure.get_figwidth()), example)


if __name__ == "__main__":
    for example in sys.argv[1:] or sfem.examples():
        result = sfem.run(ROOT / "studies" / f"{example}.toml", jobs=None)
        if example == "river_dike":
            leading_picture(result)
        else:
            gallery_picture(result, example)
