"""Finding and decoding the text files that users save, on whatever system they saved them."""

import codecs
import locale
import os
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from sfem.errors import InputError
from sfem.formats import watched_files
from sfem.messages import nearest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRAY = "[\udc80-\udcff]"
_USUAL_SYLLABLE = "(?![\u1101\u1104\u1108\u110a\u110d])[\u1100-\u1112].[\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?"
"""Of Hangul, in its parts: no doubled first consonant, and a last one that is none or k, n, l, m, p or ng."""
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook, a document or an archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"{\\rtf": "rich text",
    b"%PDF": "a PDF file",
}


@dataclass(frozen=True)
class Text:
    content: str
    """With plain line feeds and composed accents."""
    guessed_encoding: str | None = None
    """Set where the file does not say how it is encoded, and is not UTF-8."""


def find_file(text: str, folder: Path) -> Path:
    """Follow a path as Windows and macOS would: either kind of slash, and any letter case if only one file fits."""
    try:
        path = folder / os.path.expanduser(text.strip().replace("\\", "/"))  # noqa: PTH111  (Path's raises for ~name)
        watched_files.note(path, _matching)
        found = _matching(path)
        if found.is_file():
            return found
        if found.is_dir():
            raise InputError(f"{path} is a folder, not a file")
        beside = [entry.name for entry in found.parent.iterdir()] if found.parent.is_dir() else []
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"this is not a path that can be opened ({getattr(error, 'strerror', error)})") from None
    if PureWindowsPath(text).drive and os.name != "nt":
        raise InputError("this is a path on a Windows drive; give it relative to the study file")
    meant = nearest(path.name, beside)
    raise InputError(f"there is no file {path}" + (f"; did you mean {meant}?" if meant else ""))


def _matching(path: Path) -> Path:
    if path.exists() or path.parent == path:
        return path
    parent = _matching(path.parent)
    alike = [entry for entry in parent.iterdir() if _folded(entry) == _folded(path)] if parent.is_dir() else []
    return alike[0] if len(alike) == 1 else parent / path.name


def _folded(path: Path) -> str:
    return unicodedata.normalize("NFC", path.name).casefold()


def read_text(path: Path, most_bytes: int, code_page: str | None = None) -> Text:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > most_bytes
            data = b"" if too_large else file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"the file cannot be read ({error.strerror})") from None
    if too_large or len(data) > most_bytes:
        raise InputError(f"the file is larger than the limit of {most_bytes / 1e6:g} MB")
    return decode(data, code_page)


def decode(data: bytes, code_page: str | None = None) -> Text:
    """`code_page` is used only if the data is not Unicode."""
    for start, description in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"this is {description}; save it as plain text (CSV for a table)")
    guessed = None
    try:
        content = data.decode(_marked_encoding(data))
    except UnicodeDecodeError:
        guessed = None if code_page else _code_page(data)
        content = _decoded_with(data.removeprefix(codecs.BOM_UTF8), str(code_page or guessed))
    content = content.lstrip("\ufeff").rstrip("\x1a\0")  # DOS programs end a file with Ctrl-Z
    if "\0" in content:
        raise InputError("this is not a text file, or it is damaged; save it as UTF-8 text")
    return Text(unicodedata.normalize("NFC", re.sub(r"\r+\n?", "\n", content)), guessed)


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else "utf-8"


def _decoded_with(data: bytes, code_page: str) -> str:
    mixed = data.decode("utf-8", errors="surrogateescape")
    strays = len(re.findall(_STRAY, mixed))
    odds = 2 if code_page == "cp1252" else 10  # other scripts' bytes often make proper UTF-8 by chance
    try:
        if len(re.findall(r"[^\x00-\x7f]", mixed)) > odds * strays:  # UTF-8, into which something older was pasted
            return re.sub(_STRAY, lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode(code_page, "replace"), mixed)
        return data.decode(code_page, errors="replace")
    except (LookupError, ValueError):
        raise InputError(f'the encoding "{code_page}" is not known; write it like "cp1250"') from None


def _code_page(data: bytes) -> str:
    """Numbers and keys are the same in every code page, so a wrong guess can only garble names and titles."""
    if os.name == "nt" and locale.getencoding() not in ("cp1252", "cp65001"):
        return locale.getencoding()
    words = re.findall(rb"[\x80-\xff]+", data[:100_000])
    if 2 * sum(len(word) for word in words if len(word) > 2) <= sum(map(len, words)):
        return "cp1252"  # accents stand alone among plain letters
    cyrillic = [word.decode("cp1251", errors="replace") for word in words if len(word) > 2]
    if sum(word.isalpha() and word[1:].islower() for word in cyrillic) > 0.7 * len(cyrillic):
        return "cp1251"
    if _is_korean(b"".join(words)):
        return "cp949"
    for encoding in ("gb2312", "cp932", "gbk"):
        with suppress(UnicodeDecodeError):
            data.decode(encoding)
            return encoding
    return "cp1252"


def _is_korean(letters: bytes) -> bool:
    """Chinese has the same bytes, but read as Korean it gives ideographs and rare syllables."""
    text = [each for each in letters.decode("cp949", errors="replace") if each.isalpha() or each == "\ufffd"]
    usual = [each for each in text if re.fullmatch(_USUAL_SYLLABLE, unicodedata.normalize("NFD", each))]
    return len(usual) >= max(3, 0.85 * len(text))
