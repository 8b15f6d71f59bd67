"""Names that are safe on every file system, although they may hold the user's text."""

import re

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
"""Windows keeps these names for itself."""


def free_name(wanted: str, taken: set[str], otherwise: str) -> str:
    """It joins those that are `taken`, from which it differs by more than capitals."""
    stem = re.sub(r"[^\w.-]+", "_", wanted).strip("._")[:60].rstrip(".") or otherwise
    name = stem = f"{otherwise}_{stem}" if _DEVICE.match(stem) else stem
    copy = 1
    while name.casefold() in taken:
        copy += 1
        name = f"{stem}_{copy}"
    taken.add(name.casefold())
    return name
