"""The page that a client can read alone: the section, the answer, the mechanism, its drivers and what to do next."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sfem.report.advice import drivers, next_steps
from sfem.report.blocks import Block, Headline, Items, Note, Picture, Subheading, VerdictRow, VerdictTable
from sfem.report.input_topics import asked_for
from sfem.report.input_words import capitalised, formula_text, material_words
from sfem.report.section.yield_areas import yield_lines
from sfem.report.style import fixed, number, typeset
from sfem.report.verdict import answer_blocks, has_cases, is_solved, listed, mark_of
from sfem.report.verdict_rows import (
    REACH,
    Row,
    at_the_start,
    collapse_names,
    governing,
    is_deterministic,
    rows_of,
)
from sfem.results.findings import Findings

_PAGE, _LINE, _LETTERS = 256.0, 4.55, 108
"""Millimetres of A4 that may be filled, those of a line, and the letters that a line is sure to hold."""
_LOWEST, _TALLEST = 30.0, 105.0
_LEAST_SCALE = 0.68
_CHECK = "Check"
_MOST_ROWS, _LONGEST_TEXT = 7, 420
_SKETCHES = {
    "section": "The section, with its materials, water and loads.",
    "lock_wall": "The wall, and what acts on it at the mean values.",
    "quay": "The quay.",
    "stock": "",
    "stress_bounds": "",
}
_MEANINGS = {
    "piping": "water under the dike breaks through the cover behind it and washes sand out",
    "uplift": "water pressure lifts the ground behind the dike",
    "heave": "rising water loosens the ground behind the dike",
    "overflow": "more water passes the crest than it can take",
    "overturning": "the wall tips over a joint",
    "sliding": "the wall slides on a joint",
    "compression": "the concrete crushes at a joint",
    "wall": "the sheet piles yield in bending",
    "anchors": "the anchor rods yield",
    "von_mises": "the steel yields under the combined stresses",
    "overload": "the stored cargo presses harder on the wall than is allowed",
    "overload_within_horizon": "the stored cargo presses harder on the wall than is allowed",
}
_MOVES = {"left": "slides to the left", "right": "slides to the right", "neither": "gives way"}
_ALPHA = "α² is the share of the uncertainty, and + means that more is safer."


def first_page(findings: Findings, pictures: Mapping[str, Picture], heading: Sequence[str]) -> list[Block]:
    """`pictures` are those of the chapters. The lines of the `heading` share the page."""
    rows, blocks = rows_of(findings), answer_blocks(findings)
    if count := len(findings.warnings):
        warnings = "the warning" if count == 1 else f"the {count} warnings"
        blocks.append(Headline(f"Read {warnings} in chapter 1 before you use this report.", "warning"))
    blocks += _first_of(pictures, _SKETCHES)
    if is_solved(findings):
        blocks += _cases(findings) if has_cases(findings) else _table([row for row in rows if row.is_judged], findings)
        blocks += _mechanism(rows, findings, pictures)
    elif asked := [name for name, _ in asked_for(findings.summary)]:
        blocks += [Subheading("What a run will answer"), Items([*asked[:7], *["And more"] * (len(asked) > 7)])]
    if sentences := drivers(rows, findings):
        blocks += [Subheading("What drives it"), " ".join([*sentences, _ALPHA])]
    if steps := next_steps(rows, findings):
        blocks += [Subheading("What to do next"), Items(steps)]
    return _fitted([_brief(block) for block in blocks], heading)


def on_one_scale(blocks: Sequence[Block]) -> list[Block]:
    """Once the pictures are drawn, they share their room by their heights, so that their letters are of one size.

    Before those become too small, something gives way that the chapters have too.
    """
    page = list(blocks)
    room = sum(each.tallest or 0.0 for each in _pictures(page))
    for spare in _dispensable(page):
        if len(_pictures(page)) < 2 or room >= _LEAST_SCALE * sum(each.height for each in _pictures(page)):
            break
        room += sum(map(_height, spare))
        page = [block for block in page if all(block is not each for each in spare)]
    whole = sum(each.height for each in _pictures(page)) or 1.0
    return [replace(each, tallest=room * each.height / whole) if isinstance(each, Picture) else each for each in page]


def _pictures(blocks: Sequence[Block]) -> list[Picture]:
    return [block for block in blocks if isinstance(block, Picture)]


def _dispensable(blocks: Sequence[Block]) -> list[list[Block]]:
    """The course of ageing, then the table of checks with its notes, and last the sketch."""
    pictures = _pictures(blocks)
    has_checks = any(isinstance(each, VerdictTable) and each.header[0].startswith(_CHECK) for each in blocks)
    checks: list[Block] = [each for each in blocks if has_checks and isinstance(each, VerdictTable | Note)]
    return [[each for each in pictures if each.name == "ageing"], checks, [*pictures[:1]]]


def _first_of(pictures: Mapping[str, Picture], captions: Mapping[str, str]) -> list[Block]:
    found = [name for name in captions if name in pictures][:1]
    return [replace(pictures[name], caption=captions[name] or pictures[name].caption) for name in found]


def _table(rows: Sequence[Row], findings: Findings) -> list[Block]:
    """Where not all fit, those that are worst off."""

    def rank(row: Row) -> tuple[bool, bool, bool, float]:
        reserve = (row.verdict.beta or 0.0) - (row.verdict.target_beta or 0.0)
        return not row.is_whole, not row.is_missed, bool(row.verdict.met), reserve

    if len(rows) < 2:
        return []
    kept = {row.name for row in sorted(rows, key=rank)[:_MOST_ROWS]}
    has_figures = not is_deterministic(findings)
    shown = [
        VerdictRow(row.label[:60], [row.chance, row.beta, fixed(row.verdict.target_beta)] * has_figures, *row.mark)
        for row in rows
        if row.name in kept
    ]
    notes = [f"The chapter on the verdict has all {len(rows)} checks."] * (len(rows) > len(shown))
    along = f" along {number(reach['length'])} m" if (reach := findings.summary.get(REACH)) else ""
    header = [f"{_CHECK}{along}", *["Probability", "β", "Target β"] * has_figures, ""]
    return [VerdictTable(header, shown), *map(Note, [*notes, *at_the_start(rows)])]


def _cases(findings: Findings) -> list[Block]:
    from sfem.report.case_verdict import overview

    return overview(findings, mark_of, _MOST_ROWS)


def _mechanism(rows: Sequence[Row], findings: Findings, pictures: Mapping[str, Picture]) -> list[Block]:
    summary, worst = findings.summary, governing(rows, findings)
    if not rows and (lines := yield_lines(findings)):
        caption = "Where yield starts. That alone does not bring a section down."
        maps = dict.fromkeys(("beta_shear_best", "beta_shear"), caption)
        return [Subheading("Where yield starts"), Items(lines), *_first_of(pictures, maps)]
    slide = worst.name if worst and worst.name in collapse_names(findings) else collapse_names(findings)[-1]
    collapse = summary.get("collapse", {})
    sentences = [_governs(worst, rows, summary)] if worst and not worst.is_whole else []
    own = collapse if slide == "collapse" else collapse["deep"]
    which, picture, mechanism = "weakest slide at the mean values", f"{slide}_mechanism", own.get("mechanism")
    mode = next((each for each in own.get("modes", ())[:1] if (each["beta"] or 0) > 0), None)
    if mode and not (mechanism and _is_the_same_slide(mechanism, mode)):
        which, picture, mechanism = "likeliest slide", f"{slide}_mode_1", mode
    if mechanism:
        sentences.append(f"In the {which}, {_slide(mechanism)}")
    captions = {
        "plastic_mechanism": "",
        picture: f"The {which}. The soil shears in the coloured band.",
        "slip_surfaces": "",
        "ageing": "",
    }
    blocks: list[Block] = [text] if (text := " ".join(filter(None, sentences))) else []
    blocks += _first_of(pictures, captions)
    return [Subheading("How it would fail"), *blocks] if blocks else []


def _governs(worst: Row, rows: Sequence[Row], summary: Mapping[str, Any]) -> str:
    formula = summary.get("input", {}).get("limit_states", {}).get(worst.name)
    is_named_by_user = formula or worst.name in summary.get("slip_surfaces", ())
    meaning = None if is_named_by_user else _MEANINGS.get(worst.name.rpartition(".")[2])
    meaning = (
        f"it fails where {formula_text(formula)} ≤ 0" if isinstance(formula, str) and len(formula) < 100 else meaning
    )
    if sum(row.is_judged and not row.is_whole for row in rows) == 1:
        return f"{capitalised(meaning)}." if meaning else ""
    is_known = worst.is_missed or all(row.verdict.beta is not None for row in rows if row.is_judged)
    if not is_known or worst.is_deterministic:
        return ""
    when = " at the start" * bool(at_the_start(rows))
    return f"The governing check{when} is {worst.label}{f': {meaning}' if meaning else ''}."


def _is_the_same_slide(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    """Whether they move the same way, share half of their extent, and are about as deep."""
    lefts, rights = (sorted(each["bounds"][end][0] for each in (first, second)) for end in (0, 1))
    shallower, deeper = sorted(each["depth"] for each in (first, second))
    overlap = rights[0] - lefts[1] >= (rights[1] - lefts[0]) / 2
    return bool(first["direction"] == second["direction"] and overlap and shallower >= deeper / 2)


def _slide(mechanism: Mapping[str, Any]) -> str:
    (left, _), (right, _) = mechanism["bounds"]
    materials = [material_words(name) for name, share in mechanism["materials"].items() if share > 0.2]
    return (
        f"{number(mechanism['area'], 2)} m² between x = {fixed(left, 1)} and {fixed(right, 1)} m "
        f"{_MOVES[mechanism['direction']]}, {fixed(mechanism['depth'], 1)} m deep"
        + (f", mainly resisted by {listed(materials)}." if materials else ".")
    )


def _brief(block: Block) -> Block:
    """The chapters have every sentence in full."""

    def cut(text: str) -> str:
        return typeset(text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT].rpartition(" ")[0] + " …")

    if isinstance(block, Headline | Items):
        return replace(block, lines=[cut(line) for line in block.lines])
    return cut(block) if isinstance(block, str) else block


def _fitted(blocks: list[Block], heading: Sequence[str]) -> list[Block]:
    """The pictures share what the words leave of the page. The sketch gives way before they become too small."""
    kind, title, *entries = heading
    head = 6 + _lines(kind) + 1.6 * _lines(title, 55) + 2 * _lines(" ".join(entries), 80)
    room = _PAGE - head - sum(map(_height, blocks))
    pictures = _pictures(blocks)
    while pictures and room < _LOWEST * len(pictures):
        room += _height(pictures[0])
        blocks = [block for block in blocks if block is not pictures[0]]
        pictures = pictures[1:]
    tallest = min(room / max(len(pictures), 1), _TALLEST)
    return [replace(block, tallest=tallest) if isinstance(block, Picture) else block for block in blocks]


def _height(block: Block) -> float:
    """In millimetres on paper. Of a picture, only the caption."""
    match block:
        case Headline():
            return 6 + 1.15 * _lines(block.text, 82) + sum(_lines(line, 104) + 0.5 for line in block.lines)
        case VerdictTable():
            return 2 + 5.4 * (len(block.rows) + 1)
        case Items():
            return 1 + sum(_lines(line, 104) for line in block.lines)
        case Picture():
            return 3 + _lines(block.caption, 120)
        case Subheading():
            return 7.5
        case Note():
            return 2 + _lines(block.text)
    return 1 + _lines(str(block))


def _lines(text: str, letters: int = _LETTERS) -> float:
    """Chinese letters are twice as wide."""
    return _LINE * math.ceil((len(text) + sum(letter > "\u2e80" for letter in text)) / letters)
