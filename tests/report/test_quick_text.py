import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patheffects import Normal

from sfem.report import quick_text
from sfem.report.blocks import Picture
from sfem.report.pictures import drawn
from sfem.report.quick_text import Labels, QuickCanvas
from sfem.report.style import new_figure, styled


def ink(kind, words, **look):
    """The amount of ink of each colour, and where its middle lies."""
    with styled():
        canvas = kind(figure := new_figure(2, 2))
        figure.text(0.413, 0.377, words, **look)
        canvas.draw()
    dark = 255.0 - np.array(canvas.buffer_rgba())[..., :3]
    places = np.indices(dark.shape[:2]).reshape(2, -1)
    return dark.sum(axis=(0, 1)), np.average(places, axis=1, weights=dark.sum(axis=2).ravel())


def test_a_figure_has_the_same_pixels_whether_or_not_its_labels_were_laid_out_before():
    def picture(width):
        def draw():
            figure = new_figure(width, 2)
            figure.add_subplot(xlim=(-7, 7), ylim=(0, 0.3), xlabel="β", ylabel="pf")
            return figure

        return drawn(Picture("axes", "", draw)).data

    quick_text._laid_out.clear()
    first = picture(3)
    quick_text._laid_out.clear()
    picture(4.1)
    assert first and picture(3) == first


def test_labels_stand_where_texts_would():
    inks = []
    for is_quick in (True, False):
        with styled():
            canvas = FigureCanvasAgg(figure := new_figure(2, 1))
            if is_quick:
                figure.add_artist(Labels([(0.3, 0.4, "−0.25")], size=8))
            else:
                figure.text(0.3, 0.4, "−0.25", size=8, ha="center")
            canvas.draw()
        inks.append(np.argwhere(np.array(canvas.buffer_rgba())[..., 0] < 128).mean(axis=0))
    assert inks[0] == pytest.approx(inks[1], abs=0.6)


@pytest.mark.parametrize("words", ["jÅ 10⁻³ (m)", "two\nlines", "$x^2$"])
def test_text_has_the_ink_and_the_place_that_matplotlib_gives_it(words):
    for look in (
        {},
        {"color": "red"},
        {"size": 14},
        {"weight": "bold"},
        {"alpha": 0.5},
        {"rotation": 90},
        {"rotation": 30},
    ):
        # As outlines where we set it ourselves, since matplotlib before 3.11 puts its own bitmaps up to 2 pixels off.
        is_ours = "$" not in words and look not in ({"alpha": 0.5}, {"rotation": 30})
        expected = ink(FigureCanvasAgg, words, path_effects=[Normal()] * is_ours, **look)
        amount, middle = ink(QuickCanvas, words, **look)
        assert amount == pytest.approx(expected[0], rel=0.02)
        assert middle == pytest.approx(expected[1], abs=1)
