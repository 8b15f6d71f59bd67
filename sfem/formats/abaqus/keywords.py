"""The keywords and parameters that are read. Abaqus takes any start of one that tells it from the others."""

from collections.abc import Collection

from sfem.formats.mesh_contents import broken

GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy")
SECTIONS = ("solidsection", "shellsection", "membranesection")
_PARAMETERS = {
    **dict.fromkeys((*GENERATORS, "system", "assembly", "endpart", "endinstance", "endassembly"), ()),
    **dict.fromkeys(SECTIONS, ("elset", "material")),
    "node": ("nset", "input", "system"),
    "element": ("type", "elset", "input"),
    "nset": ("nset", "elset", "generate", "instance", "internal", "unsorted"),
    "elset": ("elset", "generate", "instance", "internal", "unsorted"),
    "surface": ("name", "type", "combine", "internal"),
    "part": ("name",),
    "instance": ("name", "part"),
    "material": ("name",),
    "include": ("input",),
}


def full_keyword(written: str) -> str:
    """Under three letters it could as well be one of the many that are not read. Some writers close with *END."""
    word = _squeezed(written)
    return _spelt_out(word, _PARAMETERS) if len(word) > 2 and word != "end" else word


def full_parameter(written: str, keyword: str) -> str:
    return _spelt_out(_squeezed(written), _PARAMETERS.get(keyword, ()))


def is_switch(written: str) -> bool:
    """Whether this is a parameter that takes no value."""
    word = _squeezed(written)
    return len(word) > 2 and any(name.startswith(word) for name in ("generate", "internal", "unsorted"))


def _spelt_out(word: str, names: Collection[str]) -> str:
    meant = [name for name in names if word and name.startswith(word)]
    if len(meant) > 1:
        raise broken(f'"{word}" could be {" or ".join(meant)}')
    return meant[0] if meant else word


def _squeezed(text: str) -> str:
    return "".join(text.lower().split())
