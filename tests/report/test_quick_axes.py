import pickle

from matplotlib.figure import Figure

from sfem.report.pictures import png
from sfem.report.style import DPI, new_figure, styled


def test_quick_axes_have_the_pixels_of_plain_ones():
    pictures = []
    with styled():
        for figure in (new_figure(4, 2), Figure((4, 2), DPI, layout="constrained")):
            left, right = figure.subplots(1, 2, sharey=True)
            left.semilogy([0, 1], [1e-2, 3])
            left.grid(True, clip_on=False)  # ours is not clipped, which shows in a few pixels of its ends
            right.tick_params(length=8)
            right.twinx().set_ylim(0, 5)
            pictures.append(png(pickle.loads(pickle.dumps(figure))))
    assert pictures[0] == pictures[1]
