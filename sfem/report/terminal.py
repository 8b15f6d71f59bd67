"""The verdicts and warnings as a short table, in whatever characters the terminal has."""

import math
import re
import unicodedata

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sfem.report.imported import terminal_lines
from sfem.results.findings import NOT_UPDATED, Findings, Verdict

_MOST_ROWS = 30
_MARKS = {True: ("met", "green"), False: ("NOT MET", "bold red"), None: ("no verdict", "yellow")}
_IN_ASCII = {"−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "≈": "~", "±": "+-", "×": "x", "·": "*", "∞": "inf"}
_IN_ASCII |= {"→": "->", "°": " deg", "’": "'", "‘": "'", "“": '"', "”": '"', "√": "sqrt", "ß": "ss"}


def printable(text: str, encoding: str | None) -> str:
    """Without control characters, and spelt out where the encoding lacks a character: β becomes beta."""
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: _power(power[0], encoding), text)
    return "".join(letter if _fits(letter, encoding) else _spelt(letter) for letter in text)


def print_findings(findings: Findings, console: Console) -> None:
    def text(content: str, style: str = "") -> Text:
        return Text(printable(content, console.encoding), style)

    console.print(text(str(findings.summary.get("title", "")), "bold"))
    falls = [
        verdict for verdict in findings.verdicts if verdict.name == "equilibrium" and "plasticity" in findings.summary
    ]
    for verdict in falls:
        console.print(text("NOT MET: ", _MARKS[False][1]) + text(verdict.statement))
    indexed = [verdict for verdict in findings.verdicts if verdict.beta is not None]
    before = _before_the_evidence(findings)
    if indexed:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        table.add_column("", overflow="fold")
        for heading in ("β", "pf", "target β", *["β before"] * bool(before)):
            table.add_column(text(heading), justify="right", no_wrap=True)
        table.add_column("", no_wrap=True)
        for verdict in indexed[:_MOST_ROWS]:
            figures = _figures(verdict) + [before.get(verdict.name, "not updated")] * bool(before)
            table.add_row(text(verdict.name), *map(text, figures), text(*_mark(verdict)))
        console.print(table)
    if len(indexed) > _MOST_ROWS:
        missed = sum(verdict.met is False for verdict in indexed[_MOST_ROWS:])
        console.print(f"... and {len(indexed) - _MOST_ROWS} more in the report, of which {missed} are not met.")
    with_factor = ("overall", "collapse", "collapse_deep", "piping", *findings.summary.get("slip_surfaces", ()))
    for verdict in findings.verdicts:
        adds_to_its_row = verdict.local or (verdict.met is None and not verdict.part_of) or verdict.name in with_factor
        if (verdict.beta is None and verdict not in falls) or (verdict in indexed[:_MOST_ROWS] and adds_to_its_row):
            console.print(text(f"{verdict.name}: {verdict.statement}"))
    for line in terminal_lines(findings):
        console.print(text(line))
    if "cases" in findings.summary:
        _print_cases(findings, console)
    for warning in findings.warnings:
        console.print(text("Warning: ", "yellow") + text(warning))


def _print_cases(findings: Findings, console: Console) -> None:
    from sfem.report.case_verdict import across_cases, comparison
    from sfem.report.verdict import tone_of

    def text(content: str, style: str = "") -> Text:
        return Text(printable(content, console.encoding), style)

    if not findings.summary.get("solved"):
        console.print(text(f"Cases: {', '.join(findings.cases)}."))
        return
    colours = {"met": "green", "not-met": "bold red", "open": "yellow", "warning": "yellow", None: "dim"}
    compared = comparison(findings, tone_of, brief=True)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(compared.header):
        is_figure = 0 < index < len(compared.header) - 1
        table.add_column(text(heading), justify="right" if is_figure else "left", no_wrap=is_figure, overflow="fold")
    for row in compared.rows:
        name = text("  " * row.depth + row.name, "" if row.depth else "bold")
        name += text(f": {row.detail}" if row.detail else "", "not bold")
        table.add_row(name, *map(text, row.figures), text(row.mark, colours[row.tone]))
    tone, sentence = across_cases(findings, tone_of)
    console.print("", table, text(sentence, colours[tone]), sep="")


def _before_the_evidence(findings: Findings) -> dict[str, str]:
    if "updating" not in (summary := findings.summary):
        return {}
    entries = {name: summary[name] for name in ("overall", "system") if name in summary} | summary.get(
        "limit_states", {}
    )
    if reach := summary.get("reach"):
        entries["reach"] = reach.get("overall", {})
        entries |= {f"reach.{name}": entry for name, entry in reach["limit_states"].items()}
    updated = {name: entry["prior"] for name, entry in entries.items() if "prior" in entry}
    own = {each.name: "" for each in findings.verdicts if not each.statement.startswith(NOT_UPDATED)}
    return own | {
        name: "" if prior["beta"] is None else f"{prior['beta']:z.2f}" for name, prior in updated.items() if name in own
    }


def _mark(verdict: Verdict) -> tuple[str, str]:
    return (f"part of {verdict.part_of}", "dim") if verdict.part_of else _MARKS[verdict.met]


def _figures(verdict: Verdict) -> list[str]:
    forms = ((verdict.beta, "z.2f"), (verdict.pf, ".3g"), (verdict.target_beta, ".2f"))
    return ["" if value is None or math.isnan(value) else format(value, form) for value, form in forms]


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
