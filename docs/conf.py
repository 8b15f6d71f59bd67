"""Settings for `sphinx-build docs build/manual`. The pages stay plain Markdown, to be read in the repository too."""

import re
from typing import Any

project = "sfem"
extensions = ["myst_parser"]
myst_heading_anchors = 3
smartquotes = False  # it would turn --set into a dash
highlight_language = "none"

html_theme = "furo"
html_title = "sfem manual"
html_show_copyright = False
html_show_sourcelink = False
html_use_index = False


def _add_menu(app: Any, page: str, source: list[str]) -> None:
    """Each part of the front page becomes a part of the menu, with the pages that it links to."""
    if page != "index":
        return
    menus = []
    for caption, text in re.findall(r"^## (.+)\n((?:(?!## ).*\n)*)", source[0], re.MULTILINE):
        links = re.findall(r"\[([^]]+)\]\(([\w/-]+)\.md\)", text)
        entries = "\n".join(f"{' '.join((name[0].upper() + name[1:]).split())} <{target}>" for name, target in links)
        menus.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n\n")
    title, rest = source[0].split("\n", 1)
    source[0] = f"{title}\n\n{''.join(menus)}{rest}"


def setup(app: Any) -> None:
    app.connect("source-read", _add_menu)
