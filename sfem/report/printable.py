"""Text in whatever characters the terminal has."""

import re
import unicodedata

_IN_ASCII = {"−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "≈": "~", "±": "+-", "×": "x", "·": "*", "∞": "inf"}
_IN_ASCII |= {"→": "->", "°": " deg", "’": "'", "‘": "'", "“": '"', "”": '"', "√": "sqrt", "ß": "ss"}


def printable(text: str, encoding: str | None) -> str:
    """Without control characters, and spelt out where the encoding lacks a character: β becomes beta."""
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: _power(power[0], encoding), text)
    return "".join(letter if _fits(letter, encoding) else _spelt(letter) for letter in text)


def _fits(text: str, encoding: str | None) -> bool:
    try:
        text.encode(encoding or "utf-8")
    except UnicodeError:
        return False
    return True


def _power(digits: str, encoding: str | None) -> str:
    return digits if _fits(digits, encoding) else "^" + unicodedata.normalize("NFKC", digits)


def _spelt(letter: str) -> str:
    name = unicodedata.name(letter, "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower()
    return _IN_ASCII.get(letter) or unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or "?"
