"""Dates and times as spreadsheets spell them."""

import re
import unicodedata
from datetime import datetime, timedelta

ORDERS = ("ymd", "dmy", "mdy")
_MONTHS = (  # the first letters in English, German, Dutch, French, Spanish and Italian
    "jan ene gen",
    "feb fev",
    "mar mrz mrt maa mae",
    "apr avr abr",
    "may mai mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott",
    "nov",
    "dec dez dic",
)
_TIME = re.compile(
    r"(?:t|\s|,\s)\s*(?:at )?([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)?\s*(?:([ap])\.?m\.?|uhr|h)?"
    r"\s*(?:z|utc|gmt)?(?:([+-][0-9]{2}):?([0-9]{2})?)?$"
)
_WEEKDAY = re.compile(r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?|[a-z]{2,10}\.?,)\s+")
_NUMERIC = re.compile(r"([0-9]{1,4}) ?([-/.年]) ?([0-9]{1,2}) ?(?:\2|月) ?([0-9]{1,4})[.日]?")
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})()([0-9]{2})([0-9]{2})")
_EXCEL_DAY_ZERO = datetime(1899, 12, 30)


def date(cell: str, order: str) -> datetime | None:
    """`order` decides only where the cell leaves it open. A time with a zone is given in UTC."""
    if len(cell) > 60:
        return None
    text = "".join(part for part in unicodedata.normalize("NFKD", cell.lower()) if not unicodedata.combining(part))
    time = _TIME.search(text)
    try:
        day = _day(_WEEKDAY.sub("", text[: time.start()] if time else text).strip(", "), order)
        return day + _time_of_day(time) if day and time else day
    except (ValueError, OverflowError):
        return None


def is_date(cell: str) -> bool:
    return any(date(cell, order) for order in ORDERS)


def serial_date(days: float) -> datetime | None:
    """A date cell that lost its format shows the days since 1900. Only those from 1954 to 2119 are believed."""
    return _EXCEL_DAY_ZERO + timedelta(seconds=round(days * 86400)) if 20_000 <= days <= 80_000 else None


def _day(text: str, order: str) -> datetime | None:
    if found := _NUMERIC.fullmatch(text) or _COMPACT.fullmatch(text):
        order = "ymd" if len(found[1]) == 4 else order
        parts = dict(zip(order, (found[1], found[3], found[4]), strict=True))
        return datetime(_year(parts["y"]), int(parts["m"]), int(parts["d"])) if len(parts["d"]) <= 2 else None
    text = re.sub(r"(?<=[0-9])(st|nd|rd|th|er)\b|\b(of|de)\b", " ", text)
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall("[0-9]+", text)
    if len(words) != 1 or len(numbers) != 2:
        return None
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    months = [month for month, starts in enumerate(_MONTHS, 1) if words[0].startswith(tuple(starts.split()))]
    return datetime(_year(year), months[0], int(day)) if months else None


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def _time_of_day(found: re.Match[str]) -> timedelta:
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
    if hours > (12 if found[4] else 24) or minutes > 59 or seconds > 60:
        raise ValueError(found[0])
    if found[4]:
        hours = hours % 12 + 12 * (found[4] == "p")
    zone = timedelta(hours=int(found[5]), minutes=int(found[5][0] + (found[6] or "0"))) if found[5] else timedelta()
    return timedelta(hours=hours, minutes=minutes, seconds=seconds) - zone
