"""The look that all figures and tables share. Importing this module does not import matplotlib."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.wording import beta_text, probability_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH = 7.5
"""Inches. A figure of this width fills the page's column."""
DPI = 160

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = PALETTE = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#f0e442",
)  # fmt: skip
INK, GREY, LIGHT = "#1c2430", "#6b7480", "#dde1e6"
SAFE, UNSAFE, WATER = BLUE, RED, BLUE
OPEN_WATER, SOIL = "#dceefa", "#f3e6c8"

MISSING = "–"
_FALLBACK_FONTS = ("Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_POWER = re.compile(r"(?<![\w.\"])(\d(?:\.\d+)?)e-(\d+)(?!\w|\.\w)")
_NOT_STYLE = ("backend", "interactive")
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.hinting": "no_hinting",  # the page scales each figure, so fitting letters to its pixels would be wasted
    "axes.edgecolor": GREY,
    "axes.facecolor": "none",
    "axes.titley": 1.0,  # or matplotlib measures the ticks to keep the title clear of them
    "axes.labelcolor": INK,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": LIGHT,
    "grid.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    **{f"{axis}tick.major.{key}": value for axis in "xy" for key, value in (("size", 3.0), ("pad", 2.0))},
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
}


@contextmanager
def styled() -> Iterator[None]:
    """Figures drawn inside this block get our look, whatever the user's own matplotlib settings are."""
    import matplotlib

    with matplotlib.rc_context(), warnings.catch_warnings():
        for key, value in _all_settings().items():
            matplotlib.rcParams._set(key, value)  # public despite its name, and it does not validate them all again
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the page's tables still spell the name
        yield


@cache
def _all_settings() -> dict[Any, Any]:
    import matplotlib.style
    from matplotlib import font_manager, rcsetup

    installed = set(font_manager.get_font_names())
    chosen = {
        "font.family": ["DejaVu Sans", *(font for font in _FALLBACK_FONTS if font in installed)],
        "axes.prop_cycle": rcsetup.cycler(color=PALETTE),
    }
    with matplotlib.style.context(_SETTINGS | chosen, after_reset=True):
        return {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if not key.startswith(_NOT_STYLE)}


def new_figure(width: float = WIDTH, height: float = 3.6, lays_itself_out: bool = True) -> Figure:
    """An empty figure, in inches, that is unknown to pyplot."""
    from sfem.report.quick_axes import QuickFigure

    return QuickFigure(figsize=(width, height), dpi=DPI, layout="constrained" if lays_itself_out else None)


def literal(text: str, longest: int = 48) -> str:
    """The user's text as a label: no mathtext, not hidden from a legend by its underscore, and of bounded length."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if len(text) > longest:
        text = text[: longest // 2] + "…" + text[-(longest // 2 - 1) :]
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def spoken(name: str) -> str:
    """A verdict's name as words: base.joint_opening is “base joint opening”."""
    words = re.sub(r"_|\.(?!\d)", " ", re.sub("^elements_", "elements in ", name))
    return words.replace("von mises", "von Mises")


def unit_text(unit: str) -> str:
    return unit.replace("degree", "°").replace("^2", "²").replace("^3", "³")


def typeset(sentence: str) -> str:
    """A sentence for the page: true minus signs and powers of ten, and no line break inside "x = −3" or before "%"."""
    sentence = _POWER.sub(
        lambda found: f"{found[1]}×" * (float(found[1]) != 1) + "10" + superscript(-int(found[2])), sentence
    )
    sentence = re.sub(r" = -(?=\d)", " = −", sentence).replace(" 1 in ", " 1\u00a0in\u00a0")
    return re.sub(r" = (?=[−+\d])", "\u00a0=\u00a0", sentence).replace(" %", "\u00a0%")


def number(value: float | None, digits: int = 4) -> str:
    """At most `digits` significant digits, but whole numbers up to ten million in full: 12.35, 14000, 2.9×10⁻⁵."""
    if value is None or math.isnan(value):
        return MISSING
    if value == 0:
        return "0"
    if math.isinf(value):
        text = "∞"
    elif 10 ** (digits - 1) <= abs(value) < 1e7:
        text = f"{abs(value):.0f}"
    elif 1e-3 <= abs(value) < 1e7:
        text = f"{abs(value):.{digits}g}"
    else:
        mantissa, exponent = f"{abs(value):.{digits - 1}e}".split("e")
        power = "10" + superscript(int(exponent))
        text = power if float(mantissa) == 1 else f"{float(mantissa):.{digits}g}×{power}"
    return ("−" if value < 0 else "") + text


def superscript(exponent: int) -> str:
    return str(exponent).translate(_SUPERSCRIPTS)


def fixed(value: float | None, decimals: int = 2) -> str:
    """A fixed number of decimals, for β, safety factors and coordinates."""
    if value is None or not abs(value) < 1e9:
        return number(value, 3)
    return f"{value:z.{decimals}f}".replace("-", "−")


def spread(mean: float | None, std: float | None) -> str:
    """Mean ± standard deviation, both to the same decimal place where that is readable."""
    if mean is None or std is None or not 0 < std < math.inf:
        return number(mean)
    largest = max(abs(mean), std)
    if not 1e-3 <= largest < 1e7 or std < 1e-4 * largest:
        return f"{number(mean)} ± {number(std, 2)}"
    decimals = max(2 - math.floor(math.log10(largest)), 1 - math.floor(math.log10(std)), 0)
    return f"{fixed(mean, decimals)} ± {fixed(std, decimals)}"


def probability(value: float | None) -> str:
    """0.0123, 7.23×10⁻⁵, < 10⁻¹⁵ or > 0.999."""
    return MISSING if value is None or math.isnan(value) else typeset(probability_text(value))


def probability_range(ends: Sequence[float] | None) -> str:
    """0.001 to 0.002, or one number or bound where only that tells."""
    if not ends:
        return MISSING
    low, high = map(probability, ends)
    if low == high:
        return low
    if low[0] == "<" and high[0] != ">":
        return f"< {high}"
    return f"{'0' if low[0] == '<' else low} to {'1' if high[0] == '>' else high}"


def reliability_index(value: float | None) -> str:
    """3.42, > 8 or < −8."""
    return MISSING if value is None or math.isnan(value) else beta_text(value).replace("-", "−")


def odds(value: float, digits: int = 2, nearest: bool = False) -> str:
    """A probability as "1 in 3,200", never rarer than it is. Nothing where that would say less than the number."""
    if not 1e-12 < value <= 0.5:
        return ""
    step = 10.0 ** (math.floor(math.log10(1 / value)) + 1 - digits)
    count = step * math.floor(1 / value / step + (0.5 if nearest else 1e-9))
    size, word = next(each for each in ((1e9, " billion"), (1e6, " million"), (1, "")) if count >= each[0])
    return f"1 in {count / size:,g}{word}"


def percent(fraction: float | None) -> str:
    """A fraction of one as a percentage, which is "0 %" or "100 %" only where it is exactly so."""
    if fraction is None or math.isnan(fraction):
        return MISSING
    if 0 < fraction < 0.0005:
        return "< 0.1 %"
    if 0.9995 <= fraction < 1 - 1e-12:
        return "> 99.9 %"
    return fixed(100 * fraction, 1).removesuffix(".0") + " %"


def cell_text(value: Any) -> str:
    """Any value of a table or a summary as text."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return str(value).replace("-", "−")
    if value is None or isinstance(value, float | np.floating):
        return number(None if value is None else float(value))
    return str(value)
