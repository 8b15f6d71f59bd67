"""Rows that sum up a table, such as Total or StDev, as against data with a name like "Maximum (ULS)"."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from itertools import groupby

import numpy as np

from sfem.arrays import Floats
from sfem.formats.spreadsheet.cell_dates import is_date
from sfem.formats.spreadsheet.cell_numbers import is_number, number
from sfem.formats.spreadsheet.rows import Row

_STATISTICS: dict[str, Callable[[Floats], Sequence[float]]] = {
    r"totals?|totaal|totale|sum|summe|som|somme|suma|somma|gesamt\w*|итого|合计|σ|∑": lambda x: [x.sum()],
    r"mean|average|avg|ave|mittel(wert)?|durchschnitt|gem(iddelde?)?|moy(enne)?|media|promedio|среднее|平均值?|ø": (
        lambda x: [x.mean()]
    ),
    r"media[a]?ne?|mediana": lambda x: [float(np.median(x))],
    r"(st(an)?d?|standard|standaard)[ ._-]*(dev\w*|abw\w*|afw\w*)(\.[sp])?|std|s\.?d|[ée]cart[ -]type": (
        lambda x: [x.std(), x.std(ddof=1)]
    ),
    r"var(iance|ianz|iantie)?(\.[sp])?": lambda x: [x.var(), x.var(ddof=1)],
    r"c\.?o\.?v|coefficient of variation": lambda x: [each * x.std(ddof=1) / x.mean() for each in (1, 100)],
    r"count|anzahl|aantal": lambda x: [len(x)],
    r"range|spannweite": lambda x: [np.ptp(x)],
    r"(abs\.? ?)?(min(imum|imo|imal)?|mínimo|мин|最小值?)": lambda x: [x.min(), np.abs(x).min()],
    r"(abs\.? ?)?(max(imum|imo|imal)?|máximo|massimo|макс|最大值?)": lambda x: [x.max(), np.abs(x).max()],
}
_WORDS = {re.compile(rf"(?<!\w)(?:{words})(?![^\W\d_])"): compute for words, compute in _STATISTICS.items()}
_ANY_WORD = re.compile("|".join(word.pattern for word in _WORDS))
_EXTREME = re.compile("|".join(word.pattern for word in list(_WORDS)[-2:]))
_PART_TOTAL = re.compile(r"(grand|sub|zwischen|sous)[ -]?(totals?|totaal|summe)\b.*")
_BESIDE_STATISTICS = re.compile(
    r"(n|μ|mu|mw|sigma|c\.?v|rms|s\.?e\.?m|(std\.?|standard) ?err\w*|q[13]|skew\w*|kurt\w*|[\d.,]+ ?%)( ?\(.*\))?:?"
    r"|.*(percentile?|perzentil|quantile?|quartile?|fra[ck]tile?)\b.*|(mean|avg|μ) ?[-+±] ?[\d.]* ?(s\.?d|std|σ|sigma)"
)
"""Elsewhere these may be the names of data: N for north, MW for mean water."""
_MOST_COMPARED = 200


def split_summaries(rows: list[Row], is_unit: Callable[[str], bool]) -> tuple[list[Row], list[Row], list[Row]]:
    """The data, the summaries, and those of the data that are named like a summary but hold other numbers.

    A label that is only a statistic's name is believed. Max, Min and longer labels may be the names of load
    combinations or vessels, so their numbers must bear them out.
    """
    labels = {row.line: label for row in rows if _names_a_statistic(label := _label(row))}
    named = [row for row in rows if row.line in labels]
    bare = [row for row in named if _is_bare(labels[row.line], is_unit) and _is_led_by_its_label(row)]
    certain = [row for row in bare if not _EXTREME.search(labels[row.line])]
    summaries = {row.line for row in (bare if certain else ())}
    if len(named) <= _MOST_COMPARED:
        short = summaries | {row.line for row in bare}
        for others in ([row for row in rows if row.line not in each] for each in (labels, short)):
            summaries |= _borne_out([row for row in named if row.line not in summaries], labels, others)
    if summaries:
        summaries |= _in_their_block(rows, summaries)
    data = [row for row in rows if row.line not in summaries]
    counts = Counter(labels.values())  # an envelope has Max or Min in every row
    doubtful = [
        row
        for row in named
        if row.line not in summaries and counts[label := labels[row.line]] <= 2
        if _is_bare(label, is_unit) or re.match(r"(total|sum)\w* *\(", label)
        if not any(map(is_date, row.cells))
    ]
    return data, [row for row in rows if row.line in summaries], doubtful


def is_named_like_a_summary(row: Row) -> bool:
    return _names_a_statistic(_label(row)) or _is_lesser_statistic(row)


def _names_a_statistic(label: str) -> bool:
    return bool(_ANY_WORD.search(label) or _PART_TOTAL.match(label))


def _is_lesser_statistic(row: Row) -> bool:
    name = _label(row) if row.is_spaced and row.cells[0][:1].isalpha() else row.cell(row.indent)[:100].casefold()
    return bool(_BESIDE_STATISTICS.fullmatch(name)) and not any(map(is_date, row.cells))


def _in_their_block(rows: list[Row], summaries: set[int]) -> set[int]:
    """The lines of lesser statistics, such as CV or 25%, that stand together with the `summaries`."""
    runs = groupby(rows, lambda row: row.line in summaries or _is_lesser_statistic(row))
    blocks = ({row.line for row in run} for is_statistic, run in runs if is_statistic)
    return {line for block in blocks if block & summaries and len(block) < len(rows) for line in block}


def _label(row: Row) -> str:
    """The first text in the row. Between spaces, its words are cells of their own."""
    words: list[str] = []
    for cell in row.cells:
        if cell[:1].isalpha() or cell[:1] == "∑" or (words and cell[:1] in ("(", "[") and not is_number(cell)):
            words.append(cell[:100].casefold())
            if not row.is_spaced:
                break
        elif words:
            break
    return " ".join(words)


def _is_bare(label: str, is_unit: Callable[[str], bool]) -> bool:
    """As "Mean", "Max. value:" and "Total (t)" are."""
    if bracket := re.fullmatch(r"(.*?)[(\[](.*)[)\]]\W*", label):
        if not (is_unit(bracket[2]) or re.fullmatch(r"n ?= ?\d+|all|abs", bracket[2]) or _PART_TOTAL.match(label)):
            return False
        label = bracket[1]
    label = re.sub(r"\bvalues?\b|\W+$", "", label).strip(" .:")
    return bool(_ANY_WORD.fullmatch(label) or _PART_TOTAL.match(label))


def _is_led_by_its_label(row: Row) -> bool:
    return not is_number(next(filter(None, row.cells))) and not any(map(is_date, row.cells))


def _borne_out(candidates: list[Row], labels: dict[int, str], others: list[Row]) -> set[int]:
    """The lines of those whose every number is the statistic of its column in the `others`."""

    @cache
    def column(index: int, mark: str) -> Floats:
        values = [number(row.cell(index), mark) for row in others]
        return np.array([math.nan if value is None else value for value in values])

    def agrees(row: Row, compute: Callable[[Floats], Sequence[float]], mark: str) -> bool:
        rest = np.array([other.line != row.line for other in others], dtype=bool)
        checks = []
        counted = len(row.cells) > 3 and is_number(row.cells[0]) and row.cells[1][:1].isalpha()  # a running number
        for index, cell in list(enumerate(row.cells))[counted:]:
            if (value := number(cell, mark)) is not None:
                values = column(index, mark)[rest & ~np.isnan(column(index, mark))]
                digits = re.search(rf"[{mark}](\d*)$", cell)
                rounding = 0.51 * 10.0 ** -len(digits[1] if digits else "")
                rounding = 1e-3 * abs(value) if "e" in cell.lower() else rounding + 1e-9 * abs(value)
                checks.append(len(values) > 1 and any(abs(each - value) <= rounding for each in compute(values)))
            elif is_date(cell):
                checks.append(any(other.cell(index) == cell for other in others if other.line != row.line))
        return bool(checks) and all(checks)

    with np.errstate(all="ignore"):
        return {
            row.line
            for row in candidates
            for word, compute in _WORDS.items()
            if word.search(labels[row.line]) and (agrees(row, compute, ".") or agrees(row, compute, ","))
        }
